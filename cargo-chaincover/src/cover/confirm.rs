//! Holds chains that were found on the probed copy against the code as it is, and records what that shows.
//!
//! The native code has no probes, so it cannot say which branches it took. It can show the same output and
//! state, field by field, as the encoding from which the branches were read.

use anyhow::{Result, bail};
use chaincover_core::search::Chain;
use chaincover_core::{analysis, audit};

use crate::findings::Findings;
use crate::model::Model;
use crate::recording;

/// The bytes of every step are sent as text, so those of a longer chain are compared only this far.
const COMPARED_STEPS: usize = 20_000;

pub fn confirm(
    model: &Model,
    encoded: &analysis::Model,
    chains: &[Chain],
    findings: &mut Findings,
) -> Result<()> {
    for (index, (chain, run)) in chains.iter().zip(&mut findings.chains).enumerate() {
        let inputs = chain.inputs.iter().take(COMPARED_STEPS).cloned().collect();
        let predicted = audit::predict(
            encoded,
            Chain {
                parameters: chain.parameters.clone(),
                inputs,
            },
        );
        let native = model
            .harness
            .trace(&model.description.path, &[run.prefix(COMPARED_STEPS)])?;
        if let Some(disagreement) = predicted.disagreement(encoded, &native[0]) {
            bail!(
                "the analysis of `{}` disagrees with its native run, so no test was written: {disagreement}\n\
                 note: a C macro whose operators are not in parentheses can cause this; else it is a bug in \
                 chaincover, please report it",
                model.name()
            );
        }
        recording::record(model, run, findings.coverage.news(index).into_keys())?;
    }
    if findings.chains.iter().any(|run| run.recording.is_empty()) {
        findings.notes.push(format!(
            "the tests of `{}` cannot assert what it does: derive `Debug` for its state, or for its step's output",
            model.name()
        ));
    }
    Ok(())
}
