//! Branch goals on systems that are too large to list.

use super::{hasty, lengths, noise, timer};
use crate::search::Proof::{Fails, Holds};
use crate::search::{Inquiry, Options, Outcome, prove, run};
use crate::system::testing::Machine;
use crate::system::{BinaryOp, Expr, Goal};

fn branch(machine: &mut Machine, trigger: Expr) {
    machine.system.goals.push(Goal {
        is_structural: true,
        ..Goal::of(trigger, Expr::FALSE)
    });
}

fn on_threads(machine: &Machine, threads: usize) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    (pool.unwrap()).install(|| run(&machine.system, &hasty()))
}

#[test]
fn a_branch_that_two_units_share_is_covered_in_the_selected_one() {
    let mut machine = Machine::default();
    let to = machine.input("to", 1);
    let due = [1, 0].map(|unit| {
        let (is_chosen, ticks) = (machine.is(to, unit), machine.state("ticks", 16, 0));
        let (more, is_due) = (
            machine.binary_with(BinaryOp::Add, ticks, 1),
            machine.is(ticks, 1500),
        );
        let counts = machine.and_not(is_chosen, is_due);
        let next = machine.ite(counts, more, ticks);
        machine.set_next(ticks, next);
        is_due
    });
    let is_idle = machine.input("idle", 1);
    for [a, b] in [[0, 1], [1, 0]] {
        let when_idle = machine.and(due[b], is_idle);
        let trigger = machine.ite(to, due[a], when_idle);
        branch(&mut machine, trigger);
    }
    assert_eq!(lengths(&on_threads(&machine, 1)).len(), 1);
}

#[test]
fn many_branches_are_covered_past_a_timer_alike_on_any_number_of_threads() {
    let mut machine = Machine::default();
    let event = machine.input("event", 3);
    let (is_running, hash) = (machine.is(event, 1), noise(&mut machine, event));
    let stirred = machine.system.states[0].next;
    let next = machine.ite(is_running, hash, stirred);
    machine.set_next(hash, next);
    let is_full = timer(&mut machine, is_running, 100_000);
    let low = machine.extract(hash, 0, 7);
    for value in 0..128 {
        let trigger = machine.is(low, value);
        branch(&mut machine, trigger);
    }
    let is_late = machine.at(&[(is_full, 1), (event, 2)]);
    branch(&mut machine, is_late);
    let outcome = on_threads(&machine, 1);
    assert!(lengths(&outcome).iter().sum::<usize>() > 100_000);
    assert_eq!(outcome, on_threads(&machine, 3));
}

#[test]
fn modes_are_kept_in_bounds_whatever_the_arithmetic_gives() {
    let mut machine = Machine::default();
    let (sample, level) = (
        machine.input("sample", 0xffff),
        machine.state("level", 16, 1),
    );
    let product = (0..50).fold(level, |product, round| {
        let factor = machine.binary_with(BinaryOp::Xor, sample, round);
        let scaled = machine.binary(BinaryOp::Mul, product, factor);
        machine.add(scaled, sample)
    });
    machine.set_next(level, product);
    let (mode, is_high) = (machine.state("mode", 8, 1), machine.sign(product));
    let [one, two] = [1, 2].map(|value| machine.constant(8, value));
    let next = machine.ite(is_high, two, one);
    machine.set_next(mode, next);
    for value in [2, 3, 4] {
        let trigger = machine.at(&[(mode, value), (is_high, 1)]);
        branch(&mut machine, trigger);
    }
    let bad: Vec<Expr> = machine.system.goals.iter().map(|it| it.trigger).collect();
    let proofs = prove(&machine.system, &bad, Inquiry::Premise, &Options::default());
    assert!(matches!(proofs[..], [Fails(_), Holds, Holds]), "{proofs:?}");
}
