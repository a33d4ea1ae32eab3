//! Shortens a run by solving again with the goals free to move, and raises a lower bound to meet it.
//!
//! Every query asks for all the goals in fewer frames. First comes a large neighbourhood search: the inputs in a
//! sliding *window* are free, and those around it are the present run's or are skipped. After that no input is fixed,
//! so a refutation raises the lower bound.
//!
//! Arithmetic can hide a simple reason why no shorter run exists. So each query is first tried with the model's data
//! left free from some frame on. That over-approximates the runs, so its refutation holds for the real ones too.

use super::model::BmcModel;
use super::runs::Runs;
use crate::bits::Lit;
use crate::effort::{Effort, PROPAGATION, SECOND};
use crate::problem::Chain;
use crate::reach::StartState;
use crate::sat::Answer;

/// A run is cut into pieces of this many steps, so that each piece has a small solver of its own.
const PIECE: usize = 24;
/// The number of steps whose inputs are free at once.
const WINDOW: usize = 8;

/// Searches for a short run from one start that covers `goals` and ends as `end` requires.
pub struct Shortener<'m> {
    runs: Runs<'m>,
    goals: Vec<usize>,
    /// The state to end in; without one, any final state.
    end: Option<Vec<bool>>,

    /// How many frames needed exact data in the last refutation.
    exact_frames: usize,
    /// No run that meets these demands has fewer steps.
    pub lower_bound: usize,
}

impl<'m> Shortener<'m> {
    /// A shortener for whole runs, from an initial state to a final one.
    pub fn new(model: &'m BmcModel, goals: &[usize], lower_bound: usize) -> Self {
        Self {
            runs: Runs::new(model, StartState::Initial),
            goals: goals.to_vec(),
            end: None,
            exact_frames: 0,

            lower_bound,
        }
    }

    fn demands(&mut self, frames: usize) -> Vec<Lit> {
        let mut demands = match &self.end {
            Some(state) => self.runs.in_state(frames, state),
            None => vec![self.runs.accepting(frames)],
        };
        demands.extend(
            self.goals
                .iter()
                .map(|&goal| self.runs.covered(goal, frames)),
        );
        demands
    }

    /// The demands with symmetry breaking: all skips come last, and none comes before the lower bound.
    fn demands_with_skips_last(&mut self, frames: usize) -> Vec<Lit> {
        let mut demands = self.demands(frames);
        for frame in 0..frames {
            let (now, next) = (self.runs.skipped(frame), self.runs.skipped(frame + 1));
            if frame < self.lower_bound {
                demands.push(!now);
            } else if frame + 1 < frames {
                demands.push(self.runs.any(&[!now, next]));
            }
        }
        demands
    }

    /// Looks for a run of up to `frames` steps. A refutation raises the lower bound.
    pub fn any_within(&mut self, frames: usize, effort: &mut Effort, units: u64) -> Option<Chain> {
        if frames < self.lower_bound || frames > self.runs.model.max_frames() || effort.is_spent() {
            return None;
        }
        let answer = effort.within(units, |effort| {
            if effort.within(units / 2, |effort| {
                self.is_refuted_without_data(frames, effort)
            }) {
                return Answer::Unsat;
            }
            let demands = self.demands_with_skips_last(frames);
            self.runs.solve(&demands, effort, units)
        });
        if answer == Answer::Unsat {
            self.lower_bound = frames + 1;
        }
        (answer == Answer::Sat).then(|| self.runs.run(frames))
    }

    /// Tries to refute the query with the data exact in only the first frames, and doubles their number after each SAT
    /// model.
    fn is_refuted_without_data(&mut self, frames: usize, effort: &mut Effort) -> bool {
        let model = self.runs.model;
        let mut exact = self.exact_frames;
        while !model.data.is_empty() && exact < frames / 2 && !effort.is_spent() {
            let mut relaxed = Self::new(model, &self.goals, self.lower_bound);
            relaxed.runs.release_data(exact + 1..=frames);
            let demands = relaxed.demands_with_skips_last(frames);
            match relaxed.runs.solve(&demands, effort, effort.left()) {
                Answer::Sat => exact = (2 * exact).max(2),
                Answer::Unknown => break,
                Answer::Unsat => {
                    self.exact_frames = exact;
                    return true;
                }
            }
        }
        false
    }

    fn is_done(&self, run: &Chain, effort: &Effort) -> bool {
        run.inputs.len() <= self.lower_bound || effort.is_spent()
    }

    /// Slides a window over the run, and removes a step wherever new inputs in the window allow that.
    fn slide_window(&mut self, run: &mut Chain, effort: &mut Effort) {
        let mut first = 0;
        while first + 1 < run.inputs.len() && !effort.is_spent() {
            let (end, frames) = (run.inputs.len().min(first + WINDOW), run.inputs.len() - 1);
            let before = (0..).zip(&run.inputs[..first]);
            let fixed = before.chain((end - 1..).zip(&run.inputs[end..]));
            let mut demands: Vec<Lit> = fixed
                .flat_map(|(frame, input)| self.runs.has_input(frame, input))
                .collect();
            demands.extend(self.demands(frames));
            if self.runs.solve(
                &demands,
                effort,
                400 * PROPAGATION * self.runs.model.gates() as u64,
            ) == Answer::Sat
            {
                *run = self.runs.run(frames);
            } else if end > frames {
                break;
            } else {
                first += WINDOW / 2;
            }
        }
    }

    /// Raises the lower bound, in strides that grow while the refutations succeed.
    fn raise_bound(&mut self, run: &mut Chain, effort: &mut Effort) {
        // With data, each spare frame makes a SAT model much harder to find, so the stride stays at one.
        let growth = usize::from(self.runs.model.data.is_empty());
        let mut stride = 1;
        while !self.is_done(run, effort) {
            let frames = (self.lower_bound + stride).min(run.inputs.len()) - 1;
            let share = effort.left() / if stride == 1 { 1 } else { 3 };
            match self.any_within(frames, effort, share) {
                Some(shorter) => *run = shorter,
                None if stride == 1 && self.lower_bound <= frames => return,
                None => {}
            }
            stride = if self.lower_bound > frames {
                stride + growth
            } else {
                1
            };
        }
    }

    /// Shortens `run` until it meets the lower bound or the effort is spent. `notify` gets the run and the bound after
    /// each round.
    pub fn shorten(
        &mut self,
        run: &mut Chain,
        effort: &mut Effort,
        mut notify: impl FnMut(&Chain, usize),
    ) {
        let model = self.runs.model;
        let windows = effort.left() / 2;
        effort.within(windows, |effort| {
            let mut before = usize::MAX;
            while run.inputs.len() < before && !self.is_done(run, effort) {
                before = run.inputs.len();
                shorten_pieces(model, run, &self.goals, effort);
                notify(run, self.lower_bound);
            }
        });
        if run.inputs.len() > model.max_frames() {
            return;
        }
        let per_gate = PROPAGATION * if model.data.is_empty() { 1000 } else { 5000 };
        let mut share = SECOND / 10 + model.gates() as u64 * per_gate;
        while !self.is_done(run, effort) {
            let gap = run.inputs.len() - self.lower_bound;
            effort.within(share, |effort| self.raise_bound(run, effort));
            effort.within(share / 2, |effort| {
                while !self.is_done(run, effort)
                    && let Some(shorter) = self.any_within(run.inputs.len() - 1, effort, share)
                {
                    *run = shorter;
                }
            });
            notify(run, self.lower_bound);
            // The last steps between the run and the bound are the hardest, so a wide gap that closes slowly is given
            // up.
            let gap_left = run.inputs.len().saturating_sub(self.lower_bound);
            if share > SECOND / 3 && gap_left > WINDOW.max(gap * 3 / 4) {
                return;
            }
            share *= 2;
        }
    }
}

/// Shortens each piece of a long run once, from last to first. A piece keeps its first and last state, and the goals
/// that no other covers.
fn shorten_pieces(model: &BmcModel, run: &mut Chain, goals: &[usize], effort: &mut Effort) {
    let size = PIECE.min(model.max_frames());
    let mut end = run.inputs.len();
    if model.trace_cost(end) as u64 > effort.left() / 4 {
        return;
    }
    let mut trace = model.trace(StartState::Initial, run, effort);
    while end > 1 && !effort.is_spent() {
        let first = end.saturating_sub(size);
        let mut is_elsewhere = vec![false; model.triggers.len()];
        let outside = trace.covered[..first].iter().chain(&trace.covered[end..]);
        outside
            .flatten()
            .for_each(|&goal| is_elsewhere[goal] = true);
        let start = StartState::At(&trace.states[first]);
        let mut shortener = Shortener {
            runs: Runs::new(model, start),
            goals: goals
                .iter()
                .copied()
                .filter(|&goal| !is_elsewhere[goal])
                .collect(),
            end: (end < run.inputs.len()).then(|| trace.states[end].clone()),

            exact_frames: 0,
            lower_bound: 0,
        };
        let mut piece = Chain {
            parameters: Vec::new(),
            inputs: run.inputs[first..end].to_vec(),
        };
        let share = (effort.left() * size as u64 / end as u64).max(SECOND / 10);
        effort.within(share, |effort| shortener.slide_window(&mut piece, effort));
        let new = model.trace(start, &piece, effort);
        trace.covered.splice(first..end, new.covered);
        trace.states.splice(first..=end, new.states);
        // The pieces overlap, so that a detour across a boundary is found too.
        let overlap = if first == 0 {
            0
        } else {
            piece.inputs.len() / 4
        };
        run.inputs.splice(first..end, piece.inputs);
        end = first + overlap;
    }
}
