//! Finds a *selector*: an input that selects which part of the state a step is about.
//!
//! Syntactically, `step(&mut units[message.to])` reads and writes every unit. After a case split on `to` (Shannon
//! expansion), each unit's next state reads only that unit, so the parts become independent.

use std::cmp::Reverse;

use crate::stop::Stop;
use crate::system::support::state_read;
use crate::system::{Expr, Node, Question, System, Var};

/// How many expressions may be rebuilt in all.
const MAX_REBUILT: u128 = 40_000_000;
const MAX_VALUE: u128 = 4095;
const MAX_CANDIDATES: usize = 12;

pub struct Selector {
    pub choice: usize,
    /// For each state variable, the values under which it can change.
    pub changing: Vec<Vec<u128>>,
    /// For each goal, the values under which it can trigger.
    pub triggering: Vec<Vec<u128>>,
}

/// The cofactors of `roots` in which one input choice has the given value.
pub fn with_selected(system: &mut System, roots: &[Expr], choice: usize, value: u128) -> Vec<Expr> {
    let choices = &system.inputs.choices;
    // A payload that is not zero is in use, which fixes the tags above it.
    let above = |&(choice, _): &(usize, u128)| choices[choice].only_if.filter(|_| value != 0);
    let known: Vec<(usize, u128)> = std::iter::successors(Some((choice, value)), above).collect();
    system.exprs.substitute(roots, |exprs, var, width| {
        let is_var = |known: &&(usize, u128)| {
            var == Var::Input {
                ahead: 0,
                index: known.0 as u32,
            }
        };
        known
            .iter()
            .find(is_var)
            .map(|&(_, value)| exprs.constant(width, value))
    })
}

/// Rewrites the system and the questions by cases of the selector, if there is one. Behaviour on valid inputs stays the
/// same.
pub fn untangle(system: &mut System, questions: &mut [Question], stop: &Stop) -> Option<Selector> {
    let choice = find(system)?;
    let (mut roots, valid) = (system.roots(), system.inputs.valid);
    let own = roots.len();
    roots.extend(
        questions
            .iter()
            .flat_map(|question| [question.when, question.subject]),
    );
    let triggers: Vec<Expr> = system.goals.iter().map(|goal| goal.trigger).collect();
    let all = [&roots[..], &triggers].concat();
    let (max, width) = (
        system.inputs.choices[choice].max,
        system.inputs.choices[choice].width,
    );
    let mut cases = Vec::new();
    for value in 0..=max {
        if stop.is_raised() {
            return None;
        }
        cases.push(with_selected(system, &all, choice, value));
    }
    let selected = system.exprs.var(
        Var::Input {
            ahead: 0,
            index: choice as u32,
        },
        width,
    );
    let by_cases = |root: usize| {
        let mut values: Vec<Expr> = cases.iter().map(|case| case[root]).collect();
        values.sort_unstable();
        let usual = values
            .chunk_by(Expr::eq)
            .max_by_key(|same| same.len())
            .map_or(roots[root], |same| same[0]);
        let unusual = (0..).zip(&cases).filter(|(_, case)| case[root] != usual);
        unusual.fold(usual, |rest, (value, case)| {
            let is_chosen = system.exprs.is(selected, value);
            system.exprs.ite(is_chosen, case[root], rest)
        })
    };
    let rewritten: Vec<Expr> = (0..roots.len()).map(by_cases).collect();
    system.set_roots(&rewritten[..own]);
    for (question, pair) in questions.iter_mut().zip(rewritten[own..].chunks(2)) {
        (question.when, question.subject) = (pair[0], pair[1]);
    }
    system.inputs.valid = valid;
    let values_where = |root: usize, idle: Node| {
        let active = (0..)
            .zip(&cases)
            .filter(|(_, case)| system.exprs.node(case[root]) != idle);
        active.map(|(value, _)| value).collect()
    };
    Some(Selector {
        choice,
        changing: (0..system.states.len())
            .map(|i| values_where(i, Node::Var(Var::State(i as u32))))
            .collect(),
        triggering: (roots.len()..all.len())
            .map(|root| values_where(root, Node::Const(0)))
            .collect(),
    })
}

/// The choice that, fixed at its middle or its greatest value, leaves the fewest dependences between state variables.
/// Returns `None` unless it leaves well under the original number.
fn find(system: &mut System) -> Option<usize> {
    let roots = system.roots();
    let size = system.exprs.cone(&roots).len() as u128;
    let nexts = &roots[..system.states.len()];
    let tangle = |system: &System, nexts: &[Expr]| -> usize {
        let read = state_read(system, nexts).into_iter().enumerate();
        let stays =
            |index: usize| system.exprs.node(nexts[index]) == Node::Var(Var::State(index as u32));
        read.filter(|&(index, _)| !stays(index))
            .map(|(_, read)| read.len())
            .sum()
    };
    let whole = tangle(system, nexts);
    let maxima: Vec<u128> = system
        .inputs
        .choices
        .iter()
        .map(|choice| choice.max)
        .collect();
    let is_affordable =
        |&choice: &usize| maxima[choice] <= MAX_VALUE && maxima[choice] * size <= MAX_REBUILT;
    let mut candidates: Vec<usize> = (0..maxima.len()).filter(is_affordable).collect();
    candidates.sort_by_key(|&choice| Reverse(maxima[choice]));
    let left = |choice: usize| {
        let left = [maxima[choice] / 2, maxima[choice]].map(|value| {
            let nexts = with_selected(system, nexts, choice, value);
            tangle(system, &nexts)
        });
        (left[0] + left[1], choice)
    };
    let (left, choice) = candidates
        .into_iter()
        .take(MAX_CANDIDATES)
        .map(left)
        .min()?;
    (4 * left <= 5 * whole).then_some(choice)
}
