//! What a system can reach, asked of a SAT solver.

mod certificate;
mod claims;
mod fold;
mod induction;
mod invariant;
mod machine;
mod narrow;
mod oracle;
mod pdr;
mod prover;
mod repeating;
mod safety;
mod unroll;
mod walk;

pub use claims::Claims;
pub use fold::fold_comparisons;
pub use induction::Induction;
pub use invariant::Invariant;
pub use machine::{Latch, Machine};
pub use narrow::narrowed;
pub use oracle::Oracle;
pub use pdr::Pdr;
pub use prover::{settle_at_a_glance, settle_by_solver, settle_coarsely};
pub use repeating::{Proposal, Repeating, first_real};
pub use safety::Safety;
pub use unroll::{Start, Unroller};
