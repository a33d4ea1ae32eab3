//! From words to an and-inverter graph, and from the graph to clauses.

mod aig;
mod aiger;
mod blast;
mod circuit;
mod cnf;
#[cfg(test)]
mod differential;
mod float;
mod word;

pub use aig::{Aig, Call, Gate, Lit};
pub use aiger::aiger;
pub use blast::Blaster;
pub use circuit::Circuit;
pub use word::{Word, constant, constant_value, not, resize, resize_signed};
