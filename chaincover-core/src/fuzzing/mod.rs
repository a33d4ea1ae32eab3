//! Coverage-guided fuzzing plus proofs, for hundreds of structural goals on a system that is too large to explore.
//!
//! The other engines plan a tour, which costs much per goal. Among so many goals, most are met by almost any varied
//! run, and many are unreachable. So the [fuzzer] covers what it can, and the prover gets the rest. The fuzzer then
//! tries longer for what is still open, in parallel with a second try of the prover. The chains are trimmed, but not
//! proved shortest.

mod fuzzer;
mod leap;
mod pattern;

use rayon::prelude::*;

use crate::explicit::Cover;
use crate::search::{self, Engine, Options, Proof, STOPPED};
use crate::system::{Expr, Goal, System};
use fuzzer::Fuzzer;

/// With fewer structural goals than this, planning a tour is worth its cost.
const MANY_GOALS: usize = 100;

/// The most operations that the fuzzer spends on one try for a new goal, before the proofs and after them.
const PATIENCE: [u64; 2] = [1_000_000_000, 16_000_000_000];

/// The prover's budget is per call, so its second try takes the goals in batches of this size.
const BATCH: usize = 6;
/// Batches grow beyond [`BATCH`] to keep to this number.
const MAX_BATCHES: usize = 8;
/// There is no second try on a step of more expressions than this. The circuit's size would use up the budget, however
/// few the goals.
const MAX_BATCHED: usize = 50_000;

/// Whether to fuzz instead of planning a tour. A system with final states never suits, since the fuzzer cannot steer to
/// one.
pub fn suits(system: &System, options: &Options) -> bool {
    options.engine == Engine::Auto
        && system.accepting == Expr::TRUE
        && system
            .goals
            .iter()
            .filter(|goal| goal.is_structural)
            .count()
            >= MANY_GOALS
        && !crate::explicit::is_small(system, options)
}

/// Covers the goals by fuzzing, and proves what it can of the rest. The system's goals must span one step each.
pub fn cover(system: &System, options: &Options) -> Cover {
    let mut system = system.clone();
    let viable = system.viable();
    let mut unreachable: Vec<bool> = system
        .goals
        .iter()
        .map(|goal| goal.trigger == Expr::FALSE)
        .collect();
    let bad = |goal: &Goal| system.exprs.and(goal.trigger, viable);
    let bad: Vec<Expr> = system.goals.iter().map(bad).collect();
    let mut fuzzer = Fuzzer::new(&system, viable, options);
    fuzzer.run(&unreachable, PATIENCE[0]);
    let open = fuzzer.open(&unreachable);
    let proofs = prove(&system, &bad, &open, options);
    learn(&open, proofs, &mut fuzzer, &mut unreachable);

    let open = fuzzer.open(&unreachable);
    let is_large = system.exprs.cone(&bad).len() > MAX_BATCHED;
    let retried = if is_large { &[] } else { &open[..] };
    let batches = retried.par_chunks(BATCH.max(open.len().div_ceil(MAX_BATCHES)));
    let ((), proofs) = rayon::join(
        || fuzzer.run(&unreachable, PATIENCE[1]),
        || (batches.flat_map_iter(|goals| prove(&system, &bad, goals, options))).collect(),
    );
    learn(&open, proofs, &mut fuzzer, &mut unreachable);

    let limit = match options.stop.is_raised() {
        true => STOPPED,
        false => "neither simulation nor the prover settled it within their effort limits",
    };
    Cover {
        chains: fuzzer.chains,
        covered: fuzzer.covered,
        unreachable,
        limit: limit.to_owned(),
        ..Cover::default()
    }
}

/// Fuzzes for the goals that another engine has left open. The system's goals must span one step each.
pub fn add_to(cover: &mut Cover, system: &System, options: &Options) {
    if system.accepting != Expr::TRUE || options.stop.is_raised() {
        return;
    }
    let mut system = system.clone();
    let viable = system.viable();
    let mut fuzzer = Fuzzer::new(&system, viable, options);
    (cover.chains.iter().cloned()).for_each(|chain| fuzzer.adopt(chain));
    fuzzer.run(&cover.unreachable, PATIENCE[0]);
    if (fuzzer.covered.iter().zip(&cover.covered)).any(|(&now, &before)| now && !before) {
        // The lower bound does not hold for a suite with more chains.
        if fuzzer.chains.len() > cover.chains.len().max(1) {
            cover.lower_bound = 0;
        }
        (cover.chains, cover.covered) = (fuzzer.chains, fuzzer.covered);
    }
}

/// Tries to prove, for each of `goals`, that its condition in `bad` never holds.
fn prove(system: &System, bad: &[Expr], goals: &[usize], options: &Options) -> Vec<Proof> {
    let by_solver = Options {
        engine: Engine::Bmc,
        progress: None,
        ..options.clone()
    };
    let bad: Vec<Expr> = goals.iter().map(|&goal| bad[goal]).collect();
    search::prove(system, &bad, &by_solver)
}

/// Marks the proved goals unreachable, and hands the runs that reach the others to the fuzzer, longest first.
fn learn(goals: &[usize], proofs: Vec<Proof>, fuzzer: &mut Fuzzer, unreachable: &mut [bool]) {
    let mut witnesses = Vec::new();
    for (&goal, proof) in goals.iter().zip(proofs) {
        match proof {
            Proof::Holds => unreachable[goal] = true,
            Proof::Fails(found) => witnesses.push(found.run),
            Proof::Open { .. } => {}
        }
    }
    witnesses.sort_by_key(|chain| std::cmp::Reverse(chain.inputs.len()));
    witnesses.into_iter().for_each(|chain| fuzzer.adopt(chain));
}
