//! Loop acceleration: asks a solver for runs that consist of a few *stretches*, each of which holds one input for any
//! number of steps.

use super::{BitMachine, StartState, Unroller};
use crate::bits::{Lit, Word, constant, resize};
use crate::effort::Effort;
use crate::problem::{Chain, Options, Run, Stretch};
use crate::sat::Answer;
use crate::system::System;

/// The width of the sum of the steps in a whole run.
const TOTAL_BITS: u32 = 26;

/// A machine in which each frame is one stretch.
pub struct AcceleratedMachine {
    machine: BitMachine,
    goals: Vec<Lit>,
    /// How many more times a frame repeats its step. It is empty if every stretch is a single step.
    repeats: Word,
}

impl AcceleratedMachine {
    /// Returns `None` if no counter runs for long. The system's goals must span one step each.
    pub fn new(system: &System) -> Option<Self> {
        let mut this = Self::single_steps(&system.accelerated()?);
        this.repeats = this.machine.inputs.pop()?;
        Some(this)
    }

    /// The machine without acceleration, whose runs are always real.
    pub fn single_steps(system: &System) -> Self {
        let mut machine = BitMachine::new(system);
        let valid = machine.bit(&system.exprs, system.inputs.valid);
        let goals = system.goals.iter().map(|goal| {
            let trigger = machine.bit(&system.exprs, goal.trigger);
            machine.aig.and(valid, trigger)
        });
        Self {
            goals: goals.collect(),
            machine,
            repeats: Word::new(),
        }
    }

    /// Runs of up to `frames` stretches whose last step triggers the goal, each shorter than the one before. They have
    /// parameters only if they start in an initial state. The real system may not be able to follow them.
    pub fn propose(
        &self,
        start: StartState,
        goal: usize,
        frames: usize,
        options: &Options,
        effort: &mut Effort,
    ) -> Vec<Run> {
        let mut unroller = Unroller::new(&self.machine, start, options);
        let (mut total, mut runs) = (constant(TOTAL_BITS, 0), Vec::new());
        for frame in 0..frames {
            let repeats = resize(&unroller.word_at(frame, &self.repeats), TOTAL_BITS as usize);
            // The last step need not be viable, so it cannot be part of a longer stretch.
            let last = [
                unroller.at(frame, self.goals[goal]),
                unroller.circuit.aig.is_zero(&repeats),
            ];
            let (mut least, mut most) = (
                0,
                Chain::max_steps(self.machine.inputs.len()).saturating_sub(frames),
            );
            while least <= most && last[0] != Lit::FALSE {
                let aim = if runs.is_empty() {
                    most
                } else {
                    least.midpoint(most)
                };
                let is_longer = unroller
                    .circuit
                    .aig
                    .less(&constant(TOTAL_BITS, aim as u128), &total);
                if effort.solve(&mut unroller.circuit, &[last[0], last[1], !is_longer], 3)
                    != Answer::Sat
                {
                    least = aim + 1;
                    continue;
                }
                runs.push(self.read(&mut unroller, frame + 1));
                match unroller.circuit.word_value(&total) {
                    0 => break,
                    repeated => most = repeated as usize - 1,
                }
            }
            if !runs.is_empty() || effort.is_spent() {
                break;
            }
            let viable = unroller.at(frame, self.machine.viable);
            let gates = unroller.circuit.variable_count();
            unroller.circuit.add_clause(&[viable]);
            effort.spend_propagations(15 * (unroller.circuit.variable_count() - gates));
            total = unroller.circuit.aig.add(&total, &repeats);
        }
        runs
    }

    fn read(&self, unroller: &mut Unroller, frames: usize) -> Run {
        let Chain { parameters, inputs } = unroller.chain(frames);
        let stretch = |(frame, input): (usize, Vec<u128>)| {
            let repeats = unroller.word_at(frame, &self.repeats);
            Stretch {
                input: input.into(),
                steps: 1 + unroller.circuit.word_value(&repeats) as usize,
            }
        };
        Run {
            parameters,
            stretches: inputs.into_iter().enumerate().map(stretch).collect(),
        }
    }
}
