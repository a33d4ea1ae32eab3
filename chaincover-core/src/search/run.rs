//! Drives a whole search: from a system to its best suite, with a verdict on every goal, fault and hint.

use fastrand::Rng;

use super::prove::{WINDING_UP, limit, proof};
use super::reasons::{reasons, with_earlier_steps};
use super::{Chain, Engine, Options, Outcome, Position, Proof, Replay, Replayer, Verdict};
use crate::problem::{Problem, Role, aims_of};
use crate::store::{Finding, Store};
use crate::suite::{Demand, Purpose, polish, shrink_run};
use crate::system::{Expr, System};
use crate::{engines, schedule};

/// Searches for the best suite. A goal that some chain can violate is covered at a step that violates it.
pub fn run(system: &System, options: &Options) -> Outcome {
    run_from(system, &[], options)
}

/// As [`run`], with those of `known` that are valid chains as the first suite.
pub(super) fn run_from(system: &System, known: &[&Chain], options: &Options) -> Outcome {
    let mut machine = system.monitored();
    let broken = machine
        .hints
        .iter()
        .map(|hint| machine.exprs.not(hint.holds));
    let failures: Vec<Expr> = machine
        .faults
        .iter()
        .map(|fault| fault.when)
        .chain(broken)
        .collect();
    let mut problem = Problem::new(machine, &failures, Role::Failure, options);
    problem.code = options.code.clone();
    let mut store = Store::new(problem);
    let mut simulator = (*store.simulator).clone();
    // Under `bmc` the suite is the paper's, and other runs only make up for the goals that it misses.
    if options.engine != Engine::Bmc {
        store.take_witnesses();
        store.merge(Finding::Suite(
            known
                .iter()
                .map(|&chain| simulator.replay(store.problem.import(chain)))
                .collect(),
        ));
    }
    store = schedule::run(store, &engines::portfolio(options.engine), 1.0, options);
    if options.engine == Engine::Bmc && options.bound.is_none() && store.has(Store::is_unfitted) {
        store.take_witnesses();
        store = schedule::run(store, engines::MENDING, 0.3, options);
    }
    if options.stop.is_raised() && store.may_improve() {
        let (suite, mut rng) = (store.suite.clone(), Rng::with_seed(0));
        for (index, chain) in suite.chains.iter().enumerate() {
            let demand = Demand {
                targets: suite.owed_by(index),
                is_chain: true,
            };
            let work = WINDING_UP * chain.steps() as u64 / suite.steps() as u64;
            let shorter = shrink_run(&mut simulator, chain.run(), &demand, work, &mut rng);
            store.merge(Finding::Suite(vec![simulator.replay(shorter)]));
        }
    }
    conclude(system, &store, options)
}

/// The first place at which `hits` has the goal.
fn position(
    replays: &[Replay],
    goal: usize,
    hits: fn(&Replay) -> &[Option<usize>],
) -> Option<Position> {
    let mut chains = replays.iter().enumerate();
    chains.find_map(|(chain, replay)| {
        Some(Position {
            chain,
            step: hits(replay)[goal]?,
        })
    })
}

pub(super) fn covered_at(replays: &[Replay], goal: usize) -> Option<Position> {
    position(replays, goal, |replay| &replay.covered)
}

pub(super) fn violated_at(replays: &[Replay], goal: usize) -> Option<Position> {
    position(replays, goal, |replay| &replay.violated)
}

/// The suite's chains, made easier to read.
fn polished(store: &Store, options: &Options) -> Vec<Chain> {
    let (problem, mut owed) = (&store.problem, store.suite.covered.clone());
    // A violation stands for its goal.
    for [trigger, violation] in (0..problem.system.goals.len()).map(aims_of) {
        owed.set(trigger, owed[trigger] && !owed[violation]);
    }
    let chains = store.suite.chains.iter().map(|replayed| {
        let own = replayed.firsts().iter().filter(|&&(aim, _)| owed[aim]);
        let events = own
            .map(|&(aim, steps)| (steps - 1, problem.targets[aim].when))
            .collect();
        owed.difference_with(replayed.hits());
        let mut chain = replayed.run().to_chain();
        polish(
            &problem.system,
            &mut chain,
            &Purpose {
                events,
                is_chain: true,
            },
            &options.stop,
        );
        problem.export(chain)
    });
    chains.collect()
}

/// Reads the coverage off a plain replay on the system as it was given, so that no short cut has to be trusted.
fn conclude(system: &System, store: &Store, options: &Options) -> Outcome {
    let (chains, mut replayer) = (polished(store, options), Replayer::new(system));
    let replays: Vec<Replay> = chains.iter().map(|chain| replayer.replay(chain)).collect();
    assert!(
        replays.iter().all(|replay| replay.accepted),
        "the search made a chain that the model cannot run"
    );
    let mut unreachable = Vec::new();
    let verdict = |goal: usize| {
        let ([trigger, violation], place) = (aims_of(goal), covered_at(&replays, goal));
        let status = &store.statuses[trigger];
        assert!(
            if place.is_some() {
                !status.is_uncoverable
            } else {
                !store.suite.covered[trigger]
            },
            "the search and a replay disagree on the goal `{}`",
            system.goals[goal].name
        );
        match (
            proof(store, violation, options),
            violated_at(&replays, goal),
            place,
        ) {
            (Proof::Fails(counterexample), position, _) => Verdict::Violated {
                position,
                counterexample,
            },
            (_, Some(place), _) => Verdict::violated_in(&chains, place, &system.goals[goal]),
            (_, None, Some(place)) => Verdict::Covered(place),
            _ if store.is_too_deep(trigger) => Verdict::TooDeep {
                steps: status.fewest,
            },
            _ => {
                unreachable.extend(status.is_uncoverable.then_some(goal));
                Verdict::Undecided {
                    reason: limit(store, trigger, options),
                }
            }
        }
    };
    let mut verdicts: Vec<Verdict> = (0..system.goals.len()).map(verdict).collect();
    let dead = Vec::from_iter(
        unreachable
            .iter()
            .map(|&goal| &store.problem.system.goals[goal]),
    );
    for (&goal, reason) in unreachable.iter().zip(reasons(store, &dead, options)) {
        verdicts[goal] = Verdict::Unreachable {
            reason: with_earlier_steps(reason, system, goal),
        };
    }
    let failures = store.problem.aim_count()..store.problem.home();
    let mut faults: Vec<Proof> = failures
        .map(|target| proof(store, target, options))
        .collect();
    let mut hints = faults.split_off(system.faults.len());
    // A hint is about the state before a step, so that step is no part of the answer.
    for hint in &mut hints {
        match hint {
            Proof::Fails(counterexample) => _ = counterexample.run.inputs.pop(),
            Proof::Open { depth, .. } => *depth = depth.saturating_sub(1),
            Proof::Holds => {}
        }
    }
    let (lower_bound, is_open) = (store.lower_bound(chains.len()), |store: &Store, it| {
        store.is_trigger(it) && store.is_unproved(it)
    });
    assert!(
        lower_bound <= store.suite.steps(),
        "the search proved a bound that its suite refutes"
    );
    Outcome {
        minimal: !store.has(is_open) && !store.has(Store::is_unfitted) && !store.may_improve(),
        chains,
        verdicts,
        lower_bound,
        faults,
        hints,
    }
}
