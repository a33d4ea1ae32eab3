//! Holds chains that were found on the probed copy against the code as it is, and records what that shows.
//!
//! The native code has no probes, so it cannot say which branches it took. It can show the same output and
//! state, field by field, as the encoding from which the branches were read.

use anyhow::Result;
use chaincover_core::analysis;
use chaincover_core::search::Chain;

use crate::findings::Findings;
use crate::model::Model;
use crate::{recording, trace};

pub fn confirm(
    model: &Model,
    encoded: &analysis::Model,
    chains: &[Chain],
    findings: &mut Findings,
) -> Result<()> {
    for (index, (chain, run)) in chains.iter().zip(&mut findings.chains).enumerate() {
        trace::confirm(model, encoded, chain)?;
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
