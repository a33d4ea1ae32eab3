//! What users stored with a release, or wrote against it, works with today's code.

use serde_json::Value;

use crate::project::Project;

const WITH_CHAINS: &str = "-p airbag -p branches -p cruise -p faulty_tank -p heater_c -p literals";

/// Their values are prose or times, so only their types are promised.
const UNSETTLED: [&str; 6] = [
    "seconds", "reason", "message", "warnings", "notes", "outputs",
];

/// `today` has every key of `released`, with the same value. It may have more keys.
#[track_caller]
fn assert_extends(today: &Value, released: &Value, place: &str, is_exact: bool) {
    match (today, released) {
        (Value::Object(today), Value::Object(released)) => {
            for (key, value) in released {
                let place = format!("{place}.{key}");
                let now = today.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                assert_extends(now, value, &place, is_exact && !UNSETTLED.contains(&&**key));
            }
        }
        (Value::Array(today), Value::Array(released)) if is_exact => {
            assert_eq!(today.len(), released.len(), "{place}");
            for (index, (now, value)) in today.iter().zip(released).enumerate() {
                assert_extends(now, value, &format!("{place}[{index}]"), true);
            }
        }
        _ if is_exact => assert_eq!(today, released, "{place}"),
        _ => assert_eq!(
            std::mem::discriminant(today),
            std::mem::discriminant(released),
            "{place}"
        ),
    }
}

#[test]
fn tests_and_json_of_format_1_stay_valid() {
    let project = Project::fixture("release_1", "release-1");
    let tested = project
        .cargo("test --workspace --lib --no-fail-fast")
        .exits(101);
    assert_eq!(
        tested.stdout.matches("test result: ok").count(),
        6,
        "{}",
        tested.stdout
    );
    assert!(!tested.stdout.contains("ok. 0 passed"), "{}", tested.stdout);
    // The tank's tests were written to show its faults.
    tested.says("1 target failed:\n    `-p faulty_tank --lib`");
    project
        .chaincover("check --workspace --exclude faulty_tank")
        .exits(0);

    // Each document lists the stored chains step by step, so they were read back whole.
    for (name, words, code) in [
        ("check", &*format!("check {WITH_CHAINS} --json"), 1),
        ("export", "export -p heater_c --format json", 0),
        ("verify", "verify -p cruise -p faulty_tank --json", 1),
        ("error", "-p cruise --model Absent --json", 2),
        ("generate", &format!("{WITH_CHAINS} --json"), 1),
        (
            "compare",
            "compare -p ported Old New --tolerance 0.001 --json",
            0,
        ),
        ("different", "compare -p ported Old New --json", 1),
    ] {
        let mut released: Value =
            serde_json::from_str(&project.read(&format!("released/{name}.json"))).unwrap();
        if name == "verify" {
            // The release proved a property that nothing triggers, which was wrong.
            let vacuous = &mut released["models"][1]["goals"][2];
            assert_eq!(vacuous["name"], "p03_drains_odd_level");
            vacuous["status"] = "unreachable".into();
        }
        assert_extends(
            &project.chaincover(words).exits(code).json(),
            &released,
            name,
            true,
        );
    }
}

#[test]
fn released_flags_and_settings_are_accepted() {
    let project = Project::fixture("release_1", "release-1-flags");
    for line in project.read("released/flags.txt").lines() {
        let (subcommand, flags) = line.split_once(':').unwrap();
        let help = project
            .chaincover(&format!("{subcommand} -h"))
            .exits(0)
            .stdout;
        let listed = help
            .lines()
            .filter(|line| line.trim_start().starts_with('-'));
        let listed: Vec<_> = listed
            .flat_map(|line| line.split([' ', ',', '.']))
            .collect();
        for flag in flags.split_whitespace() {
            assert!(listed.contains(&flag), "`{subcommand} {flag}` is gone");
        }
    }
    let settings = project.read("released/settings.toml");
    project.replace(
        "cruise/Cargo.toml",
        "[dependencies]",
        &format!("{settings}\n[dependencies]"),
    );
    project
        .chaincover("verify -p cruise")
        .exits(0)
        .says("9 of 9 properties proved");
}
