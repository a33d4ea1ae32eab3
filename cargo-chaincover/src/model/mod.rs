//! Plain data: a model's values, runs, verdicts and findings.

pub mod column;
pub mod comparison;
pub mod coverage;
pub mod findings;
pub mod loops;
pub mod part;
pub mod recording;
pub mod run;
pub mod site;
pub mod status;
pub mod value;
