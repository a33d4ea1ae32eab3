//! Whether stored chains still cover the step's code.
//!
//! Only a search can tell that a branch is dead. So the test file lists the goals that its search left uncovered, and
//! any other uncovered goal is a regression. The list has no line numbers, which every edit would shift.

use chaincover_core::analysis;
use chaincover_core::search::{Position, Replayer, Verdict};

use crate::build::compiled::CompiledModel;
use crate::confirm::coverage::coverage;
use crate::model::coverage::CodeGoal;
use crate::model::findings::Findings;
use crate::model::status::Status;
use crate::stored::testfile::Slot;

const GAP: &str = "// Not covered, ";
const REASON: &str = "no stored chain covers it";

/// The list of uncovered goals, which ends the test file. With `keeps_list` the stored list stays, for a run that keeps
/// the stored tests of structural goals.
pub fn gaps(findings: &Findings, slot: &Slot, keeps_list: bool) -> String {
    let lines: Vec<String> = if keeps_list {
        listed(slot).into_iter().map(str::to_owned).collect()
    } else {
        let all = findings.coverage.goals.iter();
        all.filter(|it| !it.status.is_good()).map(line).collect()
    };
    match lines.join("\n") {
        text if text.is_empty() => text,
        text => format!("\n{text}\n"),
    }
}

/// Sets the coverage that the chains of `findings` reach. A missed goal that the file does not list is reported as
/// stale.
pub fn measure(
    model: &CompiledModel,
    encoded: &analysis::Model,
    slot: &Slot,
    findings: &mut Findings,
) {
    let mut replayer = Replayer::new(&encoded.system);
    let chains = findings.chains.iter().map(|run| run.chain(encoded));
    let replays: Vec<_> = chains.map(|chain| replayer.replay(&chain)).collect();
    let verdict = |goal: usize| {
        let mut places = replays.iter().enumerate().filter_map(|(chain, replay)| {
            let step = replay.covered[goal]?;
            Some(Verdict::Covered(Position { chain, step }))
        });
        let reason = String::new();
        places.next().unwrap_or(Verdict::Undecided { reason })
    };
    let verdicts: Vec<_> = (0..encoded.system.goals.len()).map(verdict).collect();
    findings.coverage = coverage(model, &encoded.structural, &verdicts);
    let mut listed = listed(slot);
    for finding in findings
        .coverage
        .goals
        .iter_mut()
        .filter(|it| !it.status.is_good())
    {
        finding.status = Status::Uncovered(REASON.into());
        let line = line(finding);
        match listed.iter().position(|known| *known == line) {
            Some(index) => _ = listed.swap_remove(index),
            None => {
                let (kind, name) = (finding.criterion.label(), finding.name());
                findings
                    .stale
                    .push(format!("{kind} coverage of {name}: {REASON}"));
            }
        }
    }
}

fn listed<'a>(slot: &'a Slot) -> Vec<&'a str> {
    let lines = slot.text.as_deref().unwrap_or_default().lines();
    lines.filter(|line| line.starts_with(GAP)).collect()
}

fn line(
    CodeGoal {
        criterion,
        site,
        value,
        ..
    }: &CodeGoal,
) -> String {
    let outcome = value.map_or("decides", |value| site.outcome(value));
    let (kind, file, text) = (criterion.kind(), &site.location.file, &site.text);
    format!("{GAP}{kind}: {file} `{text}` {outcome}").replace(char::is_control, " ")
}
