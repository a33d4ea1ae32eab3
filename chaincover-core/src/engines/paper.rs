//! The [paper's method](crate::paper): alone under `--engine bmc`, and otherwise to improve and bound a short suite.

use std::sync::Arc;

use crate::paper::{self, Known, Status};
use crate::problem::{Chain, Engine::Bmc, Options};
use crate::schedule::{Engine, Priority, Turn};
use crate::store::{Bound, Finding, Store};

pub const ALONE: Engine = Engine {
    name: "paper",
    run: |turn| {
        run(turn, |store, it| {
            store.is_trigger(it) || store.is_within_reach(it)
        })
    },
    is_needed: |store| store.has(Store::is_pending) || store.may_improve(),
    weight: 12,
    delay: 100,
};
pub const IMPROVING: Engine = Engine {
    run: |turn| run(turn, Store::is_within_reach),
    is_needed: |store| {
        store.has(Store::is_unfitted)
            || is_short(store)
                && store.may_improve()
                && store.suite.covered.count_ones(..) <= 5 * FEW_AIMS
    },
    weight: 3,
    delay: 1000,
    ..ALONE
};

/// The most steps that are worth unrolling.
const MAX_UNROLLED: usize = 200;
/// With more aims than this, SAT seldom proves a suite minimal. With five times as many, it hardly shortens one.
const FEW_AIMS: usize = 20;

fn is_short(store: &Store) -> bool {
    store.suite.steps() <= 2 * MAX_UNROLLED
        && store.lower_bound(store.suite.chains.len()) <= MAX_UNROLLED
}

fn run(turn: &mut Turn, is_wanted: fn(&Store, usize) -> bool) {
    let mut tried = None;
    loop {
        let store = turn.store();
        // Under `bmc` the suite is this engine's own. Otherwise one of fewer chains is a better start.
        let chains = if turn.options.engine == Bmc {
            0
        } else {
            store.suite.chains.len()
        };
        let aims = store.targets(is_wanted);
        if tried.replace((aims.clone(), chains)) != Some((aims.clone(), chains)) {
            let goals = Vec::from_iter(aims.ones());
            let is_outdated = move |store: &Store| {
                !store.targets(is_wanted).is_subset(&aims) || store.suite.chains.len() < chains
            };
            search(turn, &store, &goals, &turn.options_until(is_outdated));
        }
        turn.wait(store.version);
    }
}

fn search(turn: &Turn, store: &Store, aims: &[usize], options: &Options) {
    let (problem, steps) = (&turn.problem, store.suite.steps());
    turn.set_priority(match turn.options.engine {
        Bmc => Priority::Essential,
        _ if aims.len() <= FEW_AIMS && is_short(store) => Priority::Leading,
        _ => Priority::Ordinary,
    });
    let known = Known {
        invariant: None,
        unreachable: (0..aims.len())
            .filter(|&goal| store.statuses[aims[goal]].is_uncoverable)
            .collect(),
        suite: store
            .suite
            .chains
            .iter()
            .filter(|_| is_short(store))
            .map(|it| it.run().to_chain())
            .collect(),
    };
    let report = |chains: &[Chain], goals: Vec<usize>, lower_bound: usize, is_minimal: bool| {
        let (mut simulator, covered) = (
            turn.simulator(),
            problem.set_of(goals.into_iter().map(|goal| aims[goal])),
        );
        turn.post(Finding::Suite(
            chains
                .iter()
                .map(|chain| simulator.replay(chain.into()))
                .collect(),
        ));
        let mut bound = Bound::on_steps(covered, lower_bound, Some(chains.len()), problem.price);
        if is_minimal {
            bound.cost = problem
                .price
                .of(chains.iter().map(|it| it.inputs.len()).sum(), chains.len());
        }
        turn.post(Finding::Bound(Arc::new(bound)));
    };
    // A suite far above its lower bound is hard to shorten bit by bit, so it gets a full search.
    let is_near = !store.has(Store::is_pending)
        && steps <= MAX_UNROLLED.min(2 * store.lower_bound(store.suite.chains.len()));
    let search = if is_near {
        paper::improve
    } else {
        paper::search
    };
    let found = search(
        &problem.asking(aims),
        &known,
        options,
        &|chains, goals, bound| report(&chains, goals, bound, false),
    );
    let having = |status: Status| {
        Vec::from_iter((0..aims.len()).filter(|&goal| found.goals[goal] == status))
    };
    having(Status::Unreachable)
        .into_iter()
        .for_each(|goal| turn.post(Finding::Uncoverable(aims[goal])));
    report(
        &found.chains,
        having(Status::Covered),
        found.lower_bound,
        found.minimal,
    );
}
