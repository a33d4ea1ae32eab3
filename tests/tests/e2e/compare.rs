//! `compare` proves, refutes, and writes back-to-back tests that agree with it.

use serde_json::Value;

use crate::project::Project;

#[track_caller]
fn compare(project: &Project, words: &str, code: i32) -> Value {
    let output = project.chaincover(&format!("compare {words} --json"));
    output.exits(code).json()["comparison"].clone()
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
