//! The verdicts as JUnit XML: a suite for each model, and a case for each goal and each other finding.

use std::io::{Result, Write};
use std::time::Duration;

use chaincover_core::entries::Entries;

use super::markup::escape;
use super::view::{self, Grade, Row, Subject};
use super::{Problem, Report};
use crate::model::comparison::Comparison;
use crate::support::wording::one_line;

/// The verdict of a case that the tool could not work on.
const ERROR: &str = "error";

struct Suite {
    name: String,
    time: Duration,
    cases: Vec<Case>,
}

struct Case {
    name: String,
    word: &'static str,
    grade: Grade,
    detail: String,
}

impl Case {
    fn new(row: Row, entries: &Entries) -> Self {
        Self {
            detail: row.detail(entries),
            name: match row.subject {
                Subject::Code(goal) => format!("{} {}", goal.criterion.kind(), row.name),
                _ => row.name,
            },
            word: row.verdict.word(),
            grade: row.grade,
        }
    }
}

pub fn write(
    reports: &[Report],
    compared: Option<&Comparison>,
    problems: &[Problem],
    out: &mut dyn Write,
) -> Result<()> {
    let suites: Vec<_> = (reports.iter().map(model))
        .chain(compared.map(comparison))
        .chain(problems.iter().map(problem))
        .collect();
    let all = totals(suites.iter().flat_map(|suite| &suite.cases));
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
    writeln!(out, "<testsuites name=\"chaincover\" {all}>")?;
    for suite in &suites {
        let (name, time) = (escape(&suite.name), suite.time.as_secs_f64());
        let totals = totals(suite.cases.iter());
        writeln!(
            out,
            "  <testsuite name=\"{name}\" {totals} time=\"{time:.3}\">"
        )?;
        for case in &suite.cases {
            let (word, detail) = (case.word, escape(&case.detail));
            let message = escape(&one_line(&format!("{word}: {}", case.detail), 300));
            let content = match element(case) {
                "system-out" => format!("<system-out>{message}</system-out>"),
                "skipped" => format!("<skipped message=\"{message}\"/>"),
                tag => format!("<{tag} type=\"{word}\" message=\"{message}\">{detail}</{tag}>"),
            };
            let names = format!("classname=\"{name}\" name=\"{}\"", escape(&case.name));
            writeln!(out, "    <testcase {names}>{content}</testcase>")?;
        }
        writeln!(out, "  </testsuite>")?;
    }
    writeln!(out, "</testsuites>")
}

fn element(case: &Case) -> &'static str {
    match case.grade {
        Grade::Passed => "system-out",
        Grade::Skipped => "skipped",
        Grade::Failed if case.word == ERROR => "error",
        Grade::Failed => "failure",
    }
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> String {
    let [failures, errors, skipped] = ["failure", "error", "skipped"]
        .map(|tag| cases.clone().filter(|case| element(case) == tag).count());
    let tests = cases.count();
    format!("tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\"")
}

fn model(report: &Report) -> Suite {
    Suite {
        name: format!("{}::{}", report.package, report.path),
        time: report.search_time,
        cases: view::rows(&report.findings)
            .into_iter()
            .map(|row| Case::new(row, &report.entries))
            .collect(),
    }
}

fn comparison(comparison: &Comparison) -> Suite {
    let row = Row::of_comparison(comparison);
    Suite {
        name: comparison.package.clone(),
        time: comparison.search_time,
        cases: vec![Case::new(row, &comparison.entries)],
    }
}

fn problem(problem: &Problem) -> Suite {
    let package = problem.package.as_deref().unwrap_or("chaincover");
    let path: Vec<_> = [package]
        .into_iter()
        .chain(problem.model.as_deref())
        .collect();
    Suite {
        name: path.join("::"),
        time: Duration::ZERO,
        cases: vec![Case {
            name: "analysis".to_owned(),
            word: ERROR,
            grade: Grade::Failed,
            detail: problem.message.clone(),
        }],
    }
}
