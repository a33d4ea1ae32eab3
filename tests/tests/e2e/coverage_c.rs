//! `--cover` on C, held against gcov.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use crate::coverage::{goals, names};
use crate::project::Project;

#[test]
fn every_kind_of_c_decision_is_covered_or_dead() {
    let project = Project::fixture("branches_c", "branches-c-kinds");
    // Generated code often comes with CRLF, and with comments that are not UTF-8.
    let source = project.read("c/heater.c").replace('\n', "\r\n");
    fs::write(
        project.path("c/heater.c"),
        [b"/* 20 \xb0C */", source.as_bytes()].concat(),
    )
    .unwrap();
    let model = &project
        .chaincover("--cover branch --cover mcdc --json")
        .exits(0)
        .models()[0];
    assert_eq!(
        names(model, "branch", "unreachable"),
        [
            "c/heater.c:27:3 `case 9` is taken",
            "c/heater.c:33:7 `level > most` is true"
        ]
    );
    let covered = names(model, "branch", "covered");
    for name in [
        "c/heater.c:14:35 `level == most` is true",
        "c/heater.c:16:3 `switch (command)` matches no case",
        "c/heater.c:24:3 `case VENT` is taken",
        "c/heater.c:38:15 `i < LEVELS` is false",
        "c/heater.c:42:12 `warm > 1` is true",
        "c/limit.h:6:10 `value > limit` is true",
    ] {
        assert!(covered.contains(&name), "{name} in {covered:#?}");
    }
    assert_eq!(
        (covered.len(), names(model, "mcdc", "covered").len()),
        (20, 7)
    );
    project
        .chaincover("--cover branch --include *.h")
        .exits(0)
        .says("2 of 2 branches");
}

#[test]
fn gcov_finds_as_many_branches_taken_on_each_line() {
    let project = Project::fixture("branches_c", "branches-c-gcov");
    let model = &project
        .chaincover("--cover branch --json")
        .exits(0)
        .models()[0];
    let mut claimed = BTreeMap::new();
    for goal in goals(model, "branch") {
        // gcc has one branch for the labels that share a statement, and all of a switch's are on its first line.
        let text = goal["condition"].as_str().unwrap();
        let line = if text.starts_with("case") {
            16
        } else {
            goal["line"].as_u64().unwrap()
        };
        if goal["file"] == "c/heater.c" && goal["status"] == "covered" && text != "case VENT" {
            *claimed.entry(line).or_insert(0) += 1;
        }
    }

    project.write(
        "build.rs",
        r#"fn main() {
            cc::Build::new().file("c/heater.c").define("NDEBUG", None).flag("--coverage").compile("heater");
            println!("cargo:rustc-link-arg=--coverage");
            println!("cargo:rustc-link-arg=-lc");
            println!("cargo:warning=counts are in {}", std::env::var("OUT_DIR").unwrap());
        }"#,
    );
    let tested = project.cargo("test --lib").exits(0).says("1 passed");
    let folder = tested
        .stderr
        .lines()
        .find_map(|line| Some(line.split_once("counts are in ")?.1))
        .unwrap();
    let files = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let counts: Vec<_> = files
        .filter(|file| file.extension() == Some("gcda".as_ref()))
        .collect();
    let report = Command::new("gcov")
        .args(["-b", "-c", "-t"])
        .args(&counts)
        .current_dir(project.path(""))
        .output();
    counts
        .iter()
        .for_each(|file| fs::remove_file(file).unwrap());

    let report = String::from_utf8(report.expect("gcov comes with the C compiler").stdout).unwrap();
    let (mut taken, mut line, mut is_heater) = (BTreeMap::new(), 0, false);
    for row in report.lines() {
        match row
            .split([' ', ':'])
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()[..]
        {
            [_, "0", "Source", file] => is_heater = file.ends_with("heater.c"),
            ["branch", _, "taken", times, ..] if is_heater && times != "0" => {
                *taken.entry(line).or_insert(0) += 1
            }
            ["branch" | "call" | "function", ..] => {}
            [_, number, ..] => line = number.parse().unwrap_or(line),
            _ => {}
        }
    }
    assert_eq!(claimed, taken, "{report}");
}
