//! The flags that steer the search.

use serde_json::{Value, json};

use crate::project::Project;

#[test]
fn engine_bound_and_reset_cost_reach_the_search() {
    let project = Project::fixture("dimmer", "searching");
    let init = "#[chaincover::init]\nfn half_way() -> Dimmer { Dimmer { level: 2 } }\n";
    project.write("src/lib.rs", &(project.read("src/lib.rs") + init));
    let search = |flags: &str, code| -> Value {
        let output = project.chaincover(&format!("--fresh --json {flags}"));
        output.exits(code).models().remove(0)
    };
    for (flags, chains, steps) in [
        ("--engine explicit", 1, 9),
        ("--engine bmc --bound 8", 1, 9),
        ("--reset-cost 1", 2, 7),
        ("--reset-cost 3", 1, 9),
    ] {
        let model = search(flags, 0);
        let found = json!([model["chains"].as_array().unwrap().len(), model["length"]]);
        assert_eq!(found, json!([chains, steps]), "{flags}");
    }
    assert_eq!(
        search("--engine bmc --bound 1", 1)["goals"][1]["status"],
        "undecided"
    );
}

#[test]
fn a_goal_that_needs_more_steps_than_a_chain_has_is_no_finding() {
    let source = "
#[chaincover::state] #[derive(Default)] pub struct Clock(u32);
#[chaincover::step] fn tick(clock: &mut Clock, _: bool) { clock.0 = clock.0.wrapping_add(1) }
#[chaincover::property] fn starts(clock: &mut Clock, input: bool) { tick(clock, input) }
#[chaincover::property] fn wraps(clock: &mut Clock, input: bool) {
    tick(clock, input);
    chaincover::assume!(clock.0 == 0);
}";
    let project = Project::of_files("too-deep", &[("src/lib.rs", source)]);
    let model = project.chaincover("--json").exits(0).models().remove(0);
    let [starts, wraps] = [0, 1].map(|index| &model["goals"][index]);
    assert_eq!(
        json!([wraps["status"], wraps["needs_steps"]]),
        json!(["undecided", 1_u64 << 32])
    );
    assert_eq!(
        (starts.get("needs_steps"), &model["length"]),
        (None, &json!(1))
    );
}
