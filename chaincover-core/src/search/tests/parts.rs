//! Systems of many parts.

use super::{assert_optimum, explicit, lengths};
use crate::search::{Options, Verdict, run};
use crate::system::testing::Machine;
use crate::system::{BinaryOp, Expr};

/// A dial of 8 places that event 1 turns up, and event 2 down.
fn turned(machine: &mut Machine, dial: Expr, event: Expr) -> Expr {
    let turns = [(1, 1), (2, 7)].map(|(on, by)| {
        (
            machine.is(event, on),
            machine.binary_with(BinaryOp::Add, dial, by),
        )
    });
    machine.cases(&turns, dial)
}

/// Once round and two steps of waiting: 10 steps. Taking the nearest first needs more.
fn ask_of(machine: &mut Machine, dial: Expr, event: Expr, when: Expr) {
    for (place, on) in [(1, 0), (3, 1), (6, 0), (7, 1)] {
        let trigger = machine.at(&[(dial, place), (event, on), (when, 1)]);
        machine.goal("turns", trigger);
    }
    let is_home = machine.is(dial, 0);
    // As an early return leaves it: the dials before are home, and it is not so that they are and this is not.
    let before = machine.system.accepting;
    let is_first_away = machine.and_not(before, is_home);
    machine.system.accepting = machine.and_not(before, is_first_away);
}

/// Dials on one bus. With `is_coupled`, a dial is stuck while the one before it stands at 4.
fn bus(count: usize, is_coupled: bool) -> Machine {
    let mut machine = Machine::default();
    let (to, event) = (
        machine.input("to", count as u128 - 1),
        machine.input("event", 2),
    );
    let dials: Vec<Expr> = (0..count).map(|_| machine.state("dial", 3, 0)).collect();
    let chosen = machine.select(to, &dials);
    let moved = turned(&mut machine, chosen, event);
    for (index, &dial) in dials.iter().enumerate() {
        let is_chosen = machine.is(to, index as u128);
        let before = dials[(index + count - 1) % count];
        let is_stuck = if is_coupled {
            machine.is(before, 4)
        } else {
            Expr::FALSE
        };
        let moves = machine.and_not(is_chosen, is_stuck);
        let next = machine.ite(moves, moved, dial);
        machine.set_next(dial, next);
        ask_of(&mut machine, dial, event, is_chosen);
        if is_coupled {
            let trigger = machine.at(&[(is_chosen, 1), (is_stuck, 1), (dial, 2), (event, 1)]);
            machine.goal("sticks", trigger);
        }
    }
    machine
}

#[test]
fn parts_that_step_together_share_their_steps() {
    let mut machine = Machine::default();
    for _ in 0..20 {
        let (event, dial) = (machine.input("event", 2), machine.state("dial", 3, 0));
        let next = turned(&mut machine, dial, event);
        machine.set_next(dial, next);
        ask_of(&mut machine, dial, event, Expr::TRUE);
    }
    assert_optimum(&machine, 10);
}

#[test]
fn the_steps_of_parts_that_an_input_selects_add_up() {
    assert_optimum(&bus(20, false), 200);
}

#[test]
fn parts_that_interact_are_covered_near_the_bound() {
    let outcome = explicit(&bus(26, true));
    let (lengths, bound) = (lengths(&outcome), outcome.lower_bound);
    assert!(
        matches!(lengths[..], [length] if 4 * length <= 5 * bound),
        "{lengths:?} against {bound}"
    );
}

#[test]
fn one_way_parts_get_as_many_chains_as_one_of_them_needs() {
    let mut machine = Machine::default();
    for _ in 0..16 {
        let (event, fate) = (machine.input("event", 3), machine.state("fate", 2, 0));
        let is_open = machine.is(fate, 0);
        let next = machine.ite(is_open, event, fate);
        machine.set_next(fate, next);
        for value in 1..=3 {
            let trigger = machine.is(fate, value);
            machine.goal("is sealed", trigger);
        }
    }
    let outcome = explicit(&machine);
    assert_eq!((lengths(&outcome), outcome.minimal), (vec![2; 3], true));
}

#[test]
fn every_transition_of_a_machine_is_toured_exactly() {
    let mut machine = Machine::default();
    let (bit, history) = (machine.input("bit", 1), machine.state("history", 7, 0));
    let kept = machine.extract(history, 0, 6);
    let next = machine.concat(kept, bit);
    machine.set_next(history, next);
    for value in 0..256 {
        let trigger = machine.at(&[(history, value / 2), (bit, value % 2)]);
        machine.goal("shifts", trigger);
    }
    // A de Bruijn sequence takes each transition once.
    assert_optimum(&machine, 256);
}

#[test]
fn a_stop_keeps_the_suite_that_was_last_reported() {
    let mut options = Options::default();
    let (stop, (sender, reports)) = (options.stop.clone(), std::sync::mpsc::channel());
    options.progress = Some(std::sync::Arc::new(move |progress, _| {
        sender.send(progress).unwrap();
        if progress.covered > 0 {
            stop.raise();
        }
    }));
    let outcome = run(&bus(30, true).system, &options);
    let (last, length) = (
        reports.try_iter().last().unwrap(),
        outcome.chains.iter().map(|it| it.inputs.len()).sum(),
    );
    assert!((1..=last.length).contains(&length));
    assert!(
        outcome
            .verdicts
            .iter()
            .filter(|it| matches!(it, Verdict::Covered(_)))
            .count()
            >= last.covered
    );
}

#[test]
fn parts_are_all_started_before_the_tick_that_they_share() {
    let mut machine = Machine::default();
    let event = machine.input("event", 8);
    let is_tick = machine.is(event, 0);
    for lamp in 1..=8 {
        let (left, is_on) = (machine.state("left", 4, 0), machine.is(event, lamp));
        let (is_off, less) = (
            machine.is(left, 0),
            machine.binary_with(BinaryOp::Sub, left, 1),
        );
        let (counts, full) = (machine.and_not(is_tick, is_off), machine.constant(4, 12));
        let next = machine.cases(&[(is_on, full), (counts, less)], left);
        machine.set_next(left, next);
        let trigger = machine.at(&[(left, 1), (is_tick, 1)]);
        machine.goal("goes out", trigger);
    }
    assert_eq!(lengths(&explicit(&machine)), [8 + 12]);
}

#[test]
fn progress_never_repeats_and_its_bound_never_falls() {
    let (sender, reports) = std::sync::mpsc::channel();
    let progress = std::sync::Arc::new(move |progress, _| sender.send(progress).unwrap());
    let outcome = run(
        &bus(12, false).system,
        &Options {
            progress: Some(progress),
            ..Options::default()
        },
    );
    let reports = Vec::from_iter(reports.try_iter());
    assert!(
        reports
            .windows(2)
            .all(|it| it[0] != it[1] && it[0].lower_bound <= it[1].lower_bound),
        "{reports:?}"
    );
    assert_eq!(
        reports.last().map(|it| it.lower_bound),
        Some(outcome.lower_bound)
    );
}
