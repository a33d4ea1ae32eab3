//! `check` follows the code, and changes nothing.

use crate::files::{EXPECTED, FILE};
use crate::project::Project;

const MEND: &str = "run `cargo chaincover -p dimmer`";

const NEW_PROPERTY: &str = "
#[chaincover::property]
fn dims(dimmer: &mut Dimmer, knob: &Knob) {
    assume!(dimmer.level == 5 && *knob == Knob::Down);
    turn(dimmer, knob);
}";

const FINAL_STATE: &str = "
#[chaincover::final_state]
fn is_dark(dimmer: &Dimmer) -> bool { dimmer.level == 0 }";

const CONSTRAINT: &str = "
#[chaincover::constraint]
fn starts_up(dimmer: &Dimmer, knob: &Knob) -> bool { dimmer.level > 0 || *knob == Knob::Up }";

#[test]
fn every_way_to_fall_behind_is_named() {
    let project = Project::fixture("dimmer", "check");
    project
        .chaincover("check")
        .exits(1)
        .says("Uncovered stops_at_top: no stored chain covers it yet")
        .says(MEND);
    assert!(project.generated_files().is_empty());

    project.write(FILE, EXPECTED);
    let gone = "tests/chaincover/gone.rs";
    project.write(gone, &EXPECTED.replace("dimmer.rs", "gone.rs"));
    let passed = project
        .chaincover("check --json")
        .exits(0)
        .says("the model of tests/chaincover/gone.rs is gone");
    assert_eq!(passed.models()[0]["goals"][1]["step"], 6);

    let source = project.read("src/lib.rs");
    for (changed, complaint) in [
        (
            source.clone() + NEW_PROPERTY,
            "Uncovered dims: no stored chain",
        ),
        (
            source.replace('5', "6"),
            "Uncovered stops_at_top: at step 6 of the test `chain`, `assume!(dimmer.level == 6",
        ),
        (
            source.clone() + FINAL_STATE,
            "no longer ends in a final state (`is_dark`)",
        ),
        (
            source.clone() + CONSTRAINT,
            "breaks the constraint `starts_up` at step 0",
        ),
        (
            source.replace("stops_at_top", "saturates"),
            "names `stops_at_top`, which is no property any more",
        ),
        (
            source.replace("Down", "Darker"),
            "the input on line 11 is no longer a value of its type",
        ),
    ] {
        project.write("src/lib.rs", &changed);
        project
            .chaincover("check -q")
            .exits(1)
            .says(complaint)
            .says(MEND);
    }
    for (changed, complaint) in [
        (
            source.replace("min(5)", "min(6)"),
            "Violated stops_at_top at step 6",
        ),
        (
            source.replace(".saturating_sub(1)", " - 1"),
            "attempt to subtract with overflow",
        ),
    ] {
        project.write("src/lib.rs", &changed);
        project.chaincover("check").exits(1).says(complaint);
    }
    assert_eq!(project.read(FILE), EXPECTED);
    assert_eq!(project.generated_files(), [FILE, gone]);
}
