//! Runs the core on one model, under the user's settings.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::thread;

use anyhow::{Context, Result, anyhow};
use chaincover_core::analysis::{self, Refusal};
use chaincover_core::encode::UNDEFINED_SYMBOL;
use chaincover_core::search::Options;

use crate::cargo::standard_library;
use crate::memory::Watch;
use crate::model::Model;
use crate::shell::Shell;
use crate::wording::count;
use crate::{interrupt, progress};

/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// Without `jobs`, one for each core.
pub fn start_threads(jobs: Option<NonZeroUsize>) -> Result<()> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.map_or(cores, |jobs| cores.min(jobs.get())))
        .stack_size(STACK_BYTES)
        .build_global()
        .context("could not start the search's threads")
}

/// Gives what `work` gave, and whether a limit or Ctrl-C cut it short. It gives nothing if it
/// was cut short before it had encoded the model.
pub fn run<T>(
    model: &Model,
    shell: Shell,
    verb: &str,
    work: impl Fn(&[PathBuf], &Options) -> Result<T, Refusal>,
) -> Result<(Option<T>, bool)> {
    let package = model.harness.package;
    let mut goals: Vec<_> = model
        .entries
        .coverage
        .criteria
        .iter()
        .map(|it| format!("{} coverage", it.label()))
        .collect();
    if goals.is_empty() || !model.entries.properties.is_empty() {
        goals.insert(0, count(model.entries.properties.len(), "property"));
    }
    let goals = goals.join(", ");
    shell.status(
        verb,
        format_args!("{} in {} ({goals})", model.description.path, package.name()),
    );
    within_limits(model, || model, shell, work)
}

/// As [`run`], but without a word. `blame` says which model `work` was encoding when it failed.
pub fn within_limits<'a, T>(
    model: &Model,
    blame: impl Fn() -> &'a Model<'a>,
    shell: Shell,
    work: impl Fn(&[PathBuf], &Options) -> Result<T, Refusal>,
) -> Result<(Option<T>, bool)> {
    let package = model.harness.package;
    let mut options = package.settings.search_options()?;
    let _display = progress::Display::attach(shell, &mut options);
    let limit = package.settings.time_limit.map(|seconds| seconds.0);
    let mut ir_files = model.ir_files().to_vec();
    let memory = Watch::new(package.settings.memory_limit)?;
    let result = interrupt::stopping(&options.stop, limit, &|| memory.is_full(), || {
        match work(&ir_files, &options) {
            Err(refusal) if refusal.wants_standard_library => {
                match standard_library::ir_file(package) {
                    Ok(file) => {
                        ir_files.push(file);
                        work(&ir_files, &options)
                    }
                    Err(error) => {
                        shell.warning(format!("{error:#}"));
                        Err(refusal)
                    }
                }
            }
            result => result,
        }
    });
    memory.explain(shell);
    match result {
        Ok(found) => Ok((Some(found), options.stop.is_raised())),
        Err(refusal) if refusal.message == Refusal::STOPPED => Ok((None, true)),
        Err(refusal) => Err(anyhow!(explain(blame(), &refusal))),
    }
}

/// Shows the warnings about a model, and gives them back for the report.
pub fn warn(model: &Model, encoded: &analysis::Model, shell: Shell) -> Vec<String> {
    let mut warnings: Vec<_> = encoded
        .warnings
        .iter()
        .map(|text| model.harness.package.with_relative_paths(text))
        .collect();
    if let Some(probed) = &model.probed {
        warnings.extend(probed.warnings.iter().cloned());
        if encoded.structural.is_empty() {
            warnings.push(format!(
                "the step of `{}` reaches no branch in the chosen files",
                model.name()
            ));
        }
    } else if model.entries.properties.is_empty() {
        let name = model.name();
        warnings.push(format!("`{name}` has no properties; put `#[chaincover::property]` on a `fn(&mut {name}, &Input)`, or use `--cover branch`"));
    }
    warnings.iter().for_each(|warning| shell.warning(warning));
    warnings
}

fn explain(model: &Model, refusal: &Refusal) -> String {
    let package = model.harness.package;
    let mut text = format!(
        "cannot analyse `{}`: {}",
        model.name(),
        package.with_relative_paths(&refusal.message)
    );
    if let Some(location) = &refusal.location {
        text += &format!("\n  --> {}", model.place(location));
    }
    if !refusal.call_path.is_empty() {
        text += &format!(
            "\nnote: reached through\n        {}",
            refusal.call_path.join("\n        ")
        );
    }
    let problems = &model.harness.binary.c.problems;
    if refusal.message.ends_with(UNDEFINED_SYMBOL) && !problems.is_empty() {
        text += &format!(
            "\nnote: the build has C that may define it, but {}",
            problems.join("\nand ")
        );
    } else if !refusal.advice.is_empty() {
        text += &format!("\nhelp: {}", refusal.advice);
    }
    text
}
