//! The examples give their known optimum, and their generated tests notice bugs.

use std::fs;

use serde_json::Value;

use crate::project::{Project, repository};

/// Package, and the true optimum: chains, then steps in all.
const OPTIMA: &[(&str, usize, u64)] = &[
    ("airbag", 3, 17),
    ("alarm", 1, 66),
    ("alarm_1", 1, 23),
    ("bootloader", 1, 10),
    ("cruise", 1, 11),
    ("cruise_1", 1, 9),
    ("cruise_broken_chain", 1, 4),
    ("cruise_c", 1, 9),
    ("door_panel", 1, 13),
    ("elevator", 1, 48),
    ("elevator_1", 1, 9),
    ("elevator_2", 1, 28),
    ("faulty_tank", 1, 8),
    ("heater_c", 1, 6),
    ("immobiliser", 1, 11),
    ("robot_arm", 1, 44),
    ("robot_arm_1", 1, 30),
    ("robot_arm_2", 1, 35),
    ("window", 1, 42),
    ("window_1", 1, 29),
    ("wiper_c", 1, 52),
    ("wiper_port", 1, 52),
];

/// The paper's smaller cases: a package, the example whose source it compiles, and the properties that it selects.
const SELECTIONS: &[(&str, &str, &str)] = &[
    ("alarm_1", "alarm", r#"["p0[1-5]_*"]"#),
    ("cruise_1", "cruise", r#"["p0[1-4]_*"]"#),
    ("cruise_broken_chain", "cruise", r#"["p03_*", "p05_*"]"#),
    ("elevator_1", "elevator", r#"["p0[1-4]_*"]"#),
    ("elevator_2", "elevator", r#"["p0?_*", "p10_*"]"#),
    ("robot_arm_1", "robot_arm", r#"["p0[1-4]_*"]"#),
    ("robot_arm_2", "robot_arm", r#"["p0?_*", "p10_*"]"#),
    ("window_1", "window", r#"["p0[1-8]_*"]"#),
];

/// Too large to ask for a proof of the optimum, or for the paper's method alone.
const LARGE: &[(&str, usize, u64)] = &[("four_windows", 1, 42)];

/// Package, text of its step function, and what a bug makes of it.
const BUGS: &[(&str, &str, &str)] = &[
    (
        "airbag",
        "Event::Tick) => unit.mode = Mode::Ready",
        "Event::Tick) => unit.mode = Mode::Fired",
    ),
    (
        "alarm",
        "Event::Open) => alarm.enter(Mode::Sounding)",
        "Event::Open) => alarm.enter(Mode::Flashing)",
    ),
    (
        "bootloader",
        "boot.fused |= !boot.debugging",
        "boot.fused |= boot.debugging",
    ),
    (
        "cruise",
        "_ if car.speed == 1 => Mode::On",
        "_ if car.speed <= 1 => Mode::On",
    ),
    ("door_panel", "Transition(State::open())", "Handled"),
    (
        "elevator",
        "lift.calls[floor] = true",
        "lift.calls[floor] = floor != 1",
    ),
    (
        "four_windows",
        "Switch::Neutral) => AutoUp",
        "Switch::Neutral) => ManualUp",
    ),
    (
        "immobiliser",
        "unit.refused < 3 && unit.expects(frame) {",
        "unit.expects(frame) {",
    ),
    ("robot_arm", "arm.swing(-1.0)", "arm.swing(-0.5)"),
    (
        "window",
        "Switch::Neutral) => AutoUp",
        "Switch::Neutral) => ManualUp",
    ),
    (
        "wiper_port",
        "SWEEPING | WASHING).into()",
        "WASHING).into()",
    ),
];

const BUGS_IN_C: &[(&str, &str, &str)] = &[
    ("cruise_c/c/cruise.c", "= DISENGAGED", "= OFF"),
    (
        "heater_c/heater_ert_rtw/heater.c",
        "run_on > 0U;",
        "heating;",
    ),
    ("wiper_c/wiper_c/wiper.c", ">= 25U", ">= 26U"),
];

fn add_selections(project: &Project) {
    for (package, example, properties) in SELECTIONS {
        let manifest = project.read(&format!("{example}/Cargo.toml"));
        let manifest = manifest.replace(&format!("\"{example}\""), &format!("\"{package}\""));
        let library = format!(
            "[package.metadata.chaincover]\nproperty = {properties}\n\n[lib]\npath = \"../{example}/src/lib.rs\""
        );
        project.write(
            &format!("{package}/Cargo.toml"),
            &manifest.replace("[lib]", &library),
        );
    }
}

fn is_selection(package: &str) -> bool {
    SELECTIONS.iter().any(|selection| selection.0 == package)
}

fn packages(cases: &[(&str, usize, u64)]) -> String {
    cases
        .iter()
        .map(|(package, ..)| format!(" -p {package}"))
        .collect()
}

/// Checks the number of chains and the verdicts, and that the length is within `slack` percent of the optimum.
#[track_caller]
fn check(models: &[Value], cases: &[(&str, usize, u64)], slack: u64) {
    for &(package, chains, optimum) in cases {
        let model = models
            .iter()
            .find(|model| model["package"] == package)
            .expect(package);
        let lengths = model["chains"]
            .as_array()
            .unwrap()
            .iter()
            .map(|chain| chain["inputs"].as_array().unwrap().len() as u64);
        let length = lengths.clone().sum::<u64>();
        assert_eq!(lengths.len(), chains, "{package}");
        assert_eq!(model["length"], length, "{package}");
        assert!(
            optimum <= length && length * 100 <= optimum * (100 + slack),
            "{package} has {length} steps"
        );
        assert!(
            model["lower_bound"].as_u64().unwrap() <= optimum,
            "{package}"
        );
        assert!(model["minimal"] == false || length == optimum, "{package}");
        for goal in model["goals"].as_array().unwrap() {
            let expected = match goal["name"].as_str().unwrap() {
                "p02_lamp_lights_when_full" => "violated",
                "p03_drains_odd_level" => "unreachable",
                _ => "covered",
            };
            assert_eq!(goal["status"], expected, "{package}: {goal}");
        }
    }
}

#[test]
fn give_the_proved_optimum_and_the_committed_files_and_are_encoded_as_they_run() {
    let project = Project::examples("optimum");
    // It has no properties, and its test is written by `compare`.
    fs::remove_dir_all(project.path("wiper_porting")).unwrap();
    let committed = project.generated_files();
    committed
        .iter()
        .for_each(|file| fs::remove_file(project.path(file)).unwrap());

    add_selections(&project);
    let models = project.chaincover("--workspace --json").exits(1).models();
    assert_eq!(models.len(), OPTIMA.len() + LARGE.len());
    check(&models, OPTIMA, 0);
    check(&models, LARGE, 5);
    for model in models.iter().filter(|model| {
        LARGE
            .iter()
            .all(|(package, ..)| model["package"] != *package)
    }) {
        assert_eq!(model["minimal"], true, "{}", model["package"]);
    }
    let mut written = project.generated_files();
    written.retain(|file| !is_selection(file.split('/').next().unwrap()));
    assert_eq!(written, committed);
    for file in committed {
        let expected = fs::read_to_string(repository().join("examples").join(&file)).unwrap();
        assert_eq!(
            project.read(&file),
            expected,
            "run `./run --workspace` and commit {file}"
        );
    }

    let audit = project
        .chaincover("internal-audit --workspace --steps 2000")
        .exits(0);
    assert_eq!(audit.stderr.matches("Agreed").count(), models.len());
}

#[test]
fn the_papers_method_alone_comes_close() {
    let project = Project::examples("bmc");
    add_selections(&project);
    let papers_own = [("cruise_1", 1, 9), ("cruise_broken_chain", 1, 4)];
    for solver in ["varisat", "cadical"] {
        let output = project.chaincover(&format!(
            "--engine bmc --solver {solver} --json {}",
            packages(&papers_own)
        ));
        check(&output.exits(0).models(), &papers_own, 0);
    }
    check(
        &project
            .chaincover(&format!("--engine bmc --json {}", packages(OPTIMA)))
            .exits(1)
            .models(),
        OPTIMA,
        10,
    );
}

#[test]
fn a_seeded_bug_fails_each_generated_test() {
    let project = Project::examples("seeded");
    for (package, sound, buggy) in BUGS {
        project.replace(&format!("{package}/src/lib.rs"), sound, buggy);
    }
    for (file, sound, buggy) in BUGS_IN_C {
        project.replace(file, sound, buggy);
    }
    let output = project.cargo("test --workspace --no-fail-fast").exits(101);
    // The tank's tests fail as it stands; `findings` mends it to see them pass.
    for (package, ..) in OPTIMA
        .iter()
        .chain(LARGE)
        .filter(|(package, ..)| *package != "faulty_tank" && !is_selection(package))
    {
        assert!(
            output.stderr.contains(&format!("`-p {package} --lib`")),
            "{package} did not fail:\n{}",
            output.stderr
        );
    }
    output
        .says("p03_brake_disengages")
        .says("Brake")
        .says("Cruise { mode: On, speed: 1, enabled: true }");
}
