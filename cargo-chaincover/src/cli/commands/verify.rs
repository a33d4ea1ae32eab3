//! `verify`: proves each property on every reachable state, or gives its shortest counterexample. Writes nothing.

use anyhow::Result;
use chaincover_core::analysis;

use super::{Done, search};
use crate::build::compiled::CompiledModel;
use crate::cli::limits::Limits;
use crate::confirm::verdicts::Confirmer;
use crate::model::findings::Findings;
use crate::support::shell::Shell;

pub fn run(model: &CompiledModel, limits: &Limits, shell: Shell) -> Result<Done> {
    let (verified, _) = search::run(model, limits, shell, "Verifying", |options| {
        let encoded = analysis::encode(&model.source(shell), analysis::Purpose::Proof, options)?;
        Ok(analysis::verify(encoded, model, options))
    })?;
    let findings = Confirmer::new(model, &verified.model).proofs(&verified);
    Ok(Done {
        warnings: search::warn(
            model,
            &verified.model,
            findings.as_ref().is_ok_and(Findings::has_proofs),
            shell,
        ),
        findings: findings?,
        file: None,
    })
}
