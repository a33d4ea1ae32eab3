//! `--cover branch` and `--cover mcdc`.

use serde_json::{Value, json};

use crate::project::Project;

const TESTS: &str = "tests/chaincover/pad.rs";

pub fn goals<'a>(model: &'a Value, kind: &str) -> Vec<&'a Value> {
    let all = model["goals"].as_array().unwrap();
    all.iter().filter(|goal| goal["kind"] == kind).collect()
}

pub fn names<'a>(model: &'a Value, kind: &str, status: &str) -> Vec<&'a str> {
    let chosen = goals(model, kind)
        .into_iter()
        .filter(|goal| goal["status"] == status);
    chosen.map(|goal| goal["name"].as_str().unwrap()).collect()
}

/// The inputs on which a condition is shown to decide, true and then false.
fn pair<'a>(model: &'a Value, start_of_name: &str) -> [&'a Value; 2] {
    let is_named = |goal: &&Value| goal["name"].as_str().unwrap().starts_with(start_of_name);
    let goal = goals(model, "mcdc").into_iter().find(is_named).unwrap();
    let index = |half: usize, key: &str| goal["pair"][half][key].as_u64().unwrap() as usize;
    [0, 1].map(|half| &model["chains"][index(half, "chain")]["inputs"][index(half, "step")])
}

#[test]
fn every_kind_of_rust_decision_is_covered_or_dead() {
    let project = Project::fixture("branches", "branches-kinds");
    let model = &project
        .chaincover("--cover branch --cover mcdc --json")
        .exits(0)
        .models()[0];
    assert_eq!(
        names(model, "branch", "unreachable"),
        [
            "src/lib.rs:42:5 `tries == 7` is true",
            "src/lib.rs:42:5 `tries == 7` is false",
            "src/lib.rs:67:23 `pad.tries > 2` is true",
            "src/lib.rs:79:70 `!b` is false",
        ]
    );
    let covered = names(model, "branch", "covered");
    for name in [
        "src/lib.rs:38:8 `value > limit` is true",
        "src/lib.rs:48:30 `!pad.open` is false",
        "src/lib.rs:49:13 `let Some(digit) = parse::digit(digit)` does not match",
        "src/lib.rs:52:13 `for slot in &mut pad.digits` has no more items",
        "src/lib.rs:59:9 `Key::Digit(_)` is taken",
        "src/lib.rs:64:20 `let 0..=1 = pad.tries` does not match",
        "src/lib.rs:75:19 `pad.tries != 0` is true",
        "src/parse.rs:6:30 `second?` returns early",
    ] {
        assert!(covered.contains(&name), "{name} in {covered:#?}");
    }
    // None comes from a derive, an overflow check, `init`, the property, or code under a false `cfg`.
    assert_eq!(
        model["coverage"],
        json!([
            {"kind": "branch", "goals": 45, "covered": 41, "unreachable": 4, "undecided": 0, "percent": 91.1},
            {"kind": "mcdc", "goals": 20, "covered": 17, "unreachable": 3, "undecided": 0, "percent": 85.0},
        ])
    );
    assert_eq!(
        (&model["length"], &model["minimal"]),
        (&json!(17), &json!(true))
    );

    // In `(a && b) || !(c || a && !b)`, a false `b` is masked unless the right side is false.
    let [holds, fails] = pair(model, "src/lib.rs:79:47 `a`").map(|input| &input["Flags"]);
    assert_eq!((&holds["a"], &holds["b"]), (&json!(true), &json!(true)));
    assert_eq!((&fails["a"], &fails["c"]), (&json!(false), &json!(true)));
}

#[test]
fn tests_assert_what_was_recorded() {
    let project = Project::fixture("branches", "branches-recorded");
    project.chaincover("").exits(0);
    project
        .chaincover("--cover branch")
        .exits(0)
        .says("41 of 45 branches covered (91.1%), 4 dead");
    assert!(
        project.read(TESTS).contains(".covers(\"clear_forgets\")"),
        "the property's test stays"
    );
    let with_both = project
        .chaincover("--cover branch --cover property --json")
        .exits(0)
        .models();
    assert_eq!(
        names(&with_both[0], "property", "covered"),
        ["clear_forgets"]
    );
    assert_eq!(project.read(TESTS).matches("#[test]").count(), 1);
    project.assert_formatted();
    project.cargo("test --lib").exits(0).says("1 passed");

    project.replace("src/lib.rs", "    pad.digits[0]\n", "    pad.digits[1]\n");
    project.replace("src/lib.rs", "pad.tries + 1, 2", "pad.tries + 2, 2");
    let failed = project
        .cargo("test --lib")
        .exits(101)
        .says("has 2 failures");
    failed
        .says("the output is not as recorded")
        .says("the state after it is not as recorded");
    project
        .chaincover("")
        .exits(0)
        .says("the tests of an earlier `--cover branch`");
}

#[test]
fn dead_logic_fails_only_on_request() {
    let project = Project::fixture("branches", "branches-flags");
    let run = |flags: &str| project.chaincover(&format!("--cover branch {flags}"));
    run("--deny dead -q")
        .exits(1)
        .says("67 | } else if pad.tries > 2 {");
    run("--fail-under 92")
        .exits(1)
        .says("branch coverage is 91.1%");
    run("--fail-under 91").exits(0);
    run("--include parse.rs --deny dead")
        .exits(0)
        .says("6 of 6 branches");
    run("--exclude src/p*.rs")
        .exits(0)
        .says("35 of 39 branches");
    for flags in ["--include lib.rs --include prase.rs", "--exclude prase.rs"] {
        run(flags)
            .exits(2)
            .says("no file matches `prase.rs`; the files are `src/lib.rs`, `src/parse.rs`");
    }
    run("--fail-under 101").exits(2).says("from 0 to 100");
    project
        .chaincover("--deny dead")
        .exits(2)
        .says("`--deny` needs `--cover branch`");
}

#[test]
fn a_stopped_search_keeps_better_tests() {
    let project = Project::fixture("branches", "branches-stopped");
    project.chaincover("--cover branch").exits(0);
    let before = project.read(TESTS);
    project.chaincover("--cover branch --time-limit 0").exits(2);
    assert_eq!(project.read(TESTS), before);
}

#[test]
fn a_long_wait_stays_a_loop_though_its_output_changes() {
    let project = Project::fixture("branches", "branches-timer");
    project.write(
        "src/lib.rs",
        "#[chaincover::state] #[derive(Debug, Default)] pub struct Pad(u16);
         #[chaincover::step] pub fn step(pad: &mut Pad, tick: &bool) -> u16 {
             pad.0 = if *tick && pad.0 < 3000 { pad.0 + 1 } else { 0 };
             pad.0
         }",
    );
    project
        .chaincover("--cover mcdc")
        .exits(0)
        .says("3002 steps (minimal)");
    let tests = project.read(TESTS);
    assert!(
        tests.lines().count() < 30 && tests.contains(".leaves(\"Pad(0)\")"),
        "{tests}"
    );
    project.cargo("test --lib").exits(0).says("1 passed");
}

#[test]
fn a_test_target_covers_its_packages_library() {
    let project = Project::fixture("layouts", "branches-wrapped");
    project.write(
        "wrapped/src/extra.rs",
        "pub fn odd<T: Into<u32>>(n: T) -> bool { n.into() % 2 == 1 }",
    );
    let library = project.read("wrapped/src/lib.rs");
    project.write("wrapped/src/lib.rs", &format!("{library}pub mod extra;\n"));
    project.write(
        "wrapped/tests/model.rs",
        "#[chaincover::state] #[derive(Debug, Default)] struct Parity(bool);
         #[chaincover::step] fn step(parity: &mut Parity, n: &u8) { parity.0 = wrapped::extra::odd(*n) }",
    );
    let models = project
        .chaincover("-p wrapped --cover branch --json")
        .exits(0)
        .models();
    let expected =
        ["is true", "is false"].map(|end| format!("src/extra.rs:1:42 `n.into() % 2 == 1` {end}"));
    assert_eq!(names(&models[0], "branch", "covered"), expected);
}

#[test]
fn examples_leave_no_goal_undecided() {
    let project = Project::examples("branches-examples");
    let flags = "--cover branch,mcdc --deny dead --json -p airbag -p four_windows -p wiper_c";
    let models = project.chaincover(flags).exits(0).models();
    let branches: Vec<_> = models
        .iter()
        .map(|model| &model["coverage"][0]["covered"])
        .collect();
    assert_eq!(branches, [12, 22, 42]);
}

#[test]
fn many_goals_in_a_large_state_space_are_all_decided() {
    let project = Project::fixture("branches", "branches-many");
    let keys: String = (1..=60)
        .map(|n| format!("if *key == {} {{ pad.mode = {}; }}\n", 4 * n, n % 8))
        .collect();
    project.write(
        "src/lib.rs",
        &format!(
            "#[chaincover::state] #[derive(Debug, Default)] pub struct Pad {{ mode: u8, sum: u32, wait: u16 }}
             #[chaincover::step] pub fn step(pad: &mut Pad, key: &u8) -> [bool; 3] {{
                 {keys}
                 pad.sum = pad.sum.wrapping_mul(31).wrapping_add(u32::from(*key));
                 pad.wait = if pad.mode == 5 {{ pad.wait.saturating_add(1) }} else {{ 0 }};
                 [pad.sum > 100_000, pad.wait > 250, pad.mode > 7]
             }}"
        ),
    );
    let ran = project.chaincover("--cover branch").exits(0);
    ran.says("127 of 128 branches covered (99.2%), 1 dead; 1 chain")
        .says("`pad.mode > 7` is true");
    project.cargo("test --lib").exits(0).says("1 passed");
}
