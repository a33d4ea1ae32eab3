//! A register machine that runs a step along its one path, where an evaluator computes every branch of it.
//!
//! Each function has registers and locals of its own at fixed places, and a copy for each level of recursion. So every
//! operand is a plain index. Nothing trusts the machine: what it finds is replayed on the encoding, or natively.

mod code;
mod machine;

pub use code::{Call, Callee, Fork, General, Instruction, Request, Slot, Switch};
pub use machine::{Exit, Machine};
