//! What a chain without properties asserts: the outputs and states that the model showed at generation.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use crate::model::Model;
use crate::run::Run;
use crate::testfile::loops::{self, Statement};

/// A run of one input is split where its output changes, unless that is more often than this.
const MOST_CHANGES: usize = 4;
/// A larger state, in bytes, is recorded only at the end of a chain.
const LARGE_STATE: usize = 400;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recording {
    /// Each holds from its step until the next. An empty one is not known.
    pub outputs: BTreeMap<usize, String>,
    /// After these steps.
    pub states: BTreeMap<usize, String>,
    /// The steps that stay outside all loops.
    pub pinned: BTreeSet<usize>,
}

impl Recording {
    pub fn is_empty(&self) -> bool {
        self.states.is_empty() && self.outputs.values().all(String::is_empty)
    }

    /// The output that all of `steps` have, if they have the same.
    pub fn output(&self, steps: &[usize]) -> Option<&str> {
        let at = |step: &usize| {
            self.outputs
                .range(..=step)
                .next_back()
                .map(|(_, text)| text.as_str())
        };
        let first = at(steps.first()?).filter(|text| !text.is_empty())?;
        steps
            .iter()
            .all(|step| at(step) == Some(first))
            .then_some(first)
    }

    /// For reading a test back, step by step.
    pub fn set_output(&mut self, step: usize, text: &str) {
        if self.outputs.values().next_back().map_or("", String::as_str) != text {
            self.outputs.insert(step, text.to_owned());
        }
    }
}

/// Gives `run` its recording. The steps of `goals` are pinned, so that each shows its own output.
pub fn record(model: &Model, run: &mut Run, goals: impl Iterator<Item = usize>) -> Result<()> {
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
    // A unit struct's name says nothing.
    let is_telling = |text: &str| text != model.name();
    states.retain(|step, text| {
        is_telling(text) && (text.len() <= LARGE_STATE || Some(*step) == last)
    });
    run.recording.states = states;
    Ok(())
}
