//! Builds and encodes models without searching them, for the benchmark.

use anyhow::Result;
use chaincover_core::analysis;

use super::search;
use super::selection::Selection;
use super::survey::Survey;
use crate::build::cargo::Workspace;
use crate::build::compiled::CompiledModel;
use crate::cli::args::Args;
use crate::cli::limits::Limits;

pub fn encoded_models(args: &Args) -> Result<Vec<analysis::Model>> {
    let (workspace, shell, mut models) = (
        Workspace::load(&args.for_cargo())?,
        args.shell(),
        Vec::new(),
    );
    for package in &workspace.packages {
        let (survey, selection) = (
            Survey::new(&workspace, package, args, shell)?,
            Selection::new(&package.settings)?,
        );
        for found in survey
            .models
            .iter()
            .filter(|found| selection.has_model(&found.description))
        {
            let model = CompiledModel::new(survey.harness(found), &found.description, |name| {
                selection.has_property(name)
            })?;
            models.push(search::encode(
                &model,
                &Limits::new(&package.settings)?,
                shell,
            )?);
        }
    }
    Ok(models)
}
