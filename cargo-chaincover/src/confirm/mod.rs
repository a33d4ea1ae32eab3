//! Turns the core's results into findings, by holding each against the natively compiled model.

pub mod c_failure;
pub mod comparison;
pub mod coverage;
pub mod record;
pub mod steps;
pub mod verdicts;
