//! Turns the core's results into findings, by confirming each on the natively compiled model.

pub mod c_failure;
pub mod comparison;
pub mod coverage;
pub mod record;
pub mod steps;
pub mod verdicts;
