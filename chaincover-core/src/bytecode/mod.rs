//! A register machine that runs a step along its one path, where an evaluator computes every branch of it.
//!
//! Each function has registers and locals of its own at fixed places, and a copy for each level of recursion. So every
//! operand is a plain index, and on x86-64 most instructions become a few native ones.
//!
//! Nothing trusts the machine: what it finds is replayed on the encoding, or natively.

mod code;
mod machine;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use code::{Callee, Fork, General, Instruction, Request, Slot, Switch, ZERO};
pub use machine::{Exit, Machine};
