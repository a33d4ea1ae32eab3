//! Shortens any run while it still does what is demanded of it: chains, pieces of chains, and counterexamples.
//!
//! Four kinds of change take turns. Delta debugging deletes stretches, and bisection shortens them. Packing steers
//! steps to hit later targets as well, which makes the steps for those needless. Local search replaces several
//! stretches by one whose input is a mixture or a mutation of theirs, which makes counters move faster and timers run
//! together.

use std::ops::Range;

use fastrand::Rng;

use crate::problem::{Run, Stretch, Targets, total_steps};
use crate::simulate::{Cue, Distances, Hold, Simulator, State, Style, steer};
use crate::work::{Deadline, charge};

/// Local search ends after this many failures in a row for each stretch.
const TRIES: usize = 24;

/// How many targets each step is steered to.
const PACKING_TRIES: usize = 4;

pub struct Demand {
    pub targets: Targets,
    /// Whether the run must end in a final state. If not, its last step need not even be viable.
    pub is_chain: bool,
}

/// A stretch, and what it does in the present run.
struct Leg {
    stretch: Stretch,
    start: State,
    hits: Targets,
}

struct Shrinker<'a> {
    simulator: &'a mut Simulator,
    demand: &'a Demand,
    deadline: Deadline,
    legs: Vec<Leg>,
    /// For each leg and for the end: the demanded targets that no earlier leg hits, and the targets hit from there on.
    owed: Vec<Targets>,
    ahead: Vec<Targets>,
}

/// Stretches from `start` that meet the demand in fewer steps if possible. Gives back any that do not meet it.
pub fn shrink(
    simulator: &mut Simulator,
    start: &State,
    stretches: &[Stretch],
    demand: &Demand,
    work: u64,
    rng: &mut Rng,
) -> Vec<Stretch> {
    let mut shrinker = Shrinker {
        simulator,
        demand,
        deadline: Deadline::after(work),
        legs: Vec::new(),
        owed: vec![demand.targets.clone()],
        ahead: Vec::new(),
    };
    if !shrinker.try_from(start, 0..0, stretches) {
        return stretches.to_vec();
    }
    let mut before = usize::MAX;
    while std::mem::replace(&mut before, shrinker.steps()) > shrinker.steps() {
        shrinker.trim_stretches();
        shrinker.delete_stretches();
        if shrinker.pack(rng) {
            shrinker.delete_stretches();
        }
        shrinker.search_locally(rng);
    }
    Run::new(&[], shrinker.legs.iter().map(|leg| &leg.stretch)).stretches
}

/// As [`shrink`], from the run's initial state.
pub fn shrink_run(
    simulator: &mut Simulator,
    run: &Run,
    demand: &Demand,
    work: u64,
    rng: &mut Rng,
) -> Run {
    match simulator.initial(&run.parameters) {
        Some(start) => Run::new(
            &run.parameters,
            &shrink(simulator, &start, &run.stretches, demand, work, rng),
        ),
        None => run.clone(),
    }
}

impl Shrinker<'_> {
    fn steps(&self) -> usize {
        self.legs.iter().map(|leg| leg.stretch.steps).sum()
    }

    fn delete_stretches(&mut self) {
        let mut size = self.legs.len().next_power_of_two() / 2;
        while size > 0 {
            // Single stretches are tried at every place, and larger blocks so that they overlap by half.
            for first in (0..self.legs.len()).rev().step_by(size.div_ceil(2)) {
                self.replace(first..first + size, &[]);
            }
            size /= 2;
        }
    }

    fn trim_stretches(&mut self) {
        let mut order = Vec::from_iter(0..self.legs.len());
        order.sort_by_key(|&index| std::cmp::Reverse(self.legs[index].stretch.steps));
        order.into_iter().for_each(|index| self.trim(index));
    }

    /// Most stretches need either one step or all, so those are tried first.
    fn trim(&mut self, index: usize) {
        let (mut too_few, mut tries) = (0_usize, 0);
        while let Some(Leg { stretch, .. }) = self.legs.get(index)
            && too_few + 1 < stretch.steps
        {
            let steps = match tries {
                0 => 1,
                1 => stretch.steps - 1,
                _ => too_few.midpoint(stretch.steps).min(8 * too_few.max(1)),
            };
            if !self.replace(
                index..index + 1,
                &[Stretch {
                    steps,
                    ..stretch.clone()
                }],
            ) {
                too_few = steps;
            }
            tries += 1;
        }
    }

    /// Returns whether any target is now hit sooner.
    fn pack(&mut self, rng: &mut Rng) -> bool {
        let (mut distances, mut index, mut has_packed) = (Distances::default(), 0, false);
        while index + 1 < self.legs.len() && !self.deadline.has_passed() {
            self.simulator.stand_at(&self.legs[index].start);
            self.simulator.try_input(&self.legs[index].stretch.input);
            distances.forget(self.simulator);
            let later = self.owed[index + 1].ones();
            let near =
                Vec::from_iter(later.filter(|&it| distances.of_target(self.simulator, it) < 1.0));
            for target in rng.choose_multiple(near, PACKING_TRIES) {
                let Some(Leg { stretch, start, .. }) = self.legs.get(index) else {
                    break;
                };
                let (mut input, rest) = (
                    stretch.input.to_vec(),
                    Stretch {
                        steps: stretch.steps - 1,
                        ..stretch.clone()
                    },
                );
                self.simulator.stand_at(start);
                steer(
                    self.simulator,
                    &mut distances,
                    &mut input,
                    target,
                    Style::default(),
                    rng,
                );
                // Only the first step of a longer stretch changes, and its other steps mostly hit what that one did.
                let keeps = rest.steps > 0
                    || (&self.legs[index].hits & &self.owed[index])
                        .is_subset(self.simulator.hits());
                let new = [
                    Stretch {
                        input: input.into(),
                        steps: 1,
                    },
                    rest,
                ];
                has_packed |= keeps
                    && self.simulator.hits()[target]
                    && self.replace(index..index + 1, &new[..1 + usize::from(new[1].steps > 0)]);
            }
            index += 1;
        }
        has_packed
    }

    fn search_locally(&mut self, rng: &mut Rng) {
        let mut failures = 0;
        while failures < TRIES * self.legs.len() && self.steps() > 1 && !self.deadline.has_passed()
        {
            let first = rng.usize(..self.legs.len());
            let most = 2 << rng.u32(..).leading_zeros().min(10);
            let count = rng.usize(1..=most);
            let block = first..self.legs.len().min(first + count);
            let stretches: Vec<Stretch> = self.legs[block.clone()]
                .iter()
                .map(|leg| leg.stretch.clone())
                .collect();
            let sampler = &self.simulator.wiring.sampler;
            let [own, other] = [(); 2].map(|()| &stretches[rng.usize(..stretches.len())].input);
            let mut input = own.to_vec();
            for choice in (0..input.len()).filter(|&it| own[it] != other[it] && rng.bool()) {
                sampler.set(&mut input, choice, other[choice]);
            }
            if own == other && (stretches.len() == 1 || rng.bool()) {
                input = sampler.mutate(&input, rng);
            }
            let steps = total_steps(&stretches) - 1;
            failures += 1;
            if steps > 0
                && self.replace(
                    block,
                    &[Stretch {
                        input: input.into(),
                        steps,
                    }],
                )
            {
                self.trim(first);
                failures = 0;
            }
        }
    }

    /// Puts `new` in the place of the legs in `block`, if the run then still meets the demand.
    fn replace(&mut self, block: Range<usize>, new: &[Stretch]) -> bool {
        block.end <= self.legs.len()
            && !self.deadline.has_passed()
            && self.try_from(&self.legs[block.start].start.clone(), block, new)
    }

    fn try_from(&mut self, start: &State, block: Range<usize>, new: &[Stretch]) -> bool {
        let Self {
            simulator,
            demand,
            legs,
            ahead,
            ..
        } = self;
        let (mut owed, mut tried, mut rejoined) =
            (self.owed[block.start].clone(), Vec::new(), legs.len());
        let later = (block.end..legs.len()).map(|index| (Some(index), &legs[index].stretch));
        let mut stretches = new.iter().map(|stretch| (None, stretch)).chain(later);
        simulator.stand_at(start);
        while !owed.is_clear() || demand.is_chain && !simulator.accepts() {
            let Some((old, stretch)) = stretches.next() else {
                return false;
            };
            let start = simulator.state();
            if let Some(old) = old {
                // A target that the old run does not hit from here on is unlikely to be hit by chance.
                if !owed.is_subset(&ahead[old]) {
                    return false;
                }
                if start == legs[old].start {
                    rejoined = old;
                    break;
                }
            }
            let (mut hits, mut needed) = (Targets::with_capacity(owed.len()), stretch.steps);
            let taken = simulator.hold(
                &stretch.input,
                Hold::Exactly(stretch.steps),
                |pending, before| {
                    hits.union_with(pending.hits());
                    // The last target is the arrival in a final state.
                    let may_end = !demand.is_chain || pending.hits()[hits.len() - 1];
                    if may_end && owed.is_subset(&hits) {
                        needed = before + 1;
                        return Cue::TakeLast;
                    }
                    Cue::Take
                },
            );
            owed.difference_with(&hits);
            if taken < needed && (demand.is_chain || taken + 1 < needed || !owed.is_clear()) {
                return false;
            }
            charge(300);
            tried.push(Leg {
                stretch: Stretch {
                    steps: needed,
                    ..stretch.clone()
                },
                start,
                hits,
            });
        }
        legs.splice(block.start..rejoined, tried);
        self.take_stock();
        true
    }

    fn take_stock(&mut self) {
        charge(self.legs.len() * (100 + self.demand.targets.len() / 16));
        self.owed.truncate(1);
        self.ahead = vec![Targets::with_capacity(self.demand.targets.len())];
        for (early, late) in self.legs.iter().zip(self.legs.iter().rev()) {
            let mut owed = self.owed[self.owed.len() - 1].clone();
            owed.difference_with(&early.hits);
            self.owed.push(owed);
            self.ahead
                .push(&self.ahead[self.ahead.len() - 1] | &late.hits);
        }
        self.ahead.reverse();
    }
}
