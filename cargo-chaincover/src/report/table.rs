//! The results as a short table, in cargo's style.

use std::collections::BTreeMap;

use anstyle::Style;

use super::steps::{self, MOST_ROWS, WIDEST_LINE};
use super::{Report, coverage};
use crate::findings::{Failure, Goal, NO_STEP, Status};
use crate::run::Run;
use crate::shell::{BAD, DOUBTFUL, GOOD, HEADING, Shell};
use crate::wording::{count, one_line};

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
    findings.goals.iter().for_each(|goal| table.finding(goal));
    for panic in &findings.panics {
        shell.result(BAD, "Panic", format_args!("in {}", report.name));
        table.failure(panic);
    }
    for (name, failure) in &findings.false_invariants {
        shell.result(BAD, "False", format_args!("invariant {name}"));
        table.failure(failure);
    }
    for problem in findings.stale.iter().chain(&findings.stale_comparisons) {
        shell.result(BAD, "Stale", problem);
    }
    if findings.allows_no_step {
        shell.result(BAD, "Failed", NO_STEP);
    }
    findings.notes.iter().for_each(|note| shell.note(note));
    if !shell.quiet {
        shell.result(
            if findings.all_is_well() { GOOD } else { BAD },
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
    let good = findings
        .goals
        .iter()
        .filter(|goal| goal.status.is_good())
        .count();
    let verb = if *has_suite { "covered" } else { "proved" };
    let mut parts = vec![format!(
        "{good} of {} {verb}",
        count(findings.goals.len(), "property")
    )];
    let mut others = BTreeMap::new();
    for goal in findings.goals.iter().filter(|goal| !goal.status.is_good()) {
        *others.entry(goal.status.word()).or_insert(0) += 1;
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
        let news = self.report.findings.coverage.news(index);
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
        let goals: Vec<_> = self
            .report
            .findings
            .goals
            .iter()
            .filter(|goal| goal.status.is_good())
            .collect();
        let (shown, hidden) = goals.split_at(goals.len().min(self.shell.at_most(MOST_ROWS)));
        let width = shown
            .iter()
            .map(|goal| goal.name.chars().count())
            .max()
            .unwrap_or(0);
        for goal in shown {
            let verb = if matches!(goal.status, Status::Proved) {
                "Proved"
            } else {
                "Covered"
            };
            self.shell.result(
                GOOD,
                verb,
                format_args!("{:width$} {}", goal.name, self.place(goal)),
            );
        }
        if !hidden.is_empty() {
            self.detail(steps::more(hidden.len()));
        }
    }

    fn finding(&self, goal: &Goal) {
        let name = &goal.name;
        match &goal.status {
            Status::Covered(_) | Status::Proved => {}
            Status::Violated(_, failure) => {
                self.shell
                    .result(BAD, "Violated", format_args!("{name} {}", self.place(goal)));
                self.failure(failure);
            }
            Status::Unreachable(reason) => {
                self.shell
                    .result(BAD, "Unreachable", format_args!("{name}: {reason}"))
            }
            Status::Uncovered(reason) => {
                self.shell
                    .result(BAD, "Uncovered", format_args!("{name}: {reason}"))
            }
            Status::Undecided(reason) => {
                self.shell
                    .result(DOUBTFUL, "Undecided", format_args!("{name}: {reason}"))
            }
        }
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

    fn place(&self, goal: &Goal) -> String {
        match goal.status.position() {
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
