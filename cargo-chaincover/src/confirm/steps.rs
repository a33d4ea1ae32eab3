//! Holds the outputs and the state that the encoding gives along a chain against those of the compiled model.

use anyhow::{Result, anyhow};
use chaincover_core::analysis;
use chaincover_core::audit::Plan;
use chaincover_core::search::Chain;

use crate::build::compiled::CompiledModel;

/// The bytes of every step are sent as text, so those of a longer chain are compared only this far.
const COMPARED_STEPS: usize = 20_000;

pub fn confirm_steps(
    model: &CompiledModel,
    encoded: &analysis::Model,
    chain: &Chain,
) -> Result<()> {
    let prefix = Chain {
        parameters: chain.parameters.clone(),
        inputs: chain.inputs.iter().take(COMPARED_STEPS).cloned().collect(),
    };
    Plan::along(encoded, &prefix, 0).hold_against(encoded, model).map_err(|difference| {
        anyhow!(
            "the analysis of `{}` disagrees with its native run, so nothing was written: {difference}\n\
             note: a C macro whose operators are not in parentheses can cause this; else it is a bug in \
             chaincover, please report it",
            model.name()
        )
    })
}
