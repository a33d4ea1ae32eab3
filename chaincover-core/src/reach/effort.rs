//! Work that is counted instead of timed, so that a search ends at the same point on every run.

use crate::bits::{Circuit, Lit};
use crate::sat::Answer;
use crate::search::Stop;

/// A budget. A unit is about one propagation in a solver; ten million take roughly a second.
#[derive(Clone, Debug)]
pub struct Effort {
    left: u64,
    stop: Stop,
}

/// About a second's worth of units.
pub const SECOND: u64 = 10_000_000;

/// So many operations of a replay take as long as one unit.
pub const OPERATIONS_PER_UNIT: usize = 16;

/// What a call or a conflict costs, however small the formula.
const OVERHEAD: u64 = 150;
/// What it costs to hand the solver one more gate.
const ENCODING: u64 = 15;

impl Effort {
    pub fn new(units: u64, stop: &Stop) -> Self {
        Self {
            left: units,
            stop: stop.clone(),
        }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    pub fn is_spent(&self) -> bool {
        self.left == 0 || self.stop.is_raised()
    }

    pub fn spend(&mut self, units: usize) {
        self.left = self.left.saturating_sub(units as u64);
    }

    /// Runs `work` on no more than `units` of this budget.
    pub fn within<T>(&mut self, units: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.left.saturating_sub(units);
        self.left -= kept;
        let result = work(self);
        self.left += kept;
        result
    }

    /// Solves with at most one in `share` of what is left.
    pub fn solve(&mut self, circuit: &mut Circuit, assumptions: &[Lit], share: u64) -> Answer {
        if self.is_spent() {
            return Answer::Unknown;
        }
        let (size, conflicts) = (circuit.variable_count() as u64, circuit.conflicts());
        let per_conflict = OVERHEAD + size / 10;
        let answer = circuit.solve(assumptions, 10 + self.left / share / per_conflict);
        let grown = circuit.variable_count() as u64;
        let cost = OVERHEAD
            + grown / 2
            + (grown - size) * ENCODING
            + (circuit.conflicts() - conflicts) * per_conflict;
        self.left = self.left.saturating_sub(cost);
        answer
    }
}
