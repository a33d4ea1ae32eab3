//! Inputs that are too wide to list.

use super::{assert_optimum, explicit, lengths, timer};
use crate::search::{Options, run};
use crate::system::float::FloatOp;
use crate::system::testing::Machine;
use crate::system::{BinaryOp, Expr};

fn float(machine: &mut Machine, number: f32) -> Expr {
    machine.constant(32, number.to_bits().into())
}

fn float_input(machine: &mut Machine) -> Expr {
    let input = machine.input("volts", u32::MAX.into());
    machine
        .system
        .inputs
        .choices
        .last_mut()
        .unwrap()
        .float_range = Some([f32::MIN.into(), f32::MAX.into()]);
    input
}

#[test]
fn sat_finds_the_one_input_that_matters_in_each_state() {
    let mut machine = Machine::default();
    let (key, stage) = (
        machine.input("key", u32::MAX.into()),
        machine.state("stage", 32, 0),
    );
    let scrambled = machine.binary_with(BinaryOp::Mul, key, 40_503);
    let expected = machine.binary_with(BinaryOp::Xor, stage, 0x5bd1_e995);
    let (fits, is_open) = (machine.equal(scrambled, expected), machine.is(stage, 5));
    let (goes_on, more) = (
        machine.and_not(fits, is_open),
        machine.binary_with(BinaryOp::Add, stage, 1),
    );
    let zero = machine.constant(32, 0);
    let next = machine.ite(goes_on, more, zero);
    machine.set_next(stage, next);
    machine.goal("opens", is_open);
    assert_optimum(&machine, 6);
}

#[test]
fn a_long_timer_on_a_threshold_is_exact_and_reads_as_one_round_value() {
    let mut machine = Machine::default();
    let (volts, limit) = (float_input(&mut machine), float(&mut machine, 11.5));
    let is_high = machine.float(FloatOp::Less, &[limit, volts], 1);
    let is_full = timer(&mut machine, is_high, 25_000);
    machine.goal("trips", is_full);
    let inputs = assert_optimum(&machine, 25_001).chains.remove(0).inputs;
    assert!(inputs.iter().all(|input| *input == inputs[0]));
    assert_eq!(f32::from_bits(inputs[0][0] as u32).fract(), 0.0);
}

#[test]
fn a_stored_input_is_matched_by_sat() {
    let mut machine = Machine::default();
    let (value, total) = (
        machine.input("value", u32::MAX.into()),
        machine.state("total", 32, 0),
    );
    let next = machine.add(total, value);
    machine.set_next(total, next);
    let squared = machine.binary_with(BinaryOp::Mul, total, 77_777);
    let is_exact = machine.is(squared, 0x1234_5678);
    machine.goal("hits", is_exact);
    machine.system.accepting = machine.is(total, 0);
    let outcome = run(&machine.system, &Options::default());
    assert_eq!((lengths(&outcome), outcome.minimal), (vec![2], true));
}

#[test]
fn a_filter_is_driven_to_its_threshold() {
    let mut machine = Machine::default();
    let (volts, level) = (float_input(&mut machine), machine.state("level", 32, 0));
    let [zero, rate, high, top] = [0.0, 0.001, 9.0, 12.0].map(|number| float(&mut machine, number));
    let [is_low, is_over] =
        [[volts, zero], [top, volts]].map(|pair| machine.float(FloatOp::Less, &pair, 1));
    let is_outside = machine.or(is_low, is_over);
    machine.system.allowed = machine.not(is_outside);
    let gap = machine.float(FloatOp::Sub, &[volts, level], 32);
    let change = machine.float(FloatOp::Mul, &[gap, rate], 32);
    let next = machine.float(FloatOp::Add, &[level, change], 32);
    machine.set_next(level, next);
    let is_high = machine.float(FloatOp::Less, &[high, level], 1);
    machine.goal("charges", is_high);
    // At 12 volts it takes ln 4 / 0.001 steps.
    let outcome = explicit(&machine);
    assert!((1386..1400).contains(&lengths(&outcome)[0]));
}
