//! The results as a short table, in cargo's style.

use std::collections::BTreeMap;

use anstyle::Style;

use super::{Report, coverage};
use crate::findings::{Failure, Goal, Status};
use crate::run::{Run, total_length};
use crate::shell::{BAD, DOUBTFUL, GOOD, HEADING, Shell};
use crate::testfile::loops::{self, Statement};
use crate::value::Value;
use crate::wording::{count, one_line};

/// Without `-v`, a chain or the list of good verdicts is cut off after so many rows.
const MOST_ROWS: usize = 50;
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
        let (chains, steps) = (
            count(findings.chains.len(), "chain"),
            count(total_length(&findings.chains), "step"),
        );
        summary += &format!("; {chains}, {steps}{quality}");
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
        rows.extend(
            self.initial(run)
                .map(|value| ["init".into(), value, String::new()]),
        );
        let statements = loops::fold(run);
        let news = self.report.findings.coverage.news(index);
        let (shown, hidden) = self.split(&statements);
        let mut step = 0;
        for statement in shown {
            let (steps, marks) = match statement {
                Statement::Step(_, marks) => (step.to_string(), *marks),
                Statement::Loop(..) => {
                    (format!("{step}-{}", step + statement.steps() - 1), &[][..])
                }
            };
            let mut covered: Vec<_> = marks.iter().map(|mark| mark.property.clone()).collect();
            covered.extend(news.get(&step).map(|&goals| count(goals, "code goal")));
            rows.push([
                steps,
                self.clip(&self.statement(statement), WIDEST_INPUT),
                self.clip(&covered.join(", "), WIDEST_INPUT),
            ]);
            step += statement.steps();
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
            self.detail(format!(
                "and {} more; -v lists them",
                run.steps.len() - step
            ));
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
        let (shown, hidden) = self.split(&goals);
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
        if hidden > 0 {
            self.detail(format!("and {hidden} more; -v lists them"));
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
        } = failure;
        if !message.is_empty() || !location.is_empty() {
            let separator = if message.is_empty() || location.is_empty() {
                ""
            } else {
                ": "
            };
            self.detail(format!("{location}{separator}{}", self.clip(message, 300)));
        }
        let unmarked = run.prefix(run.steps.len());
        let initial = self.initial(run).map(|value| format!("init {value}"));
        let steps = loops::fold(&unmarked);
        let inputs: Vec<_> = initial
            .into_iter()
            .chain(steps.iter().map(|step| self.statement(step)))
            .collect();
        let label = if *shortest { "shortest run" } else { "run" };
        self.detail(match inputs.join(", ").as_str() {
            "" => "in the initial state".into(),
            inputs => format!(
                "{label}, {}: {}",
                count(run.steps.len(), "step"),
                self.clip(inputs, 600)
            ),
        });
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

    fn initial(&self, run: &Run) -> Option<String> {
        Some(format!(
            "{:#}",
            Value::new(
                self.report.entries.parameter.as_ref()?,
                run.initial.as_ref()?
            )
        ))
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Step(leaves, _) => {
                format!("{:#}", Value::new(&self.report.entries.input, leaves))
            }
            Statement::Loop(times, body) => match &body
                .iter()
                .map(|inner| self.statement(inner))
                .collect::<Vec<_>>()[..]
            {
                [only] => format!("{times} × {only}"),
                several => format!("{times} × ({})", several.join(", ")),
            },
        }
    }

    fn detail(&self, text: String) {
        self.shell.result(Style::new(), "", text);
    }

    /// The rows to show, and how many others there are.
    fn split<'r, T>(&self, rows: &'r [T]) -> (&'r [T], usize) {
        let shown = if self.shell.verbose {
            rows.len()
        } else {
            rows.len().min(MOST_ROWS)
        };
        (&rows[..shown], rows.len() - shown)
    }

    fn clip(&self, text: &str, width: usize) -> String {
        one_line(
            text,
            if self.shell.verbose {
                usize::MAX
            } else {
                width
            },
        )
    }
}
