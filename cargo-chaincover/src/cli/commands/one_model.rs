//! Runs the subcommand on one model, and prints the result.

use std::time::Instant;

use anyhow::Result;

use super::export::Exporter;
use super::selection::Selection;
use super::survey::{Found, Survey};
use super::{audit, check, generate, report, verify};
use crate::build::compiled::CompiledModel;
use crate::build::settings::Settings;
use crate::cli::args::{Args, Command};
use crate::cli::limits::Limits;
use crate::output::report::{Report, table};
use crate::support::shell::Shell;

pub struct Task<'a> {
    pub args: &'a Args,
    /// The command line's settings.
    pub given: &'a Settings,
    pub exporter: Option<Exporter<'a>>,
    pub shell: Shell,
}

impl Task<'_> {
    /// `number` is the index that this model's report will have.
    pub fn run(
        &self,
        survey: &Survey,
        found: &Found,
        selection: &Selection,
        number: usize,
    ) -> Result<Option<Report>> {
        let (start, shell) = (Instant::now(), self.shell);
        let (command, settings) = (&self.args.command, &survey.package.settings);
        let has_suite = matches!(
            command,
            None | Some(Command::Check | Command::Export(_) | Command::Report { .. })
        );
        let wants_properties = !has_suite || settings.covers_properties();
        let mut model = CompiledModel::new(survey.harness(found), &found.description, |name| {
            wants_properties && selection.has_property(name)
        })?;
        if has_suite {
            survey.check_own_file(found)?;
            settings.check_coverage_flags(self.given)?;
            model.cover(&settings.criteria())?;
        }
        let limits = &Limits::new(settings)?;
        if let Some(exporter) = &self.exporter {
            return exporter.run(&model, limits, shell).map(|()| None);
        }
        let mut section = None;
        let done = match *command {
            None => generate::run(&model, self.args.fresh, limits, shell)?,
            Some(Command::Check) => check::run(&model, survey, limits, shell)?,
            Some(Command::InternalAudit { steps, seed }) => {
                return audit::run(&model, steps, seed, limits, shell).map(|()| None);
            }
            Some(Command::Compare(_) | Command::Export(_) | Command::Import(_)) => {
                unreachable!("it has been dealt with")
            }
            Some(Command::Report { .. }) => {
                let (done, html) = report::run(&model, number, limits, shell)?;
                section = Some(html);
                done
            }
            Some(Command::Verify) => verify::run(&model, limits, shell)?,
        };
        let report = Report {
            package: survey.package.name().to_owned(),
            name: model.name().to_owned(),
            path: found.description.path.clone(),
            entries: model.entries,
            findings: done.findings,
            has_suite,
            is_check: matches!(command, Some(Command::Check)),
            file: done.file,
            warnings: done.warnings,
            section,
            build_time: survey.build.duration,
            search_time: start.elapsed(),
        };
        table::print(&report, shell);
        if report.is_check {
            check::advise(model.harness, self.given, &report.findings, shell);
        }
        Ok(Some(report))
    }
}
