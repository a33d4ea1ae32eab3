//! Shortens a chain that waits for timers, by solving for all its goals at once on the accelerated machine.
//!
//! Timers that a guided walk ran one after the other can then run at the same time. This proves no lower bound.

use crate::bits::{Circuit, Lit};
use crate::effort::{Effort, SECOND, whole_propagations};
use crate::reach::{AcceleratedMachine, StartState, Unroller, first_real};
use crate::sat::Answer;
use crate::search::{Chain, Options, Replayer};
use crate::system::System;

/// The numbers of frames to try, in order. Each frame is one stretch of a held input.
const FRAMES: [usize; 7] = [4, 6, 9, 13, 19, 28, 40];
/// Chains with more goals than this are not condensed.
const MAX_GOALS: usize = 40;
/// Nothing is condensed if the accelerated machine has more gates than this.
const MAX_GATES: usize = 30_000;
/// The budget that the chains of a suite share.
const EFFORT: u64 = 6 * SECOND;

pub struct Condenser<'a> {
    accelerated: AcceleratedMachine,
    replayer: Replayer,
    options: &'a Options,
}

impl<'a> Condenser<'a> {
    /// Returns `None` if the system has no timers or is too large. Its goals must span one step each.
    pub fn new(system: &System, options: &'a Options) -> Option<Self> {
        let accelerated = AcceleratedMachine::new(system)?;
        (accelerated.machine.aig.count() <= MAX_GATES).then(|| Self {
            accelerated,
            replayer: Replayer::new(system),
            options,
        })
    }

    /// Looks for a valid chain of `least` to `most` steps that covers `goals`, on `1 / share` of the budget.
    pub fn chain(
        &mut self,
        goals: &[usize],
        least: usize,
        mut most: usize,
        share: usize,
    ) -> Option<Chain> {
        (goals.len() <= MAX_GOALS).then_some(())?;
        let mut effort = Effort::new(
            whole_propagations(EFFORT / share as u64),
            &self.options.stop,
        );
        let (machine, mut best) = (&self.accelerated.machine, None);
        let mut unroller = Unroller::new(machine, StartState::Initial, self.options);
        let (mut covered, mut unrolled) = (vec![Lit::FALSE; goals.len()], 0);
        for frames in FRAMES {
            if effort.is_spent() || most < least.max(frames) {
                break;
            }
            for frame in std::mem::replace(&mut unrolled, frames)..frames {
                let viable = unroller.at(frame, machine.viable);
                unroller.circuit.add_clause(&[viable]);
                for (covered, &goal) in covered.iter_mut().zip(goals) {
                    let here = unroller.at(frame, self.accelerated.goals[goal]);
                    *covered = unroller.circuit.aig.or(*covered, here);
                }
            }
            let ends = unroller.at(frames, machine.accepting);
            let wanted = (unroller.circuit.aig).all(covered.iter().copied().chain([ends]));
            let ask =
                |circuit: &mut Circuit, lits: &[Lit]| effort.solve(circuit, lits, 6) == Answer::Sat;
            let proposals =
                (self.accelerated).propose(&mut unroller, frames, wanted, least..=most, ask);
            let is_real =
                |replayer: &mut Replayer, chain: &Chain| replayer.replay(chain).serves(goals);
            if let Some(chain) = first_real(proposals, &mut self.replayer, &mut effort, is_real) {
                (most, best) = (chain.inputs.len() - 1, Some(chain));
            }
        }
        best
    }
}
