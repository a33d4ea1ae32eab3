//! The document of `--json`. Keys may be added; none may change its meaning without a new `format`.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use chaincover_core::entries::Entries;
use chaincover_core::input::Shape;
use serde::{Serialize, Serializer};

use super::{Problem, Report, comparison, coverage};
use crate::comparison::Comparison;
use crate::findings::{self, Status};
use crate::run::{self, Leaves, total_length};
use crate::value::Value;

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
    reason: Option<&'a str>,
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

/// Decoded one at a time, since a chain can have millions.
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
    let invariants = findings.false_invariants.iter();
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
        panics: findings
            .panics
            .iter()
            .map(|panic| failure(entries, None, panic))
            .collect(),
        false_invariants: invariants
            .map(|(name, shown)| failure(entries, Some(name), shown))
            .collect(),
    });
    Model {
        name: &report.name,
        path: &report.path,
        package: &report.package,
        suite,
        goals: findings
            .goals
            .iter()
            .map(|found| goal(entries, found.name.clone(), &found.status))
            .chain(findings.coverage.findings.iter().map(|found| Goal {
                kind: found.criterion.kind(),
                structural: Some(coverage::details(found)),
                ..goal(entries, found.name(), &found.status)
            }))
            .collect(),
        coverage: coverage::totals(&findings.coverage),
        warnings: &report.warnings,
        notes: &findings.notes,
        stale: [&findings.stale[..], &findings.stale_comparisons].concat(),
        allows_no_step: findings.allows_no_step,
        seconds: Seconds::new(report.build_time, report.search_time),
    }
}

fn goal<'a>(entries: &'a Entries, name: String, status: &'a Status) -> Goal<'a> {
    let position = status.position();
    let (reason, counterexample) = match status {
        Status::Unreachable(reason) | Status::Undecided(reason) | Status::Uncovered(reason) => {
            (Some(reason.as_str()), None)
        }
        Status::Violated(_, shown) => (None, Some(failure(entries, None, shown))),
        Status::Covered(_) | Status::Proved => (None, None),
    };
    Goal {
        name,
        kind: "property",
        status: status.word(),
        chain: position.map(|position| position.chain),
        step: position.map(|position| position.step),
        reason,
        counterexample,
        structural: None,
    }
}

fn failure<'a>(
    entries: &'a Entries,
    name: Option<&'a str>,
    failure: &'a findings::Failure,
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
