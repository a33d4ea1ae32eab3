//! Memory, symbols and the C library are encoded as they behave in the linked program.

use serde_json::json;

use crate::project::Project;

#[test]
fn verdicts_hold_of_the_linked_program() {
    let project = Project::fixture("semantics", "semantics");
    let output = project
        .chaincover("verify --json")
        .exits(2)
        .says("the model depends on the result of this `printf`")
        .says("steps.c:35:")
        .says("cannot encode `%n`");
    let models = output.models();
    let model = |name: &str| models.iter().find(|model| model["name"] == name).unwrap();
    for name in [
        "Copied",
        "Flexible",
        "Ignored",
        "Interrupt",
        "Lesser",
        "Logging",
    ] {
        assert_eq!(model(name)["goals"][0]["status"], "proved", "{name}");
    }
    for (name, steps) in [
        ("Difference", 1),
        ("Guarded", 1),
        ("Hook", 1),
        ("Letter", 1),
        ("Padding", 5),
        ("Table", 1),
        ("Width", 1),
    ] {
        let inputs = &model(name)["goals"][0]["counterexample"]["inputs"];
        assert_eq!(
            inputs.as_array().map(Vec::len),
            Some(steps),
            "{}",
            model(name)
        );
    }
    assert_eq!(model("Table")["goals"][0]["counterexample"]["init"], 200);
    for model in models.iter().filter(|it| {
        it["name"] != "Interrupt" && it["name"] != "Copied" && it["goals"] != json!([])
    }) {
        assert_eq!(model["warnings"], json!([]), "{}", model["name"]);
    }
    assert!(
        model("Copied")["warnings"]
            .to_string()
            .contains("volatile objects: `calibration.high`")
    );
    let premises = model("Interrupt")["warnings"].to_string();
    assert!(
        premises.contains("volatile objects: `overheated` (steps.c:15)"),
        "{premises}"
    );
    assert!(
        premises.contains("no inputs: `tuning.gain` (steps.c:16)\\n"),
        "{premises}"
    );

    project
        .chaincover("compare Exact Rounded")
        .exits(1)
        .says("differ");
    project
        .cargo("test --lib")
        .exits(101)
        .says("differ on the first step");
}
