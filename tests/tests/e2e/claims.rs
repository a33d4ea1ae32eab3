//! Proofs are true of the compiled code, and say something.

use crate::project::Project;

#[test]
fn a_check_under_a_condition_rejects_only_what_fails_it() {
    let project = Project::fixture("conditions", "conditions");
    let proofs = project.chaincover("verify --model Brake --json").exits(1);
    assert_eq!(proofs.verdicts(), ["by_key_only proved", "stops violated"]);
    let suite = project.chaincover("--model Brake --json").exits(1);
    assert_eq!(suite.verdicts(), ["by_key_only covered", "stops violated"]);
    project
        .chaincover("verify --model Count")
        .exits(1)
        .says("stays_low");
    project
        .chaincover("compare Count Double")
        .exits(1)
        .says("differ");
}

#[test]
fn nothing_is_proved_of_code_that_runs_otherwise_than_it_is_encoded() {
    let project = Project::fixture("skewed", "skewed");
    let expected = [
        ("Argument", "`argument::init` panics when compiled"),
        ("Assertion", "`assertion::holds` panics when compiled"),
        (
            "Assumption",
            "passes when compiled, but fails an assumption",
        ),
        ("Constraint", "`constraint::allows` is true when compiled"),
        ("Deep", "`output` is 0x1 when compiled, but 0x0 as encoded"),
        ("End", "`end::ends` is true when compiled"),
        ("Invariant", "`invariant::stays` is false when compiled"),
        (
            "Output",
            "`output` is 0x1 when compiled, but 0x0 as encoded",
        ),
    ];
    let output = project.chaincover("verify --json").exits(1);
    assert!(
        output.verdicts().iter().all(|it| it.ends_with("undecided")),
        "{}",
        output.stdout
    );
    let models = output.models();
    assert_eq!(models.len(), expected.len());
    for (name, difference) in expected {
        let model = models.iter().find(|model| model["name"] == name).unwrap();
        let warnings = model["warnings"].to_string();
        assert!(warnings.contains(difference), "{name}: {warnings}");
    }
    let suite = project
        .chaincover("--model Output --json")
        .exits(0)
        .models();
    assert_eq!(
        (&suite[0]["length"], &suite[0]["minimal"]),
        (&1.into(), &false.into())
    );
    let compared = project
        .chaincover("compare Constraint Assertion --json")
        .exits(1);
    assert_eq!(compared.json()["comparison"]["status"], "undecided");
}

#[test]
fn a_success_is_never_empty() {
    let project = Project::fixture("vacuous", "vacuous");
    let output = project.chaincover("verify --json").exits(1);
    assert_eq!(
        output.verdicts(),
        [
            "contradicts unreachable",
            "drains_twice violated",
            "fills_first proved",
            "fails_between_steps violated",
            "is_never_asked unreachable"
        ]
    );
    let models = output.models();
    let counterexample = &models[0]["goals"][1]["counterexample"];
    assert_eq!(counterexample["inputs"], serde_json::json!([true, false]));
    assert_eq!(counterexample["shortest"], true);
    assert!(models[0]["allows_no_step"].is_null() && models[2]["allows_no_step"] == true);
    project
        .chaincover("--model Valve --cover branch")
        .exits(1)
        .says("the constraints allow no step");
    project
        .chaincover("verify --model Wire")
        .exits(1)
        .says("no property to prove");
    project
        .chaincover("compare Valve Wire")
        .exits(1)
        .says("no first step is allowed");
    let output = project
        .chaincover("--model Wire --cover branch --fail-under 100")
        .exits(1)
        .says("measured nothing");
    assert!(!output.stdout.contains("(100%)"), "{}", output.stdout);
}

#[test]
fn a_panic_that_is_not_ruled_out_is_listed_with_its_place() {
    let source = "#[chaincover::state] #[derive(Default)] pub struct Clock(u64);
        #[chaincover::step] fn step(clock: &mut Clock, _: &bool) {
            clock.0 += 1;
        }
        #[chaincover::property] fn ticks(clock: &mut Clock, on: &bool) { step(clock, on) }";
    Project::of_files("open-panic", &[("src/lib.rs", source)])
        .chaincover("--engine explicit")
        .exits(0)
        .says("src/lib.rs:3:13: add overflow");
}

#[test]
fn a_wrong_value_in_a_c_global_is_noticed_before_any_output_shows_it() {
    let files = [
        ("build.rs", r#"fn main() { cc::Build::new().files(["meter.c", "board.c"]).compile("meter") }"#),
        (
            "meter.c",
            "extern int board_rate(void); static struct { char on; unsigned long long total; } meter;
             int meter_step(void) { meter.total += 2 * board_rate(); return meter.total == 1000001; }",
        ),
        // The analysis does not see a constructor that sets another file's variable.
        ("board.c", "extern int rate; int board_rate(void) { return rate; }
                     __attribute__((constructor)) static void boot(void) { rate = 2; }"),
        (
            "src/lib.rs",
            r#"#[unsafe(export_name = "rate")] static mut RATE: i32 = 1;
            unsafe extern "C" { safe fn meter_step() -> i32; }
            #[chaincover::state] #[derive(Default)] pub struct Meter;
            #[chaincover::step] fn step(_: &mut Meter, _: &bool) -> i32 { meter_step() }
            #[chaincover::property] fn is_even(meter: &mut Meter, on: &bool) { assert_eq!(step(meter, on), 0) }"#,
        ),
    ];
    Project::of_files("skewed-global", &files)
        .chaincover("verify")
        .exits(1)
        .says("`meter.total` is 0x")
        .says("board.c has a constructor");
}
