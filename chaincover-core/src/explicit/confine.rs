//! Confines to one part each goal that any of several parts can meet.
//!
//! A branch in a function that steps four windows is covered by any of them. Such a goal reads all four windows, so it
//! fits in no view. But one of its cases reads a single window, and whatever covers that case covers the goal. The
//! converse fails, so proofs and bounds about the case do not hold for the goal.

use super::support::{cone, state_read};
use super::{Question, answer, selector};
use crate::search::Options;
use crate::system::{Expr, System};

/// One way to cover a goal.
struct GoalCase {
    goal: usize,
    trigger: Expr,
    /// The state variables that `trigger` reads.
    read: Vec<usize>,
}

/// Replaces the trigger of each such goal by one of its cases. Returns the index and the real trigger of each.
pub fn confine(system: &mut System, options: &Options) -> Vec<(usize, Expr)> {
    // Only structural goals are confined, since a property already names the part that it is about.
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

    let nexts: Vec<Expr> = untangled.states.iter().map(|state| state.next).collect();
    let nexts_read = state_read(&untangled, &nexts);
    let triggers: Vec<Expr> = (cases.iter())
        .map(|case| untangled.exprs.and(case.context, case.question.when))
        .collect();
    let cases: Vec<GoalCase> = (cases.iter().zip(&triggers))
        .zip(state_read(&untangled, &triggers))
        .map(|((case, &trigger), read)| GoalCase {
            goal: goals[case.of],
            trigger,
            read,
        })
        .collect();

    let mut confined = Vec::new();
    for own in cases
        .chunk_by(|a, b| a.goal == b.goal)
        .filter(|own| own.len() > 1)
    {
        let cones: Vec<_> = own
            .iter()
            .map(|case| (cone(&nexts_read, &case.read), case))
            .collect();
        let read: Vec<usize> = own.iter().flat_map(|case| case.read.clone()).collect();
        let all = cone(&nexts_read, &read);
        if cones.iter().all(|(cone, _)| cone.len() < all.len()) {
            let smallest = cones.iter().min_by_key(|(cone, _)| (cone.len(), cone));
            confined.extend(smallest.map(|(_, case)| (case.goal, case.trigger)));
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
