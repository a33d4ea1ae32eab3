//! The outputs and states of the natively compiled model, as `Debug` shows them.

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::json;

use super::Harness;
use super::replay::{Chain, PER_STEP};
use crate::model::run::Run;

#[derive(Deserialize)]
pub struct Shown {
    /// `output` for a step on which the output changes, or `state` for a state that was asked for.
    pub kind: String,
    pub step: usize,
    /// Empty for a type without `Debug`.
    pub message: String,
}

impl Harness<'_> {
    /// `states` lists, in order, the steps after which to show the state.
    pub fn record(self, model: &str, run: &Run, states: &[usize]) -> Result<Vec<Shown>> {
        let request = json!({
            "command": "record", "model": model, "isolated": run.isolated, "chain": Chain::new(run), "states": states,
        });
        let response = self.ask(&request, PER_STEP.mul_f64(10.0 * run.steps.len() as f64))?;
        serde_json::from_str(&response).context("could not read the outputs of the native run")
    }
}
