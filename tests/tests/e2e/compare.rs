//! `compare` proves, refutes, and writes back-to-back tests that agree with it.

use serde_json::{Value, json};

use crate::project::Project;

#[track_caller]
fn compare(project: &Project, words: &str, code: i32) -> Value {
    let output = project.chaincover(&format!("compare {words} --json"));
    output.exits(code).json()["comparison"].clone()
}

#[test]
fn proves_the_wipers_alike_and_finds_a_slip_in_the_port() {
    let project = Project::examples("porting");
    let words = "c::Wiper port::Wiper -p wiper_porting";
    let alike = compare(&project, words, 0);
    assert_eq!(alike["status"], "equal");
    assert_eq!(alike["back_to_back"]["length"], 59);
    for side in alike["back_to_back"]["coverage"].as_array().unwrap() {
        assert!(side["goals"].as_u64() > Some(0), "{side}");
        assert_eq!(side["covered"], side["goals"]);
    }

    project.replace("wiper_porting/src/port.rs", "15, 10, 6", "15, 11, 6");
    let found = &compare(&project, words, 1)["counterexample"];
    assert_eq!(
        (&found["length"], &found["shortest"]),
        (&json!(16), &json!(true))
    );
    assert_eq!(
        found["fields"],
        json!([{"name": "output.motor", "values": ["1", "0"]}])
    );
    project
        .cargo("test -p wiper_porting do_not_differ")
        .exits(101)
        .says("differ on the last of 16 steps")
        .says("Drive { motor: 1, pump: false }")
        .says("Drive { motor: 0, pump: false }");

    project.replace("wiper_porting/src/port.rs", "15, 11, 6", "15, 10, 6");
    project.replace(
        "wiper_c/wiper_c/wiper.c",
        "washes++;",
        "washes += 1 / (1 - washes);",
    );
    project
        .chaincover(&format!("compare {words}"))
        .exits(1)
        .says("c::Wiper: fails at")
        .says("wiper.c:54");
}

#[test]
fn compares_by_meaning_and_its_tests_do_the_same() {
    let project = Project::fixture("pairs", "pairs");
    for pair in [
        "Small Large",
        "Left Right",
        "Divides Scales --tolerance 1e-7",
    ] {
        assert_eq!(compare(&project, pair, 0)["status"], "equal", "{pair}");
    }
    project
        .chaincover("compare Wraps Guarded")
        .exits(0)
        .says("only inputs that both allow are compared");
    project.cargo("test").exits(0).says("4 passed");
    project.assert_formatted();

    for (pair, length, shown) in [
        ("Small Eager", 1, "Forward(2)"),
        ("Scales Divides --tolerance 1e-9", 1, "0."),
        ("Wraps Overflows", 3, "attempt to add with overflow"),
        ("Wraps Preset", 0, "no such preset"),
    ] {
        let found = &compare(&project, pair, 1)["counterexample"];
        assert_eq!(found["length"], length, "{pair}");
        assert!(found["outputs"].to_string().contains(shown), "{found}");
    }
    project
        .cargo("test do_not_differ")
        .exits(101)
        .says("0 passed; 4 failed");

    project
        .chaincover("compare Shy Coy")
        .exits(1)
        .says("`output.0` is 3 against 2")
        .says("derive `Debug`");
    for (pair, error) in [
        ("Small Wraps", "only `Small` has `output.gear`"),
        ("Named Wraps", "is a pointer"),
        ("Small Small", "the same model"),
        ("Small Tiny", "there is no model `Tiny`"),
        ("Small Large --tolerance=-1", "not negative"),
    ] {
        project
            .chaincover(&format!("compare {pair}"))
            .exits(2)
            .says(error);
    }

    let before = project.generated_files();
    assert_eq!(before.len(), 7, "{before:?}");
    project.replace("src/lib.rs", "model!(Right,", "model!(Other,");
    project
        .chaincover("")
        .says("left.vs.right.rs, whose model is gone");
    let mut after = project.generated_files();
    after.retain(|file| file.contains(".vs."));
    assert_eq!(after.len(), 6, "{after:?}");
}
