//! `internal-audit`: a longer audit than every proof gets, which also checks the circuit and the
//! bytecode machine. For the project's own tests.

use anyhow::{Result, anyhow};
use chaincover_core::analysis::Interpreted;
use chaincover_core::audit::{Extent, Plan};
use chaincover_core::search::Options;

use super::search;
use crate::build::compiled::CompiledModel;
use crate::cli::limits::Limits;
use crate::support::shell::Shell;

pub fn run(
    model: &CompiledModel,
    random_steps: usize,
    seed: u64,
    limits: &Limits,
    shell: Shell,
) -> Result<()> {
    let encoded = search::encode(model, limits, shell)?;
    let extent = Extent {
        random_steps,
        seed,
        checks_circuit: true,
    };
    let plan = Plan::new(&encoded, &[], extent, &Options::default());
    let calls = plan.and_then(|plan| {
        plan.hold_against(&encoded, model)?;
        plan.hold_against(&encoded, &Interpreted)?;
        Ok(plan.calls())
    });
    let calls = calls.map_err(|difference| {
        anyhow!("the encoding of `{}` is wrong: {difference}", model.name())
    })?;
    shell.status("Agreed", format_args!("{} on {calls} calls", model.name()));
    Ok(())
}
