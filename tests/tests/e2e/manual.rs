//! The README and the tutorial do what they say.

use crate::project::Project;

/// The page's Rust examples.
fn examples(page: &str) -> Vec<&str> {
    let blocks = page.split("```").skip(1).step_by(2);
    blocks
        .filter(|block| block.starts_with("rust"))
        .map(|block| block.split_once('\n').unwrap().1)
        .collect()
}

#[test]
fn the_readme_shows_the_test_that_its_model_gives() {
    let (project, examples) = (
        Project::fixture("dimmer", "readme"),
        examples(include_str!("../../../README.md")),
    );
    project.write("src/lib.rs", examples[0]);
    project.chaincover("").exits(0);
    let generated = project.read("tests/chaincover/fan.rs");
    assert!(generated.ends_with(examples[1]), "{generated}");
}

#[test]
fn the_tutorial_works_step_by_step() {
    let project = Project::fixture("dimmer", "tutorial");
    project.write(
        "src/lib.rs",
        examples(include_str!("../../../docs/tutorial.md"))[0],
    );
    project
        .chaincover("")
        .exits(0)
        .says("1 chain, 9 steps (minimal)");
    project.cargo("test --lib").exits(0).says("1 passed");
    project.chaincover("verify").exits(0);

    project.replace(
        "src/lib.rs",
        "lock.failures == 3 ||",
        "lock.failures == 4 ||",
    );
    project.cargo("test --lib").exits(101).says("locks_out");
    project.chaincover("").exits(1).says("Violated");
}
