//! Work is counted, never timed, so that every run gives the same result.

use crate::search::Stop;

/// An allowance of work. One unit is about one edge relaxed or one instruction evaluated in one lane.
#[derive(Clone, Debug)]
pub struct Effort {
    left: u64,
    stop: Stop,
}

impl Effort {
    pub fn new(units: u64, stop: &Stop) -> Self {
        Self {
            left: units,
            stop: stop.clone(),
        }
    }

    /// Lets `work` have at most `units` of what is left.
    pub fn lend<T>(&mut self, units: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.left.saturating_sub(units);
        self.left -= kept;
        let result = work(self);
        self.left += kept;
        result
    }

    /// Books `units`, and says whether work may go on.
    pub fn spend(&mut self, units: usize) -> bool {
        self.left = self.left.saturating_sub(units as u64);
        self.remains()
    }

    pub fn remains(&self) -> bool {
        self.left > 0 && !self.stop.is_raised()
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_raised()
    }

    pub fn left(&self) -> u64 {
        self.left
    }
}
