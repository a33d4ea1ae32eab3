//! Compares the outputs and states that the encoding gives along a chain with those of the compiled model.

use anyhow::{Result, anyhow};
use chaincover_core::analysis;
use chaincover_core::audit::Plan;
use chaincover_core::search::Chain;

use crate::build::compiled::CompiledModel;

/// Only this many steps of a chain are compared, since the bytes of every step are sent as text.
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
