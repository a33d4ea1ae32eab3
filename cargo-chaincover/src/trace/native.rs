//! Holds the outputs and the state that the encoding gives along a chain against those of the compiled model.

use anyhow::{Result, bail};
use chaincover_core::search::Chain;
use chaincover_core::{analysis, audit};

use crate::model::Model;
use crate::run::Run;

/// The bytes of every step are sent as text, so those of a longer chain are compared only this far.
const COMPARED_STEPS: usize = 20_000;

pub fn confirm(model: &Model, encoded: &analysis::Model, chain: &Chain, run: &Run) -> Result<()> {
    let prefix = Chain {
        parameters: chain.parameters.clone(),
        inputs: chain.inputs.iter().take(COMPARED_STEPS).cloned().collect(),
    };
    let native = model
        .harness
        .trace(&model.description.path, &[run.prefix(COMPARED_STEPS)])?;
    if let Some(disagreement) = audit::predict(encoded, prefix).disagreement(encoded, &native[0]) {
        bail!(
            "the analysis of `{}` disagrees with its native run, so nothing was written: {disagreement}\n\
             note: a C macro whose operators are not in parentheses can cause this; else it is a bug in \
             chaincover, please report it",
            model.name()
        );
    }
    Ok(())
}
