//! Runs the core on one model, under the user's settings.

use std::num::NonZeroUsize;
use std::thread;

use anyhow::{Context, Result, anyhow};
use chaincover_core::analysis::{self, Analysis, Purpose, Refusal};
use chaincover_core::encode::UNDEFINED_SYMBOL;
use chaincover_core::search::Options;

use crate::build::compiled::CompiledModel;
use crate::build::harness::Harness;
use crate::cli::limits::{Cut, Limits};
use crate::cli::progress;
use crate::confirm::verdicts::Confirmer;
use crate::model::findings::Findings;
use crate::stored::Origin;
use crate::support::shell::Shell;
use crate::support::wording::count;

/// The most variables that one warning names.
const MOST_NAMED: usize = 20;

/// Sets up the search's thread pool: one thread for each core, but at most `jobs`.
pub fn start_threads(jobs: Option<NonZeroUsize>) -> Result<()> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.map_or(cores, |jobs| cores.min(jobs.get())))
        .build_global()
        .context("could not start the search's threads")
}

/// Prints a status line and runs `work` within the limits. Also returns whether a limit or Ctrl-C cut it short.
pub fn run<T>(
    model: &CompiledModel,
    limits: &Limits,
    shell: Shell,
    verb: &str,
    work: impl FnOnce(&Options) -> Result<T, Refusal>,
) -> Result<(T, bool)> {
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
    within_limits(model, || model, limits, shell, work)
}

/// As [`run`], but without the status line. `blame` says which model `work` was encoding when it failed.
pub fn within_limits<'a, T>(
    model: &CompiledModel,
    blame: impl Fn() -> &'a CompiledModel<'a>,
    limits: &Limits,
    shell: Shell,
    work: impl FnOnce(&Options) -> Result<T, Refusal>,
) -> Result<(T, bool)> {
    let package = model.harness.package;
    let mut options = package.settings.search_options()?;
    let display = progress::Display::attach(shell, &mut options);
    let (result, cut) = limits.enforce(&options.stop, || work(&options));
    drop(display);
    if let Some(cut) = cut.filter(|&cut| result.is_err() || matches!(cut, Cut::Memory(_))) {
        shell.note(cut);
    }
    let found = result.map_err(|refusal| {
        anyhow!(
            "cannot analyse `{}`: {}",
            blame().name(),
            explain(blame(), &refusal)
        )
    })?;
    Ok((found, cut.is_some()))
}

/// Searches for the model's best suite.
pub fn suite(
    model: &CompiledModel,
    origin: &Origin,
    limits: &Limits,
    shell: Shell,
    verb: &str,
) -> Result<(Analysis, bool)> {
    run(model, limits, shell, verb, |options| {
        let encoded = analysis::encode(&model.source(shell), Purpose::Search, options)?;
        let start = origin.start(&encoded);
        Ok(analysis::search(encoded, start, model, options))
    })
}

/// The findings of a search, confirmed natively, and its warnings. The warnings are shown even if confirming fails.
pub fn confirm(
    model: &CompiledModel,
    analysis: &Analysis,
    shell: Shell,
) -> Result<(Findings, Vec<String>)> {
    let findings = Confirmer::new(model, &analysis.model).outcome(analysis);
    let has_proofs = findings.as_ref().is_ok_and(Findings::has_proofs);
    let warnings = warn(model, &analysis.model, has_proofs, shell);
    Ok((findings?, warnings))
}

/// Encodes a model, and does no more.
pub fn encode(model: &CompiledModel, limits: &Limits, shell: Shell) -> Result<analysis::Model> {
    let encode = |options: &Options| {
        analysis::encode(&model.source(shell), analysis::Purpose::Proof, options)
    };
    Ok(within_limits(model, || model, limits, shell, encode)?.0)
}

/// Shows the warnings about a model, and returns them for the report. `has_proofs` adds the [`premises`].
pub fn warn(
    model: &CompiledModel,
    encoded: &analysis::Model,
    has_proofs: bool,
    shell: Shell,
) -> Vec<String> {
    let mut warnings = about_the_code(model, encoded);
    if let Some((calls, time)) = encoded.audit {
        let (calls, seconds) = (count(calls, "call"), time.as_secs_f64());
        shell.detail(
            "Audited",
            format_args!("the encoding on {calls} of the compiled model in {seconds:.3}s"),
        );
    }
    if has_proofs {
        warnings.extend(premises(model, encoded));
    }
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

/// The encoder's warnings, and those about the C that the model runs.
pub fn about_the_code(model: &CompiledModel, encoded: &analysis::Model) -> Vec<String> {
    let Harness { package, binary } = model.harness;
    let mut warnings = encoded.warnings.clone();
    warnings.extend(encoded.obstacle.iter().map(|obstacle| {
        format!(
            "`{}` is not encoded in full, so only some of its runs are searched: {}",
            model.name(),
            explain(model, obstacle)
        )
    }));
    if !encoded.c_functions.is_empty() {
        warnings.extend(
            binary
                .c
                .warnings(|symbol| encoded.c_functions.contains(symbol)),
        );
    }
    warnings
        .iter()
        .map(|text| package.with_relative_paths(text))
        .collect()
}

/// Warnings that name the variables which the proofs assume nothing outside the model writes.
pub fn premises(model: &CompiledModel, encoded: &analysis::Model) -> Vec<String> {
    let kinds = [
        (
            true,
            "that nothing outside the model writes these volatile objects",
        ),
        (
            false,
            "the first values of these variables, which nothing in the model writes and which are no inputs",
        ),
    ];
    let warning = |(is_volatile, premise): (bool, &str)| {
        let variables = encoded
            .unwritten
            .iter()
            .filter(|it| it.is_volatile == is_volatile);
        let named = variables.map(|it| {
            let file = model.place(&it.location);
            format!("`{}` ({})", it.name, file.trim_end_matches(":0"))
        });
        let mut named: Vec<String> = named.collect();
        if let more @ 1.. = named.len().saturating_sub(MOST_NAMED) {
            named.splice(MOST_NAMED.., [format!("and {more} more")]);
        }
        (!named.is_empty()).then(|| {
            format!(
                "the verdicts assume {premise}: {}\n\
                 help: if an interrupt, a driver or a calibration tool sets one, let the step copy an input into it",
                named.join(", ")
            )
        })
    };
    kinds.into_iter().filter_map(warning).collect()
}

fn explain(model: &CompiledModel, refusal: &Refusal) -> String {
    let package = model.harness.package;
    let mut text = package.with_relative_paths(&refusal.message);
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
            package.with_relative_paths(&problems.join("\nand "))
        );
    } else if !refusal.advice.is_empty() {
        text += &format!("\nhelp: {}", refusal.advice);
    }
    text
}
