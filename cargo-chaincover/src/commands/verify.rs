//! `verify`: proves each property on every reachable state, or gives its shortest counterexample. Writes nothing.

use anyhow::Result;
use chaincover_core::analysis;

use super::{Done, search};
use crate::confirm::Confirmer;
use crate::model::Model;
use crate::shell::Shell;

pub fn run(model: &Model, shell: Shell) -> Result<Done> {
    let ((encoded, proofs), _) = search::run(model, shell, "Verifying", |ir_files, options| {
        let encoded = analysis::encode(ir_files, &model.entries, options)?;
        let proofs = analysis::verify(&encoded, options);
        Ok((encoded, proofs))
    })?;
    let warnings = search::warn(model, &encoded, shell);
    Ok(Done {
        findings: Confirmer {
            model,
            encoded: &encoded,
        }
        .proofs(&proofs)?,
        warnings,
        file: None,
    })
}
