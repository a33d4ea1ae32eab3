//! Counts the steps that counters need, by [linear programming](crate::flow), for single targets and for the suite.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::flow::{Automaton, Ending};
use crate::problem::{Problem, Target};
use crate::schedule::{Engine, Turn};
use crate::store::{Bound, Finding, NEVER_HIT, Store};
use crate::system::support::{self, Kind};

pub const ENGINE: Engine = Engine {
    name: "count",
    run,
    is_needed: Store::is_open,
    weight: 2,
    delay: 200,
};

/// The numbers of variables that are kept, in the order that they are tried. The last also serves for the first try, if
/// the target depends on no more than that.
const SIZES: [usize; 3] = [2, 5, 10];
/// A bound for the suite counts this many of its deepest aims. Each of the first two takes a turn as the main one.
const MOST_AIMS: usize = 8;

struct Counter<'a> {
    turn: &'a Turn,
    kinds: Vec<Kind>,
    nexts_read: Vec<Vec<usize>>,
    /// The problem of the cases, and the numbers of each target's cases.
    by_cases: (Problem, Vec<Vec<usize>>),
    /// For each case, the fewest steps to it and how many stages are behind it.
    tried: Vec<(u64, usize)>,
}

fn run(turn: &mut Turn) {
    let system = &turn.problem.system;
    let by_cases = turn
        .problem
        .by_cases(&Vec::from_iter(0..turn.problem.home()));
    let mut counter = Counter {
        kinds: turn.store().simulator.wiring.kinds.clone(),
        nexts_read: support::state_read(
            system,
            &Vec::from_iter(system.states.iter().map(|state| state.next)),
        ),
        tried: vec![(1, 0); by_cases.0.home()],
        by_cases,
        turn,
    };
    let mut counted = Vec::new();
    loop {
        let version = turn.store().version;
        for stage in 0..SIZES.len() {
            let store = turn.store();
            let mut aims = Vec::from_iter(store.suite.covered.ones());
            aims.sort_by_key(|&aim| {
                Reverse(
                    store.statuses[aim]
                        .witness
                        .as_ref()
                        .map(|(_, steps)| *steps),
                )
            });
            aims.truncate(MOST_AIMS);
            let is_single = store.suite.chains.len() == 1 && turn.problem.price.is_prohibitive();
            for main in (0..aims.len()).take(2) {
                aims.swap(0, main);
                let mut others = aims[1..].to_vec();
                others.sort_unstable();
                let Some(kept) = counter.kept(&turn.problem, aims[0], stage) else {
                    continue;
                };
                let key = (kept, aims[0], others, is_single);
                if turn.store().may_improve() && !counted.contains(&key) {
                    counter.bound_suite(&key.0, &aims, is_single);
                    counted.push(key);
                }
            }
            (0..turn.problem.home()).for_each(|target| counter.bound_target(target, stage));
        }
        turn.wait(version);
    }
}

impl Counter<'_> {
    /// The variables to keep at this stage: those that are nearest to the target, and of those the counters first.
    fn kept(&self, problem: &Problem, target: usize, stage: usize) -> Option<Vec<usize>> {
        let (system, Target { subject, when, .. }) = (&problem.system, problem.targets[target]);
        let mut layers = support::layers(system, &self.nexts_read, &[subject, when]);
        layers.iter_mut().for_each(|layer| {
            layer.sort_by_key(|&it| (self.kinds[it] != Kind::Counter, self.kinds[it]))
        });
        let is_linear =
            |&it: &usize| self.kinds[it] != Kind::Float && system.states[it].width <= 64;
        let all: Vec<usize> = layers.into_iter().flatten().filter(is_linear).collect();
        let whole = (all.len() <= SIZES[SIZES.len() - 1]).then_some(all.len());
        let size = whole
            .into_iter()
            .chain(SIZES.into_iter().filter(|&it| it < all.len()))
            .nth(stage)?;
        Some(all[..size].to_vec())
    }

    /// A target needs as many steps as the nearest of its cases, so only that one is worked on.
    fn bound_target(&mut self, target: usize, stage: usize) {
        let (problem, cases) = (&self.by_cases.0, &self.by_cases.1[target]);
        while self.turn.store().is_sought(target) || self.turn.store().wants_shorter(target) {
            let nearest = cases
                .iter()
                .copied()
                .min_by_key(|&case| (self.tried[case].0, Reverse(self.tried[case].1)));
            let steps = nearest.map_or(NEVER_HIT, |case| self.tried[case].0);
            self.turn.post(Finding::Fewest { target, steps });
            let Some(case) = nearest.filter(|&case| self.tried[case].1 <= stage) else {
                return;
            };
            let kept = self.kept(problem, case, self.tried[case].1);
            let automaton =
                kept.and_then(|kept| Automaton::new(problem, &self.kinds, &kept, &[case]));
            let fewest = automaton.and_then(|it| match it.may_hit(0) {
                true => it.fewest_steps(1, Ending::AtTheTarget),
                false => Some(NEVER_HIT),
            });
            self.tried[case] = (fewest.unwrap_or(0).max(steps), self.tried[case].1 + 1);
        }
    }

    fn bound_suite(&self, kept: &[usize], aims: &[usize], is_single: bool) {
        let problem = &self.turn.problem;
        let automaton = Automaton::new(problem, &self.kinds, kept, aims);
        let ending = if is_single {
            Ending::InOneChain
        } else {
            Ending::InAnyChains
        };
        let steps = automaton
            .as_ref()
            .and_then(|it| it.fewest_steps(aims.len(), ending));
        tracing::debug!(?kept, edges = automaton.map(|it| it.edges.len()), steps);
        if let Some(steps) = steps {
            let bound = Bound::on_steps(
                problem.set_of(aims.iter().copied()),
                steps as usize,
                is_single.then_some(1),
                problem.price,
            );
            self.turn.post(Finding::Bound(Arc::new(bound)));
        }
    }
}
