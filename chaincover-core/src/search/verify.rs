//! Whether each property holds on every run, and whether any run puts it to the test.

use super::prove::prove_thoroughly;
use super::reasons::reasons;
use super::{Chain, Counterexample, Options, Proof, prove};
use crate::system::{Choice, Expr, FaultKind, Goal, System, Var};

/// Whether a run triggers a property, on steps that are all viable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigger {
    By(Chain),
    /// Proved, so the property holds only vacuously.
    Never {
        reason: String,
    },
    Unknown,
}

/// For each goal: that no run violates it, wherever the run may end. A counterexample holds all the goal's steps.
///
/// Those steps obey the constraints up to the first that panics, if one does.
pub fn verify(system: &System, options: &Options) -> Vec<Proof> {
    let mut monitored = system.monitored();
    let violated = |goal: &Goal| monitored.exprs.and(monitored.allowed, goal.violation);
    let bad: Vec<Expr> = monitored.goals.iter().map(violated).collect();
    let mut proofs = prove_thoroughly(&monitored, &bad, options);
    // A monitor follows only viable steps, so it misses a goal that panics before its last.
    for (goal, proof) in system.goals.iter().zip(&mut proofs) {
        if let Some(early) = panics_early(system, goal, options) {
            *proof = both(proof.clone(), early);
        }
    }
    proofs
}

/// One answer for each of `goals`.
pub fn triggers(system: &System, goals: &[usize], options: &Options) -> Vec<Trigger> {
    if goals.is_empty() {
        return Vec::new();
    }
    let mut system = system.monitored();
    system.accepting = Expr::TRUE;
    let viable = system.viable();
    let triggered = |&goal: &usize| system.exprs.and(system.goals[goal].trigger, viable);
    let triggered: Vec<Expr> = goals.iter().map(triggered).collect();
    let proofs = prove(&system, &triggered, options);
    let never: Vec<usize> = (goals.iter().zip(&proofs))
        .filter_map(|(&goal, proof)| (*proof == Proof::Holds).then_some(goal))
        .collect();
    let mut reasons = reasons(&system.sliced(), &never, options).into_iter();
    let trigger = |proof| match proof {
        Proof::Holds => Trigger::Never {
            reason: reasons.next().unwrap_or_default(),
        },
        Proof::Fails(found) => Trigger::By(found.run),
        Proof::Open { .. } => Trigger::Unknown,
    };
    proofs.into_iter().map(trigger).collect()
}

/// The proof that `goal` is never violated with a panic before its last step, unless its form rules that out.
///
/// It is a claim of one step, on a system whose input also has the choices of the goal's later steps.
fn panics_early(system: &System, goal: &Goal, options: &Options) -> Option<Proof> {
    let panics = system
        .faults
        .iter()
        .filter(|it| it.kind == FaultKind::Panic);
    let panics: Vec<Expr> = panics.map(|fault| fault.when).collect();
    if goal.span < 2 || panics.is_empty() {
        return None;
    }
    let mut system = system.clone();
    let (domain, viable) = (system.inputs.clone(), system.viable());
    let (exprs, width) = (&mut system.exprs, domain.choices.len());
    let flat = |ahead: usize, index: u32| Var::Input {
        ahead: 0,
        index: (ahead * width) as u32 + index,
    };
    let panics = exprs.any(panics);
    let mut step = vec![exprs.and(system.allowed, panics), viable, domain.valid];
    step.extend(system.states.iter().map(|state| state.next));
    let (mut early, mut reached, mut state) = (Expr::FALSE, Expr::TRUE, None::<Vec<Expr>>);
    for ahead in 0..goal.span {
        let now = exprs.substitute(&step, |exprs, var, bits| match var {
            Var::Input { index, .. } => Some(exprs.var(flat(ahead, index), bits)),
            Var::State(index) => state.as_ref().map(|state| state[index as usize]),
            Var::Parameter(_) => None,
        });
        let (faults, is_viable, is_valid, next) = (now[0], now[1], now[2], &now[3..]);
        if ahead + 1 < goal.span {
            let here = exprs.and(reached, faults);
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
        (reached, state) = (exprs.and(reached, is_viable), Some(next.to_vec()));
    }
    let violation = exprs.substitute(&[goal.violation], |exprs, var, bits| match var {
        Var::Input { ahead, index } => Some(exprs.var(flat(ahead as usize, index), bits)),
        _ => None,
    });
    let bad = exprs.and(violation[0], early);
    let mut proof = prove_thoroughly(&system, &[bad], options).remove(0);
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

/// The proof of two claims together.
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
