//! From a path of the graph to a chain, with repair.
//!
//! The path is put to the solver one vertex more at a time, each by the frame that the weights give it, and at first
//! with the inputs of all but the last two edges fixed. When a vertex does not fit, the edge into it is stretched.
//! When that has reached the bound all inputs are freed, the failed core names the earlier vertices that are in the
//! way, and the edges into those are stretched.

use super::Counters;
use super::runs::Runs;
use crate::bits::Lit;
use crate::effort::{Effort, SECOND};
use crate::sat::Answer;
use crate::search::Chain;

/// An edge of the path.
pub struct Leg {
    /// Where it leads; `None` is a final state.
    pub goal: Option<usize>,
    pub weight: usize,
}

/// Legs are given by their position in the path.
pub enum Failure {
    /// These cannot be had in this order, with any stretching within the bound, and all of them are to blame.
    Infeasible(Vec<usize>),
    TooHard(usize),
}

pub struct Concretiser<'a, 'm> {
    runs: &'a mut Runs<'m>,
    legs: &'a [Leg],
    /// Per leg, the frames that it has now.
    frames: Vec<usize>,
    bound: usize,
}

impl<'a, 'm> Concretiser<'a, 'm> {
    /// `runs` start in the initial states, and the last leg leads to a final one.
    pub fn new(runs: &'a mut Runs<'m>, legs: &'a [Leg], bound: usize) -> Self {
        Self {
            runs,
            legs,
            frames: legs.iter().map(|leg| leg.weight).collect(),
            bound,
        }
    }

    pub fn concretise(
        mut self,
        counters: &mut Counters,
        effort: &mut Effort,
    ) -> Result<Chain, Failure> {
        let mut fixed = Vec::new();
        for last in 0..self.legs.len() {
            loop {
                if self.frames[..=last].iter().sum::<usize>() > self.runs.model.max_frames() {
                    return Err(Failure::TooHard(last));
                }
                let demands = self.demands(last);
                match self
                    .runs
                    .solve(&[&fixed[..], &demands].concat(), effort, SECOND / 2)
                {
                    Answer::Sat => break,
                    Answer::Unknown => return Err(Failure::TooHard(last)),
                    Answer::Unsat => {}
                }
                if !self.stretch(last) && std::mem::take(&mut fixed).is_empty() {
                    let core = self.smallest_core(&demands, effort);
                    if core.iter().filter(|&&leg| self.stretch(leg)).count() == 0 {
                        return Err(Failure::Infeasible(core));
                    }
                }
                counters.repairs += 1;
            }
            fixed = self.runs.same_steps(self.frames[..last].iter().sum());
        }
        Ok(self.runs.run(self.frames.iter().sum()))
    }

    /// Doubles the slack of a leg, unless it is at the bound.
    fn stretch(&mut self, leg: usize) -> bool {
        let frames = self.frames[leg];
        let slack = frames - self.legs[leg].weight;
        self.frames[leg] = (frames + slack.max(1)).min(self.bound).max(frames);
        self.frames[leg] > frames
    }

    /// Per leg up to `last`, that its vertex is met in time and not before the one ahead of it.
    fn demands(&mut self, last: usize) -> Vec<Lit> {
        let (mut from, mut end) = (0, 0);
        let mut demands = Vec::new();
        for (leg, &frames) in self.legs[..=last].iter().zip(&self.frames) {
            // Goals that may overlap share the frames of the first of them.
            if leg.weight > 0 {
                from = end;
            }
            end += frames;
            demands.push(match leg.goal {
                None => self.runs.accepting(end),
                Some(goal) => {
                    let triggers: Vec<Lit> = (from..=end)
                        .map(|frame| self.runs.trigger(goal, frame))
                        .collect();
                    self.runs.any(&triggers)
                }
            });
        }
        demands
    }

    /// Directly after `demands` were refuted: the legs of a core from which none can be left out.
    fn smallest_core(&mut self, demands: &[Lit], effort: &mut Effort) -> Vec<usize> {
        let mut core: Vec<usize> = (0..demands.len())
            .filter(|&leg| self.runs.failed(demands[leg]))
            .collect();
        for spared in core.clone().into_iter().rev() {
            let rest: Vec<Lit> = core
                .iter()
                .filter(|&&leg| leg != spared)
                .map(|&leg| demands[leg])
                .collect();
            if rest.len() < core.len()
                && self.runs.solve(&rest, effort, SECOND / 20) == Answer::Unsat
            {
                core.retain(|&leg| leg != spared && self.runs.failed(demands[leg]));
            }
        }
        core
    }
}
