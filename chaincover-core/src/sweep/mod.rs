//! For hundreds of structural goals on a system that is too large to explore.
//!
//! The other engines plan a tour, which costs much per goal. Here most goals are met by almost any lively run,
//! and many are dead. So [simulation](fuzz) collects what it can, the prover gets the rest, and simulation
//! then tries longer for what is still open. The chains are trimmed, but far from proved shortest.

mod fuzz;
mod habit;

use crate::explicit::Cover;
use crate::search::{self, Engine, Options, Proof};
use crate::system::{Expr, System};
use fuzz::Fuzzer;

/// With fewer goals than this, planning pays.
const MANY_GOALS: usize = 100;

/// In instructions, summed over lanes: the longest try for one more goal, before the proofs and after them.
const PATIENCE: [u64; 2] = [1_000_000_000, 16_000_000_000];

/// The prover's effort is per call, so the last goals go to it a few at a time.
const BATCH: usize = 6;
const MAX_BATCHES: usize = 8;

/// Simulation has no way to steer to a final state.
pub fn suits(system: &System, options: &Options) -> bool {
    options.engine == Engine::Auto
        && system.accepting == Expr::TRUE
        && system
            .goals
            .iter()
            .filter(|goal| goal.is_structural())
            .count()
            >= MANY_GOALS
        && !crate::explicit::is_small(system, options)
}

/// The system's goals span one step each.
pub fn cover(system: &System, options: &Options) -> Cover {
    let mut system = system.clone();
    let viable = system.viable();
    let mut unreachable: Vec<bool> = system
        .goals
        .iter()
        .map(|goal| goal.trigger == Expr::FALSE)
        .collect();
    let mut fuzzer = Fuzzer::new(&system, viable, options);
    fuzzer.run(&unreachable, PATIENCE[0]);

    settle(
        &mut system,
        &mut fuzzer,
        &mut unreachable,
        usize::MAX,
        options,
    );
    fuzzer.run(&unreachable, PATIENCE[1]);
    settle(&mut system, &mut fuzzer, &mut unreachable, BATCH, options);

    let limit = match options.stop.is_raised() {
        true => "the search was stopped",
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

/// Puts the open goals to the prover, `batch` at a time.
fn settle(
    system: &mut System,
    fuzzer: &mut Fuzzer,
    unreachable: &mut [bool],
    batch: usize,
    options: &Options,
) {
    let by_solver = Options {
        engine: Engine::Bmc,
        progress: None,
        ..options.clone()
    };
    let (viable, open) = (system.viable(), fuzzer.open(unreachable));
    for goals in open.chunks(batch.max(open.len().div_ceil(MAX_BATCHES))) {
        let bad: Vec<Expr> = goals
            .iter()
            .map(|&goal| system.exprs.and(system.goals[goal].trigger, viable))
            .collect();
        let mut witnesses = Vec::new();
        for (&goal, proof) in goals.iter().zip(search::prove(system, &bad, &by_solver)) {
            match proof {
                Proof::Holds => unreachable[goal] = true,
                Proof::Fails(found) => witnesses.push(found.run),
                Proof::Open { .. } => {}
            }
        }
        witnesses.sort_by_key(|chain| std::cmp::Reverse(chain.inputs.len()));
        witnesses.into_iter().for_each(|chain| fuzzer.adopt(chain));
    }
}
