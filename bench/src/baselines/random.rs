//! Random testing, with the suite minimised afterwards.

use std::collections::BTreeSet;

use chaincover_core::search::Options;
use chaincover_core::system;
use chaincover_core::system::System;

use super::Stepper;

const DRAWS: usize = 200_000;
const LONGEST_TEST: usize = 200;

pub struct Suite {
    pub length: usize,
    pub percent_covered: usize,
}

pub fn suite(system: &System, options: &Options) -> Suite {
    let (mut stepper, mut rng) = (Stepper::new(system), fastrand::Rng::with_seed(1));
    // Each prefix of a run that ends in a final state is a test: its length, and what it covers.
    let mut tests: Vec<(usize, BTreeSet<usize>)> = Vec::new();
    for _ in (0..DRAWS / LONGEST_TEST).take_while(|_| !options.stop.is_raised()) {
        let (mut state, mut input, mut length) = (stepper.initial.clone(), Vec::new(), 0);
        let (mut covered, mut recorded) = (BTreeSet::new(), 0);
        for _ in 0..LONGEST_TEST {
            input = system::draw::choices(&system.inputs, &input, &mut rng);
            let Some(step) = stepper.step(&state, &input) else {
                continue;
            };
            (state, length) = (step.next, length + 1);
            covered.extend(step.triggered);
            if covered.len() > recorded && stepper.accepts(&state) {
                recorded = covered.len();
                tests.push((length, covered.clone()));
            }
        }
    }
    let (mut covered, mut length) = (BTreeSet::new(), 0);
    loop {
        let gain = |test: &(usize, BTreeSet<usize>)| {
            test.1.difference(&covered).count() as f64 / test.0 as f64
        };
        let gains = tests
            .iter()
            .map(|test| (gain(test), test))
            .filter(|(gain, _)| *gain > 0.0);
        let Some((_, best)) = gains.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Suite {
                length,
                percent_covered: covered.len() * 100 / system.goals.len().max(1),
            };
        };
        covered.extend(&best.1);
        length += best.0;
    }
}
