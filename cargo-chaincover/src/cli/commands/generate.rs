//! The main job: search for the chains, confirm them, and write them as tests.

use anyhow::{Context, Result};

use super::{Done, search};
use crate::build::compiled::CompiledModel;
use crate::cli::limits::Limits;
use crate::stored::testfile::{self, Change, Slot};
use crate::stored::{Origin, partial, stopped, uncovered};
use crate::support::shell::Shell;

pub fn run(model: &CompiledModel, fresh: bool, limits: &Limits, shell: Shell) -> Result<Done> {
    let (package, binary) = (model.harness.package, model.harness.binary);
    // An unusable test file is reported now, before any time is spent on the search.
    let slot = Slot::open(package, &model.description.key)?;
    let origin = Origin::new(model, &slot, fresh)?;
    let kept = partial::tests_left_out(model, &slot, fresh, shell)?;

    let (analysis, was_stopped) = search::suite(model, &origin, limits, shell, "Searching")?;
    let (mut findings, warnings) = search::confirm(model, &analysis, shell)?;
    Origin::check_prefix_led_on(analysis.resumed, was_stopped).context("no test was written")?;
    Origin::explain(analysis.resumed, shell);
    if was_stopped {
        if model.probed.is_none() && stopped::restore(model, &slot, &mut findings)? {
            shell.note("the search was stopped before it beat the stored chains, so those stay");
        } else {
            shell.note("the search was stopped; this is the best that it had found");
        }
    }

    let mut tests = testfile::tests_of(&findings);
    let keeps_gaps = model.probed.is_none() && !kept.is_empty();
    partial::merge(&mut tests, kept);
    let had_recording = slot
        .text
        .as_ref()
        .is_some_and(|text| text.contains("\n/// Covers the step's code"));
    if had_recording && model.probed.is_none() && model.left_out.is_empty() {
        shell.note(
            "the tests of an earlier `--cover branch` or `--cover mcdc` are replaced; \
             to keep them up to date, set `cover` in [package.metadata.chaincover]",
        );
    }
    testfile::number(&mut tests);
    let text = match tests[..] {
        [] if was_stopped => slot.text.clone(),
        [] => None,
        _ => Some(testfile::render(model, &tests) + &uncovered::gaps(&findings, &slot, keeps_gaps)),
    };
    match slot.store(text.as_deref())? {
        Change::Written => shell.status("Wrote", &slot.name),
        Change::Unchanged => shell.status("Unchanged", &slot.name),
        Change::Removed => shell.status(
            "Removed",
            format_args!("{}, as there is nothing to test", slot.name),
        ),
        Change::Absent => {}
    }
    if let Some(flag) = binary.needs_flag.as_ref().filter(|_| text.is_some()) {
        shell.note(format_args!(
            "this target has `test = false`: run its tests with `cargo test {flag}`"
        ));
    }
    Ok(Done {
        findings,
        warnings,
        file: text.map(|_| slot.name),
    })
}
