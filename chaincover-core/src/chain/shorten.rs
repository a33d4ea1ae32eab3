//! Shortens a run by solving again with the goals free to move, and raises a lower bound to meet it.
//!
//! Every query asks for all the goals in one frame fewer. In a *window* the inputs are free; outside it they are
//! those of the present run, or skipped. As windows are only assumptions, one solver answers them all and keeps
//! what it learns for the query with no input fixed, whose refutation proves the run minimal.

use super::model::Model;
use super::runs::Runs;
use crate::bits::Lit;
use crate::reach::{Effort, SECOND, Start};
use crate::sat::Answer;
use crate::search::Chain;

/// A run of more steps than this is shortened piece by piece.
const MAX_WHOLE: usize = 160;
const PIECE: usize = 48;

/// Per frame, the step of the present run whose input it gets, or `None` where that is free.
type Template = Vec<Option<usize>>;

/// The search for a run from one start that covers some goals and ends well.
pub struct Shortener<'m> {
    runs: Runs<'m>,
    goals: Vec<usize>,
    /// The state to end in; without one, any final state.
    end: Option<Vec<bool>>,
    random: fastrand::Rng,
    /// No such run has fewer steps.
    pub lower_bound: usize,
}

impl<'m> Shortener<'m> {
    /// For whole runs.
    pub fn new(model: &'m Model, goals: &[usize], lower_bound: usize) -> Self {
        Self {
            runs: Runs::new(model, Start::Initial),
            goals: goals.to_vec(),
            end: None,
            random: fastrand::Rng::with_seed(1),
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

    /// Any run of up to `frames` steps. If it is refuted, the lower bound rises.
    pub fn any_within(&mut self, frames: usize, effort: &mut Effort, units: u64) -> Option<Chain> {
        if frames < self.lower_bound || frames > self.runs.model.max_frames() || effort.is_spent() {
            return None;
        }
        let mut demands = self.demands(frames);
        // Skips can as well come last, and no run is shorter than the bound.
        for frame in 0..frames {
            let (now, next) = (self.runs.skipped(frame), self.runs.skipped(frame + 1));
            if frame < self.lower_bound {
                demands.push(!now);
            } else if frame + 1 < frames {
                demands.push(self.runs.any(&[!now, next]));
            }
        }
        let answer = self.runs.solve(&demands, effort, units);
        if answer == Answer::Unsat {
            self.lower_bound = frames + 1;
        }
        (answer == Answer::Sat).then(|| self.runs.run(frames))
    }

    /// Replaces `run` by one that fits the template, if there is one.
    fn refit(
        &mut self,
        run: &mut Chain,
        template: &Template,
        effort: &mut Effort,
        units: u64,
    ) -> bool {
        let mut demands = Vec::new();
        for (frame, step) in template.iter().enumerate() {
            demands.extend(
                step.iter()
                    .flat_map(|&step| self.runs.has_input(frame, &run.inputs[step])),
            );
        }
        demands.extend(self.demands(template.len()));
        let fits = self.runs.solve(&demands, effort, units) == Answer::Sat;
        if fits {
            *run = self.runs.run(template.len());
        }
        fits
    }

    fn is_done(&self, run: &Chain, effort: &Effort) -> bool {
        run.inputs.len() <= self.lower_bound || effort.is_spent()
    }

    /// Slides one window over the run.
    fn sweep(&mut self, run: &mut Chain, width: usize, effort: &mut Effort) {
        let mut first = 0;
        while first + width / 2 < run.inputs.len() && !self.is_done(run, effort) {
            let end = run.inputs.len().min(first + width);
            let mut template: Template = (0..run.inputs.len()).map(Some).collect();
            template.splice(first..end, vec![None; end - first - 1]);
            if !self.refit(run, &template, effort, SECOND / 30) {
                first += width / 2;
            }
        }
    }

    /// Opens two or three windows at random, and moves frames or a stretch of steps between them.
    fn shake(&mut self, run: &mut Chain, effort: &mut Effort) {
        let length = run.inputs.len();
        let mut template: Template = (0..length).map(Some).collect();
        let mut cuts = [(); 3].map(|()| self.random.usize(..=length));
        cuts.sort_unstable();
        if self.random.bool() {
            template[cuts[0]..cuts[2]].rotate_left(cuts[1] - cuts[0]);
            cuts[1] = cuts[0] + cuts[2] - cuts[1];
        }
        for cut in cuts {
            let reach = self.random.usize(1..=4);
            template[cut.saturating_sub(reach)..length.min(cut + reach)].fill(None);
        }
        let free: Vec<usize> = (0..length)
            .filter(|&frame| template[frame].is_none())
            .collect();
        template.remove(free[self.random.usize(..free.len())]);
        self.refit(run, &template, effort, SECOND / 30);
    }

    /// Raises the bound in growing strides while that is easy.
    fn raise_bound(&mut self, run: &mut Chain, effort: &mut Effort) {
        let mut stride = 1;
        while !self.is_done(run, effort) {
            let frames = (self.lower_bound + stride).min(run.inputs.len()) - 1;
            let share = effort.left() / if stride == 1 { 1 } else { 2 };
            match self.any_within(frames, effort, share) {
                Some(shorter) => *run = shorter,
                None if stride == 1 && self.lower_bound <= frames => return,
                None => {}
            }
            stride = if self.lower_bound > frames {
                stride + 1
            } else {
                stride.div_ceil(4)
            };
        }
    }

    /// Shortens `run` until it meets the bound or the effort is spent. `notify` hears of each gain.
    pub fn shorten(
        &mut self,
        run: &mut Chain,
        effort: &mut Effort,
        mut notify: impl FnMut(&Chain, usize),
    ) {
        let model = self.runs.model;
        let limit = MAX_WHOLE.min(model.max_frames());
        while run.inputs.len() > limit && !self.is_done(run, effort) {
            let before = run.inputs.len();
            shorten_pieces(model, run, &self.goals, effort);
            notify(run, self.lower_bound);
            if run.inputs.len() == before {
                return effort.within(SECOND, |effort| self.raise_bound(run, effort));
            }
        }
        for width in [6, 12] {
            self.sweep(run, width, effort);
        }
        let mut share = SECOND / 10;
        while !self.is_done(run, effort) {
            notify(run, self.lower_bound);
            effort.within(share / 2, |effort| self.raise_bound(run, effort));
            effort.within(share, |effort| {
                while !self.is_done(run, effort) {
                    self.shake(run, effort);
                }
            });
            effort.within(share, |effort| {
                while !self.is_done(run, effort)
                    && let Some(shorter) = self.any_within(run.inputs.len() - 1, effort, share)
                {
                    *run = shorter;
                }
            });
            share *= 2;
        }
    }
}

/// One pass over a long run. Each piece keeps its first and last state, and the goals that only it covers.
fn shorten_pieces(model: &Model, run: &mut Chain, goals: &[usize], effort: &mut Effort) {
    let size = PIECE.min(model.max_frames());
    let mut end = run.inputs.len();
    if model.trace_cost(end) as u64 > effort.left() / 4 {
        return;
    }
    let mut trace = model.trace(Start::Initial, run, effort);
    while end > 1 && !effort.is_spent() {
        let first = end.saturating_sub(size);
        let mut is_elsewhere = vec![false; model.triggers.len()];
        let outside = trace.covered[..first].iter().chain(&trace.covered[end..]);
        outside
            .flatten()
            .for_each(|&goal| is_elsewhere[goal] = true);
        let start = Start::At(&trace.states[first]);
        let mut shortener = Shortener {
            runs: Runs::new(model, start),
            goals: goals
                .iter()
                .copied()
                .filter(|&goal| !is_elsewhere[goal])
                .collect(),
            end: (end < run.inputs.len()).then(|| trace.states[end].clone()),
            random: fastrand::Rng::with_seed(1),
            lower_bound: 0,
        };
        let mut piece = Chain {
            parameters: Vec::new(),
            inputs: run.inputs[first..end].to_vec(),
        };
        let share = (effort.left() * size as u64 / (2 * end as u64)).max(SECOND / 10);
        effort.within(share, |effort| {
            shortener.sweep(&mut piece, 12.min(size), effort)
        });
        let new = model.trace(start, &piece, effort);
        trace.covered.splice(first..end, new.covered);
        trace.states.splice(first..=end, new.states);
        // The pieces overlap, so that no detour hides on a seam.
        let overlap = if first == 0 {
            0
        } else {
            piece.inputs.len() / 4
        };
        run.inputs.splice(first..end, piece.inputs);
        end = first + overlap;
    }
}
