//! Reachability by SAT: bounded model checking, invariants, k-induction and PDR.

mod accelerated;
mod certificate;
mod claims;
mod fold;
mod induction;
mod invariant;
mod machine;
mod one_hot;
mod oracle;
mod pdr;
mod prover;
mod safety;
mod unroll;

pub use accelerated::AcceleratedMachine;
pub use claims::{Claim, Claims};
pub use fold::fold_comparisons;
pub use induction::Induction;
pub use invariant::{Detail, Groundwork, Invariant};
pub use machine::{BitMachine, Latch};
pub use one_hot::one_hot_encoded;
pub use oracle::Oracle;
pub use pdr::Pdr;
pub use prover::{settle, settle_in_one_step};
pub use safety::Safety;
pub use unroll::{StartState, Unroller};
