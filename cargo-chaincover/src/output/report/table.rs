//! The results as a short table, in cargo's style.

use std::collections::BTreeMap;

use anstyle::Style;

use super::steps::{self, MOST_ROWS, WIDEST_LINE};
use super::view::{self, Grade, Row, Subject};
use super::{Report, coverage};
use crate::model::run::Run;
use crate::model::status::Failure;
use crate::support::shell::{BAD, DOUBTFUL, GOOD, HEADING, Shell};
use crate::support::wording::{count, one_line};

const WIDEST_INPUT: usize = 72;

pub fn print(report: &Report, shell: Shell) {
    let table = Table { report, shell };
    let findings = &report.findings;
    if !shell.quiet && (shell.verbose || !report.is_check) {
        findings
            .chains
            .iter()
            .enumerate()
            .for_each(|(index, run)| table.chain(index, run));
        table.good_verdicts();
    }
    coverage::print(report, shell);
    let rows = view::rows(findings);
    let is_too_deep =
        |row: &Row| matches!(row.subject, Subject::Property) && row.needs_steps.is_some();
    let shown = rows
        .iter()
        .filter(|row| row.is_finding() || is_too_deep(row) && !shell.quiet);
    shown.for_each(|row| table.finding(row));
    findings.notes.iter().for_each(|note| shell.note(note));
    if !shell.quiet {
        shell.result(
            if view::all_is_well(findings) {
                GOOD
            } else {
                BAD
            },
            "Summary",
            format_args!(
                "{} in {:.2}s",
                summary(report),
                report.search_time.as_secs_f64()
            ),
        );
    }
}

pub fn summary(report: &Report) -> String {
    let Report {
        name,
        findings,
        has_suite,
        ..
    } = report;
    let (good, bad): (Vec<_>, Vec<_>) =
        (findings.goals.iter().map(Row::of_property)).partition(|row| row.grade == Grade::Passed);
    let verb = if *has_suite { "covered" } else { "proved" };
    let mut parts = vec![format!(
        "{} of {} {verb}",
        good.len(),
        count(findings.goals.len(), "property")
    )];
    let mut others = BTreeMap::new();
    for row in bad {
        *others.entry(row.verdict.word()).or_insert(0) += 1;
    }
    parts.extend(
        others
            .iter()
            .rev()
            .map(|(word, number)| format!("{number} {word}")),
    );
    if findings.goals.is_empty() && !findings.coverage.criteria.is_empty() {
        parts.clear();
    }
    parts.extend(coverage::summary(&findings.coverage));
    let failures = [
        (findings.panics.len(), "panic"),
        (findings.false_invariants.len(), "false invariant"),
    ];
    parts.extend(
        failures
            .iter()
            .filter(|(number, _)| *number > 0)
            .map(|(number, noun)| count(*number, noun)),
    );
    let mut summary = format!("{name}: {}", parts.join(", "));
    if !findings.chains.is_empty() {
        let quality = if findings.minimal {
            " (minimal)".into()
        } else if findings.lower_bound == 0 {
            String::new()
        } else {
            format!(" (lower bound {})", findings.lower_bound)
        };
        summary += &format!("; {}{quality}", steps::size(&findings.chains));
    }
    summary
}

struct Table<'a> {
    report: &'a Report,
    shell: Shell,
}

impl Table<'_> {
    fn chain(&self, index: usize, run: &Run) {
        let number = if self.report.findings.chains.len() > 1 {
            format!("{index} ")
        } else {
            String::new()
        };
        self.shell.result(
            GOOD,
            "Chain",
            format_args!(
                "{number}of {}, {}",
                self.report.name,
                count(run.steps.len(), "step")
            ),
        );
        let mut rows = vec![["step", "input", "covers"].map(String::from)];
        let news = self.report.findings.coverage.first_covered_per_step(index);
        let (shown, hidden) = steps::rows(&self.report.entries, run, self.shell.at_most(MOST_ROWS));
        for row in shown {
            let mut covered: Vec<_> = row.marks.iter().map(|it| it.property.clone()).collect();
            let goals = row.first_step.and_then(|step| news.get(&step));
            covered.extend(goals.map(|&goals| count(goals, "code goal")));
            rows.push([
                row.label,
                self.clip(&row.input, WIDEST_INPUT),
                self.clip(&covered.join(", "), WIDEST_INPUT),
            ]);
        }
        let width = rows
            .iter()
            .map(|[_, input, _]| input.chars().count().min(WIDEST_INPUT))
            .max()
            .unwrap_or(0);
        for (row, [steps, input, covers]) in rows.iter().enumerate() {
            let style = if row == 0 { HEADING } else { Style::new() };
            let cells = format!("{input:width$}  {covers}");
            self.shell.result(
                style,
                steps,
                format_args!("{style}{}{style:#}", cells.trim_end()),
            );
        }
        if hidden > 0 {
            self.detail(steps::more(hidden));
        }
    }

    fn good_verdicts(&self) {
        let properties = self.report.findings.goals.iter().map(Row::of_property);
        let goals: Vec<_> = properties
            .filter(|row| row.grade == Grade::Passed)
            .collect();
        let (shown, hidden) = goals.split_at(goals.len().min(self.shell.at_most(MOST_ROWS)));
        let width = shown
            .iter()
            .map(|goal| goal.name.chars().count())
            .max()
            .unwrap_or(0);
        for goal in shown {
            self.shell.result(
                GOOD,
                goal.verdict.heading(),
                format_args!("{:width$} {}", goal.name, self.place(goal)),
            );
        }
        if !hidden.is_empty() {
            self.detail(steps::more(hidden.len()));
        }
    }

    fn finding(&self, row: &Row) {
        let name = &row.name;
        let text = match (row.subject, &row.reason) {
            (Subject::Property, Some(reason)) => format!("{name}: {reason}"),
            (Subject::Panic, _) => format!("in {}", self.report.name),
            (_, Some(reason)) => reason.clone(),
            (_, None) => format!("{name} {}", self.place(row)),
        };
        let style = if row.verdict == view::Verdict::Undecided {
            DOUBTFUL
        } else {
            BAD
        };
        self.shell.result(style, row.verdict.heading(), text);
        row.failure.iter().for_each(|failure| self.failure(failure));
    }

    fn failure(&self, failure: &Failure) {
        let Failure {
            run,
            shortest,
            message,
            location,
            ..
        } = failure;
        if !message.is_empty() || !location.is_empty() {
            let separator = if message.is_empty() || location.is_empty() {
                ""
            } else {
                ": "
            };
            self.detail(format!("{location}{separator}{}", self.clip(message, 300)));
        }
        let label = if *shortest { "shortest run" } else { "run" };
        let line = steps::line(&self.report.entries, run, self.shell.at_most(WIDEST_LINE));
        self.detail(line.map_or("in the initial state".into(), |it| format!("{label}, {it}")));
    }

    fn place(&self, row: &Row) -> String {
        match row.position {
            None => String::new(),
            Some(position) if self.report.findings.chains.len() == 1 => {
                format!("at step {}", position.step)
            }
            Some(position) => format!("in chain {} at step {}", position.chain, position.step),
        }
    }

    fn detail(&self, text: String) {
        self.shell.result(Style::new(), "", text);
    }

    fn clip(&self, text: &str, width: usize) -> String {
        one_line(text, self.shell.at_most(width))
    }
}
