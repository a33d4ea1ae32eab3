//! Confirms chains that were found on the probed copy against the original code, and records its outputs and states.
//!
//! The native code has no probes, so it cannot say which branches it took. Instead its outputs and states are compared,
//! field by field, with those of the encoding from which the branches were read.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use chaincover_core::analysis;
use chaincover_core::search::Chain;

use crate::build::compiled::CompiledModel;
use crate::confirm::steps::confirm_steps;
use crate::model::findings::Findings;
use crate::model::loops::{self, Statement};
use crate::model::recording::Recording;
use crate::model::run::Run;

/// A stretch of one repeated input is split where its output changes, unless it changes more often than this.
const MOST_CHANGES: usize = 4;
/// A larger state, in bytes, is recorded only at the end of a chain.
const LARGE_STATE: usize = 400;

pub fn record_chains(
    model: &CompiledModel,
    encoded: &analysis::Model,
    chains: &[Chain],
    findings: &mut Findings,
) -> Result<()> {
    for (index, (chain, run)) in chains.iter().zip(&mut findings.chains).enumerate() {
        confirm_steps(model, encoded, chain)?;
        record(
            model,
            run,
            findings.coverage.first_covered_per_step(index).into_keys(),
        )?;
    }
    if findings.chains.iter().any(|run| run.recording.is_empty()) {
        findings.notes.push(format!(
            "the tests of `{}` cannot assert what it does: derive `Debug` for its state, or for its step's output",
            model.name()
        ));
    }
    Ok(())
}

/// Gives `run` its recording. The steps of `goals` are pinned, so that each shows its own output.
fn record(model: &CompiledModel, run: &mut Run, goals: impl Iterator<Item = usize>) -> Result<()> {
    let shown = |run: &Run, states: &[usize], kind: &str| -> Result<BTreeMap<usize, String>> {
        let all = model
            .harness
            .record(&model.description.path, run, states)?
            .into_iter();
        let wanted =
            all.filter(|shown| shown.kind == kind && !["", "()"].contains(&shown.message.as_str()));
        Ok(wanted.map(|shown| (shown.step, shown.message)).collect())
    };
    let (outputs, last) = (shown(run, &[], "output")?, run.steps.len().checked_sub(1));
    let (mut pinned, mut start) = (goals.chain(last).collect::<BTreeSet<_>>(), 0);
    for same in run.steps.chunk_by(|a, b| a == b) {
        let changes = outputs
            .range(start + 1..start + same.len())
            .map(|(step, _)| *step);
        if changes.clone().nth(MOST_CHANGES).is_none()
            && pinned.range(start..start + same.len()).next().is_some()
        {
            pinned.extend(changes);
        }
        start += same.len();
    }
    run.recording = Recording {
        outputs,
        states: BTreeMap::new(),
        pinned,
    };

    let (mut single, mut step) = (Vec::new(), 0);
    for statement in loops::fold(run) {
        single.extend(matches!(statement, Statement::Step(..)).then_some(step));
        step += statement.steps();
    }
    let mut states = shown(run, &single, "state")?;
    // A unit struct shows only as its name, which is not worth asserting.
    let is_telling = |text: &str| text != model.name();
    states.retain(|step, text| {
        is_telling(text) && (text.len() <= LARGE_STATE || Some(*step) == last)
    });
    run.recording.states = states;
    Ok(())
}
