//! The entry points of the search, with its options and its results.

mod engines;
mod options;
mod outcome;
mod polish;
mod prove;
mod reasons;
mod replay;
mod resume;
mod run;
#[cfg(test)]
mod tests;
mod tighten;
mod verify;

pub use crate::stop::Stop;
pub use options::{Engine, Options, Progress, SolverKind};
pub use outcome::{Chain, Counterexample, Outcome, Position, Proof, Verdict};
pub use prove::prove;
pub use replay::{Replay, Replayer};
pub use resume::{Prefix, Resumed, Start, Stored, resume, salvage};
pub use run::run;
pub use verify::{Trigger, triggers, verify};

/// The reason that is given for whatever a [`Stop`] has left open.
pub const STOPPED: &str = "the search was stopped";
