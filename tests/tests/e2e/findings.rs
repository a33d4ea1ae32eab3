//! Violations, panics, false invariants and proofs.

use serde_json::json;

use crate::project::Project;

#[test]
fn the_faulty_tank_gets_tests_that_fail_until_it_is_mended() {
    let project = Project::examples("tank");
    let output = project.chaincover("-p faulty_tank --json").exits(1);
    let tank = &output.models()[0];
    let panic = json!({
        "message": "attempt to subtract with overflow",
        "location": "src/lib.rs:26:44",
        "shortest": true,
        "inputs": ["Fill", "Fill", "Flush"],
    });
    assert_eq!(tank["panics"], json!([panic]));
    assert_eq!(
        tank["goals"][1]["counterexample"]["inputs"],
        json!(["Fill", "Fill", "Fill", "Fill", "Fill"])
    );
    assert!(
        tank["goals"][2]["reason"]
            .as_str()
            .unwrap()
            .contains("tank.level == 5")
    );
    output
        .says("Violated p02_lamp_lights_when_full at step 4")
        .says("shortest run, 5 steps: 5 × Fill");

    let proofs = project
        .chaincover("verify -p faulty_tank --json")
        .exits(1)
        .models();
    let statuses: Vec<_> = proofs[0]["goals"]
        .as_array()
        .unwrap()
        .iter()
        .map(|goal| &goal["status"])
        .collect();
    assert_eq!(statuses, ["proved", "violated", "unreachable", "proved"]);

    project
        .cargo("test -p faulty_tank --lib")
        .exits(101)
        .says("::chain ... FAILED")
        .says("::does_not_panic ... FAILED");
    project.replace(
        "faulty_tank/src/lib.rs",
        "tank.level >= 4",
        "tank.level >= 6",
    );
    project.replace(
        "faulty_tank/src/lib.rs",
        "tank.level > 10",
        "tank.level == 10",
    );
    project
        .cargo("test -p faulty_tank --lib")
        .exits(0)
        .says("2 passed");
}

#[test]
fn what_fits_in_no_chain_gets_a_failing_test_of_its_own() {
    let project = Project::fixture("trouble", "jams");
    let jams = &project.chaincover("--model Jams --json").exits(1).models()[0];
    assert_eq!(jams["goals"][0]["status"], "violated");
    assert_eq!(
        jams["goals"][0]["counterexample"]["inputs"],
        json!([true, true, true])
    );
    assert_eq!(jams["false_invariants"][0]["name"], "jams::nearly_empty");
    assert_eq!(jams["false_invariants"][0]["inputs"], json!([true, true]));
    project.assert_formatted();
    project
        .cargo("test --lib")
        .exits(101)
        .says("never_jams_holds ... FAILED")
        .says("nearly_empty_holds ... FAILED");
    // Only real undefined behaviour gets a test that always fails, whatever a message says.
    let tests = project.read(jams["file"].as_str().unwrap());
    assert!(
        tests.contains("undefined behaviour: ") && !tests.contains("panic!"),
        "{tests}"
    );

    let output = project.chaincover("--model Cheats --json").exits(0);
    assert_eq!(output.models()[0]["warnings"].as_array().unwrap().len(), 2);
    output
        .says("`cheats::pokes` changes the state other than by stepping")
        .says("`cheats::steps_twice` does not call the step once per input");
}

#[test]
fn verify_proves_and_writes_nothing() {
    let project = Project::fixture("dimmer", "verify");
    project
        .chaincover("verify")
        .exits(0)
        .says("Proved stops_at_top")
        .says("2 of 2 properties proved");
    assert!(project.generated_files().is_empty());
}
