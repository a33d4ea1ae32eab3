//! A model's verdicts as one flat list.

use chaincover_core::entries::Entries;

use super::steps;
use crate::findings::{Failure, Findings, NO_STEP, Status};
use crate::run::Run;

pub struct Case {
    pub name: String,
    /// Such as `covered` or `violated`.
    pub word: &'static str,
    pub grade: Grade,
    pub detail: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Grade {
    Passed,
    /// It makes the exit status 1.
    Failed,
    /// A branch or a condition that is not covered. Whether that is a finding is a case of its own.
    Skipped,
}

pub fn cases(entries: &Entries, findings: &Findings) -> Vec<Case> {
    let goal = |name: String, status: &Status, if_bad| Case {
        name,
        word: status.word(),
        grade: if status.is_good() {
            Grade::Passed
        } else {
            if_bad
        },
        detail: detail(entries, status),
    };
    let properties = findings.goals.iter();
    let mut cases: Vec<_> = properties
        .map(|it| goal(it.name.clone(), &it.status, Grade::Failed))
        .collect();
    cases.extend(findings.coverage.findings.iter().map(|it| {
        let name = format!("{} {}", it.criterion.kind(), it.name());
        goal(name, &it.status, Grade::Skipped)
    }));
    let mut fail = |name: String, word, detail| {
        cases.push(Case {
            name,
            word,
            grade: Grade::Failed,
            detail,
        })
    };
    for panic in &findings.panics {
        fail(
            format!("the code at {}", panic.location),
            "panic",
            failure(entries, panic),
        );
    }
    for (name, shown) in &findings.false_invariants {
        fail(
            format!("invariant {name}"),
            "false",
            failure(entries, shown),
        );
    }
    if findings.allows_no_step {
        fail(
            "the constraints".to_owned(),
            "contradictory",
            NO_STEP.to_owned(),
        );
    }
    for reason in &findings.stale {
        fail("the stored tests".to_owned(), "stale", reason.clone());
    }
    for reason in &findings.stale_comparisons {
        fail("the back-to-back tests".to_owned(), "stale", reason.clone());
    }
    for shortfall in findings.coverage.shortfalls() {
        fail("coverage of the code".to_owned(), "short", shortfall);
    }
    cases
}

pub fn detail(entries: &Entries, status: &Status) -> String {
    match status {
        Status::Covered(position) => format!("chain {}, step {}", position.chain, position.step),
        Status::Proved => "it holds on every reachable state".to_owned(),
        Status::Violated(_, shown) => failure(entries, shown),
        Status::Unreachable(reason) | Status::Undecided(reason) | Status::Uncovered(reason) => {
            reason.clone()
        }
    }
}

fn failure(entries: &Entries, failure: &Failure) -> String {
    let place = (!failure.location.is_empty()).then(|| format!("at {}", failure.location));
    let lines = [
        failure.message.clone(),
        place.unwrap_or_default(),
        inputs(entries, &failure.run),
    ];
    let lines: Vec<_> = lines.into_iter().filter(|line| !line.is_empty()).collect();
    lines.join("\n")
}

pub fn inputs(entries: &Entries, run: &Run) -> String {
    let line = steps::line(entries, run, steps::WIDEST_LINE);
    line.map_or("in the initial state".to_owned(), |it| {
        format!("after {it}")
    })
}
