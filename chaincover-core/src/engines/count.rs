//! Counts the steps that counters need, by [linear programming](crate::flow), for single targets and for the suite.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::flow::{Automaton, Ending};
use crate::problem::Target;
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
    /// For each single target, how many stages are behind it.
    tried: Vec<usize>,
}

fn run(turn: &mut Turn) {
    let system = &turn.problem.system;
    let mut counter = Counter {
        kinds: turn.store().simulator.wiring.kinds.clone(),
        nexts_read: support::state_read(
            system,
            &Vec::from_iter(system.states.iter().map(|state| state.next)),
        ),
        tried: vec![0; turn.problem.targets.len()],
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
                let Some(kept) = counter.kept(aims[0], stage) else {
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
    fn kept(&self, target: usize, stage: usize) -> Option<Vec<usize>> {
        let system = &self.turn.problem.system;
        let Target { subject, when, .. } = self.turn.problem.targets[target];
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

    fn bound_target(&mut self, target: usize, stage: usize) {
        let store = self.turn.store();
        if self.tried[target] != stage || !store.is_sought(target) && !store.wants_shorter(target) {
            return;
        }
        self.tried[target] += 1;
        let automaton = self
            .kept(target, stage)
            .and_then(|kept| Automaton::new(&self.turn.problem, &self.kinds, &kept, &[target]));
        let steps = automaton.and_then(|it| {
            if it.may_hit(0) {
                it.fewest_steps(1, Ending::AtTheTarget)
            } else {
                Some(NEVER_HIT)
            }
        });
        steps
            .into_iter()
            .for_each(|steps| self.turn.post(Finding::Fewest { target, steps }));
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
