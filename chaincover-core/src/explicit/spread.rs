//! Confines to one part the goals that any of several parts can meet.
//!
//! A branch in a function that steps four windows is covered by any of them. As it stands, such a goal reads
//! all four, so no view holds it. One of its cases reads a single window, and whatever covers the case covers
//! the goal. The converse fails, so nothing that is proved about the case says anything about the goal.

use super::support::{cone, state_read};
use super::{Question, answer, selector};
use crate::search::Options;
use crate::system::{Expr, System};

/// Replaces the triggers of such goals, and gives back each one's index and real trigger.
pub fn confine(system: &mut System, options: &Options) -> Vec<(usize, Expr)> {
    // A property names the part that it is about.
    let is_free = |goal: &usize| system.goals[*goal].is_structural;
    let goals: Vec<usize> = (0..system.goals.len()).filter(is_free).collect();
    if goals.is_empty() || !super::can_split(system) {
        return Vec::new();
    }
    let mut untangled = system.clone();
    selector::untangle(&mut untangled, &mut [], &options.stop);
    let triggers = goals.iter().map(|&goal| untangled.goals[goal].trigger);
    let questions: Vec<_> = triggers
        .map(|when| Question {
            when,
            subject: when,
        })
        .collect();
    let cases = answer::cases(&mut untangled.exprs, &questions);
    let owners: Vec<usize> = cases.iter().map(|case| case.of).collect();
    let nexts: Vec<Expr> = untangled.states.iter().map(|state| state.next).collect();
    let nexts_read = state_read(&untangled, &nexts);
    let cases: Vec<Expr> = (cases.iter())
        .map(|case| untangled.exprs.and(case.context, case.question.when))
        .collect();
    let cases: Vec<_> = owners
        .into_iter()
        .zip(&cases)
        .zip(state_read(&untangled, &cases))
        .collect();

    let mut confined = Vec::new();
    for own in cases
        .chunk_by(|a, b| a.0.0 == b.0.0)
        .filter(|own| own.len() > 1)
    {
        let cones: Vec<_> = own
            .iter()
            .map(|((_, case), read)| (cone(&nexts_read, read), **case))
            .collect();
        let all = cone(
            &nexts_read,
            &own.iter()
                .flat_map(|(_, read)| read.clone())
                .collect::<Vec<_>>(),
        );
        if cones.iter().all(|(cone, _)| cone.len() < all.len()) {
            let smallest = cones.iter().min_by_key(|(cone, _)| (cone.len(), cone));
            confined.extend(smallest.map(|(_, case)| (goals[own[0].0.0], *case)));
        }
    }
    if confined.is_empty() || super::is_small(system, options) {
        return Vec::new();
    }
    system.exprs = untangled.exprs;
    for (goal, trigger) in &mut confined {
        std::mem::swap(&mut system.goals[*goal].trigger, trigger);
    }
    confined
}
