//! Limits on time, memory and size hold in every phase.

use crate::project::Project;

const MODELS: &str = "
#[chaincover::state] #[derive(Default)] pub struct Camera(u8);
#[chaincover::step] fn camera(state: &mut Camera, frame: &[u8; 2_000_000]) { state.0 = frame[7] }

#[chaincover::state] #[derive(Default)] pub struct Mill(u64);
#[chaincover::step] fn mill(state: &mut Mill, grain: &u64) { state.0 = grind(state.0 ^ grain) }
fn grind(mut grain: u64) -> u64 {
    let mut round = 0;
    while round < 200_000 { grain = (grain ^ (grain >> 7)).wrapping_mul(grain | round); round += 1 }
    grain
}

#[chaincover::state] #[derive(Default)] pub struct Oven(i16);
#[chaincover::input] pub struct Sample {
    #[chaincover(range = -400..=1500)] heat: i16,
    #[chaincover(range = 0..=1000)] power: i16,
}
#[chaincover::step] fn oven(state: &mut Oven, sample: &Sample) { state.0 = sample.heat }
#[chaincover::constraint] fn drifts(state: &Oven, sample: &Sample) -> bool { (sample.heat - state.0).abs() <= 2 }
#[chaincover::property] fn gets_hot(state: &mut Oven, sample: &Sample) {
    chaincover::assume!(sample.heat > 900 && sample.power > 500);
    oven(state, sample);
}
#[chaincover::property] fn warms(state: &mut Oven, sample: &Sample) { oven(state, sample) }

#[chaincover::state] #[derive(Default)] pub struct Switch(bool);
#[chaincover::step] fn switch(state: &mut Switch, on: &bool) { state.0 = *on }
#[chaincover::property] fn follows(state: &mut Switch, on: &bool) { switch(state, on) }
";

#[test]
fn a_model_beyond_a_limit_says_why_and_leaves_the_next_its_turn() {
    let project = Project::of_files("limits", &[("src/lib.rs", MODELS)]);
    project
        .chaincover("--model Camera --model Mill --time-limit 2")
        .exits(2)
        .says("an input has 2000000 scalars, beyond the limit of 16384")
        .says("`Mill` is not encoded in full")
        .says("of the time went to a loop in `model::grind`")
        .says("src/lib.rs:9:");
    project.replace("src/lib.rs", "-400..=1500", "0..=2");
    project.chaincover("--model Oven").exits(1).says("Wrote");
    project.replace("src/lib.rs", "0..=2", "-400..=1500");
    for limit in ["--time-limit 2", "--memory-limit 150M"] {
        let words = format!("--model Oven --model Switch --json {limit}");
        let output = project.chaincover(&words);
        let models = output.models();
        assert_ne!(models[0]["goals"][0]["status"], "unreachable");
        assert_eq!(
            models[0]["goals"][1]["status"], "covered",
            "the stored chain shows that"
        );
        assert_eq!(models[1]["minimal"], true, "{}", output.stderr);
    }
}
