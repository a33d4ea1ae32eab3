//! Says why goals are unreachable.

use super::prove::proof;
use super::{Options, Proof};
use crate::store::Store;
use crate::system::{Assumption, Expr, Goal, System};
use crate::{engines, schedule};

const NEVER_TRIGGERED: &str = "no run triggers it";

/// The search for reasons gets this share of the usual patience, since a reason only adds detail.
const THOROUGHNESS: f64 = 0.03;

/// One reason for each of `goals`, which are about the store's machine and are proved to be in no chain.
pub fn reasons(store: &Store, goals: &[&Goal], options: &Options) -> Vec<String> {
    if goals.is_empty() {
        return Vec::new();
    }
    let (mut system, sound) = (store.problem.system.clone(), store.problem.sound);
    // Each goal gets a series of ever stronger conditions. The first that never holds is the reason.
    let mut questions = Vec::new();
    for goal in goals {
        questions.extend(goal.assumptions.iter().map(|assumption| assumption.passed));
        questions.extend(
            [Expr::TRUE, system.allowed, sound].map(|it| system.exprs.and(goal.trigger, it)),
        );
    }
    let has_final_state = system.accepting != Expr::TRUE;
    let options = Options {
        progress: None,
        ..options.clone()
    };
    let asked = store.asking(store.problem.questioning(system.exprs, &questions));
    let asked = schedule::run(
        asked,
        &engines::portfolio(options.engine),
        THOROUGHNESS,
        &options,
    );
    let proofs =
        Vec::from_iter((0..questions.len()).map(|question| proof(&asked, question, &options)));
    let mut proofs = &proofs[..];
    let reason = |goal: &&Goal| {
        let assumptions = &goal.assumptions;
        let own;
        (own, proofs) = proofs.split_at(assumptions.len() + 3);
        let Some(first) = own.iter().position(|proof| *proof == Proof::Holds) else {
            return match own.last() {
                Some(Proof::Fails(_)) => {
                    "it can be triggered, but no final state can be reached afterwards"
                }
                _ if has_final_state => "no run triggers it and then reaches a final state",
                _ => "no run triggers it, unless on a step that panics or is forbidden",
            }
            .to_owned();
        };
        match first.checked_sub(assumptions.len()) {
            None => never_holds(&assumptions[first], first),
            Some(0) => NEVER_TRIGGERED.to_owned(),
            Some(1) => "a constraint forbids every step that would trigger it".to_owned(),
            Some(_) => {
                "every step that would trigger it panics or is forbidden by a constraint".to_owned()
            }
        }
    };
    goals.iter().map(reason).collect()
}

fn never_holds(assumption: &Assumption, index: usize) -> String {
    let place = (assumption.location.as_ref())
        .map_or_else(String::new, |location| format!(" at {location}"));
    let context = if index == 0 {
        ""
    } else {
        " after the assumptions before it"
    };
    let call = match &assumption.text {
        text if text.starts_with("__CPROVER_assume(") => text.clone(),
        text => format!("assume!({text})"),
    };
    format!("`{call}`{place} can never hold{context}")
}

/// Qualifies the `reason` of a goal of `system` that spans several steps, since its monitor follows only viable ones.
pub fn with_earlier_steps(reason: String, system: &System, goal: usize) -> String {
    let can_end_early = system.allowed != Expr::TRUE || !system.faults.is_empty();
    match system.goals[goal].span > 1 && can_end_early && reason == NEVER_TRIGGERED {
        true => format!("{reason}, unless one of its earlier steps panics or is forbidden"),
        false => reason,
    }
}
