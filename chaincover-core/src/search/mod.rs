//! The entry points of the search: they pose a problem, schedule the engines, and read the answers off the store.

mod prove;
mod reasons;
mod resume;
mod run;
#[cfg(test)]
mod tests;
mod verify;

pub use crate::problem::{
    Chain, Counterexample, Encoding, Engine, Options, Outcome, Position, Progress, Proof, STOPPED,
    SolverKind, Verdict,
};
pub use crate::simulate::{Replay, Replayer};
pub use crate::stop::Stop;
pub use prove::{Inquiry, prove};
pub use resume::{Prefix, Resumed, Start, Stored, resume, salvage};
pub use run::run;
pub use verify::{Trigger, triggers, verify};
