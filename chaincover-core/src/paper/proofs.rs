//! Questions about chains of any length, put to the prover as safety properties.

use super::model::{add_state, with_resets};
use crate::problem::{Chain, Options};
use crate::reach::{self, Claim, Claims, Invariant};
use crate::system::{Expr, Goal, System};

const TURNS: u32 = 4;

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
    system.goals = ends
        .into_iter()
        .map(|end| Goal::of(end, Expr::FALSE))
        .collect();
    system.accepting = Expr::TRUE;
    let (mut system, mut claims) = (system.sliced(), Claims::new(conditions.len()));
    let invariant = Invariant::infer(&mut system, options);
    reach::settle(&system, &invariant, &mut claims, 0..TURNS, options, |_| {
        true
    });
    let settled = |claim| match claim {
        Claim::Proved => Settled::Impossible,
        Claim::Refuted(mut run) => {
            run.inputs.pop();
            Settled::By(run)
        }
        _ => Settled::Open,
    };
    claims.0.into_iter().map(settled).collect()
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
