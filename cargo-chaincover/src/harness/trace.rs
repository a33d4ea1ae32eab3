//! The bytes that the natively compiled model leaves on each step.

use anyhow::{Context, Result};
use chaincover_core::audit::NativeStep;
use serde::Deserialize;

use super::Harness;
use super::replay::{Chain, PER_STEP, Request};
use crate::run::{Run, total_length};

#[derive(Deserialize)]
struct Response {
    traces: Vec<Vec<String>>,
}

impl Harness<'_> {
    /// All runs share one process. A run that panics has no entry for that step.
    pub fn trace(self, model: &str, runs: &[Run]) -> Result<Vec<Vec<NativeStep>>> {
        let request = Request {
            command: "trace",
            model,
            isolated: false,
            chains: runs.iter().map(Chain::new).collect(),
        };
        let response = self.ask(&request, PER_STEP.mul_f64(10.0 * total_length(runs) as f64))?;
        let Response { traces } = serde_json::from_str(&response)?;
        let step = |text: &String| {
            let (output, state) = text.split_once(' ')?;
            Some(NativeStep {
                output: bytes(output)?,
                state: bytes(state)?,
            })
        };
        let traces = traces
            .iter()
            .map(|trace| trace.iter().map(step).collect())
            .collect::<Option<Vec<_>>>();
        traces
            .filter(|traces| traces.len() == runs.len())
            .context("could not read the trace of the native run")
    }
}

fn bytes(hex: &str) -> Option<Vec<u8>> {
    (0..hex.len())
        .step_by(2)
        .map(|start| u8::from_str_radix(hex.get(start..start + 2)?, 16).ok())
        .collect()
}
