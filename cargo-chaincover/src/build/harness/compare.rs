//! Runs a chain on two natively compiled models, by the same code that back-to-back tests use.

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::json;

use super::Harness;
use super::replay::{Chain, PER_STEP};
use crate::model::run::Run;

/// The step at which a back-to-back test fails.
#[derive(Deserialize)]
pub struct Parting {
    pub step: usize,
    /// What each model does there, in words or as `Debug` shows its output.
    pub results: [String; 2],
    pub cause: Cause,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    Fault,
    NoDebug,
    /// The outputs differ in these two words, each a number or the name of a type or variant.
    Field([String; 2]),
}

impl Harness<'_> {
    /// Where the two models first differ on `run`. `alike` has pairs of type names that count as equal.
    pub fn compare(
        self,
        [model, other]: [&str; 2],
        run: &Run,
        tolerance: f64,
        alike: &[[String; 2]],
    ) -> Result<Option<Parting>> {
        let request = json!({
            "command": "compare", "model": model, "other": other, "isolated": run.isolated,
            "chain": Chain::new(run), "tolerance": tolerance, "alike": alike,
        });
        let response = self.ask(&request, PER_STEP.mul_f64(40.0 * run.steps.len() as f64))?;
        serde_json::from_str(&response).context("could not read the comparison of the native runs")
    }
}
