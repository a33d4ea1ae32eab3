//! Each export is read by a program of the kind that it is meant for.

use serde_json::json;

use crate::project::Project;

fn export(project: &Project, words: &str) -> String {
    project
        .chaincover(&format!("export --format {words}"))
        .exits(0)
        .stdout
}

#[test]
fn the_c_and_rust_benches_pass_and_catch_a_fault() {
    let project = Project::fixture("press", "benches");
    export(&project, "c -o bench");
    let program = project.path("bench/main");
    let program = program.to_str().unwrap();
    let compile = |compiler, flags: &[&str]| {
        let common = ["-Wall", "-Wextra", "-Werror", "bench/main.c", "-o", program];
        project
            .program(compiler, &[flags, &common].concat())
            .exits(0);
    };
    compile("cc", &["-std=c99", "-pedantic"]);
    project
        .program(program, &[])
        .exits(0)
        .says("passed 8 steps");
    project
        .program(program, &["faulty"])
        .exits(1)
        .says("output.force differs at step 6");
    compile("c++", &["-xc++", "-DPRESS_BENCH_TOLERANCE=0.02"]);
    project.program(program, &["faulty"]).exits(0);

    export(&project, "rust -o bench");
    let test = "[[test]]\nname = \"target\"\npath = \"bench/target.rs\"\n\n[dependencies]";
    project.replace("Cargo.toml", "[dependencies]", test);
    project
        .cargo("test --test target")
        .exits(0)
        .says("1 passed");
    project.replace("src/lib.rs", "f64::from(*float)", "0.5");
    project
        .cargo("test --test target")
        .exits(101)
        .says("step: 6, signal: \"output.force\"");

    // With nothing to expect and no `init`, and with nothing but `core`.
    let project = Project::fixture("dimmer", "bare-benches");
    export(&project, "c --expect none -o bench.h");
    project.write("use.c", "#include \"bench.h\"\n");
    let flags = "-std=c99 -pedantic -Wall -Wextra -Werror -ffreestanding -c use.c";
    project
        .program("cc", &flags.split(' ').collect::<Vec<_>>())
        .exits(0);
    export(&project, "rust --expect none -o bench.rs");
    project.write("use.rs", "#![no_std]\npub mod bench;\n");
    project
        .program(
            "rustc",
            &["--crate-type=lib", "--edition=2018", "-Dwarnings", "use.rs"],
        )
        .exits(0);
}

#[test]
fn tables_hold_every_kind_of_signal() {
    let project = Project::fixture("press", "tables");
    project.chaincover("").exits(0);
    let committed = project.read("tests/chaincover/press.rs");
    let document = project
        .chaincover("export --format json --period 0.01")
        .exits(0)
        .json();
    let chains = document["chains"].as_array().unwrap();
    let heavy = chains
        .iter()
        .position(|it| it["init"]["heavy"] == true)
        .unwrap();
    assert_eq!(document["period"].to_string(), "0.01");
    assert_eq!(chains[heavy]["inputs"][0], "Wait");
    assert_eq!(chains[heavy]["expected"][6]["output.motion"], "Ahead");
    assert_eq!(
        chains[heavy]["expected"][0]["output.last.Some.0"],
        json!(null)
    );
    assert_eq!(
        chains[heavy]["covers"],
        json!([{"step": 6, "property": "heavy_pushes_ahead"}])
    );

    export(&project, "csv --period 0.1 -o tables/");
    let wide = format!("{},{}", i64::MIN, u128::MAX - 1);
    assert_eq!(
        project.read(&format!("tables/press_bench_{}.csv", 1 - heavy)),
        format!(
            "time,init.heavy,input,input.Push.float,input.Push.type,output.motion,output.last,\
             output.last.Some.0,output.force,output.int,output.größe\n0,0,1,2.5,-3,-1,1,-1,NaN,{wide}\n"
        )
    );
    let table = project.read(&format!("tables/press_bench_{heavy}.csv"));
    assert_eq!(
        table.lines().nth(4).unwrap(),
        format!("0.3,1,0,0.0,0,0,0,0,-Inf,{wide}")
    );
    let both = export(&project, "csv");
    assert!(
        both.starts_with("time,chain,") && both.contains("\n7,1,"),
        "{both}"
    );

    // What `export` writes, `--prefix` reads.
    for (index, chain) in chains.iter().enumerate() {
        let words = format!("--fresh --json --prefix tables/press_bench_{index}.csv");
        let first = &project.chaincover(&words).exits(0).models()[0]["chains"][0];
        assert_eq!(
            (&first["init"], &first["inputs"]),
            (&chain["init"], &chain["inputs"])
        );
    }
    project.write("tests/chaincover/press.rs", &committed);

    let dump = export(&project, &format!("vcd --chain {heavy} --period 0.02"));
    for part in [
        "$timescale 1 ms $end",
        "$var wire 8 v11 state.waited $end",
        "bx v3\n",
        "#40\nb11 v11\n#60\n",
        "1g0\n#140\n",
    ] {
        assert!(dump.contains(part), "no `{part}` in {dump}");
    }
}

#[test]
fn the_committed_chain_is_exported_and_no_other() {
    let project = Project::fixture("dimmer", "committed");
    project
        .chaincover("export --format csv")
        .exits(0)
        .says("searched for")
        .says("input: 0 Up, 1 Down");
    assert!(project.generated_files().is_empty());

    project.chaincover("").exits(0);
    let file = "tests/chaincover/dimmer.rs";
    project.replace(
        file,
        "chain.finish()",
        "chain.step(Knob::Down);\nchain.finish()",
    );
    let table = export(&project, "csv");
    assert!(
        table.starts_with("time,input,state.level\n") && table.ends_with("\n7,1,4\n"),
        "{table}"
    );

    project.replace("src/lib.rs", "level == 5 &&", "level == 4 && false &&");
    project
        .chaincover("export --format c")
        .exits(0)
        .says("do not cover `stops_at_top`");
    project.replace("src/lib.rs", "Down", "Lower");
    project
        .chaincover("export --format c")
        .exits(2)
        .says("are out of date");
}

#[test]
fn usage_errors_are_named() {
    let project = Project::fixture("dimmer", "export-errors");
    for (words, message) in [
        ("--period 0", "the period must be"),
        ("--chain 1", "there is no chain 1"),
        ("--json", "`--json` takes standard output"),
        ("--junit out.xml", "`--junit` does not apply to `export`"),
        (
            "-o src/lib.rs/table.csv",
            "could not write src/lib.rs/table.csv",
        ),
    ] {
        project
            .chaincover(&format!("export --format csv {words}"))
            .exits(2)
            .says(message);
    }
    for (format, file) in [("c", "own/dimmer_bench.h"), ("rust", "own/dimmer_bench.rs")] {
        let words = format!("export --format {format} -o own/");
        project.chaincover(&words).exits(0);
        project.chaincover(&words).exits(0).says(file);
        project.write(file, "// Mine.\n");
        project.chaincover(&words).exits(2).says("left alone");
        assert_eq!(project.read(file), "// Mine.\n");
    }
    let model = project.read("src/lib.rs");
    project.write(
        "src/lib.rs",
        &format!("pub mod a {{\n{model}}}\npub mod b {{\n{model}}}"),
    );
    project
        .chaincover("export --format csv")
        .exits(2)
        .says("`a::Dimmer`, `b::Dimmer`");
    export(&project, "csv -o all");
    assert_eq!(
        project.read("all/a_dimmer_bench.csv"),
        project.read("all/b_dimmer_bench.csv")
    );
}

#[test]
fn abc_needs_as_many_frames_as_the_chain_has_steps() {
    let depth = |project: &Project, words: &str| {
        export(project, &format!("aiger -o problem.aig {words}"));
        project.program("berkeley-abc", &["-c", "read problem.aig; bmc3 -F 20"])
    };
    let examples = Project::examples("aiger");
    depth(&examples, "-p cruise").says("asserted in frame 11.");
    // Its properties span several steps.
    depth(&examples, "-p bootloader").says("asserted in frame 10.");
    // One argument of `init` covers either property, and none covers both.
    let press = Project::fixture("press", "aiger-press");
    depth(&press, "--property heavy*").says("asserted in frame 7.");
    depth(&press, "").says("No output asserted");
}

#[test]
fn graphviz_reads_the_tour_and_the_distances() {
    let project = Project::fixture("dimmer", "graph");
    export(&project, "dot -o tour.dot");
    project
        .program("dot", &["-Tplain", "tour.dot"])
        .exits(0)
        .says("stops_at_top");
    let graph = project.read("tour.dot");
    let (bottom, top) = ("p0", "p1");
    for edge in [
        format!("start -> {bottom} [label=1,"),
        format!("{bottom} -> {top} [label=6,"),
        format!("{top} -> end [label=0,"),
        format!("start -> {top} [xlabel=6]"),
        format!("{top} -> {bottom} [xlabel=6]"),
    ] {
        assert!(graph.contains(&edge), "no `{edge}` in {graph}");
    }
}
