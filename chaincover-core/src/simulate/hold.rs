//! Holds one input for many steps, and *leaps* over those in which only counters move.
//!
//! When the last steps have changed the state in a pattern that repeats, one more period is taken with its
//! [drift](super::drift). If the slopes come out as they went in, every period up to the horizon changes the state by
//! the same amount and hits the same targets. So a leap is exact, and a wait costs the same whatever its length.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Simulator;
use crate::problem::{Stretch, Targets};
use crate::system::mask;

/// How many steps are searched for a pattern.
const MEMORY: usize = 1024;
/// A shorter leap is not taken, so that the longer period around it can show.
const LEAST_LEAP: usize = 12;

#[derive(Clone, Copy)]
pub enum Hold {
    Exactly(usize),
    /// Ends early once it is known that nothing new happens within so many steps.
    UpTo(usize),
}

/// What to do with the pending step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cue {
    Take,
    TakeLast,
    Leave,
}

/// Variables, and how much each changes.
type Changes = Vec<(usize, i128)>;

/// The steps since the last leap.
#[derive(Default)]
struct History {
    /// A hash of each step's changes and atoms, and where its changes begin.
    steps: Vec<(u64, usize)>,
    changes: Changes,
    /// The length at which to look for a pattern next.
    next_look: usize,
}

/// A period that is being taken with its drift.
struct Trial {
    period: usize,
    left: usize,
    /// The change over one period.
    stride: Changes,
    slopes: Changes,
    horizon: u64,
}

impl Simulator {
    /// Takes steps on `input` while they are viable, and returns their number. `watch` sees each pending step and the
    /// number of steps before it, except for steps that repeat the hits of one that it has seen.
    pub fn hold(
        &mut self,
        input: &[u128],
        hold: Hold,
        mut watch: impl FnMut(&Self, usize) -> Cue,
    ) -> usize {
        let (Hold::Exactly(most) | Hold::UpTo(most)) = hold;
        let (mut taken, mut history, mut trial) = (0, History::default(), None::<Trial>);
        self.try_input(input);
        while taken < most {
            self.step.settle();
            let cue = watch(self, taken);
            if cue == Cue::Leave || !self.is_viable() {
                break;
            }
            if let Some(trial) = &mut trial {
                self.follow_drift(trial);
            }
            crate::work::charge(150);
            let first = history.changes.len();
            history.changes.extend(self.changes());
            let changes = &history.changes[first..];
            history
                .steps
                .push((FxBuildHasher.hash_one((changes, self.atoms())), first));
            self.shift(changes, 1);
            taken += 1;
            if cue == Cue::TakeLast {
                break;
            }
            if let Some(done) = trial.take_if(|trial| trial.left == 0 || trial.horizon == 0)
                && done.horizon > 0
                && done.slopes == done.stride
                && self.summed(history.last(done.period)) == done.stride
            {
                let fitting = ((most - taken) / done.period) as u64;
                if done.horizon >= fitting && matches!(hold, Hold::UpTo(_)) {
                    break;
                }
                let periods = done.horizon.min(fitting) as usize;
                if periods * done.period >= LEAST_LEAP {
                    self.shift(&done.stride, periods);
                    taken += periods * done.period;
                    history = History::default();
                }
            }
            if trial.is_none() && most - taken > LEAST_LEAP {
                trial = history.period().map(|period| {
                    let stride = self.summed(history.last(period));
                    Trial {
                        period,
                        left: period,
                        slopes: stride.clone(),
                        stride,
                        horizon: u64::MAX,
                    }
                });
            }
        }
        taken
    }

    /// Takes a stretch, and adds what it hits to `hits`. Returns whether all its steps were viable.
    pub fn take(&mut self, stretch: &Stretch, hits: &mut Targets) -> bool {
        let watch = |pending: &Self, _| {
            hits.union_with(pending.hits());
            Cue::Take
        };
        self.hold(&stretch.input, Hold::Exactly(stretch.steps), watch) == stretch.steps
    }

    fn shift(&mut self, changes: &[(usize, i128)], times: usize) {
        for &(variable, change) in changes {
            let place = self.wiring.variables[variable];
            let moved = self
                .step
                .at(place)
                .wrapping_add((change as u128).wrapping_mul(times as u128));
            self.step
                .assign(place, moved & mask(self.step.operation(place).widths[0]));
        }
    }

    /// The sum of the changes to each variable, in the order of the variables.
    fn summed(&self, changes: &[(usize, i128)]) -> Changes {
        let mut sorted = changes.to_vec();
        sorted.sort_unstable();
        let sum = |same: &[(usize, i128)]| {
            let width = self.step.operation(self.wiring.variables[same[0].0]).widths[0];
            let sum = same
                .iter()
                .fold(0, |sum: i128, &(_, change)| sum.wrapping_add(change));
            (same[0].0, crate::system::signed(sum as u128, width))
        };
        sorted
            .chunk_by(|a, b| a.0 == b.0)
            .map(sum)
            .filter(|&(_, sum)| sum != 0)
            .collect()
    }

    /// Carries the trial's slopes through the pending step.
    fn follow_drift(&mut self, trial: &mut Trial) {
        let Self {
            wiring,
            step,
            drift,
            ..
        } = self;
        drift.spread(
            step,
            trial
                .slopes
                .drain(..)
                .map(|(it, slope)| (wiring.variables[it], slope)),
        );
        let watched = wiring
            .nexts
            .iter()
            .chain(&wiring.targets)
            .chain([&wiring.viable]);
        let horizons = watched.map(|&place| drift.of(place).horizon);
        trial.horizon = horizons.fold(trial.horizon.min(drift.first_flip), u64::min);
        let slopes = wiring
            .nexts
            .iter()
            .map(|&place| drift.of(place).slope)
            .enumerate();
        trial.slopes.extend(slopes.filter(|&(_, slope)| slope != 0));
        trial.left -= 1;
    }
}

impl History {
    fn last(&self, steps: usize) -> &[(usize, i128)] {
        &self.changes[self.steps[self.steps.len() - steps].1..]
    }

    /// The shortest period with which the later half of the steps repeats. Each look waits longer than the one before.
    fn period(&mut self) -> Option<usize> {
        let length = self.steps.len();
        if length < self.next_look.max(2) {
            return None;
        }
        if length > MEMORY {
            *self = Self {
                next_look: MEMORY,
                ..Self::default()
            };
            return None;
        }
        self.next_look = length + length / 2;
        let repeats = |period: &usize| {
            (length - length / 2..length)
                .rev()
                .all(|at| self.steps[at].0 == self.steps[at - period].0)
        };
        (1..=length / 2).find(repeats)
    }
}
