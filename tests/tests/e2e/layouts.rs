//! Crates as people have them. The workspace builds for a microcontroller by default, with flags of its own.

use crate::project::Project;

fn host(project: &Project) -> String {
    let version = project.cargo("-vV").stdout;
    version
        .lines()
        .find_map(|line| line.strip_prefix("host: "))
        .unwrap()
        .to_owned()
}

#[test]
fn every_model_of_a_workspace_gets_tests_that_pass() {
    let project = Project::fixture("layouts", "layouts");
    let models = project.chaincover("--json").exits(0).models();
    let found: Vec<_> = models
        .iter()
        .map(|model| format!("{} {} {}", model["package"], model["path"], model["length"]))
        .collect();
    let expected = [
        r#""binary_only" "gate::Gate" 3"#,
        r#""featured" "Fan" 6"#,
        // It would be 2 without the workspace's own rustflags.
        r#""firmware" "Watchdog" 7"#,
        r#""several" "front::Wiper" 4"#,
        r#""several" "rear::Wiper" 2"#,
        r#""wrapped" "Button" 5"#,
    ];
    assert_eq!(found, expected);
    project.assert_formatted();
    let tests = project
        .cargo(&format!("test --target {} --tests", host(&project)))
        .exits(0);
    assert_eq!(
        tests.stdout.matches("::chain ... ok").count(),
        expected.len(),
        "{}",
        tests.stdout
    );
    assert!(!tests.stderr.contains("warning"), "{}", tests.stderr);

    let files = project.generated_files();
    let chosen = project
        .chaincover("--manifest-path several/Cargo.toml --model rear::Wiper --json")
        .exits(0)
        .models();
    assert_eq!((chosen.len(), &chosen[0]["path"]), (1, &models[4]["path"]));
    assert_eq!(project.generated_files(), files);

    for (words, packages) in [
        (
            "--workspace --exclude f* --exclude several",
            "binary_only wrapped",
        ),
        ("-p binary_only -p featured --lib", "featured"),
        (
            "-p binary_only -p featured --bin binary_only",
            "binary_only",
        ),
    ] {
        let models = project
            .chaincover(&format!("check --json {words}"))
            .exits(0)
            .models();
        let found: Vec<_> = models
            .iter()
            .flat_map(|it| it["package"].as_str())
            .collect();
        assert_eq!(found.join(" "), packages, "{words}");
    }
}

#[test]
fn tests_of_other_features_are_ignored_without_them() {
    let project = Project::fixture("layouts", "features");
    assert_eq!(
        project
            .chaincover("-p featured --features boost --json")
            .exits(0)
            .models()[0]["length"],
        2
    );
    project.assert_formatted();
    let test = format!("test --target {} -p featured --lib", host(&project));
    project
        .cargo(&test)
        .exits(0)
        .says("ignored, these tests were generated with --features=boost");
    project
        .cargo(&format!("{test} --features boost"))
        .exits(0)
        .says("1 passed; 0 failed; 0 ignored");
}
