//! The limits that a method sets for its own parts, such as one SAT query. They are counted instead of timed, so that
//! a method gives up at the same point on every run. How long a whole engine runs is up to the scheduler.
//!
//! The unit is one *operation*: an instruction evaluated in one lane, or an edge relaxed in a graph search. The costs
//! of SAT are estimated in propagations, and converted at the rate of [`PROPAGATION`].

use crate::bits::{Circuit, Lit};
use crate::sat::Answer;
use crate::stop::Stop;

/// The cost of one unit propagation in a SAT solver.
pub const PROPAGATION: u64 = 16;
/// The work of a nominal second.
pub const SECOND: u64 = 10_000_000 * PROPAGATION;

/// The propagations that a solver call or a conflict costs, however small the formula.
const OVERHEAD: u64 = 150;
/// The propagations that it costs to hand the solver one more gate.
const ENCODING: u64 = 15;

/// Rounds down, so that a budget for SAT is never left with a fraction of a propagation.
pub const fn whole_propagations(operations: u64) -> u64 {
    operations - operations % PROPAGATION
}

/// A budget of operations. Raising the stop ends it early.
#[derive(Clone, Debug)]
pub struct Effort {
    left: u64,
    stop: Stop,
}

impl Effort {
    pub fn new(operations: u64, stop: &Stop) -> Self {
        Self {
            left: operations,
            stop: stop.clone(),
        }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    /// Whether work must end, because nothing is left or the stop is raised.
    pub fn is_spent(&self) -> bool {
        self.left == 0 || self.is_stopped()
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_raised()
    }

    /// Charges the budget, and returns whether work may go on.
    pub fn spend(&mut self, operations: usize) -> bool {
        self.left = self.left.saturating_sub(operations as u64);
        !self.is_spent()
    }

    /// As [`Effort::spend`], for work that no primitive [counts](crate::work).
    pub fn work(&mut self, operations: usize) -> bool {
        crate::work::charge(4 * operations);
        self.spend(operations)
    }

    pub fn spend_propagations(&mut self, count: usize) {
        self.left = self.left.saturating_sub(count as u64 * PROPAGATION);
    }

    /// Runs `work` on at most `operations` of this budget, in [whole propagations](whole_propagations).
    pub fn within<T>(&mut self, operations: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.left.saturating_sub(whole_propagations(operations));
        self.left -= kept;
        let result = work(self);
        self.left += kept;
        result
    }

    /// Calls the solver with a conflict limit worth `1 / share` of what is left, and charges for the call.
    pub fn solve(&mut self, circuit: &mut Circuit, assumptions: &[Lit], share: u64) -> Answer {
        if self.is_spent() {
            return Answer::Unknown;
        }
        let (size, conflicts) = (circuit.variable_count() as u64, circuit.conflicts());
        let per_conflict = OVERHEAD + size / 10;
        let limit = 10 + self.left / share / (per_conflict * PROPAGATION);
        let answer = circuit.solve(assumptions, limit);
        let grown = circuit.variable_count() as u64;
        let propagations = OVERHEAD
            + grown / 2
            + (grown - size) * ENCODING
            + (circuit.conflicts() - conflicts) * per_conflict;
        self.spend_propagations(propagations as usize);
        answer
    }
}
