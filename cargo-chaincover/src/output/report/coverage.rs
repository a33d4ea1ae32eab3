//! Structural coverage in the table and in JSON.

use anstyle::Style;
use chaincover_core::goals::Criterion;
use chaincover_core::search::Position;
use serde::Serialize;

use super::{Report, view};
use crate::model::coverage::{CodeGoal, Coverage};
use crate::support::shell::{DOUBTFUL, GOOD, Shell};

/// Without `-v`, the lists of MC/DC pairs and of undecided goals are cut off after this many rows.
const MOST_ROWS: usize = 50;

/// Prints the MC/DC pairs and the dead and undecided goals. Covered branches are listed only with `-v`.
pub fn print(report: &Report, shell: Shell) {
    let results = &report.findings.coverage;
    let place = |position: &Position| match report.findings.chains.len() {
        1 => format!("step {}", position.step),
        _ => format!("step {} of chain {}", position.step, position.chain),
    };
    let mut pairs = 0;
    for (goal, row) in results
        .goals
        .iter()
        .zip(view::code_rows(results))
        .filter(|_| !shell.quiet)
    {
        let name = &row.name;
        if let Some([holds, fails]) = &goal.pair {
            pairs += 1;
            if shell.verbose || pairs <= MOST_ROWS {
                let (yes, no) = (goal.site.outcome(true), goal.site.outcome(false));
                shell.result(
                    GOOD,
                    "MC/DC",
                    format_args!("{name} {yes} at {}, {no} at {}", place(holds), place(fails)),
                );
            }
        } else if let Some(position) = row.position.filter(|_| shell.verbose) {
            shell.result(
                GOOD,
                row.verdict.heading(),
                format_args!("{name} at {}", place(&position)),
            );
        }
    }
    say_if_cut_off(pairs, shell);
    if shell.quiet && results.shortfalls().is_empty() {
        return;
    }
    let mut undecided = 0;
    for (goal, row) in results.goals.iter().zip(view::code_rows(results)) {
        undecided += usize::from(row.verdict == view::Verdict::Undecided);
        if row.verdict == view::Verdict::Dead
            || row.verdict == view::Verdict::Undecided && (shell.verbose || undecided <= MOST_ROWS)
        {
            shell.result(
                DOUBTFUL,
                row.verdict.heading(),
                format_args!("{}: {}", row.name, row.detail(&report.entries)),
            );
        }
        if row.verdict == view::Verdict::Dead {
            shell.result(
                Style::new(),
                "",
                format_args!("{} | {}", goal.site.location.line, goal.site.line),
            );
        }
    }
    say_if_cut_off(undecided, shell);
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
pub fn summary(results: &Coverage) -> impl Iterator<Item = String> {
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
            (tally.too_deep, "too deep"),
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

pub fn details(finding: &CodeGoal) -> Details<'_> {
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

pub fn totals(results: &Coverage) -> Vec<Total> {
    let total = |&criterion: &Criterion| {
        let tally = results.tally(criterion);
        Total {
            kind: criterion.kind(),
            goals: tally.total(),
            covered: tally.covered,
            unreachable: tally.dead,
            undecided: tally.undecided + tally.too_deep,
            percent: tally.percent(),
        }
    };
    results.criteria.iter().map(total).collect()
}
