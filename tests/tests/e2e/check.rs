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

#[test]
fn branches_and_recorded_states_are_checked_too() {
    let project = Project::fixture("dimmer", "check-branches");
    let branch = |condition: &str| format!("    if {condition} {{ return; }}\n    match knob {{");
    project.replace(
        "src/lib.rs",
        "    match knob {",
        &branch("dimmer.level > 9"),
    );
    project.chaincover("--cover branch").exits(0);
    let stored = project.read(FILE);
    assert!(
        stored.ends_with("}\n\n// Not covered, branch: src/lib.rs `dimmer.level > 9` is true\n"),
        "{stored}"
    );
    project.assert_formatted();

    project.replace("src/lib.rs", "use chaincover", "\n\nuse chaincover");
    project
        .chaincover("check --cover branch")
        .exits(0)
        .says("3 of 4 branches");
    project
        .chaincover("--cover branch")
        .exits(0)
        .says("Unchanged");
    project.replace(
        "src/lib.rs",
        "    match knob {",
        &branch("dimmer.level == 4"),
    );
    project.replace("src/lib.rs", "level + 1", "level + 2");
    project
        .chaincover("check --cover branch")
        .exits(1)
        .says("`dimmer.level == 4` is true: no stored chain covers it")
        .says("expects the state `Dimmer { level: 1 }`")
        .says("run `cargo chaincover -p dimmer --cover branch`");
}

#[test]
fn back_to_back_tests_are_checked_and_kept() {
    let project = Project::fixture("pairs", "check-pairs");
    project.chaincover("compare Small Large").exits(0);
    let file = "tests/chaincover/small.vs.large.rs";
    let stored = project.read(file);
    let (low, other) = if stored.contains("Knob(0)") {
        ("Knob(0)", "Knob(1)")
    } else {
        ("Knob(1)", "Knob(0)")
    };
    project.replace(file, low, other);
    project
        .chaincover("compare Small Large")
        .exits(0)
        .says("Unchanged");
    project.chaincover("check --model Small").exits(0);

    project.replace("src/lib.rs", "on: knob.min(1)", "on: 1 - knob.min(1)");
    project
        .chaincover("check --model Small --junit check.xml")
        .exits(1)
        .says("the test `back_to_back` fails at step 0")
        .says("run `cargo chaincover -p pairs compare Small Large`");
    let xml = project.read("check.xml");
    assert!(
        xml.contains(r#"name="the back-to-back tests"><failure"#),
        "{xml}"
    );

    // With no file to take branches from, the search for a new chain fails.
    let old = project.read(file);
    project
        .chaincover("compare Small Large --exclude lib.rs")
        .exits(1)
        .says("found no back-to-back chain");
    let new = project.read(file);
    assert!(
        new.starts_with(&old) && new.contains("do_not_differ"),
        "{new}"
    );
}
