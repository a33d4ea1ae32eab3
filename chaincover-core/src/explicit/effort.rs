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

    /// An allowance of its own, which the same stop ends.
    pub fn part(&self, units: u64) -> Self {
        Self::new(units, &self.stop)
    }

    /// Books `units`, and says whether work may go on.
    pub fn spend(&mut self, units: usize) -> bool {
        self.left = self.left.saturating_sub(units as u64);
        self.remains()
    }

    pub fn remains(&self) -> bool {
        self.left > 0 && !self.stop.is_raised()
    }

    pub fn left(&self) -> u64 {
        self.left
    }
}
