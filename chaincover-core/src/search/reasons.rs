//! Says why goals are unreachable.

use super::engines::Engines;
use super::{Options, Proof};
use crate::explicit::Question;
use crate::system::{Assumption, Expr, System};

const NEVER_TRIGGERED: &str = "no run triggers it";

/// One reason for each of `goals`, which no chain covers. The system's goals span one step each.
pub fn reasons(system: &System, goals: &[usize], options: &Options) -> Vec<String> {
    // Telling the reasons apart takes further proofs, for which there is no time after a stop.
    if goals.is_empty() || options.stop.is_raised() {
        return vec!["no chain can cover it".to_owned(); goals.len()];
    }
    let mut system = system.clone();
    let (all, viable) = (std::mem::take(&mut system.goals), system.viable());
    // Each goal gets a series of ever stronger conditions. The first that never holds is the reason.
    let mut questions = Vec::new();
    for goal in goals.iter().map(|&goal| &all[goal]) {
        let passed = goal.assumptions.iter().map(|assumption| assumption.passed);
        questions.extend(passed.map(|when| Question {
            when,
            subject: when,
        }));
        for condition in [Expr::TRUE, system.allowed, viable] {
            questions.push(Question {
                when: system.exprs.and(goal.trigger, condition),
                subject: goal.trigger,
            });
        }
    }
    let has_final_state = system.accepting != Expr::TRUE;
    system.accepting = Expr::TRUE;
    let mut engines = Engines::new(system, questions, options);
    engines.settle(|_| true);
    let mut proofs = &engines.proofs[..];
    let reason = |&goal: &usize| {
        let assumptions = &all[goal].assumptions;
        let own;
        (own, proofs) = proofs.split_at(assumptions.len() + 3);
        let Some(first) = own.iter().position(|proof| *proof == Proof::Holds) else {
            return match own.last() {
                Some(Proof::Fails(_)) => {
                    "it can be triggered, but no final state can be reached afterwards"
                }
                _ if has_final_state => "no run triggers it and then reaches a final state",
                _ => NEVER_TRIGGERED,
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
