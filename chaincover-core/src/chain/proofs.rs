//! Questions about chains of any length, put to the prover as safety properties.

use super::model::{add_state, with_resets};
use crate::search::{self, Chain, Engine, Options, Proof};
use crate::system::{Expr, System};

pub enum Settled {
    Impossible,
    By(Chain),
    Open,
}

/// Adds a history bit per goal, which is set once an earlier step has covered the goal.
fn remember(system: &mut System, goals: &[usize]) -> Vec<Expr> {
    let seen = |&goal: &usize| {
        add_state(system, 1, |system, seen| {
            system.exprs.or(seen, system.goals[goal].trigger)
        })
    };
    goals.iter().map(seen).collect()
}

/// For each condition on the state, whether a chain can end where it holds.
fn settle(mut system: System, conditions: &[Expr], options: &Options) -> Vec<Settled> {
    if conditions.is_empty() {
        return Vec::new();
    }
    let ends: Vec<Expr> = conditions
        .iter()
        .map(|&condition| system.exprs.and(condition, system.accepting))
        .collect();
    let options = Options {
        engine: Engine::Bmc,
        bound: None,
        progress: None,
        ..options.clone()
    };
    let settled = |proof| match proof {
        Proof::Holds => Settled::Impossible,
        Proof::Open { .. } => Settled::Open,
        Proof::Fails(mut counterexample) => {
            counterexample.run.inputs.pop();
            Settled::By(counterexample.run)
        }
    };
    search::prove(&system, &ends, &options)
        .into_iter()
        .map(settled)
        .collect()
}

/// For each goal, whether a chain covers it.
pub fn settle_goals(system: &System, goals: &[usize], options: &Options) -> Vec<Settled> {
    let mut system = system.clone();
    let seen = remember(&mut system, goals);
    settle(system, &seen, options)
}

/// Whether it can be proved that no chain covers two of `goals`.
pub fn exclude_each_other(system: &System, goals: &[usize], options: &Options) -> bool {
    let mut system = system.clone();
    let seen = remember(&mut system, goals);
    let several = system.exprs.several(seen);
    matches!(
        settle(system, &[several], options)[..],
        [Settled::Impossible]
    )
}

/// Whether a run with at most `resets` resets covers all the goals.
pub fn settle_suite(system: &System, goals: &[usize], resets: usize, options: &Options) -> Settled {
    let mut system = with_resets(system, resets);
    let seen = remember(&mut system, goals);
    let all = system.exprs.all(seen);
    settle(system, &[all], options)
        .pop()
        .unwrap_or(Settled::Open)
}
