//! For CI: whether the committed tests still cover every goal of today's code.

use anyhow::Result;

use super::Done;
use crate::findings::{Findings, Status};
use crate::harness::Harness;
use crate::model::Model;
use crate::shell::Shell;
use crate::stored::replay;
use crate::testfile::{Reading, Slot};

pub fn run(model: &Model, shell: Shell) -> Result<Done> {
    let package = model.harness.package;
    shell.status(
        "Checking",
        format_args!("{} in {}", model.description.path, package.name()),
    );
    let slot = Slot::open(package, &model.description.key)?;
    let Reading { tests, misfit } = slot.read(&model.entries)?;
    let obstacle = match slot.has_other_features() {
        true => Some("its tests were generated with other features than this run's".into()),
        false => misfit,
    };
    let mut findings = replay::findings(
        model,
        if obstacle.is_some() {
            Vec::new()
        } else {
            tests
        },
    )?;
    if let Some(obstacle) = obstacle {
        findings.stale.push(format!("{}: {obstacle}", slot.name));
        for goal in &mut findings.goals {
            goal.status = Status::Uncovered("the stored tests cannot run".into());
        }
    }
    Ok(Done {
        findings,
        warnings: Vec::new(),
        file: slot.text.is_some().then_some(slot.name),
    })
}

/// Names the command that mends the tests, if they need it.
pub fn advise(harness: Harness, findings: &Findings, shell: Shell) {
    let is_uncovered = |status: &Status| matches!(status, Status::Uncovered(_));
    if findings.stale.is_empty() && !findings.goals.iter().any(|it| is_uncovered(&it.status)) {
        return;
    }
    let package = harness.package;
    let flags = [
        harness.binary.needs_flag.as_deref(),
        package.gate().map(|gate| gate.flags.as_str()),
    ];
    let flags: String = flags
        .iter()
        .flatten()
        .flat_map(|flag| [" ", flag])
        .collect();
    shell.help(format_args!(
        "run `cargo chaincover -p {}{flags}`, and commit the tests that it writes",
        package.name()
    ));
}
