//! What a run has found so far, and the files and the exit status that it ends with.

use std::path::PathBuf;

use anyhow::{Context, Error, Result};

use crate::build::cargo::Package;
use crate::cli::args::Args;
use crate::model::comparison::Comparison;
use crate::output::report::{Problem, Report, html, json, junit, view};
use crate::support::destination;
use crate::support::exit::Exit;
use crate::support::shell::Shell;

pub struct Results {
    shell: Shell,
    pub reports: Vec<Report>,
    pub comparison: Option<Comparison>,
    /// The path of the HTML page, for `report`.
    pub page: Option<PathBuf>,
    /// `verify` had no property to prove, which counts as a finding.
    pub had_nothing_to_prove: bool,
    problems: Vec<Problem>,
}

impl Results {
    pub fn new(shell: Shell) -> Self {
        Self {
            shell,
            reports: Vec::new(),
            comparison: None,
            page: None,
            had_nothing_to_prove: false,
            problems: Vec::new(),
        }
    }

    pub fn fail(&mut self, package: Option<&Package>, model: Option<&str>, error: &Error) {
        let message = format!("{error:#}");
        self.shell.error(&message);
        self.problems.push(Problem {
            package: package.map(|package| package.name().to_owned()),
            model: model.map(str::to_owned),
            message,
        });
    }

    pub fn has_failed(&self) -> bool {
        !self.problems.is_empty()
    }

    pub fn finish(mut self, args: &Args) -> Exit {
        if let Err(error) = self.write_files(args) {
            self.fail(None, None, &error);
        }
        if args.json {
            let printed = json::print(&self.reports, self.comparison.as_ref(), &self.problems);
            if let Err(error) = printed.context("could not print the JSON document") {
                self.fail(None, None, &error);
            }
        }
        let are_alike = |it: &Comparison| !view::Row::of_comparison(it).is_finding();
        let all_is_well = self
            .reports
            .iter()
            .all(|it| view::all_is_well(&it.findings))
            && !self.had_nothing_to_prove
            && self.comparison.as_ref().is_none_or(are_alike);
        match (self.has_failed(), all_is_well) {
            (true, _) => Exit::Error,
            (false, false) => Exit::Finding,
            (false, true) => Exit::Success,
        }
    }

    /// Writes the JUnit file and the HTML page, even after an error, so that no earlier file passes for this run's.
    fn write_files(&self, args: &Args) -> Result<()> {
        let (reports, problems) = (&self.reports, &self.problems);
        if let Some(path) = &args.junit {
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
}
