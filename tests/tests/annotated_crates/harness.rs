//! What a crate built for the tool tells it.

use crate::{DEPENDENCY, Package, succeed};
use serde_json::{Value, json};
use std::fs;
use std::process::Command;
use std::sync::LazyLock;

struct Built {
    executable: String,
    code: String,
}

static BUILT: LazyLock<Built> = LazyLock::new(|| {
    let package = Package::new("described", "2024", DEPENDENCY);
    package.write("src/lib.rs", include_str!("sources/described.rs"));
    package.write("tests/chaincover/valve.rs", "a stale file is left out");
    let code = package.folder.join("code.ll");
    // As with the tool, `--target` keeps this build of `chaincover` apart from the ordinary one.
    let version = package.cargo("-vV");
    let host = version.lines().find_map(|line| line.strip_prefix("host: "));
    let mut build = package.command(&format!(
        "rustc --lib --profile=test --target={} --message-format=json --",
        host.unwrap()
    ));
    build.args([
        "-Ccodegen-units=1",
        &format!("--emit=llvm-ir={}", code.display()),
    ]);
    let printed = succeed(build.env("CHAINCOVER_BUILD", "1"));
    let mut messages = printed.lines().flat_map(serde_json::from_str::<Value>);
    let executable = messages.find_map(|it| it["executable"].as_str().map(str::to_owned));
    Built {
        executable: executable.unwrap(),
        code: fs::read_to_string(code).unwrap(),
    }
});

fn ask(request: Value) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let [question, answer] = ["request", "response"].map(|name| folder.path().join(name));
    fs::write(&question, format!("{request:#}")).unwrap();
    let mut harness = Command::new(&BUILT.executable);
    harness.args(["__chaincover_harness", "--test-threads=1"]);
    succeed(
        harness
            .env("CHAINCOVER_REQUEST", question)
            .env("CHAINCOVER_RESPONSE", &answer),
    );
    serde_json::from_str(&fs::read_to_string(answer).unwrap()).unwrap()
}

#[track_caller]
fn assert_has(found: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(found[key], *value, "`{key}` of {found:#}");
    }
}

#[test]
fn describes_every_model() {
    let description = ask(json!({"command": "describe"}));
    assert_has(
        &description,
        json!({"version": env!("CARGO_PKG_VERSION"), "orphans": []}),
    );
    let [valve, pump] = [0, 1].map(|index| &description["models"][index]);
    assert_has(
        valve,
        json!({"path": "Valve", "module": "", "key": "valve", "default_symbol": null}),
    );
    assert_has(
        &valve["items"][0],
        json!({"role": "init", "inputs": 1, "shape": {"scalar": "bool"}}),
    );
    assert_has(
        pump,
        json!({"name": "Pump", "key": "plant_pump", "doc": "A \"pump\".", "line": 9}),
    );
    assert_has(pump, json!({"crate_name": "chaincover"}));
    assert_has(
        &pump["items"][0],
        json!({"name": "follows", "doc": "First line.\n\nSecond line."}),
    );
    assert_has(
        &pump["items"][1],
        json!({"name": "plant::Pump::step", "role": "step"}),
    );
}

#[test]
fn describes_the_shape_of_an_input() {
    let name = |ident| json!({"ident": ident, "module": "described::plant", "public": true});
    let mode = json!({"enum": {"name": name("Mode"), "variants": [
        {"name": "Idle", "fields": "unit"},
        {"name": "Run", "fields": {"tuple": [{"scalar": {"float": 32}}]}},
    ]}});
    let code = json!({"tuple": [{"scalar": "bool"}, {"scalar": "char"}]});
    let expected = json!({"struct": {"name": name("Command"), "fields": {"named": [
        ["level", {"option": {"range": {"scalar": {"signed": 8}, "min": 254, "max": 2}}}],
        ["code", {"values": {"of": code, "values": [[1, 97], [0, 98]]}}],
        ["mode", {"array": {"element": mode, "length": 1}}],
    ]}}});
    let description = ask(json!({"command": "describe"}));
    assert_eq!(description["models"][1]["items"][1]["shape"], expected);
}

#[test]
fn entry_points_and_markers_are_in_the_compiled_code() {
    let description = ask(json!({"command": "describe"}));
    let [valve, pump] = [0, 1].map(|index| &description["models"][index]);
    let items = [&valve["items"][0], &pump["items"][0], &pump["items"][1]];
    for symbol in items
        .map(|item| &item["symbol"])
        .into_iter()
        .chain([&pump["default_symbol"]])
    {
        let defines =
            |line: &str| line.starts_with("define") && line.contains(&format!("@{symbol}("));
        assert!(BUILT.code.lines().any(defines), "{symbol}");
    }
    for marker in ["observe", "step_entered", "assumption_failed"] {
        assert!(
            BUILT
                .code
                .contains(&format!("; call chaincover::markers::{marker}")),
            "{marker}"
        );
    }
}

#[test]
fn replays_chains_with_and_without_isolation() {
    let level =
        |some, level, repeat| json!({"repeat": repeat, "leaves": [some, level, 1, 97, 0, 0]});
    let steps = [
        level(1, 1, 3),
        level(1, 2, 1),
        level(1, 255, 1),
        level(0, 0, 2),
    ];
    let marks = [
        (2, "follows"),
        (3, "follows"),
        (4, "follows"),
        (6, "follows"),
        (7, "follows"),
        (0, "gone"),
    ];
    let marks = marks.map(|(step, property)| json!({"step": step, "property": property}));
    for isolated in [false, true] {
        let chains = json!([{"steps": steps, "marks": marks}, {"steps": [], "marks": []}]);
        let response = ask(
            json!({"command": "replay", "model": "plant::Pump", "isolated": isolated, "chains": chains}),
        );
        let chain = &response["chains"][0];
        let verdicts = chain["marks"].as_array().unwrap().iter();
        let statuses: Vec<_> = verdicts.map(|mark| &mark["status"]).collect();
        assert_eq!(
            statuses,
            [
                "held",
                "violated",
                "rejected",
                "unreached",
                "incomplete",
                "missing"
            ]
        );
        assert_has(
            &chain["marks"][1],
            json!({"property": "follows", "message": "too high"}),
        );
        assert_has(
            &chain["faults"][0],
            json!({"kind": "panic", "step": 5, "message": "a level"}),
        );
        assert!(
            chain["faults"][0]["location"]
                .as_str()
                .unwrap()
                .ends_with("lib.rs:30:36")
        );
        assert_eq!(response["chains"][1], json!({"faults": [], "marks": []}));
    }
}

#[test]
fn a_request_that_cannot_be_served_gets_an_error() {
    let short = json!([{"steps": [{"repeat": 1, "leaves": [1]}]}]);
    for (request, expected) in [
        (json!({"command": "dance"}), "does not know this request"),
        (
            json!({"command": "replay", "model": "Gone"}),
            "no model `Gone`",
        ),
        (
            json!({"command": "replay", "model": "Valve"}),
            "has no `#[chaincover::step]`",
        ),
        (
            json!({"command": "replay", "model": "plant::Pump", "chains": short}),
            "does not fit",
        ),
    ] {
        let response = ask(request);
        assert!(
            response["error"].as_str().unwrap().contains(expected),
            "{response}"
        );
    }
}
