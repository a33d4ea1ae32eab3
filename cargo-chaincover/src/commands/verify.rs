//! `verify`: proves each property on every reachable state, or gives its shortest counterexample. Writes nothing.

use anyhow::Result;
use chaincover_core::analysis;

use super::{Done, search};
use crate::confirm::Confirmer;
use crate::findings::Findings;
use crate::model::Model;
use crate::shell::Shell;

pub fn run(model: &Model, shell: Shell) -> Result<Done> {
    let (found, _) = search::run(model, shell, "Verifying", |ir_files, options| {
        let encoded = analysis::encode(ir_files, &model.entries, options)?;
        let proofs = analysis::verify(&encoded, options);
        Ok((encoded, proofs))
    })?;
    let (warnings, findings) = match &found {
        Some((encoded, proofs)) => (
            search::warn(model, encoded, shell),
            Confirmer::new(model, encoded).proofs(proofs)?,
        ),
        None => (Vec::new(), Findings::not_searched(model)),
    };
    Ok(Done {
        findings,
        warnings,
        file: None,
    })
}
