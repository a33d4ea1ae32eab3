//! The results of `compare`, in the table and in JSON.

use anstyle::Style;
use chaincover_core::goals::Criterion;
use serde::Serialize;

use super::steps::{self, MOST_ROWS};
use super::{coverage, json, view};
use crate::model::comparison::{Comparison, Difference, Suite, Verdict};
use crate::model::run::total_length;
use crate::support::shell::{BAD, DOUBTFUL, GOOD, HEADING, Shell};
use crate::support::wording::{count, one_line};

/// Without `-v`, a row is cut off after this many characters.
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
        for row in view::code_rows(results) {
            if let Some(reason) = &row.reason {
                let heading = if row.verdict == view::Verdict::Dead {
                    "Untaken"
                } else {
                    row.verdict.heading()
                };
                shell.result(DOUBTFUL, heading, format_args!("{}: {reason}", row.name));
            }
        }
        let tally = results.tally(Criterion::Branch);
        let (covered, total) = (tally.covered, tally.total());
        shell.result(
            GOOD,
            "Covered",
            format_args!("{covered} of {total} branches of {model}"),
        );
    }
    let minimal = if suite.minimal { " (minimal)" } else { "" };
    shell.result(
        GOOD,
        "Back to back",
        format_args!("{}{minimal}", steps::size(&suite.chains)),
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
    let (rows, width) = (shell.at_most(MOST_ROWS), shell.at_most(WIDEST_ROW));
    let row = |label: &str, text: &str| shell.result(Style::new(), label, one_line(text, width));
    shell.result(HEADING, "step", format_args!("{HEADING}input{HEADING:#}"));
    let (shown, hidden) = steps::rows(entries, run, rows);
    shown.iter().for_each(|it| row(&it.label, &it.input));
    if hidden > 0 {
        row("", &steps::more(hidden));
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
