//! The question that a search is asked, and its answer.

mod options;
mod outcome;
mod prove;
mod replay;

pub use options::{Engine, Options, Progress, SolverKind, Stop};
pub use outcome::{Chain, Counterexample, Outcome, Position, Proof, Verdict};
pub use prove::{prove, verify};
pub use replay::{Replay, Replayer};
