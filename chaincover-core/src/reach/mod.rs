//! What a system can reach, asked of a SAT solver.

mod machine;
mod oracle;
mod unroll;

pub use machine::{Latch, Machine};
pub use oracle::Oracle;
pub use unroll::{Start, Unroller};
