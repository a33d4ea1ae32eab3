//! Holds the engines for large models against the whole graph, on random machines that are small enough to have one.

use fastrand::Rng;

use crate::engines::portfolio;
use crate::problem::{Engine::Auto, Options, Problem, Role, STEP};
use crate::schedule::{self, Engine};
use crate::store::{Finding, Store};
use crate::system::testing::{Machine, random_counters};
use crate::system::{Expr, System};

/// Three parts of four states each. They step together or in turn, and may watch each other.
fn random_parts(random: &mut Rng) -> System {
    let mut machine = Machine::default();
    let to = random.bool().then(|| machine.input("to", 2));
    let shared = (to.is_some() || random.bool()).then(|| machine.input("event", 2));
    let start = machine.parameter("start", 1);
    let first = if random.bool() {
        machine.resize(start, 2)
    } else {
        machine.constant(2, 0)
    };
    let states = [
        machine.state_from("a", first),
        machine.state("b", 2, 0),
        machine.state("c", 2, 0),
    ];
    let mut panics = Vec::new();
    for (index, state) in (0..).zip(states) {
        let event = shared.unwrap_or_else(|| machine.input("event", 2));
        let is_chosen = to.map_or(Expr::TRUE, |to| machine.is(to, index));
        let rows: Vec<Vec<u128>> = (0..4)
            .map(|_| (0..3).map(|_| random.u128(..4)).collect())
            .collect();
        let moved = machine.table(state, event, &rows, 2);
        let is_blocked = if random.u8(..3) == 0 {
            machine.is(states[random.usize(..3)], random.u128(1..4))
        } else {
            Expr::FALSE
        };
        let moves = machine.and_not(is_chosen, is_blocked);
        let next = machine.ite(moves, moved, state);
        machine.set_next(state, next);
        let mut step = || {
            [
                (state, random.u128(..4)),
                (event, random.u128(..3)),
                (is_chosen, 1),
            ]
        };
        let [one, other, broken] = [step(), step(), step()].map(|step| machine.at(&step));
        machine.goal("one", one);
        machine.goal("other", other);
        panics.extend((random.u8(..3) == 0).then_some(broken));
        let is_home = machine.at_most(state, random.u128(..5));
        let before = machine.system.accepting;
        machine.system.accepting = machine.and(before, is_home);
    }
    panics
        .into_iter()
        .for_each(|when| machine.panic("broken", when));
    machine.system
}

/// The stores of the whole graph and of the named engines, whose claims are checked. With `knows_suite`, they start
/// with the best suite, so that their bounds are about all of its aims.
fn checked(
    system: System,
    names: &[&str],
    knows_suite: bool,
    thoroughness: f64,
    options: &Options,
) -> [Store; 2] {
    let named = |names: &[&str]| {
        let engines = portfolio(Auto)
            .into_iter()
            .filter(|it| names.contains(&it.name));
        Vec::from_iter(engines.map(|engine| Engine { delay: 0, ..engine }))
    };
    let panics = Vec::from_iter(system.faults.iter().map(|it| it.when));
    let mut store = Store::new(Problem::new(system, &panics, Role::Failure, options));
    store.take_witnesses();
    let exact = schedule::run(store.clone(), &named(&["exhaust"]), 1.0, options);
    if knows_suite {
        store.merge(Finding::Suite(exact.suite.chains.clone()));
    }
    let rough = schedule::run(store, &named(names), thoroughness, options);
    assert!(!exact.is_open());
    for (rough, exact) in rough
        .statuses
        .iter()
        .zip(&exact.statuses)
        .take(exact.problem.home())
    {
        assert!(rough.fewest <= exact.fewest && rough.is_uncoverable <= exact.is_uncoverable);
    }
    if rough.suite.covered == exact.suite.covered {
        let cost = |store: &Store| store.suite.cost(&store.problem) / STEP;
        assert!(rough.may_improve() || cost(&rough) == cost(&exact));
        assert!(rough.lower_bound(exact.suite.chains.len()) <= exact.suite.steps());
    }
    [exact, rough]
}

#[test]
fn views_claim_nothing_false_and_walks_miss_little() {
    let (mut counts, mut minimal) = ([0; 2], 0);
    for seed in 0..150 {
        println!("seed {seed}");
        let options = Options {
            reset_cost: (seed % 4 == 0).then_some(seed % 3),
            ..Options::default()
        };
        let stores = checked(
            random_parts(&mut Rng::with_seed(seed)),
            &["views"],
            false,
            0.01,
            &options,
        );
        counts = [0, 1].map(|it| counts[it] + stores[it].suite.covered.count_ones(..));
        minimal += usize::from(!stores[1].may_improve());
    }
    assert!(
        100 * counts[1] >= 90 * counts[0] && minimal >= 30,
        "{counts:?} covered; {minimal} minimal"
    );
}

#[test]
fn counted_bounds_hold_and_are_often_close() {
    let mut close = 0;
    for seed in 0..48 {
        println!("seed {seed}");
        let system = random_counters(&mut Rng::with_seed(seed), 5);
        let [exact, rough] = checked(
            system,
            &["count"],
            seed % 4 != 0,
            0.005,
            &Options::default(),
        );
        let bound = rough.lower_bound(rough.suite.chains.len());
        close += usize::from(bound > 3 && 2 * bound >= exact.suite.steps());
    }
    assert!(close >= 3, "{close}");
}

#[test]
fn the_simulating_engines_find_nearly_the_best_suite() {
    let (mut counts, mut steps) = ([0; 2], [0; 2]);
    for seed in 0..16 {
        println!("seed {seed}");
        let names = [
            "explore",
            "weave",
            "shrink",
            "plan",
            "bridge",
            "invariant",
            "prove",
        ];
        let stores = checked(
            random_counters(&mut Rng::with_seed(seed), 6),
            &names,
            false,
            0.005,
            &Options::default(),
        );
        counts = [0, 1].map(|it| counts[it] + stores[it].suite.covered.count_ones(..));
        steps = [0, 1].map(|it| steps[it] + stores[it].suite.steps());
    }
    assert!(
        100 * counts[1] >= 95 * counts[0] && 10 * steps[1] <= 13 * steps[0],
        "{counts:?} covered in {steps:?}"
    );
}

#[test]
fn aims_that_exclude_each_other_bound_the_suite() {
    let (mut bounds, mut steps) = (0, 0);
    for seed in 0..60 {
        println!("seed {seed}");
        let options = Options {
            reset_cost: (seed % 4 == 0).then_some(seed % 3),
            ..Options::default()
        };
        let [exact, rough] = checked(
            random_parts(&mut Rng::with_seed(seed)),
            &["exclude"],
            true,
            0.005,
            &options,
        );
        bounds += rough.lower_bound(rough.suite.chains.len());
        steps += exact.suite.steps();
    }
    assert!(4 * bounds >= steps, "{bounds} of {steps}");
}

#[test]
fn local_proofs_hold_and_miss_little() {
    let mut dead = [0; 2];
    for seed in 0..24 {
        println!("seed {seed}");
        let system = random_counters(&mut Rng::with_seed(seed), 4);
        let stores = checked(system, &["localise"], false, 0.01, &Options::default());
        let is_dead =
            |store: &Store, it: usize| store.is_trigger(it) && store.statuses[it].is_uncoverable;
        dead = [0, 1].map(|it| dead[it] + stores[it].targets(is_dead).count_ones(..));
    }
    assert!(10 * dead[1] >= 7 * dead[0] && dead[1] > 10, "{dead:?}");
}
