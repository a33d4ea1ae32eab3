//! A model's results as one list of rows. The table, JSON, JUnit, HTML and the exit status take their verdicts from
//! these rows.

use chaincover_core::entries::Entries;
use chaincover_core::search::Position;

use super::steps;
use crate::model::comparison::{self, Comparison};
use crate::model::coverage::{CodeGoal, Coverage};
use crate::model::findings::{Findings, Goal};
use crate::model::run::Run;
use crate::model::status::{Failure, Status};
use crate::support::wording::count;

pub struct Row<'a> {
    pub subject: Subject<'a>,
    pub name: String,
    pub verdict: Verdict,
    pub grade: Grade,
    /// Where a chain covers or violates the goal.
    pub position: Option<Position>,
    pub reason: Option<String>,
    /// The fewest steps to a goal that is too deep for any chain.
    pub needs_steps: Option<u64>,
    pub failure: Option<&'a Failure>,
}

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Property,
    Code(&'a CodeGoal),
    /// `--fail-under`, `--deny`, or the demand that no goal of the code stays undecided.
    Threshold,
    Panic,
    /// A false invariant, with its name.
    Invariant(&'a str),
    StoredTests,
    Constraints,
    Comparison,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Grade {
    Passed,
    /// The row makes the exit status 1.
    Failed,
    /// A goal that is too deep for any chain, or a branch or a condition that is not covered. Only a
    /// [threshold](Subject::Threshold) makes that a finding.
    Skipped,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Covered,
    Proved,
    Violated,
    Unreachable,
    /// An unreachable goal of the code.
    Dead,
    Undecided,
    Uncovered,
    Panic,
    False,
    Stale,
    Contradictory,
    Short,
    Equal,
    Different,
}

impl Verdict {
    /// The verdict for programs: a value in JSON, a type in JUnit, and a class in the HTML.
    pub fn word(self) -> &'static str {
        self.spellings().0
    }

    /// The verdict for the table's margin.
    pub fn heading(self) -> &'static str {
        self.spellings().1
    }

    fn spellings(self) -> (&'static str, &'static str) {
        match self {
            Self::Covered => ("covered", "Covered"),
            Self::Proved => ("proved", "Proved"),
            Self::Violated => ("violated", "Violated"),
            Self::Unreachable => ("unreachable", "Unreachable"),
            Self::Dead => ("unreachable", "Dead"),
            Self::Undecided => ("undecided", "Undecided"),
            Self::Uncovered => ("uncovered", "Uncovered"),
            Self::Panic => ("panic", "Panic"),
            Self::False => ("false", "False"),
            Self::Stale => ("stale", "Stale"),
            Self::Contradictory => ("contradictory", "Failed"),
            Self::Equal => ("equal", "Proved"),
            Self::Different => ("different", "Different"),
            Self::Short => ("short", "Failed"),
        }
    }
}

impl<'a> Row<'a> {
    pub fn of_property(goal: &'a Goal) -> Self {
        Self::of_goal(Subject::Property, goal.name.clone(), &goal.status)
    }

    pub fn of_code(goal: &'a CodeGoal) -> Self {
        Self::of_goal(Subject::Code(goal), goal.name(), &goal.status)
    }

    pub fn of_comparison(comparison: &Comparison) -> Self {
        let [a, b] = &comparison.models;
        let (verdict, reason) = match &comparison.verdict {
            comparison::Verdict::Equal => (Verdict::Equal, "on every run".to_owned()),
            comparison::Verdict::Different(difference) => {
                let ([first, second], inputs) = (
                    &difference.results,
                    inputs(&comparison.entries, &difference.run),
                );
                (
                    Verdict::Different,
                    format!("{a}: {first}\n{b}: {second}\n{inputs}"),
                )
            }
            comparison::Verdict::Undecided { depth, reason } => (
                Verdict::Undecided,
                format!("they agree for {}; {reason}", count(*depth, "step")),
            ),
        };
        Self {
            grade: if verdict == Verdict::Equal {
                Grade::Passed
            } else {
                Grade::Failed
            },
            reason: Some(reason),
            ..Self::failed(
                Subject::Comparison,
                &format!("{a} behaves like {b}"),
                verdict,
            )
        }
    }

    fn of_goal(subject: Subject<'a>, name: String, status: &'a Status) -> Self {
        let is_code = matches!(subject, Subject::Code(_));
        let (verdict, reason, failure) = match status {
            Status::Covered(_) => (Verdict::Covered, None, None),
            Status::Proved => (Verdict::Proved, None, None),
            Status::Violated(_, failure) => (Verdict::Violated, None, Some(failure)),
            Status::Unreachable(reason) if is_code => (Verdict::Dead, Some(reason.clone()), None),
            Status::Unreachable(reason) => (Verdict::Unreachable, Some(reason.clone()), None),
            Status::Undecided(reason) => (Verdict::Undecided, Some(reason.clone()), None),
            Status::TooDeep(steps) => {
                let reason = format!("it needs at least {steps} steps, more than a chain can have");
                (Verdict::Undecided, Some(reason), None)
            }
            Status::Uncovered(reason) => (Verdict::Uncovered, Some(reason.clone()), None),
        };
        let needs_steps = match status {
            Status::TooDeep(steps) => Some(*steps),
            _ => None,
        };
        let grade = match status.is_good() {
            true => Grade::Passed,
            false if is_code || needs_steps.is_some() => Grade::Skipped,
            false => Grade::Failed,
        };
        Self {
            subject,
            name,
            verdict,
            grade,
            position: status.position(),
            reason,
            needs_steps,
            failure,
        }
    }

    fn failed(subject: Subject<'a>, name: &str, verdict: Verdict) -> Self {
        Self {
            subject,
            name: name.to_owned(),
            verdict,
            grade: Grade::Failed,
            position: None,
            reason: None,
            needs_steps: None,
            failure: None,
        }
    }

    pub fn is_finding(&self) -> bool {
        self.grade == Grade::Failed
    }

    /// The evidence for the verdict, as plain text that may have several lines.
    pub fn detail(&self, entries: &Entries) -> String {
        match (self.failure, &self.reason, self.position) {
            (Some(failure), ..) => {
                let place =
                    (!failure.location.is_empty()).then(|| format!("at {}", failure.location));
                let lines = [
                    failure.message.clone(),
                    place.unwrap_or_default(),
                    inputs(entries, &failure.run),
                ];
                Vec::from_iter(lines.into_iter().filter(|line| !line.is_empty())).join("\n")
            }
            (_, Some(reason), _) => reason.clone(),
            (.., Some(Position { chain, step })) => format!("chain {chain}, step {step}"),
            _ => "it holds on every reachable state".to_owned(),
        }
    }
}

/// The rows of the properties, then of the structural goals, then of every other finding.
pub fn rows(findings: &Findings) -> Vec<Row<'_>> {
    let mut rows: Vec<_> = findings.goals.iter().map(Row::of_property).collect();
    rows.extend(code_rows(&findings.coverage));
    rows.extend(findings.panics.iter().map(|panic| Row {
        failure: Some(panic),
        ..Row::failed(
            Subject::Panic,
            &format!("the code at {}", panic.location),
            Verdict::Panic,
        )
    }));
    rows.extend(findings.false_invariants.iter().map(|(name, failure)| Row {
        failure: Some(failure),
        ..Row::failed(
            Subject::Invariant(name),
            &format!("invariant {name}"),
            Verdict::False,
        )
    }));
    let no_step = (findings.allows_no_step)
        .then(|| "the constraints allow no step from an initial state".to_owned());
    let stale = Verdict::Stale;
    for (subject, name, verdict, reasons) in [
        (
            Subject::StoredTests,
            "the stored tests",
            stale,
            findings.stale.clone(),
        ),
        (
            Subject::StoredTests,
            "the back-to-back tests",
            stale,
            findings.stale_comparisons.clone(),
        ),
        (
            Subject::Constraints,
            "the constraints",
            Verdict::Contradictory,
            Vec::from_iter(no_step),
        ),
        (
            Subject::Threshold,
            "coverage of the code",
            Verdict::Short,
            findings.coverage.shortfalls(),
        ),
    ] {
        rows.extend(reasons.into_iter().map(|reason| Row {
            reason: Some(reason),
            ..Row::failed(subject, name, verdict)
        }));
    }
    rows
}

pub fn code_rows(coverage: &Coverage) -> impl Iterator<Item = Row<'_>> {
    coverage.goals.iter().map(Row::of_code)
}

/// Whether no row is a finding, so that the model leaves the exit status at 0.
pub fn all_is_well(findings: &Findings) -> bool {
    !rows(findings).iter().any(Row::is_finding)
}

fn inputs(entries: &Entries, run: &Run) -> String {
    let line = steps::line(entries, run, steps::WIDEST_LINE);
    line.map_or("in the initial state".to_owned(), |it| {
        format!("after {it}")
    })
}
