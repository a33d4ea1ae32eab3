//! Looks for a witness of each open target by steered simulation, and tells the other engines where it got to.

use std::sync::Arc;

use crate::problem::Run;
use crate::schedule::{Engine, Priority, Turn};
use crate::simulate::{Explorer, Way};
use crate::store::{Finding, Store};
use crate::suite::{Demand, shrink_run};
use crate::system::draw;
use crate::work::{self, Deadline, MILLISECOND, SECOND};

pub const ENGINE: Engine = Engine {
    name: "explore",
    run,
    is_needed: |store| store.has(Store::is_sought),
    weight: 6,
    delay: 100,
};

/// The tree of states starts anew when it takes more memory than this.
const MAX_BYTES: usize = 64 << 20;
const MAX_SAMPLES: usize = 2000;
/// While more targets than this are open, most are merely not reached yet, and simulation is the cheapest way to them.
const MANY_TARGETS: usize = 200;
/// How often parameters are drawn for a tree.
const STARTS: usize = 32;

struct Exploration<'a> {
    turn: &'a mut Turn,
    explorer: Explorer,
    /// The parameters of each root.
    roots: Vec<Vec<u128>>,
}

fn run(turn: &mut Turn) {
    let explorer = Explorer::new(turn.simulator(), turn.seed);
    let mut exploration = Exploration {
        turn,
        explorer,
        roots: Vec::new(),
    };
    loop {
        exploration.grow_tree();
    }
}

impl Exploration<'_> {
    fn grow_tree(&mut self) {
        let problem = self.turn.problem.clone();
        self.explorer.reset(
            self.turn
                .store()
                .targets(|store, it| store.is_sought(it) || store.statuses[it].witness.is_some()),
        );
        self.roots.clear();
        let domain = &problem.system.parameters;
        self.root(&Vec::from_iter(
            domain.choices.iter().map(|choice| choice.fitted(0)),
        ));
        for _ in 0..STARTS {
            let parameters = draw::choices(domain, &[], &mut self.explorer.rng);
            self.root(&parameters);
        }
        // Near targets get more work than far ones, which mostly lie behind them. Chance decides the order at first.
        let mut spent = Vec::from_iter(
            problem
                .targets
                .iter()
                .map(|_| self.explorer.rng.u64(..MILLISECOND / 10)),
        );
        // The work of a usual episode. A far target must wait for its first one too, where there are thousands.
        let mut usual = 0;
        let mut next_report = Deadline::after(50 * MILLISECOND);
        while self.explorer.bytes() < MAX_BYTES {
            let store = self.turn.store();
            let turn_of = |it: usize| {
                (spent[it] + usual) as f64
                    * f64::from(store.is_sought(it))
                    * (0.5 + self.explorer.distance(it).min(20.0)).powi(3)
            };
            let Some(target) = self
                .explorer
                .open
                .ones()
                .filter(|&it| !self.roots.is_empty() || !store.is_sought(it))
                .min_by(|&a, &b| turn_of(a).total_cmp(&turn_of(b)))
            else {
                self.turn.wait(store.version);
                continue;
            };
            let start = work::done();
            self.work_on(target);
            spent[target] += work::done() - start;
            usual = (15 * usual + work::done() - start) / 16;
            if next_report.has_passed() && !self.roots.is_empty() {
                self.report();
                let is_early = work::done() > SECOND / 4
                    && store.targets(Store::is_sought).count_ones(..) > MANY_TARGETS;
                self.turn.set_priority(if is_early {
                    Priority::Leading
                } else {
                    Priority::Ordinary
                });
                next_report = Deadline::after(work::done() / 8);
            }
        }
    }

    /// The number of the root with these parameters, unless they are not valid.
    fn root(&mut self, parameters: &[u128]) -> Option<usize> {
        self.roots
            .iter()
            .position(|known| known == parameters)
            .or_else(|| {
                let state = self.explorer.simulator.initial(parameters)?;
                self.explorer.add_root(state, None);
                self.roots.push(parameters.to_vec());
                Some(self.roots.len() - 1)
            })
    }

    fn work_on(&mut self, target: usize) {
        let store = self.turn.store();
        let way = if store.is_sought(target) {
            self.explorer.pursue(target, false)
        } else {
            self.explorer.open.remove(target);
            // Another engine's witness may lead to states that this one has not seen.
            let Some(witness) = store.witness(target) else {
                return;
            };
            let hits = self
                .explorer
                .simulator
                .replay(witness.clone())
                .hits()
                .clone();
            self.explorer.open.difference_with(&hits);
            self.root(&witness.parameters)
                .and_then(|root| self.explorer.follow(root, &witness.stretches))
        };
        way.into_iter().for_each(|way| self.show(way));
    }

    fn run_of(&self, way: Way) -> Run {
        Run {
            parameters: self.roots[way.root].clone(),
            stretches: way.stretches,
        }
    }

    fn show(&mut self, way: Way) {
        let (run, start) = (self.run_of(way), work::done());
        let Explorer {
            simulator,
            open,
            rng,
            ..
        } = &mut self.explorer;
        let replayed = simulator.replay(run);
        let demand = Demand {
            targets: replayed.hits() & &self.turn.store().targets(Store::is_sought),
            is_chain: false,
        };
        open.difference_with(replayed.hits());
        if !demand.targets.is_clear() {
            let run = shrink_run(
                simulator,
                replayed.run(),
                &demand,
                20 * (work::done() - start),
                rng,
            );
            self.turn.show(run);
        }
    }

    fn report(&mut self) {
        for target in self.explorer.open.ones() {
            let run = Arc::new(self.run_of(self.explorer.way_towards(target)));
            self.turn.post(Finding::Approach { target, run });
        }
        let states = self.explorer.states();
        let gap = states.len().div_ceil(MAX_SAMPLES);
        self.turn
            .post(Finding::Samples(states.step_by(gap).cloned().collect()));
    }
}
