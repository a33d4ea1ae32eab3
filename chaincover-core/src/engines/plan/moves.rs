//! The moves of a plan: from a state, each kind of input for one step, and held until just before the next event.
//!
//! An *event* is a step on which a comparison has another outcome than on the step before, or after which a slow
//! variable has another value. A variable is *fast* once it has moved on two steps in a row, and a wide input's copy is
//! fast from the start.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use crate::effort::Effort;
use crate::explicit::{self, Alphabet, Part};
use crate::problem::{Input, Stretch, Targets};
use crate::rows::{Rows, hash};
use crate::schedule::Turn;
use crate::simulate::{Cue, Hold, Simulator};
use crate::stop::Stop;
use crate::system::float::to_f64;
use crate::system::support::Kind;
use crate::system::{System, signed};
use crate::work::{Deadline, MILLISECOND, charge};

/// The work for one hold, which matters where it cannot leap.
const HOLD_WORK: u64 = 5 * MILLISECOND;

pub struct Move {
    pub stretch: Stretch,
    pub to: u32,
    pub hits: Targets,
    /// A hash of the cell that the move ends in: the slow variables, the comparisons, and the fast variables roughly.
    pub cell: u64,
    pub is_final: bool,
}

pub struct Moves {
    pub simulator: Simulator,
    pub states: Rows,
    /// The parameters of each initial state. Those states come first.
    pub starts: Vec<Vec<u128>>,
    system: System,
    alphabet: Alphabet,
    /// Inputs to try besides the alphabet's.
    extras: Vec<Input>,
    known: Vec<Option<Rc<[Move]>>>,
    known_bytes: usize,
    is_fast: Vec<bool>,
    /// For each variable, the greatest size that it has had, and the size of a cell.
    sizes: Vec<f64>,
    grid: Vec<f64>,
    longest: usize,
}

impl Moves {
    pub fn new(turn: &Turn) -> Self {
        let (mut system, simulator) = (turn.problem.system.clone(), turn.simulator());
        let aims = turn.problem.targets[..turn.problem.aim_count()]
            .iter()
            .map(|it| it.when)
            .collect();
        let part = Part::whole(&mut system, aims);
        let mut alphabet = Alphabet::new(
            &mut system.exprs,
            &part.inputs,
            explicit::input,
            &part.roots(),
            &turn.options,
        );
        alphabet.keep_cheap();
        let (mut starts, _) =
            explicit::initial_states(&mut system, &simulator.wiring.packing, &turn.options);
        let mut states = Rows::new(simulator.wiring.packing.words);
        starts.retain(|start| states.insert(&start.row).1);
        Self {
            starts: starts.into_iter().map(|start| start.parameters).collect(),
            is_fast: simulator
                .wiring
                .kinds
                .iter()
                .map(|&kind| kind > Kind::Counter)
                .collect(),
            sizes: vec![0.0; system.states.len()],
            extras: Vec::new(),
            known: Vec::new(),
            known_bytes: 0,
            grid: Vec::new(),
            longest: 0,
            simulator,
            states,
            system,
            alphabet,
        }
    }

    /// Starts anew, with the range of each fast variable cut into `parts`, and with holds of up to `longest` steps.
    pub fn refine(&mut self, parts: f64, extras: Vec<Input>, longest: usize) {
        self.grid = self
            .sizes
            .iter()
            .map(|size| {
                if parts > 1.0 && *size > 0.0 {
                    size / parts
                } else {
                    f64::INFINITY
                }
            })
            .collect();
        (self.known, self.extras, self.longest) = (Vec::new(), extras, longest);
        self.known_bytes = 0;
    }

    pub fn bytes(&self) -> usize {
        self.states.bytes() + self.known_bytes
    }

    pub fn from(&mut self, state: u32) -> Rc<[Move]> {
        self.known.resize(self.states.count(), None);
        if let Some(moves) = &self.known[state as usize] {
            return moves.clone();
        }
        let (row, mut moves) = (self.states.get(state).to_vec(), Vec::new());
        for input in self.inputs_in(&row) {
            self.add_moves(&row, &input, &mut moves);
        }
        let bytes =
            |it: &Move| size_of::<Move>() + it.hits.len() / 8 + size_of_val(&*it.stretch.input);
        self.known_bytes += moves.iter().map(bytes).sum::<usize>();
        self.known[state as usize].insert(moves.into()).clone()
    }

    /// Of the inputs that do the same but for the speed of the fast variables, the slowest and the fastest.
    fn inputs_in(&mut self, row: &[u64]) -> Vec<Input> {
        let (wiring, mut effort) = (
            self.simulator.wiring.clone(),
            Effort::new(u64::MAX, &Stop::default()),
        );
        let letters = self
            .alphabet
            .letters_in(
                &self.system.exprs,
                &|it| wiring.packing.fields[it as usize].read(row),
                &mut effort,
            )
            .to_vec();
        let letters = letters
            .into_iter()
            .map(|it| &self.alphabet.letters[it as usize][..]);
        let mut classes: BTreeMap<u64, [(u128, &[u128]); 2]> = BTreeMap::new();
        self.simulator.stand_at(row);
        for input in letters.chain(self.extras.iter().map(|it| &it[..])) {
            self.simulator.try_input(input);
            let (mut class, mut speed) = (
                FxBuildHasher.hash_one((self.simulator.hits(), self.simulator.atoms())),
                0_u128,
            );
            for (variable, change) in self.simulator.changes() {
                let is_fast = self.is_fast[variable];
                class = hash([
                    class,
                    variable as u64,
                    if is_fast { change.signum() } else { change } as u64,
                ]);
                speed = speed.saturating_add(change.unsigned_abs());
            }
            if self.simulator.is_viable() {
                let [slowest, fastest] = classes.entry(class).or_insert([(speed, input); 2]);
                *slowest = if speed < slowest.0 {
                    (speed, input)
                } else {
                    *slowest
                };
                *fastest = if speed > fastest.0 {
                    (speed, input)
                } else {
                    *fastest
                };
            }
            charge(150);
        }
        let mut inputs: Vec<&[u128]> = classes
            .into_values()
            .flat_map(|[slowest, fastest]| [fastest.1, slowest.1])
            .collect();
        inputs.dedup();
        inputs.into_iter().map(Input::from).collect()
    }

    fn add_moves(&mut self, row: &[u64], input: &Input, moves: &mut Vec<Move>) {
        let Self {
            simulator,
            states,
            is_fast,
            sizes,
            grid,
            system,
            longest,
            ..
        } = self;
        let (mut hits, mut situation, mut moved) = (Targets::new(), 0, Vec::new());
        let deadline = Deadline::after(HOLD_WORK);
        simulator.stand_at(row);
        simulator.hold(input, Hold::UpTo(*longest), |pending, steps| {
            if steps < 2 {
                let now = Vec::from_iter(pending.changes().map(|(variable, _)| variable));
                let twice = now.iter().filter(|it| {
                    moved.contains(*it) && pending.wiring.kinds[**it] == Kind::Counter
                });
                twice.for_each(|&variable| is_fast[variable] = true);
                moved = now;
            }
            let slow = (0..is_fast.len())
                .filter(|&it| !is_fast[it])
                .map(|it| pending.value(it) as u64);
            let now = hash(slow.chain([FxBuildHasher.hash_one(pending.atoms())]));
            let is_event =
                steps > 1 && (now != situation || !pending.is_viable() || deadline.has_passed());
            charge(100 + 5 * is_fast.len());
            if steps == 1 || is_event {
                let mut cell = now;
                for variable in (0..is_fast.len()).filter(|&it| is_fast[it]) {
                    let (bits, width) = (pending.value(variable), system.states[variable].width);
                    let is_float =
                        pending.wiring.kinds[variable] == Kind::Float && matches!(width, 32 | 64);
                    let number = if is_float {
                        to_f64(bits, width)
                    } else {
                        signed(bits, width) as f64
                    };
                    sizes[variable] = sizes[variable].max(number.abs().min(f64::MAX));
                    cell = hash([cell, (number / grid[variable]) as i64 as u64]);
                }
                let (stretch, to) = (
                    Stretch {
                        input: input.clone(),
                        steps,
                    },
                    states.insert(&pending.state()).0,
                );
                moves.push(Move {
                    stretch,
                    to,
                    hits: hits.clone(),
                    cell,
                    is_final: pending.is_final(),
                });
            }
            hits.union_with(pending.hits());
            situation = now;
            if is_event || steps > 0 && moved.is_empty() {
                Cue::Leave
            } else {
                Cue::Take
            }
        });
    }
}
