//! Concretisation: finds the inputs for a path of the goal graph, and repairs the path where it is too tight.
//!
//! The solver gets the path one vertex at a time. Each vertex must be met by the frame that the edge weights give it,
//! and at first the inputs of all but the last two edges stay fixed. When a vertex does not fit, the edge into it is
//! stretched by more frames. Once that edge has reached the bound, all inputs are freed. The unsatisfiable core then
//! names the vertices that conflict, and the edges into those are stretched.

use super::Counters;
use super::runs::Runs;
use crate::bits::Lit;
use crate::effort::{Effort, SECOND};
use crate::problem::Chain;
use crate::sat::Answer;

/// An edge of the path.
pub struct Leg {
    /// The goal that the edge leads to, or `None` for a final state.
    pub goal: Option<usize>,
    pub weight: usize,
}

/// Why a path could not be concretised. Legs are given by their position in the path.
pub enum Failure {
    /// These legs cannot be taken in this order, however they are stretched within the bound. They form an
    /// unsatisfiable core.
    Infeasible(Vec<usize>),
    /// The solver or the unrolling reached its limit at this leg.
    TooHard(usize),
}

pub struct Concretiser<'a, 'm> {
    runs: &'a mut Runs<'m>,
    legs: &'a [Leg],
    /// The number of frames that each leg has, after stretching.
    frames: Vec<usize>,
    bound: usize,
}

impl<'a, 'm> Concretiser<'a, 'm> {
    /// `runs` must start in the initial states, and the last leg must lead to a final state.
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

    /// Doubles the spare frames of a leg. Returns false if the leg is already at the bound.
    fn stretch(&mut self, leg: usize) -> bool {
        let frames = self.frames[leg];
        let slack = frames - self.legs[leg].weight;
        self.frames[leg] = (frames + slack.max(1)).min(self.bound).max(frames);
        self.frames[leg] > frames
    }

    /// One assumption per leg up to `last`: its vertex is met within the leg's frames.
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

    /// Minimises the unsatisfiable core by deletion, and returns its legs. Call this directly after `demands` were
    /// refuted.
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
