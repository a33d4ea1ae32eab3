//! Keeps the stored tests of the goals that `--property` or `--cover` leaves out of a run.

use anyhow::{Result, anyhow, ensure};

use crate::build::compiled::CompiledModel;
use crate::stored::testfile::{self, Purpose, Slot, Test};
use crate::support::shell::Shell;
use crate::support::wording;

/// The stored tests of the properties that this run leaves out, with only those properties' marks. Fails if the tests
/// cannot be kept, unless the run is `fresh`.
pub fn tests_left_out(
    model: &CompiledModel,
    slot: &Slot,
    fresh: bool,
    shell: Shell,
) -> Result<Vec<Test>> {
    let Some(text) = slot.text.as_deref().filter(|_| !model.left_out.is_empty()) else {
        return Ok(Vec::new());
    };
    let tests = if slot.has_other_features() {
        Err(anyhow!("they were generated with other features"))
    } else {
        testfile::read(text, &model.entries)
    };
    let mut tests = tests.or_else(|error| {
        let (names, file) = (wording::list(model.left_out.iter().copied()), &slot.name);
        let loss = format!("the tests of {names} in {file} cannot be kept: {error:#}");
        ensure!(
            fresh,
            "{loss}\nhelp: run with `--property '*'` to write them anew, or with `--fresh` to drop them"
        );
        shell.warning(format_args!(
            "{loss}\nhelp: run with `--property '*'` to write them anew"
        ));
        Ok(Vec::new())
    })?;
    for test in &mut tests {
        test.run
            .marks
            .retain(|mark| model.left_out.contains(&mark.property.as_str()));
        if model.probed.is_some() {
            test.run.recording = Default::default();
        }
    }
    tests.retain(|test| !test.run.marks.is_empty() || !test.run.recording.is_empty());
    Ok(tests)
}

/// Adds earlier tests to new ones. Where both run the same inputs, one test gets the marks of both.
pub fn merge(tests: &mut Vec<Test>, earlier: Vec<Test>) {
    for old in earlier {
        let is_alike = |test: &&mut Test| {
            (test.purpose == Purpose::Chain) == (old.purpose == Purpose::Chain)
                && (&test.run.initial, &test.run.steps) == (&old.run.initial, &old.run.steps)
        };
        match tests.iter_mut().find(is_alike) {
            Some(test) => {
                test.run.isolated |= old.run.isolated;
                if test.run.recording.is_empty() {
                    test.run.recording = old.run.recording;
                }
                test.run.marks.extend(old.run.marks);
                test.run.marks.sort();
                test.run.marks.dedup();
            }
            None => tests.push(old),
        }
    }
}
