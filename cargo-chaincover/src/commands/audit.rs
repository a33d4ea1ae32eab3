//! `internal-audit`: holds the encoding against the compiled model on random runs. For the project's own tests.

use anyhow::{Context, Error, Result, bail};
use chaincover_core::{analysis, audit};

use super::search;
use crate::harness::Crash;
use crate::model::Model;
use crate::run::Run;
use crate::shell::Shell;

pub fn run(model: &Model, steps: usize, seed: u64, shell: Shell) -> Result<()> {
    let (encoded, _) = search::run(model, shell, "Auditing", |ir_files, options| {
        analysis::encode(ir_files, &model.entries, options)
    })?;
    let encoded = encoded.context(analysis::Refusal::STOPPED)?;
    let planned = audit::random_runs(&encoded, steps, seed).map_err(Error::msg)?;
    for batch in planned.chunks(if encoded.has_globals { 1 } else { usize::MAX }) {
        let runs: Vec<_> = batch
            .iter()
            .map(|run| Run::new(&encoded, &run.chain))
            .collect();
        let trace = |runs: &[Run]| model.harness.trace(&model.description.path, runs);
        let traces = match (trace(&runs), &runs[..]) {
            // Where Rust panics, C kills the process. If that is not on the last step, it does so again.
            (Err(error), [run]) if error.is::<Crash>() => {
                trace(&[run.prefix(run.steps.len().saturating_sub(1))])
            }
            (traces, _) => traces,
        };
        for (run, native) in batch.iter().zip(traces?) {
            if let Some(disagreement) = run.disagreement(&encoded, &native) {
                bail!(
                    "the encoding of `{}` is wrong: {disagreement}",
                    model.name()
                );
            }
        }
    }
    let taken: usize = planned.iter().map(|run| run.chain.inputs.len()).sum();
    shell.status(
        "Agreed",
        format_args!(
            "{} on {taken} steps in {} runs",
            model.name(),
            planned.len()
        ),
    );
    Ok(())
}
