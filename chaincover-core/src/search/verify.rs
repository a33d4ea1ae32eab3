//! Decides whether each property holds on every run, and whether it holds only vacuously.

use super::prove::proof;
use super::reasons::{reasons, with_earlier_steps};
use super::{Chain, Counterexample, Inquiry, Options, Proof, prove};
use crate::problem::{Problem, Role, aims_of};
use crate::store::Store;
use crate::system::{Choice, Expr, FaultKind, Goal, System, Var};
use crate::{engines, schedule};

/// Whether a run triggers a property, on steps that are all viable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigger {
    By(Chain),
    /// Proved: no run triggers the property, so it holds only vacuously.
    Never {
        reason: String,
    },
    Unknown,
}

/// Tries to prove of each goal that no run violates it, wherever the run may end.
///
/// A counterexample includes all the goal's steps. The first obeys the constraints, as do all that have begun when the
/// goal fails. `steps_taken` counts those for each goal; without a count, they are the steps up to the first that
/// panics.
pub fn verify(system: &System, steps_taken: &[Option<Expr>], options: &Options) -> Vec<Proof> {
    let mut monitored = system.monitored();
    let violated = |goal: &Goal| monitored.exprs.and(monitored.allowed, goal.violation);
    let bad: Vec<Expr> = monitored.goals.iter().map(violated).collect();
    let mut proofs = prove(&monitored, &bad, Inquiry::Thorough, options);
    // A monitor follows only viable steps, so it misses a goal that fails before its last.
    for (index, (goal, proof)) in system.goals.iter().zip(&mut proofs).enumerate() {
        let taken = steps_taken.get(index).copied().flatten();
        if let Some(early) = fails_early(system, goal, taken, options) {
            *proof = both(proof.clone(), early);
        }
    }
    proofs
}

/// Decides for each of `goals` whether some run triggers it.
pub fn triggers(system: &System, goals: &[usize], options: &Options) -> Vec<Trigger> {
    if goals.is_empty() {
        return Vec::new();
    }
    let (given, mut system) = (system, system.monitored());
    system.accepting = Expr::TRUE;
    system.goals = goals
        .iter()
        .map(|&goal| system.goals[goal].clone())
        .collect();
    let covering = Problem::new(system.clone(), &[], Role::Question, options);
    let triggered =
        Vec::from_iter((0..goals.len()).map(|goal| covering.targets[aims_of(goal)[0]].when));
    let asked = covering.questioning(covering.system.exprs.clone(), &triggered);
    let store = schedule::run(
        Store::new(asked),
        &engines::portfolio(options.engine),
        Inquiry::Premise.thoroughness(),
        options,
    );
    let proofs = Vec::from_iter((0..goals.len()).map(|goal| proof(&store, goal, options)));
    let never = Vec::from_iter((0..goals.len()).filter(|&goal| proofs[goal] == Proof::Holds));
    let reasons = reasons(
        &store,
        &Vec::from_iter(never.iter().map(|&goal| &covering.system.goals[goal])),
        options,
    );
    let mut reasons = never
        .iter()
        .zip(reasons)
        .map(|(&goal, reason)| with_earlier_steps(reason, given, goals[goal]));
    let trigger = |proof| match proof {
        Proof::Holds => Trigger::Never {
            reason: reasons.next().unwrap_or_default(),
        },
        Proof::Fails(found) => Trigger::By(found.run),
        Proof::Open { .. } => Trigger::Unknown,
    };
    proofs.into_iter().map(trigger).collect()
}

/// Tries to prove that `goal` is never violated before its last step. Returns `None` if the monitor sees all such runs.
///
/// The claim is about a single step of a system whose input also has the choices of the goal's later steps.
fn fails_early(
    system: &System,
    goal: &Goal,
    taken: Option<Expr>,
    options: &Options,
) -> Option<Proof> {
    let panics = system
        .faults
        .iter()
        .filter(|it| it.kind == FaultKind::Panic);
    let panics: Vec<Expr> = panics.map(|fault| fault.when).collect();
    if goal.span < 2 || panics.is_empty() && (taken.is_none() || system.allowed == Expr::TRUE) {
        return None;
    }
    let mut system = system.clone();
    let (domain, viable) = (system.inputs.clone(), system.viable());
    let (exprs, width) = (&mut system.exprs, domain.choices.len());
    let flat = |ahead: usize, index: u32| Var::Input {
        ahead: 0,
        index: (ahead * width) as u32 + index,
    };
    let mut flattened = |root: Expr| {
        exprs.substitute(&[root], |exprs, var, bits| match var {
            Var::Input { ahead, index } => Some(exprs.var(flat(ahead as usize, index), bits)),
            _ => None,
        })[0]
    };
    let (violation, taken) = (flattened(goal.violation), taken.map(flattened));
    let mut step = vec![system.allowed, viable, domain.valid, exprs.any(panics)];
    step.extend(system.states.iter().map(|state| state.next));
    let (mut early, mut reached, mut state) = (Expr::FALSE, Expr::TRUE, None::<Vec<Expr>>);
    for ahead in 0..goal.span {
        let now = exprs.substitute(&step, |exprs, var, bits| match var {
            Var::Input { index, .. } => Some(exprs.var(flat(ahead, index), bits)),
            Var::State(index) => state.as_ref().map(|state| state[index as usize]),
            Var::Parameter(_) => None,
        });
        let (is_allowed, is_viable, is_valid, panics) = (now[0], now[1], now[2], now[3]);
        if ahead + 1 < goal.span {
            let is_last_taken =
                taken.map_or(Expr::FALSE, |taken| exprs.at_most(taken, ahead as u128 + 1));
            let ends = exprs.or(panics, is_last_taken);
            let here = exprs.all([reached, is_allowed, ends]);
            early = exprs.or(early, here);
        }
        if ahead > 0 {
            let shifted = |choice: &Choice| Choice {
                only_if: (choice.only_if).map(|(tag, variant)| (tag + ahead * width, variant)),
                ..choice.clone()
            };
            system
                .inputs
                .choices
                .extend(domain.choices.iter().map(shifted));
            system.inputs.valid = exprs.and(system.inputs.valid, is_valid);
        }
        (reached, state) = (exprs.and(reached, is_viable), Some(now[4..].to_vec()));
    }
    let bad = exprs.and(violation, early);
    let mut proof = prove(&system, &[bad], Inquiry::Thorough, options).remove(0);
    match &mut proof {
        Proof::Holds => {}
        Proof::Open { depth, .. } => *depth += goal.span - 1,
        Proof::Fails(Counterexample { run, .. }) => {
            let last = run.inputs.pop().unwrap_or_default();
            run.inputs
                .iter_mut()
                .for_each(|input| input.truncate(width));
            let own = (0..goal.span).map(|ahead| last[ahead * width..][..width].to_vec());
            run.inputs.extend(own);
        }
    }
    Some(proof)
}

/// The answer for the conjunction of two claims.
fn both(a: Proof, b: Proof) -> Proof {
    let clear_for = |proof: &Proof| match proof {
        Proof::Holds => usize::MAX,
        Proof::Open { depth, .. } => *depth,
        Proof::Fails(found) if found.shortest => found.run.inputs.len() - 1,
        Proof::Fails(_) => 0,
    };
    let clear = clear_for(&a).min(clear_for(&b));
    let rank = |proof: &Proof| match proof {
        Proof::Fails(found) => (0, found.run.inputs.len()),
        other => (1, clear_for(other)),
    };
    let mut worse = std::cmp::min_by_key(a, b, rank);
    if let Proof::Fails(found) = &mut worse {
        found.shortest = found.run.inputs.len() <= clear + 1;
    }
    worse
}
