//! The document of `--json`. Keys may be added; none may change its meaning without a new `format`.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use chaincover_core::entries::Entries;
use chaincover_core::input::Shape;
use serde::{Serialize, Serializer};

use super::view::{self, Row, Subject};
use super::{Problem, Report, comparison, coverage};
use crate::model::comparison::Comparison;
use crate::model::coverage::CodeGoal;
use crate::model::run::{self, Leaves, total_length};
use crate::model::status;
use crate::model::value::Value;

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    models: Vec<Model<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comparison: Option<comparison::Document<'a>>,
    errors: &'a [Problem],
}

#[derive(Serialize)]
struct Model<'a> {
    name: &'a str,
    path: &'a str,
    package: &'a str,
    #[serde(flatten)]
    suite: Option<Suite<'a>>,
    goals: Vec<Goal<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    coverage: Vec<coverage::Total>,
    warnings: &'a [String],
    notes: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    stale: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    allows_no_step: bool,
    seconds: Seconds,
}

#[derive(Serialize)]
struct Suite<'a> {
    file: Option<&'a str>,
    length: usize,
    lower_bound: usize,
    minimal: bool,
    chains: Vec<Run<'a>>,
    panics: Vec<Failure<'a>>,
    false_invariants: Vec<Failure<'a>>,
}

#[derive(Serialize)]
struct Goal<'a> {
    name: String,
    kind: &'a str,
    status: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    chain: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    needs_steps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<Failure<'a>>,
    #[serde(flatten)]
    structural: Option<coverage::Details<'a>>,
}

#[derive(Serialize)]
struct Failure<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    message: &'a str,
    location: &'a str,
    shortest: bool,
    #[serde(flatten)]
    run: Run<'a>,
}

#[derive(Serialize)]
pub struct Run<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    init: Option<Value<'a>>,
    inputs: Inputs<'a>,
}

/// A run's inputs, decoded one at a time, since a chain can have millions.
struct Inputs<'a>(&'a Shape, &'a [Leaves]);

impl Serialize for Inputs<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.1.iter().map(|leaves| Value::new(self.0, leaves)))
    }
}

#[derive(Serialize)]
pub(super) struct Seconds {
    build: f64,
    search: f64,
}

impl Seconds {
    pub fn new(build: Duration, search: Duration) -> Self {
        let [build, search] = [build, search].map(|time| time.as_micros() as f64 / 1e6);
        Self { build, search }
    }
}

pub fn print(
    reports: &[Report],
    compared: Option<&Comparison>,
    errors: &[Problem],
) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    serde_json::to_writer(
        &mut out,
        &Document {
            format: FORMAT,
            models: reports.iter().map(model).collect(),
            comparison: compared.map(comparison::document),
            errors,
        },
    )?;
    writeln!(out)?;
    out.flush()
}

fn model(report: &Report) -> Model<'_> {
    let Report {
        entries, findings, ..
    } = report;
    let (mut goals, mut panics, mut false_invariants, mut stale) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for row in view::rows(findings) {
        let shown = |name| row.failure.map(|it| failure(entries, name, it));
        match row.subject {
            Subject::Property => goals.push(goal(entries, row, None)),
            Subject::Code(code) => goals.push(goal(entries, row, Some(code))),
            Subject::Panic => panics.extend(shown(None)),
            Subject::Invariant(name) => false_invariants.extend(shown(Some(name))),
            Subject::StoredTests => stale.extend(row.reason),
            // The keys `coverage` and `allows_no_step` carry the facts behind these rows.
            Subject::Threshold | Subject::Constraints | Subject::Comparison => {}
        }
    }
    let suite = report.has_suite.then(|| Suite {
        file: report.file.as_deref(),
        length: total_length(&findings.chains),
        lower_bound: findings.lower_bound,
        minimal: findings.minimal,
        chains: findings
            .chains
            .iter()
            .map(|chain| run(entries, chain))
            .collect(),
        panics,
        false_invariants,
    });
    Model {
        name: &report.name,
        path: &report.path,
        package: &report.package,
        suite,
        goals,
        coverage: coverage::totals(&findings.coverage),
        warnings: &report.warnings,
        notes: &findings.notes,
        stale,
        allows_no_step: findings.allows_no_step,
        seconds: Seconds::new(report.build_time, report.search_time),
    }
}

fn goal<'a>(entries: &'a Entries, row: Row<'a>, code: Option<&'a CodeGoal>) -> Goal<'a> {
    Goal {
        name: row.name,
        kind: code.map_or("property", |code| code.criterion.kind()),
        status: row.verdict.word(),
        chain: row.position.map(|position| position.chain),
        step: row.position.map(|position| position.step),
        reason: row.reason,
        needs_steps: row.needs_steps,
        counterexample: row.failure.map(|shown| failure(entries, None, shown)),
        structural: code.map(coverage::details),
    }
}

fn failure<'a>(
    entries: &'a Entries,
    name: Option<&'a str>,
    failure: &'a status::Failure,
) -> Failure<'a> {
    Failure {
        name,
        message: &failure.message,
        location: &failure.location,
        shortest: failure.shortest,
        run: run(entries, &failure.run),
    }
}

pub fn run<'a>(entries: &'a Entries, run: &'a run::Run) -> Run<'a> {
    let initial = entries.parameter.as_ref().zip(run.initial.as_ref());
    Run {
        init: initial.map(|(shape, leaves)| Value::new(shape, leaves)),
        inputs: Inputs(&entries.input, &run.steps),
    }
}
