//! Ordinary Rust is encoded exactly as it runs, or refused with its place.

use crate::project::Project;

/// Native code, the evaluator, the circuit and the bytecode machine agree on seeded random runs.
fn audit(project: &Project, steps: usize, models: usize) {
    let output = project
        .chaincover(&format!("internal-audit --steps {steps}"))
        .exits(0);
    assert_eq!(
        output.stderr.matches("Agreed").count(),
        models,
        "{}",
        output.stderr
    );
}

#[test]
fn the_language_is_encoded_as_it_runs() {
    audit(&Project::fixture("language", "language"), 5000, 7);
}

#[test]
fn published_crates_are_encoded_as_they_run_and_covered() {
    let project = Project::fixture("crates", "crates");
    audit(&project, 2000, 11);
    let models = project.chaincover("--json").exits(0).models();
    assert_eq!(models.len(), 11);
    assert!(models.iter().all(|model| model["minimal"] == true));
    project.cargo("test --lib").exits(0).says("11 passed");
}

#[test]
fn what_cannot_be_encoded_is_refused_where_a_run_reaches_it() {
    let project = Project::fixture("refused", "refused");
    let output = project.chaincover("--json").exits(2);
    let source = project.read("src/lib.rs");
    for (model, cause, caller) in [
        ("Heap", "allocated on the heap", "grow"),
        ("File", "input and output", "read"),
        ("Thread", "threads", "spawn"),
        ("Assembly", "inline assembly", "idle"),
        ("Peripheral", "fixed address", "poke"),
        ("Endless", "never ends", "spin"),
    ] {
        let line = 1 + source
            .lines()
            .position(|line| line.ends_with(&format!("// {model}")))
            .unwrap();
        let mut errors = output.stderr.split("error: cannot analyse ");
        let error = errors
            .find(|error| error.starts_with(&format!("`{model}`")))
            .expect(model);
        for part in [
            cause,
            &format!("src/lib.rs:{line}:"),
            &format!("refused::{caller}"),
            "help: ",
        ] {
            assert!(error.contains(part), "no `{part}` in {error}");
        }
    }
    for (model, cause) in [
        ("Unbounded", "a loop runs for more than 1024 rounds"),
        (
            "Recursive",
            "`refused::descend` recurses more than 256 calls deep",
        ),
    ] {
        let warning = format!(
            "`{model}` is not encoded in full, so only some of its runs are searched: {cause}"
        );
        assert!(output.stderr.contains(&warning), "{}", output.stderr);
    }
    let minimal = Vec::from_iter(
        output
            .models()
            .iter()
            .map(|it| format!("{} {}", it["name"], it["minimal"])),
    );
    assert_eq!(
        minimal,
        [
            "\"Never\" true",
            "\"Recursive\" false",
            "\"Unbounded\" false"
        ]
    );
}

#[test]
fn a_function_without_a_circuit_never_gives_a_wrong_verdict() {
    let models = Project::fixture("opaque", "opaque")
        .chaincover("--json")
        .exits(1)
        .models();
    let statuses: Vec<_> = models[0]["goals"]
        .as_array()
        .unwrap()
        .iter()
        .map(|goal| goal["status"].as_str().unwrap())
        .collect();
    assert_eq!(statuses[0], "covered");
    assert_ne!(statuses[1], "unreachable");
    assert_ne!(statuses[2], "covered");
}
