//! All runs of a model from one start, unrolled on demand in one incremental solver.

use std::ops::RangeInclusive;

use super::model::BmcModel;
use crate::bits::Lit;
use crate::effort::{Effort, PROPAGATION};
use crate::problem::Chain;
use crate::reach::{StartState, Unroller};
use crate::sat::Answer;

pub struct Runs<'m> {
    pub model: &'m BmcModel<'m>,
    unroller: Unroller<'m>,
    /// The solver has been told that each step before this frame is viable or skipped.
    frames: usize,
    /// For each goal and frame, the literal that says that an earlier step covers the goal.
    covered: Vec<Vec<Lit>>,
    /// The number of gates whose encoding has been charged to a budget.
    charged: usize,
    repeats_invariant: bool,
}

impl<'m> Runs<'m> {
    /// [`StartState::Anywhere`] means any state of the invariant.
    pub fn new(model: &'m BmcModel, start: StartState) -> Self {
        let mut unroller = Unroller::new(&model.machine, start, model.options);
        if let StartState::Anywhere = start {
            let invariant = unroller.at(0, model.invariant);
            unroller.circuit.add_clause(&[invariant]);
        }
        Self {
            model,
            unroller,
            frames: 0,
            covered: vec![vec![Lit::FALSE]; model.triggers.len()],
            charged: 0,
            repeats_invariant: model.is_invariant_small && !matches!(start, StartState::At(_)),
        }
    }

    /// Forbids skipping in the first `frames` steps. Call this before anything is unrolled.
    pub fn never_skip(&mut self, frames: usize) {
        (0..frames).for_each(|frame| self.unroller.bind(frame, self.model.skip, Lit::FALSE));
    }

    /// Lets the model's data take any value in these frames, which over-approximates its arithmetic. Call this before
    /// anything is unrolled.
    pub fn release_data(&mut self, frames: RangeInclusive<usize>) {
        for frame in frames {
            for &latch in &self.model.data {
                let free = self.unroller.circuit.aig.input();
                self.unroller.bind(frame, latch, free);
            }
        }
    }

    fn unroll(&mut self, frames: usize) {
        for frame in self.frames..frames {
            // The invariant follows from the start, but the solver would have to learn it again in every frame.
            if self.repeats_invariant {
                let invariant = self.unroller.at(frame + 1, self.model.invariant);
                self.unroller.circuit.add_clause(&[invariant]);
            }

            let viable = self.unroller.at(frame, self.model.machine.viable);
            self.unroller.circuit.add_clause(&[viable]);
        }
        self.frames = self.frames.max(frames);
    }

    /// The literal that says that step `frame` covers the goal.
    pub fn trigger(&mut self, goal: usize, frame: usize) -> Lit {
        self.unroll(frame + 1);
        self.unroller.at(frame, self.model.triggers[goal])
    }

    /// The literal that says that one of the first `frames` steps covers the goal.
    pub fn covered(&mut self, goal: usize, frames: usize) -> Lit {
        for frame in self.covered[goal].len() - 1..frames {
            let now = self.trigger(goal, frame);
            let so_far = self.unroller.circuit.aig.or(self.covered[goal][frame], now);
            self.covered[goal].push(so_far);
        }
        self.covered[goal][frames]
    }

    /// The literal that says that the state after `frames` steps is final.
    pub fn accepting(&mut self, frames: usize) -> Lit {
        self.unroll(frames);
        self.unroller.at(frames, self.model.machine.accepting)
    }

    /// Assumptions that the latches equal `state` after `frames` steps.
    pub fn in_state(&mut self, frames: usize, state: &[bool]) -> Vec<Lit> {
        self.unroll(frames);
        let latches = self.model.machine.latches.iter().zip(state);
        latches
            .map(|(latch, &bit)| self.unroller.at(frames, latch.current).negate_if(!bit))
            .collect()
    }

    pub fn skipped(&mut self, frame: usize) -> Lit {
        self.unroller.at(frame, self.model.skip)
    }

    /// Assumptions that step `frame` has this input. The step may still be skipped.
    pub fn has_input(&mut self, frame: usize, input: &[u128]) -> Vec<Lit> {
        let mut bits = Vec::new();
        for (word, value) in self.model.machine.inputs.iter().zip(input) {
            let word = self.unroller.word_at(frame, word);
            bits.extend(
                (0..)
                    .zip(word)
                    .map(|(i, bit)| bit.negate_if((value >> i) & 1 == 0)),
            );
        }
        bits
    }

    /// Assumptions that fix the first `frames` steps to those of the last SAT model.
    pub fn same_steps(&mut self, frames: usize) -> Vec<Lit> {
        let mut bits = Vec::new();
        for frame in 0..frames {
            for &input in self
                .model
                .machine
                .inputs
                .iter()
                .flatten()
                .chain([&self.model.skip])
            {
                let bit = self.unroller.at(frame, input);
                bits.push(bit.negate_if(!self.holds(bit)));
            }
        }
        bits
    }

    pub fn any(&mut self, terms: &[Lit]) -> Lit {
        self.unroller.circuit.aig.any(terms.iter().copied())
    }

    pub fn require(&mut self, lit: Lit) {
        self.unroller.circuit.add_clause(&[lit]);
    }

    /// Solves with a conflict limit worth at most `units`, and charges `effort` for the call.
    pub fn solve(&mut self, assumptions: &[Lit], effort: &mut Effort, units: u64) -> Answer {
        if effort.is_spent() {
            return Answer::Unknown;
        }
        let circuit = &mut self.unroller.circuit;
        let gates = circuit.aig.count();
        let price = (150 + gates as u64 / 40) * PROPAGATION;
        let before = circuit.conflicts();
        let answer = circuit.solve(assumptions, units.min(effort.left()) / price + 1);
        let building = gates - std::mem::replace(&mut self.charged, gates);
        effort.spend_propagations(300 + 10 * building + gates);
        effort.spend(((circuit.conflicts() - before) * price) as usize);
        answer
    }

    /// The literal's value in the last SAT model.
    pub fn holds(&mut self, lit: Lit) -> bool {
        self.unroller.circuit.value(lit)
    }

    /// Whether the refutation used this assumption. Call this directly after [`Answer::Unsat`].
    pub fn failed(&self, assumption: Lit) -> bool {
        self.unroller.circuit.failed(assumption)
    }

    /// The steps that the last SAT model takes in its first `frames` frames, without the skipped ones.
    pub fn run(&mut self, frames: usize) -> Chain {
        let mut run = self.unroller.chain(frames);
        let mut frames = 0..;
        run.inputs.retain(|_| {
            let skipped = self.skipped(frames.next().unwrap_or(0));
            !self.holds(skipped)
        });
        run
    }
}
