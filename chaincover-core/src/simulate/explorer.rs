//! Searches by simulation for ways to open targets, from a growing tree of reached states.
//!
//! An *episode* pursues one target from one state of the tree. Its moves are [steered](super::steer), mutated or
//! repeated, and an input may be [held](super::hold). A state joins the tree if it is novel, or nearer to the target
//! than any before. It is novel if a condition has a value there that it has not had, or a number a new magnitude.

use std::hash::BuildHasher;

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::distance::Distances;
use super::rework::rework;
use super::steer::{Advice, Style, make_viable, steer};
use super::{Cue, Hold, Simulator, State};
use crate::problem::{Input, Stretch, Targets, append};
use crate::system::support::Kind;
use crate::work::{self, Deadline, MILLISECOND, charge};

/// An episode ends after at least this many moves in a row that bring nothing new.
const LEAST_LIFE: u64 = 6;
/// An episode that keeps getting nearer ends after this many times as many moves.
const MOST_LIVES: u64 = 100;
/// Steered episodes get this many times the work of *blind* ones, which measure no distance. On a large step a blind
/// move costs a hundredth of a steered one.
const STEERED_PER_BLIND: i64 = 3;
/// A number is exact to the measure of novelty up to here, and beyond has only a magnitude.
const SMALL: u128 = 64;

/// Steps from one of the explorer's roots.
pub struct Way {
    pub root: usize,
    pub stretches: Vec<Stretch>,
}

#[derive(Clone)]
struct Seed {
    /// A root is its own parent.
    parent: usize,
    stretches: Vec<Stretch>,
    /// The number of steps from the root.
    depth: usize,
    state: State,
    /// The last input, which the next move starts from.
    input: Input,
}

pub struct Explorer {
    pub simulator: Simulator,
    pub rng: Rng,
    pub open: Targets,
    /// How often the work of an episode may be doubled by chance.
    pub boldness: u32,
    seeds: Vec<Seed>,
    roots: Vec<usize>,
    /// For each open target, the least distance so far and a seed that has it.
    nearest: Vec<(f64, usize)>,
    distances: Distances,
    /// The targets that have been hit, the atoms that have held, and the atoms that have always held.
    seen: [FixedBitSet; 3],
    magnitudes: FxHashSet<(usize, u128)>,
    /// The seed that the episode is growing.
    tip: Seed,
    /// Hashes of the sets of atoms that the episode has seen.
    signatures: FxHashSet<u64>,
    /// The way to an open target, once the episode has found one.
    found: Option<Way>,
    bytes: usize,
    /// The work that steered episodes have had, beyond their share against the blind ones.
    lead: i64,
}

impl Explorer {
    pub fn new(simulator: Simulator, seed: u64) -> Self {
        let input = simulator.wiring.sampler.plain().into();
        Self {
            tip: Seed {
                parent: 0,
                stretches: Vec::new(),
                depth: 0,
                state: simulator.state(),
                input,
            },
            rng: Rng::with_seed(seed),
            open: Targets::new(),
            boldness: 7,
            seeds: Vec::new(),
            roots: Vec::new(),
            nearest: Vec::new(),
            distances: Distances::default(),
            seen: Default::default(),
            magnitudes: FxHashSet::default(),
            signatures: FxHashSet::default(),
            found: None,
            bytes: 0,
            lead: 0,
            simulator,
        }
    }

    /// Forgets all states, and looks for `open` from now on.
    pub fn reset(&mut self, open: Targets) {
        let atoms = self.simulator.atoms().len();
        self.seen = [open.len(), atoms, atoms].map(FixedBitSet::with_capacity);
        self.seen[2].insert_range(..);
        self.nearest = vec![(f64::INFINITY, 0); open.len()];
        (self.seeds, self.roots, self.bytes, self.open) = (Vec::new(), Vec::new(), 0, open);
        self.magnitudes.clear();
    }

    /// Adds a state to start from, with the input that led there if there was one. Roots are numbered from 0.
    pub fn add_root(&mut self, state: State, input: Option<Input>) {
        let input = input.unwrap_or_else(|| self.simulator.wiring.sampler.plain().into());
        self.simulator.stand_at(&state);
        self.roots.push(self.seeds.len());
        self.tip = Seed {
            parent: self.seeds.len(),
            stretches: Vec::new(),
            depth: 0,
            state,
            input,
        };
        self.plant();
    }

    /// The memory that the tree takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = &State> {
        self.seeds.iter().map(|seed| &seed.state)
    }

    pub fn distance(&self, target: usize) -> f64 {
        self.nearest[target].0
    }

    /// The way to the state that is nearest to an open target.
    pub fn way_towards(&self, target: usize) -> Way {
        self.way_to(&self.seeds[self.nearest[target].1])
    }

    /// Takes given steps from a root, as far as they are viable, until one hits an open target.
    pub fn follow(&mut self, root: usize, stretches: &[Stretch]) -> Option<Way> {
        self.begin(self.roots[root]);
        self.repeat(stretches);
        self.found.take()
    }

    /// Runs one episode, which ends early if it hits any open target. With `is_direct` it starts at the first root, and
    /// takes only steered moves.
    pub fn pursue(&mut self, target: usize, is_direct: bool) -> Option<Way> {
        let (is_blind, began) = (!is_direct && self.lead > 0, work::done());
        self.run_episode(target, is_direct, is_blind);
        self.lead += (work::done() - began) as i64 * if is_blind { -STEERED_PER_BLIND } else { 1 };
        self.found.take()
    }

    fn run_episode(&mut self, target: usize, is_direct: bool, is_blind: bool) {
        let (rng, count) = (&mut self.rng, self.seeds.len());
        let start = match rng.u32(..10) {
            _ if is_direct => 0,
            0..5 => self.nearest[target].1,
            5 => self.roots[rng.usize(..self.roots.len())],
            6 | 7 => count - 1 - rng.usize(..count.min(16)),
            _ => rng.usize(..count),
        };
        let steered_share = match rng.usize(..5) {
            _ if is_direct => 1.0,
            _ if is_blind => 0.0,
            draw => [1.0, 1.0, 0.8, 0.5, 0.0][draw],
        };
        let style = Style {
            seed: rng.u64(..),
            noise: if is_direct {
                0.0
            } else {
                [0.0, 1.0, 4.0, 30.0][rng.usize(..4)]
            },
            margin: [0.0, 0.0, 0.01, 0.5, 20.0][rng.usize(..5)],
        };
        // Each doubling is half as likely, so that short and long tries get equal shares of the work.
        let [life, hold_work] = [
            LEAST_LIFE,
            MILLISECOND / 4 + 100 * self.simulator.step.places() as u64,
        ]
        .map(|it| it << rng.u32(..).leading_zeros().min(self.boldness));
        self.begin(start);
        if !is_direct && !is_blind && self.rng.u32(..4) == 0 {
            self.rework(target, style);
        }
        let (mut idle, mut least) = (0, f64::INFINITY);
        for _ in 0..MOST_LIVES * life {
            if idle == life || self.found.is_some() || self.room() == 0 {
                break;
            }
            let seeds = self.seeds.len();
            match self.rng.f64() < steered_share {
                true => self.take_steered(target, style, hold_work),
                false => self.take_random(hold_work),
            }
            let distance = if is_blind {
                least
            } else {
                self.measure(&[target])[0]
            };
            if distance < self.nearest[target].0 && !self.tip.stretches.is_empty() {
                self.plant();
            }
            idle = if distance < least || self.seeds.len() > seeds {
                0
            } else {
                idle + 1
            };
            least = least.min(distance);
        }
    }

    fn begin(&mut self, seed: usize) {
        let Seed {
            depth,
            state,
            input,
            ..
        } = &self.seeds[seed];
        self.tip = Seed {
            parent: seed,
            stretches: Vec::new(),
            depth: *depth,
            state: state.clone(),
            input: input.clone(),
        };
        self.simulator.stand_at(&self.tip.state);
        self.signatures.clear();
    }

    /// Goes to the tip again from its root, but with the data that the target needs.
    fn rework(&mut self, target: usize, style: Style) {
        let Way { root, stretches } = self.way_to(&self.tip);
        let start = &self.seeds[self.roots[root]].state;
        if let Some(stretches) = rework(
            &mut self.simulator,
            &mut self.distances,
            start,
            &stretches,
            target,
            style,
            &mut self.rng,
        ) {
            self.begin(self.roots[root]);
            self.repeat(&stretches);
        } else {
            self.simulator.stand_at(&self.tip.state);
        }
    }

    fn take_steered(&mut self, target: usize, style: Style, hold_work: u64) {
        let mut input = self.tip.input.to_vec();
        let advice = steer(
            &mut self.simulator,
            &mut self.distances,
            &mut input,
            target,
            style,
            &mut self.rng,
        );
        match advice {
            _ if !self.simulator.is_viable() && !self.simulator.hits()[target] => {
                self.take_random(hold_work)
            }
            Advice::Step { is_long } => {
                let hold = if is_long {
                    self.long_hold()
                } else {
                    Hold::Exactly(1)
                };
                self.take(&input.into(), hold, hold_work);
            }
            _ => {
                self.tip.input = input.into();
                self.take_random(hold_work);
            }
        }
    }

    fn take_random(&mut self, hold_work: u64) {
        let other = &self.seeds[self.rng.usize(..self.seeds.len())];
        let mut input = match self.rng.u32(..16) {
            0 => return self.repeat_last(),
            1 => return self.repeat(&other.stretches.clone()),
            2 | 3 => other.input.to_vec(),
            4 | 5 => self.tip.input.to_vec(),
            _ => self
                .simulator
                .wiring
                .sampler
                .mutate(&self.tip.input, &mut self.rng),
        };
        self.simulator.try_input(&input);
        if self.simulator.hits().is_disjoint(&self.open) {
            make_viable(
                &mut self.simulator,
                &mut self.distances,
                &mut input,
                &mut self.rng,
            );
        }
        let hold = if self.rng.u32(..4) == 0 {
            self.long_hold()
        } else {
            Hold::Exactly(1)
        };
        self.take(&input.into(), hold, hold_work);
    }

    /// Goes round the last few stretches again, as a count of presses or of cycles needs.
    fn repeat_last(&mut self) {
        let stretches = self.way_to(&self.tip).stretches;
        let cycle = &stretches[stretches.len().saturating_sub(self.rng.usize(2..6))..];
        for _ in 0..1_u32 << self.rng.u32(..).leading_zeros().min(10) {
            self.repeat(cycle);
        }
    }

    fn repeat(&mut self, stretches: &[Stretch]) {
        for stretch in stretches {
            let mut left = stretch.steps.min(self.room());
            while left > 0 && self.found.is_none() {
                match self.take(&stretch.input, Hold::Exactly(left), u64::MAX) {
                    0 => break,
                    taken => left -= taken,
                }
            }
        }
    }

    fn room(&self) -> usize {
        self.simulator
            .wiring
            .max_steps
            .saturating_sub(self.tip.depth)
    }

    fn long_hold(&self) -> Hold {
        Hold::UpTo(self.room())
    }

    /// Holds `input` until just before the next step that is unlike any so far. Returns the number of steps taken.
    fn take(&mut self, input: &Input, hold: Hold, work: u64) -> usize {
        let Self {
            simulator,
            open,
            seen: [hit, held, always],
            signatures,
            ..
        } = self;
        let (deadline, mut is_novel, mut has_hit) = (Deadline::after(work), false, false);
        let taken = simulator.hold(input, hold, |pending, before| {
            let (hits, atoms) = (pending.hits(), pending.atoms());
            charge(100 + (hits.len() + atoms.len()) / 8);
            has_hit = !hits.is_disjoint(open);
            is_novel = !hits.is_subset(hit) || !atoms.is_subset(held) || !always.is_subset(atoms);
            let is_event = signatures.insert(FxBuildHasher.hash_one(atoms));
            let is_idle = || matches!(hold, Hold::UpTo(_)) && pending.changes().next().is_none();
            if before > 0
                && !has_hit
                && (is_novel || is_event || deadline.has_passed() || is_idle())
            {
                return Cue::Leave;
            }
            if !is_novel && !has_hit {
                return Cue::Take;
            }
            if pending.is_viable() {
                hit.union_with(hits);
                held.union_with(atoms);
                always.intersect_with(atoms);
            }
            Cue::TakeLast
        });
        append(&mut self.tip.stretches, input, taken);
        if has_hit {
            let mut way = self.way_to(&self.tip);
            append(
                &mut way.stretches,
                input,
                usize::from(!self.simulator.is_viable()),
            );
            self.found = Some(way);
        }
        if taken > 0 {
            (self.tip.depth, self.tip.input) = (self.tip.depth + taken, input.clone());
            if self.has_new_magnitude() || is_novel {
                self.plant();
            }
        }
        taken
    }

    /// Brings the tip's state up to date, and says whether a variable has changed to a value of a new magnitude.
    fn has_new_magnitude(&mut self) -> bool {
        let before = std::mem::replace(&mut self.tip.state, self.simulator.state());
        let (wiring, known) = (&self.simulator.wiring, self.magnitudes.len());
        for (index, field) in wiring.packing.fields.iter().enumerate() {
            let value = self.simulator.value(index);
            if value != field.read(&before) {
                let magnitude = match wiring.kinds[index] {
                    Kind::Mode | Kind::Counter if value < SMALL => value,
                    Kind::Mode => value,
                    _ => SMALL + u128::from(value.leading_zeros()),
                };
                self.magnitudes.insert((index, magnitude));
            }
        }
        self.magnitudes.len() > known
    }

    /// The distances of `targets` from the tip.
    fn measure(&mut self, targets: &[usize]) -> Vec<f64> {
        self.simulator.try_input(&self.tip.input);
        self.distances.forget(&self.simulator);
        let distance = |&it: &usize| self.distances.of_target(&self.simulator, it);
        targets.iter().map(distance).collect()
    }

    /// Adds the tip to the tree, and goes on from there.
    fn plant(&mut self) {
        let (open, seed) = (Vec::from_iter(self.open.ones()), self.seeds.len());
        for (distance, target) in self.measure(&open).into_iter().zip(open) {
            let (least, _) = self.nearest[target];
            if distance < least || distance == least && self.rng.u32(..4) == 0 {
                self.nearest[target] = (distance, seed);
            }
        }
        let inputs = self.tip.stretches.len() * (40 + size_of_val(&*self.tip.input));
        self.bytes += size_of::<Seed>() + size_of_val(&*self.tip.state) + inputs;
        self.seeds.push(self.tip.clone());
        (self.tip.parent, self.tip.stretches) = (seed, Vec::new());
    }

    fn way_to(&self, end: &Seed) -> Way {
        let (mut parts, mut at) = (vec![&end.stretches], end.parent);
        while self.seeds[at].parent != at {
            parts.push(&self.seeds[at].stretches);
            at = self.seeds[at].parent;
        }
        charge(60 * parts.len());
        let mut stretches = Vec::new();
        for stretch in parts.into_iter().rev().flatten() {
            append(&mut stretches, &stretch.input, stretch.steps);
        }
        Way {
            root: self.roots.partition_point(|&root| root < at),
            stretches,
        }
    }
}
