//! Builds each package, works on each model, and carries on past those that fail.

use std::panic::{self, AssertUnwindSafe};

use anyhow::{Result, bail};

use super::export::Exporter;
use super::one_model::Task;
use super::results::Results;
use super::selection::{self, Selection};
use super::survey::{self, Survey};
use super::{compare, leftovers};
use crate::build::cargo::Workspace;
use crate::cli::args::{Args, Command};
use crate::output::report;
use crate::support::interrupt;
use crate::support::shell::{BAD, Shell};

pub fn run(args: &Args, shell: Shell, results: &mut Results) -> Result<()> {
    let workspace = Workspace::load(&args.for_cargo())?;
    if let Some(Command::Report { output }) = &args.command {
        results.page = Some(output.clone().unwrap_or_else(|| workspace.report_file()));
    }
    let surveys = surveys(&workspace, args, shell, results)?;
    let exporter = match &args.command {
        Some(Command::Compare(_)) if results.has_failed() => return Ok(()),
        Some(Command::Compare(pair)) => {
            let comparison = compare::run(&surveys, pair, args.fresh, shell)?;
            report::comparison::print(&comparison, shell);
            results.comparison = Some(comparison);
            return Ok(());
        }
        Some(Command::Export(export)) => Some(Exporter::new(export, &surveys, args.json)?),
        _ => None,
    };
    let task = Task {
        args,
        given: &workspace.given,
        exporter,
        shell,
    };
    each_model(&surveys, &task, results)
}

/// Builds and surveys each package. A package that does not build is recorded in `results` and skipped.
fn surveys<'a>(
    workspace: &'a Workspace,
    args: &Args,
    shell: Shell,
    results: &mut Results,
) -> Result<Vec<Survey<'a>>> {
    let mut surveys = Vec::new();
    let packages = workspace.packages.iter();
    for package in packages.filter(|package| package.depends_on_chaincover()) {
        let survey = Survey::new(workspace, package, args, shell);
        interrupt::check()?;
        match survey {
            Ok(survey) => surveys.push(survey),
            Err(error) => results.fail(Some(package), None, &error),
        }
    }
    // A name that matches nothing may have been meant for a package that did not build.
    if !results.has_failed() {
        if surveys.iter().all(|survey| survey.models.is_empty()) {
            for survey in &surveys {
                leftovers::remove_or_warn(survey, args, shell)?;
            }
            bail!(survey::no_model(workspace));
        }
        selection::check_all_match(&surveys)?;
        selection::check_globs_match(&surveys, &workspace.given, args.command.as_ref(), shell)?;
    }
    Ok(surveys)
}

fn each_model(surveys: &[Survey], task: &Task, results: &mut Results) -> Result<()> {
    let Task { args, shell, .. } = *task;
    // How many of the selected models have come up, in this shard or another.
    let mut turns = 0;
    for survey in surveys {
        let package = survey.package;
        let selection = Selection::new(&package.settings)?;
        for error in &survey.orphans {
            results.fail(Some(package), None, error);
        }
        let models = survey.models.iter();
        for found in models.filter(|found| selection.has_model(&found.description)) {
            interrupt::check()?;
            turns += 1;
            if args.shard.is_some_and(|shard| !shard.has(turns - 1)) {
                continue;
            }
            let (name, number) = (&found.description.name, results.reports.len());
            let attempt = AssertUnwindSafe(|| task.run(survey, found, &selection, number));
            let outcome = panic::catch_unwind(attempt).unwrap_or_else(|_| {
                bail!("chaincover failed on `{name}`; this is a bug, please report it")
            });
            match outcome {
                Ok(report) => results.reports.extend(report),
                Err(error) => results.fail(Some(package), Some(name), &error),
            }
        }
        leftovers::remove_or_warn(survey, args, shell)?;
    }
    if let Some(shard) = args.shard {
        shell.note(shard.summary(turns));
    } else if matches!(args.command, Some(Command::Verify))
        && results
            .reports
            .iter()
            .all(|report| report.findings.goals.is_empty())
        && !results.has_failed()
    {
        shell.result(BAD, "Failed", "there is no property to prove");
        results.had_nothing_to_prove = true;
    }
    Ok(())
}
