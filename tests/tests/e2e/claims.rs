//! Proofs are true of the compiled code, and say something.

use crate::project::Project;

fn verdicts(model: &serde_json::Value) -> Vec<String> {
    let goals = model["goals"].as_array().unwrap().iter();
    goals
        .map(|goal| format!("{} {}", goal["name"], goal["status"]).replace('"', ""))
        .collect()
}

#[test]
fn a_check_under_a_condition_rejects_only_what_fails_it() {
    let project = Project::fixture("conditions", "conditions");
    let proofs = project.chaincover("verify --model Brake --json").exits(1);
    assert_eq!(
        verdicts(&proofs.models()[0]),
        ["by_key_only proved", "stops violated"]
    );
    let suite = project.chaincover("--model Brake --json").exits(1);
    assert_eq!(
        verdicts(&suite.models()[0]),
        ["by_key_only covered", "stops violated"]
    );
    project
        .chaincover("verify --model Count")
        .exits(1)
        .says("stays_low");
    project
        .chaincover("compare Count Double")
        .exits(1)
        .says("differ");
}
