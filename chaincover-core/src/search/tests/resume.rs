//! Prefixes and stored chains, on random machines that then change.

use fastrand::Rng;

use super::brute_force::check_outcome;
use super::random::Tables;
use crate::search::{
    Chain, Options, Outcome, Prefix, Replayer, Start, Stored, Verdict, resume, run,
};
use crate::system::System;
use crate::system::testing::Machine;

fn options(tables: &Tables) -> Options {
    Options {
        reset_cost: tables.reset_cost,
        ..Options::default()
    }
}

fn stored(outcome: &Outcome) -> Vec<Stored> {
    let stored = |(index, chain): (usize, &Chain)| {
        let mark = |(goal, verdict): (usize, &Verdict)| match verdict {
            Verdict::Covered(place) if place.chain == index => Some((place.step, goal)),
            _ => None,
        };
        let mut marks: Vec<_> = outcome
            .verdicts
            .iter()
            .enumerate()
            .filter_map(mark)
            .collect();
        marks.sort_unstable();
        let chain = chain.clone();
        Stored { chain, marks }
    };
    outcome.chains.iter().enumerate().map(stored).collect()
}

#[test]
fn a_repair_is_minimal_and_a_second_run_keeps_it() {
    let mut repairs = 0;
    for seed in 0..300 {
        let (mut tables, mut random) = (Tables::random(seed), Rng::with_seed(!seed));
        let options = options(&tables);
        let mut start = Start {
            prefix: None,
            stored: stored(&run(&tables.system(), &options)),
        };
        let states = tables.next.len();
        tables.next[random.usize(..states)][random.usize(..2)] = random.usize(..states);
        tables.properties[0].assumed[0].rotate_left(random.usize(..2));
        let system = tables.system();
        let (outcome, resumed) = resume(&system, &start, &options);
        println!("seed {seed}: {outcome:?}");
        check_outcome(&tables, &outcome);
        assert!(outcome.minimal);
        repairs += usize::from(resumed.repaired);
        start.stored = stored(&outcome);
        assert_eq!(resume(&system, &start, &options).0.chains, outcome.chains);
    }
    assert!(repairs >= 15, "{repairs}");
}

#[test]
fn a_prefix_loses_no_goal_and_makes_no_claim_false() {
    let mut successes = 0;
    for seed in 0..300 {
        let (tables, mut random) = (Tables::random(seed), Rng::with_seed(!seed));
        let (system, options) = (tables.system(), options(&tables));
        let prefix = Prefix {
            parameters: random.bool().then(|| vec![0]),
            inputs: (0..random.usize(1..4))
                .map(|_| vec![random.u128(..2)])
                .collect(),
        };
        let mut start = Start {
            prefix: Some(prefix.clone()),
            stored: Vec::new(),
        };
        let (outcome, resumed) = resume(&system, &start, &options);
        println!("seed {seed}: {prefix:?} {outcome:?}");
        check_outcome(&tables, &outcome);
        if resumed.prefix_failed {
            let chain = Chain {
                parameters: vec![0],
                inputs: prefix.inputs,
            };
            assert!(!Replayer::new(&system).replay(&chain).accepted);
            continue;
        }
        successes += 1;
        assert!(outcome.chains[0].inputs.starts_with(&prefix.inputs));
        start.stored = stored(&outcome);
        assert_eq!(resume(&system, &start, &options).0.chains, outcome.chains);
    }
    assert!(successes >= 150, "{successes}");
}

/// Every input but 0 counts up. Input 0 covers a goal at each of the `counts`.
fn counter(counts: &[u128]) -> System {
    let mut machine = Machine::default();
    let (input, count) = (machine.input("input", 3), machine.state("count", 5, 0));
    let (looks, one) = (machine.is(input, 0), machine.constant(5, 1));
    let more = machine.add(count, one);
    let next = machine.ite(looks, count, more);
    machine.set_next(count, next);
    for &wanted in counts {
        let is_there = machine.is(count, wanted);
        let trigger = machine.and(looks, is_there);
        machine.goal("", trigger);
    }
    machine.system
}

#[test]
fn only_the_stretch_that_broke_is_replaced() {
    let inputs = [3, 2, 0, 2, 3, 0, 3, 2, 3, 0];
    let chain = Chain {
        parameters: Vec::new(),
        inputs: inputs.map(|input| vec![input]).to_vec(),
    };
    let marks = vec![(2, 0), (5, 1), (9, 2)];
    let start = Start {
        prefix: None,
        stored: vec![Stored { chain, marks }],
    };
    let after = |counts: &[u128]| {
        let (outcome, _) = resume(&counter(counts), &start, &Options::default());
        assert!(outcome.minimal);
        outcome.chains[0].inputs.concat()
    };
    assert_eq!(after(&[2, 4, 7]), inputs);
    let longer = after(&[2, 5, 8]);
    assert_eq!((&longer[..3], &longer[6..]), (&inputs[..3], &inputs[5..]));
    assert_eq!(after(&[2, 4, 7, 9])[..10], inputs);
    let detour = after(&[2, 4, 7, 3]);
    assert_eq!((&detour[..4], &detour[5..]), (&inputs[..4], &inputs[4..]));
}
