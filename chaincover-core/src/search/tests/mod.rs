mod brute_force;
mod engines;
mod inputs;
mod parts;
mod proofs;
mod random;
mod resume;
mod structure;
mod timers;
mod verdicts;

use super::{Engine, Options, Outcome, Verdict, run};
use crate::system::testing::Machine;
use crate::system::{BinaryOp, Expr};

/// Options with which a search that cannot prove its result ends soon.
fn hasty() -> Options {
    Options {
        thoroughness: Some(0.12),
        ..Options::default()
    }
}

fn explicit(machine: &Machine) -> Outcome {
    run(
        &machine.system,
        &Options {
            engine: Engine::Explicit,
            ..hasty()
        },
    )
}

/// The length of each chain. Every goal must be covered.
fn lengths(outcome: &Outcome) -> Vec<usize> {
    let missed = outcome
        .verdicts
        .iter()
        .find(|verdict| !matches!(verdict, Verdict::Covered(_)));
    assert_eq!(missed, None);
    outcome
        .chains
        .iter()
        .map(|chain| chain.inputs.len())
        .collect()
}

#[track_caller]
fn assert_optimum(machine: &Machine, length: usize) -> Outcome {
    let outcome = explicit(machine);
    assert_eq!(
        (lengths(&outcome), outcome.lower_bound, outcome.minimal),
        (vec![length], length, true)
    );
    outcome
}

/// Counts the steps in a row on which `running` holds, up to `limit`.
fn timer(machine: &mut Machine, running: Expr, limit: u128) -> Expr {
    let ticks = machine.state("ticks", 32, 0);
    let (more, zero) = (
        machine.binary_with(BinaryOp::Add, ticks, 1),
        machine.constant(32, 0),
    );
    let is_full = machine.is(ticks, limit);
    let counted = machine.ite(is_full, ticks, more);
    let next = machine.ite(running, counted, zero);
    machine.set_next(ticks, next);
    is_full
}

/// A hash of all values that `input` has had.
fn noise(machine: &mut Machine, input: Expr) -> Expr {
    let (hash, input) = (machine.state("hash", 32, 1), machine.resize(input, 32));
    let scaled = machine.binary_with(BinaryOp::Mul, hash, 31);
    let next = machine.add(scaled, input);
    machine.set_next(hash, next);
    hash
}
