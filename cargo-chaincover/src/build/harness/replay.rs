//! Runs chains on the natively compiled model, by the same code that generated tests use.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Crash, Harness};
use crate::model::run::{Mark, Run};

/// Hundreds of times what an unoptimised step usually takes.
pub(super) const PER_STEP: Duration = Duration::from_micros(100);
const PER_MARK: Duration = Duration::from_millis(100);

#[derive(Serialize)]
pub(super) struct Request<'a> {
    pub command: &'a str,
    pub model: &'a str,
    pub isolated: bool,
    pub chains: Vec<Chain<'a>>,
}

#[derive(Serialize)]
pub(super) struct Chain<'a> {
    initial: &'a [u128],
    steps: Vec<Repeat>,
    marks: &'a [Mark],
}

#[derive(Serialize)]
struct Repeat {
    /// The index and value of each leaf that differs from the input before. The first input is compared with zeros.
    changes: Vec<u128>,
    repeat: usize,
}

#[derive(Deserialize)]
struct Response {
    chains: [Replay; 1],
}

#[derive(Debug, Deserialize)]
pub struct Replay {
    pub faults: Vec<Fault>,
    /// One per mark of the run.
    pub marks: Vec<MarkResult>,
}

#[derive(Debug, Deserialize)]
pub struct Fault {
    pub kind: FaultKind,
    pub step: usize,
    pub item: String,
    pub message: String,
    pub location: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    Init,
    Panic,
    Crash,
    Constraint,
    Invariant,
    FinalState,
}

#[derive(Debug, Deserialize)]
pub struct MarkResult {
    pub status: MarkStatus,
    pub message: String,
    pub location: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MarkStatus {
    Held,
    Violated,
    Rejected,
    Missing,
    Incomplete,
    Unreached,
}

impl<'a> Chain<'a> {
    pub fn new(run: &'a Run) -> Self {
        let mut last = Vec::new();
        let repeats = run.steps.chunk_by(|a, b| a == b);
        Self {
            initial: run.initial.as_deref().unwrap_or_default(),
            steps: repeats
                .map(|same| Repeat {
                    repeat: same.len(),
                    changes: changes(&mut last, &same[0]),
                })
                .collect(),
            marks: &run.marks,
        }
    }
}

/// Turns `last` into `input`, and gives the index and the new value of each leaf that this changes.
pub(super) fn changes(last: &mut Vec<u128>, input: &[u128]) -> Vec<u128> {
    last.resize(input.len(), 0);
    let mut changes = Vec::new();
    for (index, (old, &new)) in (0..).zip(last.iter_mut().zip(input)) {
        if std::mem::replace(old, new) != new {
            changes.extend([index, new]);
        }
    }
    changes
}

impl Replay {
    /// The first fault before `step` that invalidates the run. False invariants and final states do not.
    pub fn fault_before(&self, step: usize) -> Option<&Fault> {
        let is_of_a_step =
            |fault: &Fault| !matches!(fault.kind, FaultKind::Invariant | FaultKind::FinalState);
        self.faults
            .iter()
            .find(|fault| fault.step < step && is_of_a_step(fault))
    }
}

impl Fault {
    pub fn is_panic(&self) -> bool {
        match self.kind {
            FaultKind::Init | FaultKind::Panic | FaultKind::Crash => true,
            FaultKind::Constraint | FaultKind::FinalState => !self.message.is_empty(),
            FaultKind::Invariant => false,
        }
    }
}

impl Harness<'_> {
    /// Replays `run` natively. A run that kills the process is tried again in isolation, to find the fatal step.
    pub fn replay(self, model: &str, run: &Run) -> Result<Replay> {
        let ask = |isolated| {
            // Each mark replays the steps before it.
            let steps = run.steps.len() + run.marks.iter().map(|mark| mark.step).sum::<usize>();
            let work = PER_STEP.mul_f64(steps as f64) + PER_MARK.mul_f64(run.marks.len() as f64);
            self.ask(
                &Request {
                    command: "replay",
                    model,
                    isolated,
                    chains: vec![Chain::new(run)],
                },
                work,
            )
        };
        let response = match ask(run.isolated) {
            Err(error) if error.is::<Crash>() && !run.isolated => ask(true),
            response => response,
        }?;
        let Response { chains: [replay] } = serde_json::from_str(&response)
            .context("could not read the result of the native run")?;
        ensure!(
            replay.marks.len() == run.marks.len(),
            "the native run left out some properties"
        );
        Ok(replay)
    }
}
