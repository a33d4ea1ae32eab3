//! `check`: tells CI whether the committed tests still cover every goal of today's code.

use anyhow::Result;

use super::survey::Survey;
use super::{Done, search};
use crate::build::compiled::CompiledModel;
use crate::build::harness::Harness;
use crate::build::settings::Settings;
use crate::cli::limits::Limits;
use crate::model::findings::Findings;
use crate::model::status::Status;
use crate::stored::testfile::{self, Reading, Slot};
use crate::stored::{native_replay, prefix, uncovered};
use crate::support::shell::Shell;
use crate::support::wording::one_line;

const OTHER_FEATURES: &str = "its tests were generated with other features than this run's";

pub fn run(model: &CompiledModel, survey: &Survey, limits: &Limits, shell: Shell) -> Result<Done> {
    let package = model.harness.package;
    shell.status(
        "Checking",
        format_args!("{} in {}", model.description.path, package.name()),
    );
    let slot = Slot::open(package, &model.description.key)?;
    let Reading { mut tests, misfit } = slot.read(&model.entries)?;
    let obstacle = slot
        .has_other_features()
        .then(|| OTHER_FEATURES.into())
        .or(misfit);
    if obstacle.is_some() {
        tests.clear();
    }
    if model.probed.is_none() && tests.iter().any(|test| !test.run.recording.is_empty()) {
        shell.note(
            "branches and conditions are checked only with the `--cover` that wrote these tests",
        );
    }
    let misses_prefix = prefix::is_missed(model, &tests)?;
    let mut findings = native_replay::findings(model, tests)?;
    if misses_prefix {
        findings.stale.push(prefix::MISSED.to_owned());
    }
    if let Some(obstacle) = obstacle {
        findings.stale.push(format!("{}: {obstacle}", slot.name));
        for goal in &mut findings.goals {
            goal.status = Status::Uncovered("the stored tests cannot run".into());
        }
    } else if model.probed.is_some() {
        uncovered::measure(
            model,
            &search::encode(model, limits, shell)?,
            &slot,
            &mut findings,
        );
    }
    for other in survey.models.iter().map(|found| &found.description) {
        let slot = Slot::open(
            package,
            &testfile::comparison_key(&model.description.key, &other.key),
        )?;
        if let Some(problem) = back_to_back(model, &other.path, &slot)? {
            findings.stale_comparisons.push(problem);
        }
    }
    Ok(Done {
        findings,
        warnings: Vec::new(),
        file: slot.text.is_some().then_some(slot.name),
    })
}

/// Why the back-to-back tests in `slot` fail, if they do.
fn back_to_back(model: &CompiledModel, other: &str, slot: &Slot) -> Result<Option<String>> {
    let Some(text) = slot.text.as_deref().filter(|_| !slot.has_other_features()) else {
        return Ok(None);
    };
    let Reading {
        tests,
        misfit: mut problem,
    } = slot.read(&model.entries)?;
    let (paths, terms) = (
        [&*model.description.path, other],
        testfile::read_terms(text).unwrap_or_default(),
    );
    for test in &tests {
        if problem.is_some() {
            break;
        }
        let parting = model
            .harness
            .compare(paths, &test.run, terms.tolerance, &terms.alike)?;
        problem = parting.map(|parting| {
            let [ours, theirs] = parting.results.map(|result| one_line(&result, 200));
            format!(
                "the test `{}` fails at step {}: {ours} against {theirs}",
                test.name, parting.step
            )
        });
    }
    Ok(problem.map(|problem| {
        let (package, arguments) = (model.harness.package.name(), slot.arguments());
        format!(
            "{}: {problem}; run `cargo chaincover -p {package}{arguments}`",
            slot.name
        )
    }))
}

/// Names the command that regenerates the model's tests, if they are out of date. `given` are the command line's
/// settings.
pub fn advise(harness: Harness, given: &Settings, findings: &Findings, shell: Shell) {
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
        "run `cargo chaincover -p {}{flags}{}`, and commit the tests that it writes",
        package.name(),
        given.goal_flags()
    ));
}
