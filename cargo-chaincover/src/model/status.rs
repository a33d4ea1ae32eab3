//! The verdict on one goal.

use chaincover_core::search::Position;

use crate::model::run::Run;

pub enum Status {
    Covered(Position),
    /// The property holds on every reachable state.
    Proved,
    /// The violation's place in a chain, if it has one, and a counterexample.
    Violated(Option<Position>, Failure),
    Unreachable(String),
    Undecided(String),
    /// Proved: a run that triggers the goal has at least this many steps, more than a chain can have.
    TooDeep(u64),
    /// No stored test covers the goal. Nothing is known of other runs.
    Uncovered(String),
}

/// A run that shows something wrong at its end.
pub struct Failure {
    pub run: Run,
    /// Proved: no shorter run shows the same.
    pub shortest: bool,
    /// The message and the location are empty where nothing panics.
    pub message: String,
    pub location: String,
    /// The failure is undefined behaviour, which a native run need not notice.
    pub is_undefined: bool,
}

impl Status {
    pub fn is_good(&self) -> bool {
        matches!(self, Self::Covered(_) | Self::Proved)
    }

    pub fn position(&self) -> Option<Position> {
        match self {
            Self::Covered(position) => Some(*position),
            Self::Violated(position, _) => *position,
            _ => None,
        }
    }
}
