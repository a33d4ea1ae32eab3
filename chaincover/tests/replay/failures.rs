//! Every way in which a chain fails, and what it says.

use crate::{assert_mentions, failure};
use chaincover::{assume, chain};

#[chaincover::state]
#[derive(Debug, Default)]
struct Tank {
    level: u8,
}

#[chaincover::input]
#[derive(PartialEq)]
enum Valve {
    Fill(u8),
    Drain,
}

#[chaincover::step]
fn step(tank: &mut Tank, valve: &Valve) {
    match valve {
        Valve::Fill(litres) => tank.level += litres,
        Valve::Drain => tank.level = tank.level.checked_sub(1).expect("the tank is dry"),
    }
}

#[chaincover::constraint]
fn pipe_is_narrow(_: &Tank, valve: &Valve) -> bool {
    !matches!(valve, Valve::Fill(10..))
}

#[chaincover::invariant]
fn fits(tank: &Tank) -> bool {
    tank.level < 20
}

#[chaincover::final_state]
fn empty(tank: &Tank) -> bool {
    tank.level == 0
}

fn assume_filling(valve: &Valve) {
    assume!(*valve != Valve::Drain);
}

#[chaincover::property]
fn fills_one(tank: &mut Tank, valve: &Valve) {
    assume_filling(valve);
    let before = tank.level;
    step(tank, valve);
    assert_eq!(tank.level - before, 1);
}

#[chaincover::property]
fn drain_undoes(tank: &mut Tank, first: &Valve, second: Valve) {
    assume!(*first == Valve::Fill(1) && second == Valve::Drain);
    let before = tank.level;
    step(tank, first);
    step(tank, &second);
    assert_eq!(tank.level, before);
}

#[test]
fn properties_overlap_and_do_not_advance_the_chain() {
    let mut chain = chain!(Tank);
    for _ in 0..3 {
        let step = chain.step(Valve::Fill(1));
        step.covers("failures::fills_one")
            .covers("failures::drain_undoes");
        chain.step(Valve::Drain);
    }
    chain.finish();
}

#[test]
fn all_failures_are_reported_in_the_order_of_steps() {
    let mut chain = chain!(Tank);
    chain.step(Valve::Fill(2)).covers("failures::fills_one");
    chain.step(Valve::Drain).covers("failures::fills_one");
    chain.step(Valve::Fill(30)).covers("failures::gone");
    chain.step(Valve::Fill(30)).covers("failures::drain_undoes");
    let expected = [
        "the chain of `failures::Tank` has 7 failures",
        "step 0: property `failures::fills_one` is violated",
        "left: 2",
        "failures.rs:",
        "input: Valve::Fill(2)\n    state: Tank { level: 0 }",
        "step 1: property `failures::fills_one` is not triggered",
        "assumes: *valve != Valve::Drain",
        "input: Valve::Drain\n    state: Tank { level: 2 }",
        "step 2: property `failures::gone` does not exist",
        "step 2: constraint `failures::pipe_is_narrow` forbids the input",
        "step 3: property `failures::drain_undoes` spans more steps",
        "after step 2: invariant `failures::fits` is false\n    state: Tank { level: 31 }",
        "after step 3: final state `failures::empty` is not reached",
        "run `cargo chaincover`",
    ];
    assert_mentions(&failure(|| chain.finish()), &expected);
}

#[test]
fn a_panic_ends_the_run() {
    let mut chain = chain!(Tank);
    chain.step(Valve::Fill(1)).covers("failures::fills_one");
    chain.step(Valve::Drain);
    chain.step(Valve::Drain);
    chain.step(Valve::Fill(1)).covers("failures::fills_one");
    let expected = [
        "2 failures",
        "step 2: function `failures::step` panics\n  message: the tank is dry",
        "failures.rs:",
        "input: Valve::Drain\n    state: Tank { level: 0 }",
        "step 3: property `failures::fills_one` is not reached",
    ];
    assert_mentions(&failure(|| chain.finish()), &expected);
}

#[test]
fn only_finish_asks_for_the_final_state() {
    let filled = || {
        let mut chain = chain!(Tank);
        chain.step(Valve::Fill(1));
        chain
    };
    filled().finish_anywhere();
    assert_mentions(
        &failure(|| filled().finish()),
        &["1 failure ", "final state"],
    );
}

#[test]
fn an_input_of_another_type_is_refused() {
    let message = failure(|| _ = chain!(Tank).step(true));
    assert_mentions(&message, &["takes `replay::failures::Valve`, not `bool`"]);
}

mod with_parameter {
    use super::*;

    #[chaincover::state]
    struct Timer(u8);

    #[chaincover::init]
    fn start(seconds: u8) -> Timer {
        assert!(seconds > 0, "no time");
        Timer(seconds)
    }

    #[chaincover::step]
    fn tick(timer: &mut Timer, _: &()) {
        timer.0 -= 1;
    }

    #[chaincover::final_state]
    fn expired(timer: &Timer) -> bool {
        timer.0 == 0
    }

    fn two_ticks(seconds: Option<u8>) {
        let mut chain = chain!(Timer);
        if let Some(seconds) = seconds {
            chain.init(seconds);
        }
        chain.step(());
        chain.step(());
        chain.finish();
    }

    #[test]
    fn the_parameter_picks_the_initial_state() {
        two_ticks(Some(2));
        let message = failure(|| two_ticks(Some(3)));
        assert_mentions(&message, &["final state", "derive `Debug`"]);
        let message = failure(|| two_ticks(Some(0)));
        assert_mentions(&message, &["at the start", "no time"]);
    }

    #[test]
    fn a_parameter_is_given_exactly_where_one_is_taken() {
        assert_mentions(&failure(|| two_ticks(None)), &["the chain gives none"]);
        assert_mentions(&failure(|| chain!(Tank).init(1_u8)), &["no parameter"]);
    }
}

mod incomplete {
    use super::*;

    #[chaincover::state]
    struct NoStep;

    #[chaincover::state]
    struct NoStart;

    #[chaincover::step]
    fn step(_: &mut NoStart, _: bool) {}

    #[chaincover::state]
    #[derive(Default)]
    struct TwoSteps;

    #[chaincover::step]
    fn one(_: &mut TwoSteps, _: bool) {}

    #[chaincover::step]
    fn two(_: &mut TwoSteps, _: bool) {}

    #[chaincover::state]
    #[derive(Default)]
    struct Mixed;

    #[chaincover::step]
    fn takes_bool(_: &mut Mixed, _: bool) {}

    #[chaincover::property]
    fn takes_byte(_: &mut Mixed, _: u8) {}

    #[test]
    fn an_incomplete_model_says_what_it_lacks() {
        assert_mentions(&failure(|| chain!(NoStep).finish()), &["has no", "step"]);
        assert_mentions(&failure(|| chain!(NoStart).finish()), &["init", "Default"]);
        assert_mentions(&failure(|| chain!(TwoSteps).finish()), &["::one", "::two"]);
        assert_mentions(&failure(|| chain!(Mixed).finish()), &["`u8`", "`bool`"]);
    }
}
