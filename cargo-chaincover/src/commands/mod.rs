//! What all commands share: build each package, work on each model, and carry on past those that fail.

mod audit;
mod check;
mod compare;
mod encoded;
mod export;
mod generate;
mod report;
mod search;
mod selection;
mod survey;
mod verify;

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Error, Result, anyhow, bail};

pub use self::encoded::encoded_models;
use self::export::Exporter;
use self::selection::Selection;
use self::survey::{Found, Survey};
use crate::args::{Args, Command};
use crate::cargo::{Package, Workspace};
use crate::comparison::{Comparison, Verdict};
use crate::findings::Findings;
use crate::model::Model;
use crate::report::{Problem, Report, html, json, junit, table};
use crate::shell::Shell;
use crate::{Exit, destination, import, interrupt, testfile};

/// What a command made of one model.
struct Done {
    findings: Findings,
    warnings: Vec<String>,
    /// The file that holds its tests.
    file: Option<String>,
}

struct Session<'a> {
    args: &'a Args,
    shell: Shell,
    reports: Vec<Report>,
    comparison: Option<Comparison>,
    exporter: Option<Exporter<'a>>,
    /// Where `report` writes.
    page: Option<PathBuf>,
    problems: Vec<Problem>,
    /// How many of the selected models have come up, in this shard or another.
    turns: usize,
}

pub fn run(args: &Args) -> Exit {
    interrupt::install();
    let mut session = Session {
        args,
        shell: Shell::new(args),
        reports: Vec::new(),
        comparison: None,
        exporter: None,
        page: None,
        problems: Vec::new(),
        turns: 0,
    };
    if let Err(error) = session.run() {
        session.fail(None, None, &error);
    }
    if let Err(error) = session.write_files() {
        session.fail(None, None, &error);
    }
    if args.json
        && let Err(error) = json::print(
            &session.reports,
            session.comparison.as_ref(),
            &session.problems,
        )
    {
        session.fail(
            None,
            None,
            &Error::new(error).context("could not print the JSON document"),
        );
    }
    if !session.problems.is_empty() {
        Exit::Error
    } else if session
        .reports
        .iter()
        .all(|report| report.findings.all_is_well())
        && session
            .comparison
            .is_none_or(|it| matches!(it.verdict, Verdict::Equal))
    {
        Exit::Success
    } else {
        Exit::Finding
    }
}

impl Session<'_> {
    fn run(&mut self) -> Result<()> {
        let has_verdicts = !matches!(
            self.args.command,
            Some(Command::Export(_) | Command::Import(_))
        );
        if self.args.junit.is_some() && !has_verdicts {
            bail!("this command has no verdicts for `--junit`");
        }
        if let Some(Command::Import(options)) = &self.args.command {
            return import::run(options, self.shell);
        }
        let workspace = Workspace::load(self.args)?;
        if let Some(Command::Report { output }) = &self.args.command {
            self.page = Some(output.clone().unwrap_or_else(|| workspace.report_file()));
        }
        let mut surveys = Vec::new();
        for package in workspace
            .packages
            .iter()
            .filter(|package| package.depends_on_chaincover())
        {
            let survey = Survey::new(&workspace, package, self.args, self.shell);
            interrupt::check()?;
            match survey {
                Ok(survey) => surveys.push(survey),
                Err(error) => self.fail(Some(package), None, &error),
            }
        }
        // A name that matches nothing may have been meant for a package that did not build.
        if self.problems.is_empty() {
            if surveys.iter().all(|survey| survey.models.is_empty()) {
                surveys
                    .iter()
                    .try_for_each(|survey| self.remove_stale_files(survey))?;
                bail!(survey::no_model(&workspace));
            }
            selection::check_all_match(&surveys)?;
        }
        if let Some(Command::Compare(args)) = &self.args.command {
            if self.problems.is_empty() {
                let comparison = compare::run(&surveys, args, self.args.fresh, self.shell)?;
                crate::report::comparison::print(&comparison, self.shell);
                self.comparison = Some(comparison);
            }
            return Ok(());
        }
        if let Some(Command::Export(args)) = &self.args.command {
            self.exporter = Some(Exporter::new(args, &surveys, self.args.json)?);
        }
        surveys.iter().try_for_each(|survey| self.package(survey))?;
        if let Some(shard) = self.args.shard {
            self.shell.note(shard.summary(self.turns));
        }
        Ok(())
    }

    /// Also after an error, so that no earlier file passes for this run's.
    fn write_files(&self) -> Result<()> {
        let (reports, problems) = (&self.reports, &self.problems);
        if let Some(path) = &self.args.junit {
            destination::to_file(path, |out| {
                junit::write(reports, self.comparison.as_ref(), problems, out)
            })?;
        }
        if let Some(path) = &self.page {
            destination::to_file(path, |out| html::write(reports, problems, out))?;
            self.shell.status("Wrote", path.display());
        }
        Ok(())
    }

    fn package(&mut self, survey: &Survey) -> Result<()> {
        let package = survey.package;
        let selection = Selection::new(&package.settings)?;
        for error in &survey.orphans {
            self.fail(Some(package), None, error);
        }
        for found in survey
            .models
            .iter()
            .filter(|found| selection.has_model(&found.description))
        {
            interrupt::check()?;
            self.turns += 1;
            if (self.args.shard).is_some_and(|shard| !shard.has(self.turns - 1)) {
                continue;
            }
            let attempt =
                panic::catch_unwind(AssertUnwindSafe(|| self.model(survey, found, &selection)));
            let name = &found.description.name;
            match attempt.unwrap_or_else(|_| {
                Err(anyhow!(
                    "chaincover failed on `{name}`; this is a bug, please report it"
                ))
            }) {
                Ok(report) => self.reports.extend(report),
                Err(error) => self.fail(Some(package), Some(name), &error),
            }
        }
        self.remove_stale_files(survey)
    }

    fn remove_stale_files(&self, survey: &Survey) -> Result<()> {
        let settings = &survey.package.settings;
        let saw_all_targets = !self.args.cargo.lib && self.args.cargo.bin.is_empty();
        if !saw_all_targets || !settings.model.is_empty() || !settings.property.is_empty() {
            return Ok(());
        }
        let keys: Vec<_> = survey
            .models
            .iter()
            .map(|found| found.description.key.as_str())
            .collect();
        match self.args.command {
            None => {
                for file in testfile::remove_others(survey.package, &keys)? {
                    self.shell
                        .status("Removed", format_args!("{file}, whose model is gone"));
                }
            }
            Some(Command::Check) => {
                for file in testfile::others(survey.package, &keys) {
                    self.shell.warning(format_args!(
                        "the model of {file} is gone; `cargo chaincover -p {}` removes the file",
                        survey.package.name()
                    ));
                }
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn model(
        &self,
        survey: &Survey,
        found: &Found,
        selection: &Selection,
    ) -> Result<Option<Report>> {
        let start = Instant::now();
        let settings = &survey.package.settings;
        let has_suite = matches!(
            self.args.command,
            None | Some(Command::Check | Command::Export(_) | Command::Report { .. })
        );
        let wants_properties = !has_suite || settings.covers_properties();
        let mut model = Model::new(survey.harness(found), &found.description, |name| {
            wants_properties && selection.has_property(name)
        })?;
        if has_suite {
            survey.check_own_file(found)?;
            settings.check_coverage_flags(&self.args.settings)?;
            model.cover(&settings.criteria())?;
        }
        if let Some(exporter) = &self.exporter {
            return exporter.run(&model, self.shell).map(|()| None);
        }
        let mut section = None;
        let Done {
            findings,
            warnings,
            file,
        } = match self.args.command {
            None => generate::run(&model, self.args.fresh, self.shell)?,
            Some(Command::Check) => check::run(&model, survey, self.shell)?,
            Some(Command::InternalAudit { steps, seed }) => {
                return audit::run(&model, steps, seed, self.shell).map(|()| None);
            }
            Some(Command::Compare(_) | Command::Export(_) | Command::Import(_)) => {
                unreachable!("it has been dealt with")
            }
            Some(Command::Report { .. }) => {
                let (done, html) = report::run(&model, self.reports.len(), self.shell)?;
                section = Some(html);
                done
            }
            Some(Command::Verify) => verify::run(&model, self.shell)?,
        };
        let report = Report {
            package: survey.package.name().to_owned(),
            name: model.name().to_owned(),
            path: found.description.path.clone(),
            entries: model.entries,
            findings,
            has_suite,
            is_check: matches!(self.args.command, Some(Command::Check)),
            file,
            warnings,
            section,
            build_time: survey.build.duration,
            search_time: start.elapsed(),
        };
        table::print(&report, self.shell);
        if report.is_check {
            check::advise(
                model.harness,
                &self.args.settings,
                &report.findings,
                self.shell,
            );
        }
        Ok(Some(report))
    }

    fn fail(&mut self, package: Option<&Package>, model: Option<&str>, error: &Error) {
        let message = format!("{error:#}");
        self.shell.error(&message);
        let package = package.map(|package| package.name().to_owned());
        self.problems.push(Problem {
            package,
            model: model.map(str::to_owned),
            message,
        });
    }
}
