//! `--prefix` starts a chain from recorded inputs.

use serde_json::json;

use crate::project::Project;

#[test]
fn a_chain_carries_the_recording_on() {
    let project = Project::fixture("valve", "prefix");
    let record = |rows: &str| {
        let text = format!("\u{feff}Bench 2\r\n\r\nTime;Order;Lamp;Pressure\r\n{rows}");
        project.write("run.csv", &text);
        project.chaincover("--prefix run.csv --json")
    };
    project.write("other.csv", "order,lamp,pressure\nHold,1,7.5\n");
    project
        .chaincover("export --format csv --prefix other.csv")
        .exits(0)
        .says("\n0,0,1,7.5,");

    let wasteful = "0;hold;TRUE;1,5\r\n0,1;open;FALSE;2\r\n";
    let valve = &record(wasteful)
        .exits(0)
        .says("no shorter chain that starts with the prefix")
        .models()[0];
    assert_eq!(
        valve["chains"][0]["inputs"][0],
        json!({"order": "Hold", "lamp": true, "pressure": 1.5})
    );
    assert_eq!(
        json!([valve["length"], valve["lower_bound"], valve["minimal"]]),
        json!([7, 6, false])
    );
    record(wasteful).exits(0).says("Unchanged");
    project.cargo("test --lib").exits(0).says("1 passed");

    project.chaincover("check --prefix run.csv").exits(0);
    for (command, code) in [
        ("check", 1),
        ("export --format csv", 2),
        ("report -o page.html", 0),
    ] {
        project
            .chaincover(&format!("{command} --prefix other.csv"))
            .exits(code)
            .says("no stored chain starts with the prefix");
    }

    // A chain of many lines is written in parts, and read back.
    let long: String = (0..510)
        .map(|row| format!("0;hold;0;{},{:02}\r\n", row / 100, row % 100))
        .collect();
    record(&long).exits(0);
    assert!((project.read("tests/chaincover/valve.rs")).contains("from_500(&mut chain);"));
    project.chaincover("check --prefix run.csv").exits(0);

    // What a sealed valve cannot do is left to a second chain, and is not called unreachable.
    let valve = &record("0;seal;0;0\r\n").exits(0).models()[0];
    assert_eq!(
        json!([valve["length"], valve["goals"][0]["chain"]]),
        json!([7, 1])
    );

    let before = project.read("tests/chaincover/valve.rs");
    record("0;hold;0;0\r\n0,1;open;0;200\r\n")
        .exits(2)
        .says("row 5: the constraint `opens_at_low_pressure` forbids");
    record("0;shut;0;0\r\n")
        .exits(2)
        .says("row 4, column 2 (`Order`)");
    project
        .chaincover("report -o page.html --prefix run.csv")
        .exits(2)
        .says("row 4, column 2 (`Order`)");
    assert_eq!(project.read("tests/chaincover/valve.rs"), before);
}
