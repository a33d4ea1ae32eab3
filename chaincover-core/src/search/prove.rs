//! Decides whether any run can reach a bad step, by trying the proof methods from cheapest to dearest.

use super::{Engine, Options, Proof, STOPPED};
use crate::explicit;
use crate::reach::{self, Claims};
use crate::stop::unless_abandoned;
use crate::system::{Expr, Goal, System};

#[cfg(test)]
mod tests;

/// The turns that each proof method gets during test generation, where proofs are a side job.
const TURNS: u32 = 3;
/// The turns during [`verify`](super::verify), where proofs are the whole job.
/// Two more turns give a claim up to 16 times the effort.
const VERIFY_TURNS: u32 = 5;

/// With at least this many floating-point operations, products and quotients, proofs are first tried without them.
const MANY_COSTLY: usize = 40;

/// Tries to prove that each of `bad`, a condition on the state and a valid input, holds after no run of viable steps. A
/// counterexample's last input is the bad one, and that step need not be viable.
pub fn prove(system: &System, bad: &[Expr], options: &Options) -> Vec<Proof> {
    settle(system, bad, TURNS, options)
}

/// As [`prove`], with the effort that suits a run whose whole job this is.
pub(super) fn prove_thoroughly(system: &System, bad: &[Expr], options: &Options) -> Vec<Proof> {
    settle(system, bad, VERIFY_TURNS, options)
}

fn settle(system: &System, bad: &[Expr], turns: u32, options: &Options) -> Vec<Proof> {
    let mut claims = Claims::new(bad.len());
    for claim in (0..bad.len()).filter(|&claim| bad[claim] == Expr::FALSE) {
        claims.prove(claim);
    }
    if claims.open().is_empty() || options.stop.is_raised() {
        return claims.into_proofs(STOPPED);
    }
    // `claims` records only established facts, so it stays true if a stage is abandoned.
    let limit = unless_abandoned(|| run_stages(system, bad, &mut claims, turns, options));
    let limit = limit.filter(|_| !options.stop.is_raised());
    claims.into_proofs(limit.as_deref().unwrap_or(STOPPED))
}

/// Runs each stage on the cone of influence of the claims that are still open. Returns the limit that keeps any of them
/// open.
fn run_stages(
    system: &System,
    bad: &[Expr],
    claims: &mut Claims,
    turns: u32,
    options: &Options,
) -> String {
    let mut system = asking_only(system, bad, &claims.open());
    let is_heavy = options.engine != Engine::Explicit && system.costly_operations() >= MANY_COSTLY;
    if is_heavy {
        system.ignore_unused_bits();
        reach::fold_comparisons(&mut system, options);
    }
    let bad: Vec<Expr> = system.goals.iter().map(|goal| goal.trigger).collect();
    let left = |claims: &Claims, unless: Engine| {
        let open = claims.open();
        (options.engine != unless && !open.is_empty() && !options.stop.is_raised())
            .then(|| asking_only(&system, &bad, &open))
    };
    let mut limit = "the effort for proofs ran out".to_owned();
    let is_explicit = options.engine == Engine::Explicit;
    let mut exhaust = |claims: &mut Claims, is_thorough| {
        let Some(system) = left(claims, Engine::Bmc) else {
            return;
        };
        let triggers: Vec<Expr> = system.goals.iter().map(|goal| goal.trigger).collect();
        let proofs = explicit::exhaust(&system, &triggers, is_thorough, options);
        for claim in claims.open() {
            if is_explicit && let Proof::Open { reason, .. } = &proofs[claim] {
                limit.clone_from(reason);
            }
            claims.adopt(claim, proofs[claim].clone());
        }
    };
    if let Some(system) = left(claims, Engine::Explicit).filter(|_| is_heavy) {
        reach::settle_coarsely(&system, claims, TURNS, options);
    }
    if let Some(system) = left(claims, Engine::Explicit) {
        reach::settle_in_one_step(&system, claims, options);
    }
    exhaust(claims, is_explicit);
    // Thorough exploration waits for the solver's first turn, since it takes seconds where an invariant often takes
    // milliseconds.
    if let Some(system) = left(claims, Engine::Explicit) {
        reach::settle_by_solver(system, claims, turns, options, |claims| {
            exhaust(claims, true)
        });
    }
    limit
}

/// The part of `system` that the open claims depend on, with one goal per claim.
fn asking_only(system: &System, bad: &[Expr], open: &[usize]) -> System {
    let goal = |(claim, &bad)| match open.binary_search(&claim) {
        Ok(_) => Goal::of(bad, Expr::FALSE),
        Err(_) => Goal::of(Expr::FALSE, Expr::FALSE),
    };
    let mut system = system.clone();
    system.goals = bad.iter().enumerate().map(goal).collect();
    system.accepting = Expr::TRUE;
    system.sliced()
}
