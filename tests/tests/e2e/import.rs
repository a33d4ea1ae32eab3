//! `import`, on the styles that code generators have.

use std::fs;

use crate::project::{Project, repository};

fn append(project: &Project, file: &str, text: &str) {
    project.write(file, &(project.read(file) + text));
}

/// A property that is covered where `condition` holds of the step's `input` and `output`.
fn reach(project: &Project, module: &str, state: &str, condition: &str) {
    let property = format!(
        "#[chaincover::property]\nfn reached(model: &mut {state}, input: &Input) {{\n\
         let output = step(model, input);\nchaincover::assume!({condition});\n}}\n"
    );
    append(project, &format!("src/{module}.rs"), &property);
}

#[test]
fn wraps_every_style_of_interface() {
    let project = Project::fixture("generated", "import-styles");
    let door = project.read("code/door.c").replace('\n', "\r\n");
    let door = [b"/* T\xfcr */\r\n", door.as_bytes()].concat();
    fs::write(project.path("code/door.c"), &door).unwrap();
    project.write(
        "code/old.c",
        "#error stale\nvoid old_init(void) {}\nvoid old_step(void) {}\n",
    );
    project.write("code/earlier/door.c", "void door_step(void) {}\n");
    project
        .chaincover("import code --out . --constant key")
        .exits(0)
        .says("code/door.c is left out")
        .says("Inputs none\n     Outputs speed\n")
        .says("Inputs fills\n     Outputs level\n")
        .says("`old` is left out")
        .says("blinker, stepped by blinker_step0, blinker_step1")
        .says("Inputs key, handle, read_latch\n")
        .says("Inputs gear, wheels\n")
        .says("Inputs level, bus.valves, bus.gear, bus.trim\n")
        .says("Stand-ins read_latch\n")
        .says("missing headers: rt_logging.h, rtw_continuous.h, rtw_solver.h");
    assert_eq!(fs::read(project.path("code/door.c")).unwrap(), door);

    append(
        &project,
        "stubs/stubs.c",
        "unsigned char read_latch(void) { return 1; }\n",
    );
    reach(&project, "blinker", "Blinker", "output.slow == 3");
    reach(&project, "fan_input", "FanInput", "output.speed == 41");
    reach(&project, "tank", "Tank", "output.level == 2");
    reach(&project, "door", "Door", "output.is_open");
    reach(
        &project,
        "gearbox",
        "Gearbox",
        "output.result == 34 && output.sum == 9",
    );
    reach(
        &project,
        "mixer",
        "Mixer",
        "output.gear == 4 && output.trim == -128",
    );
    project.chaincover("internal-audit --steps 300").exits(0);
    project.replace(
        "src/mixer.rs",
        "pub level",
        "#[chaincover(values = [1.5])] pub level",
    );
    let models = project.chaincover("--json").exits(0).models();
    let lengths: Vec<_> = models.iter().map(|model| &model["length"]).collect();
    assert_eq!(lengths, [7, 2, 2, 3, 1, 5]);
    project.cargo("test").exits(0).says("6 passed");

    let edited = project.read("src/door.rs");
    project
        .chaincover("import code --out .")
        .exits(0)
        .says("src/door.rs stays as it is");
    assert_eq!(project.read("src/door.rs"), edited);
}

#[test]
fn takes_the_properties_of_a_model_checker() {
    let project = Project::fixture("generated", "import-checker");
    project
        .chaincover("import checker --out .")
        .exits(0)
        .says("Inputs motion\n")
        .says("Outputs sounding\n");
    let model = &project.chaincover("--json").exits(0).models()[0];
    assert_eq!(model["goals"][0]["name"], "third_motion_sounds");
    assert_eq!(model["length"], 3);
    assert_eq!(model["warnings"], serde_json::json!([]));
    project.cargo("test").exits(0);

    project.replace("checker/siren.c", "state->seen == 2", "state->seen == 1");
    project.cargo("test").exits(101).says("__CPROVER_assume");

    // The wrapper adds no branches to the C's.
    let model = &project.chaincover("--cover branch --fresh --json").models()[0];
    let goals = model["goals"].as_array().unwrap();
    assert!(
        !goals.is_empty() && goals.iter().all(|goal| goal["file"] == "checker/siren.c"),
        "{model}"
    );
}

#[test]
fn gives_the_example_its_files() {
    let project = Project::examples("import-example");
    let files = ["heater_c/build.rs", "heater_c/src/c.rs"];
    files
        .iter()
        .for_each(|file| append(&project, file, "// stale\n"));
    project
        .chaincover("import heater_c/heater_ert_rtw --out heater_c")
        .exits(0);
    for file in files {
        let committed = fs::read_to_string(repository().join("examples").join(file));
        assert_eq!(project.read(file), committed.unwrap());
    }
    project
        .chaincover("import heater_c/heater_ert_rtw --out wiper_c")
        .exits(2)
        .says("is not from an import");
}

#[test]
fn keeps_the_targets_widths_or_says_why_not() {
    let project = Project::fixture("generated", "import-widths");
    let import = |types: &str| {
        let header = format!("#ifndef TYPES\n#define TYPES\n{types}\n#endif\n");
        project.write("counter/rtwtypes.h", &header);
        project.chaincover("import counter --out .")
    };
    project.write(
        "counter/counter.c",
        "#include <time.h>\n#include <unistd.h>\n#include \"rtwtypes.h\"\nuint16_T small;\nuint32_T large;\nunsigned long plain;\n\
         void counter_init(void) {}\n\
         void counter_step(void) { small += 0x6000U; large += 0x60000000UL; plain += 0x70000000U; }\n",
    );
    let types = "typedef unsigned int uint16_T; typedef unsigned long uint32_T;";
    for (addition, cause) in [
        (
            "typedef long long int64_T;",
            "`long long` keeps it from being replaced",
        ),
        (
            "/* Number of bits: char: 16 short: 16 */",
            "whose `char` has 16 bits",
        ),
        (
            "#error Code was generated for compiler with different sized uint/int.",
            "another width of uint/int",
        ),
    ] {
        import(&format!("{types}\n{addition}")).exits(2).says(cause);
        assert!(!project.path("Cargo.toml").exists());
    }
    import(types)
        .exits(0)
        .says("`int` has 16 bits on the target")
        .says("`0x60000000UL` has 32 bits on the target");
    let wrapped =
        "output.small == 0x2000 && output.large == 0x2000_0000 && output.plain == 0x5000_0000";
    reach(&project, "lib", "Counter", wrapped);
    assert_eq!(
        project.chaincover("--json").exits(0).models()[0]["length"],
        3
    );
}

#[test]
fn flags_name_what_cannot_be_guessed() {
    let project = Project::fixture("generated", "import-flags");
    for (file, text) in [
        ("pump/defines.txt", "FIRST=2\n"),
        (
            "vendor/Board.h",
            "typedef int fixpoint16_t;\nint scaled(int);\nint sensed(void);\n",
        ),
        (
            "vendor/scale.c",
            "int scaled(int raw) { return raw * GAIN; }\n",
        ),
        ("pump/Limits.h", "#define TOP 100\n"),
        (
            "pump/pump.c",
            "#include \"Board.h\"\n#include \"LIMITS.H\"\nfixpoint16_t flow, spare;\n\
             void prime(void) { flow = FIRST; }\n\
             void turn(void) { if (flow < TOP) flow = scaled(flow) + sensed(); spare = 1; }\n",
        ),
        ("shims/LIMITS.H", "/* Mine. */\n"),
    ] {
        project.write(file, text);
    }
    let import = || {
        project.chaincover(
            "import pump --out . --name water-pump --step turn --init prime --output flow \
             -I vendor -D GAIN=3 --source vendor/scale.c",
        )
    };
    import()
        .exits(2)
        .says("LIMITS.H exists, and is not from an import");
    assert!(!project.path("build.rs").exists());
    fs::rename(project.path("shims/LIMITS.H"), project.path("shims/mine.h")).unwrap();
    import()
        .exits(0)
        .says("Outputs flow\n")
        .says("Stand-ins sensed\n")
        .says("Cargo.toml takes `chaincover` from");
    import().exits(0);
    assert_eq!(project.read("shims/mine.h"), "/* Mine. */\n");

    let stub = "#[unsafe(no_mangle)]\nextern \"C\" fn sensed() -> i32 { 1 }\n";
    append(&project, "src/lib.rs", stub);
    reach(&project, "lib", "Turn", "output.flow == 22");
    let model = &project.chaincover("--json").exits(0).models()[0];
    assert_eq!(
        (&model["package"], &model["length"]),
        (&"water-pump".into(), &2.into())
    );
}

#[test]
fn names_what_it_cannot_find() {
    let project = Project::fixture("generated", "import-missing");
    project.write(
        "odd/odd.c",
        "#include \"units.h\"\n#include \"board.h\"\nreal_T x, y;\nvoid go(void) { y = x; }\n",
    );
    let import = |flags: &str| project.chaincover(&format!("import odd {flags}"));
    import("").exits(2).says("it has: go").says("`--step`");
    import("--step stop").exits(2).says("defines `stop`");
    import("--step go:0").exits(2).says("a whole number");
    import("--step go")
        .exits(2)
        .says("board.h, units.h")
        .says("wanted from one of them: `real_T`")
        .says("odd/stubs");
    project.write("odd/stubs/units.h", "typedef double real_T;\n");
    project.write("odd/stubs/board.h", "");
    import("--step go --input z").exits(2).says("`z` names no");
    import("--step go")
        .exits(0)
        .says("Inputs x\n")
        .says("Outputs y\n");
    project.write(
        "split/lag.c",
        "int held;\nvoid lag_update(int u[]) { held = u[1]; }\nvoid lag_outputs(void) {}\n",
    );
    project
        .chaincover("import split --input u --output u")
        .says("stepped by lag_outputs, lag_update")
        .says("the array `u` has no declared length")
        .says("seems to have no output");
    project.write(
        "classic/lamp.c",
        "#include \"simstruc.h\"\nboolean_T on, lit;\nvoid lamp(void) {}\nvoid MdlStart(void) {}\n\
         void MdlUpdate(int_T tid) {}\nvoid MdlOutputs(int_T tid) { lit = on; }\n",
    );
    project
        .chaincover("import classic")
        .exits(0)
        .says("Inputs on\n");
    let wrapper: String = project
        .read("classic/src/lib.rs")
        .split_whitespace()
        .collect();
    assert!(wrapper.contains("c::lamp();c::MdlStart();"), "{wrapper}");
    assert!(
        wrapper.contains("c::MdlOutputs(0);c::MdlUpdate(0);"),
        "{wrapper}"
    );
    project
        .chaincover("import nowhere")
        .exits(2)
        .says("could not read nowhere");
}
