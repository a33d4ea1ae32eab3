//! The question that a search is asked, and its answer.

mod options;
mod outcome;

pub use options::{Engine, Options, Progress, SolverKind, Stop};
pub use outcome::{Chain, Counterexample, Outcome, Position, Proof, Verdict};
