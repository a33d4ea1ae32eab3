//! Structural coverage in the table and in JSON.

use anstyle::Style;
use chaincover_core::goals::Criterion;
use chaincover_core::search::Position;
use serde::Serialize;

use super::Report;
use crate::cover::{Finding, Results};
use crate::findings::Status;
use crate::shell::{BAD, DOUBTFUL, GOOD, Shell};

/// Without `-v`, the lists of MC/DC pairs and of undecided goals are cut off after so many rows.
const MOST_ROWS: usize = 50;

/// Covered branches are listed only with `-v`.
pub fn print(report: &Report, shell: Shell) {
    let results = &report.findings.coverage;
    let place = |position: &Position| match report.findings.chains.len() {
        1 => format!("step {}", position.step),
        _ => format!("step {} of chain {}", position.step, position.chain),
    };
    let mut pairs = 0;
    for finding in results.findings.iter().filter(|_| !shell.quiet) {
        let (name, site) = (finding.name(), &finding.site);
        match (&finding.pair, &finding.status) {
            (Some([holds, fails]), _) => {
                pairs += 1;
                if shell.verbose || pairs <= MOST_ROWS {
                    let (yes, no) = (site.outcome(true), site.outcome(false));
                    shell.result(
                        GOOD,
                        "MC/DC",
                        format_args!("{name} {yes} at {}, {no} at {}", place(holds), place(fails)),
                    );
                }
            }
            (None, Status::Covered(position)) if shell.verbose => {
                shell.result(
                    GOOD,
                    "Covered",
                    format_args!("{name} at {}", place(position)),
                );
            }
            _ => {}
        }
    }
    say_if_cut_off(pairs, shell);
    let mut undecided = 0;
    let shortfalls = results.shortfalls();
    for finding in results
        .findings
        .iter()
        .filter(|_| !shell.quiet || !shortfalls.is_empty())
    {
        let reason = match &finding.status {
            Status::Unreachable(reason) => reason,
            Status::Undecided(reason) => {
                undecided += 1;
                if shell.verbose || undecided <= MOST_ROWS {
                    shell.result(
                        DOUBTFUL,
                        "Undecided",
                        format_args!("{}: {reason}", finding.name()),
                    );
                }
                continue;
            }
            _ => continue,
        };
        let location = &finding.site.location;
        shell.result(
            DOUBTFUL,
            "Dead",
            format_args!("{}: {reason}", finding.name()),
        );
        shell.result(
            Style::new(),
            "",
            format_args!("{} | {}", location.line, finding.site.line),
        );
    }
    say_if_cut_off(undecided, shell);
    shortfalls
        .iter()
        .for_each(|shortfall| shell.result(BAD, "Failed", shortfall));
}

fn say_if_cut_off(rows: usize, shell: Shell) {
    if rows > MOST_ROWS && !shell.verbose {
        shell.result(
            Style::new(),
            "",
            format_args!("and {} more; -v lists them", rows - MOST_ROWS),
        );
    }
}

/// One part of the summary per criterion.
pub fn summary(results: &Results) -> impl Iterator<Item = String> {
    results.criteria.iter().map(|&criterion| {
        let tally = results.tally(criterion);
        let noun = if criterion == Criterion::Branch {
            "branches"
        } else {
            "MC/DC goals"
        };
        let mut text = format!("{} of {} {noun} covered", tally.covered, tally.total());
        text.extend((tally.total() > 0).then(|| format!(" ({}%)", tally.percent())));
        for (number, word) in [
            (tally.dead, "dead"),
            (tally.undecided, "undecided"),
            (tally.uncovered, "uncovered"),
        ] {
            text.extend((number > 0).then(|| format!(", {number} {word}")));
        }
        text
    })
}

/// The keys that a structural goal has beyond those of a property.
#[derive(Serialize)]
pub struct Details<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    condition: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pair: Option<[Half; 2]>,
}

#[derive(Serialize)]
struct Half {
    value: bool,
    chain: usize,
    step: usize,
}

pub fn details(finding: &Finding) -> Details<'_> {
    let half = |value, Position { chain, step }| Half { value, chain, step };
    let location = &finding.site.location;
    Details {
        file: &location.file,
        line: location.line,
        column: location.column,
        condition: &finding.site.text,
        value: finding.value,
        pair: finding
            .pair
            .map(|[holds, fails]| [half(true, holds), half(false, fails)]),
    }
}

#[derive(Serialize)]
pub struct Total {
    kind: &'static str,
    goals: usize,
    covered: usize,
    unreachable: usize,
    undecided: usize,
    percent: f64,
}

pub fn totals(results: &Results) -> Vec<Total> {
    let total = |&criterion: &Criterion| {
        let tally = results.tally(criterion);
        Total {
            kind: criterion.kind(),
            goals: tally.total(),
            covered: tally.covered,
            unreachable: tally.dead,
            undecided: tally.undecided,
            percent: tally.percent(),
        }
    };
    results.criteria.iter().map(total).collect()
}
