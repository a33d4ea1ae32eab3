//! The results of `compare`, in the table and in JSON.

use anstyle::Style;
use chaincover_core::goals::Criterion;
use serde::Serialize;

use super::{coverage, json};
use crate::comparison::{Comparison, Difference, Suite, Verdict};
use crate::findings::Status;
use crate::run::total_length;
use crate::shell::{BAD, DOUBTFUL, GOOD, HEADING, Shell};
use crate::value::Value;
use crate::wording::{count, one_line};

/// Without `-v`, a list is cut off after so many rows, and a row after so many characters.
const MOST_ROWS: usize = 50;
const WIDEST_ROW: usize = 200;

pub fn print(comparison: &Comparison, shell: Shell) {
    if let Some(suite) = comparison.suite.as_ref().filter(|_| !shell.quiet) {
        print_suite(comparison, suite, shell);
    }
    let [a, b] = &comparison.models;
    let within = match comparison.tolerance {
        0.0 => String::new(),
        tolerance => format!(", within {tolerance:?}"),
    };
    match &comparison.verdict {
        Verdict::Equal if shell.quiet => {}
        Verdict::Equal => shell.result(
            GOOD,
            "Proved",
            format_args!("{a} and {b} give equal outputs on every sequence of inputs{within}"),
        ),
        Verdict::Different(difference) => print_difference(comparison, difference, shell),
        Verdict::Undecided { depth, reason } => shell.result(
            DOUBTFUL,
            "Undecided",
            format_args!(
                "{a} and {b} agree on every sequence of up to {}{within}; {reason}",
                count(*depth, "step")
            ),
        ),
    }
}

fn print_suite(comparison: &Comparison, suite: &Suite, shell: Shell) {
    for (model, results) in comparison.models.iter().zip(&suite.branches) {
        for finding in &results.findings {
            let (verb, reason) = match &finding.status {
                Status::Unreachable(reason) => ("Untaken", reason),
                Status::Undecided(reason) => ("Undecided", reason),
                _ => continue,
            };
            shell.result(DOUBTFUL, verb, format_args!("{}: {reason}", finding.name()));
        }
        let tally = results.tally(Criterion::Branch);
        let (covered, total) = (tally.covered, tally.total());
        shell.result(
            GOOD,
            "Covered",
            format_args!("{covered} of {total} branches of {model}"),
        );
    }
    let chains = count(suite.chains.len(), "chain");
    let steps = count(total_length(&suite.chains), "step");
    let minimal = if suite.minimal { " (minimal)" } else { "" };
    shell.result(
        GOOD,
        "Back to back",
        format_args!("{chains}, {steps}{minimal}"),
    );
}

fn print_difference(comparison: &Comparison, difference: &Difference, shell: Shell) {
    let Comparison {
        models, entries, ..
    } = comparison;
    let ([a, b], run) = (models, &difference.run);
    let when = match (run.steps.len(), difference.shortest) {
        (0, _) => "at the start".to_owned(),
        (steps, true) => format!("after {}, and on no shorter sequence", count(steps, "step")),
        (steps, false) => format!(
            "after {}; a shorter sequence may exist",
            count(steps, "step")
        ),
    };
    shell.result(BAD, "Different", format_args!("{a} and {b} differ {when}"));
    let (rows, width) = match shell.verbose {
        true => (usize::MAX, usize::MAX),
        false => (MOST_ROWS, WIDEST_ROW),
    };
    let row = |label: &str, text: &str| shell.result(Style::new(), label, one_line(text, width));
    shell.result(HEADING, "step", format_args!("{HEADING}input{HEADING:#}"));
    if let Some((shape, leaves)) = entries.parameter.as_ref().zip(run.initial.as_ref()) {
        row("init", &Value::new(shape, leaves).to_string());
    }
    let mut done = 0;
    for same in run.steps.chunk_by(|a, b| a == b).take(rows) {
        let steps = match same.len() {
            1 => done.to_string(),
            length => format!("{done}-{}", done + length - 1),
        };
        row(&steps, &Value::new(&entries.input, &same[0]).to_string());
        done += same.len();
    }
    if done < run.steps.len() {
        row(
            "",
            &format!("and {} more; -v lists them", run.steps.len() - done),
        );
    }
    for (model, result) in models.iter().zip(&difference.results) {
        row("", &format!("{model}: {result}"));
    }
    for field in difference.fields.iter().take(rows) {
        let [ours, theirs] = &field.texts;
        row("", &format!("`{}` is {ours} against {theirs}", field.name));
    }
}

#[derive(Serialize)]
pub struct Document<'a> {
    package: &'a str,
    models: &'a [String; 2],
    tolerance: f64,
    #[serde(flatten)]
    status: Outcome<'a>,
    file: Option<&'a str>,
    back_to_back: Option<BackToBack<'a>>,
    warnings: &'a [String],
    seconds: json::Seconds,
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "snake_case")]
enum Outcome<'a> {
    Equal,
    Different { counterexample: Counterexample<'a> },
    Undecided { depth: usize, reason: &'a str },
}

#[derive(Serialize)]
struct Counterexample<'a> {
    length: usize,
    shortest: bool,
    #[serde(flatten)]
    run: json::Run<'a>,
    outputs: &'a [String; 2],
    fields: Vec<Field<'a>>,
}

#[derive(Serialize)]
struct Field<'a> {
    name: &'a str,
    values: &'a [String; 2],
}

#[derive(Serialize)]
struct BackToBack<'a> {
    length: usize,
    minimal: bool,
    chains: Vec<json::Run<'a>>,
    coverage: Vec<coverage::Total>,
}

pub fn document(comparison: &Comparison) -> Document<'_> {
    let run = |run| json::run(&comparison.entries, run);
    let status = match &comparison.verdict {
        Verdict::Equal => Outcome::Equal,
        Verdict::Different(difference) => {
            let fields = difference.fields.iter().map(|field| Field {
                name: &field.name,
                values: &field.texts,
            });
            let counterexample = Counterexample {
                length: difference.run.steps.len(),
                shortest: difference.shortest,
                run: run(&difference.run),
                outputs: &difference.results,
                fields: fields.collect(),
            };
            Outcome::Different { counterexample }
        }
        Verdict::Undecided { depth, reason } => Outcome::Undecided {
            depth: *depth,
            reason,
        },
    };
    Document {
        package: &comparison.package,
        models: &comparison.models,
        tolerance: comparison.tolerance,
        status,
        file: comparison.file.as_deref(),
        back_to_back: comparison.suite.as_ref().map(|suite| BackToBack {
            length: total_length(&suite.chains),
            minimal: suite.minimal,
            chains: suite.chains.iter().map(run).collect(),
            coverage: suite.branches.iter().flat_map(coverage::totals).collect(),
        }),
        warnings: &comparison.warnings,
        seconds: json::Seconds::new(comparison.build_time, comparison.search_time),
    }
}
