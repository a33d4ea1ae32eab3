//! Where the tool cannot do its job it exits with 2, names the cause, and writes nothing wrong.

use crate::project::{Project, repository};

#[test]
fn bad_flags_and_settings_are_named() {
    let project = Project::fixture("dimmer", "usage");
    for (words, complaint) in [
        ("--engine magic", "possible values: auto, bmc, explicit"),
        ("--time-limit soon", "expected a number of seconds"),
        ("-p nothing", "no package `nothing`; it has `dimmer`"),
        (
            "--features nothing",
            "no selected package has the feature `nothing`",
        ),
        ("--manifest-path nothing/Cargo.toml", "does not exist"),
        ("--model Lamp", "no model `Lamp`; the models are `Dimmer`"),
        (
            "--property stops* --property starts*",
            "no property matches `starts*`",
        ),
        (
            "--bin nothing",
            "no selected package has the binary `nothing`",
        ),
        (
            "--workspace --exclude dimer",
            "`--exclude dimer` leaves out nothing",
        ),
        ("--property [", "invalid glob `[`"),
    ] {
        project.chaincover(words).exits(2).says(complaint);
    }
    let manifest = project.read("Cargo.toml");
    let set = |setting| {
        project.write(
            "Cargo.toml",
            &format!("{manifest}\n[package.metadata.chaincover]\n{setting}\n"),
        )
    };
    for (setting, complaint) in [
        ("time_limit = 3", "unknown field `time_limit`"),
        ("bound = \"far\"", "key `bound`"),
    ] {
        set(setting);
        project
            .chaincover("")
            .exits(2)
            .says("[package.metadata.chaincover]")
            .says(complaint);
    }
    assert!(project.generated_files().is_empty());

    set("property = [\"*top\"]");
    assert_eq!(
        project.chaincover("--json").exits(0).models()[0]["length"],
        6
    );
    assert_eq!(
        project.chaincover("--json --property *").exits(0).models()[0]["length"],
        7
    );
}

#[test]
fn the_message_for_a_crate_without_a_model_shows_one_that_works() {
    let project = Project::fixture("dimmer", "empty");
    project.chaincover("").exits(0);
    project.write("src/lib.rs", "");
    let output = project
        .chaincover("")
        .exits(2)
        .says("found no model in `dimmer`");
    assert!(project.generated_files().is_empty());
    project.write(
        "src/lib.rs",
        &output.stderr[output.stderr.find("#[chaincover::state]").unwrap()..],
    );
    project.chaincover("").exits(0).says("1 chain, 2 steps");
}

#[test]
fn a_workspace_carries_on_past_a_package_that_does_not_compile() {
    let project = Project::fixture("layouts", "compile-error");
    project.replace("featured/src/lib.rs", "Fan(u8)", "Fan(Speed)");
    let output = project
        .chaincover("-p f* --json")
        .exits(2)
        .says("cannot find type `Speed`")
        .says("--> featured/src/lib.rs:3");
    assert_eq!(output.json()["errors"][0]["package"], "featured");
    assert_eq!(
        project.generated_files(),
        ["firmware/tests/chaincover/watchdog.rs"]
    );
}

#[test]
fn a_crate_carries_on_past_models_that_cannot_be_tested() {
    let project = Project::fixture("trouble", "trouble");
    let output = project
        .chaincover("--model Aborts --model Grows --model Idle --model Latch --json")
        .exits(2);
    assert_eq!(output.json()["errors"].as_array().unwrap().len(), 3);
    assert_eq!(
        project.generated_files(),
        [output.models()[0]["file"].as_str().unwrap()]
    );
    output
        .says("the analysis of `Aborts` disagrees with its native run")
        .says("cannot analyse `Grows`")
        .says("--> src/grows.rs:7")
        .says("has no step function");
    project
        .chaincover("--model Hangs --replay-timeout 2")
        .exits(2)
        .says("still ran after 2s");
}

#[test]
fn a_version_mismatch_is_named() {
    let project = Project::fixture("dimmer", "version");
    let (library, macros) = (
        repository().join("chaincover"),
        repository().join("chaincover-macros"),
    );
    let manifest = format!(
        "[package]\nname = \"chaincover\"\nversion = \"99.0.0\"\nedition = \"2024\"\n\
         [lib]\npath = {:?}\n[dependencies]\nchaincover-macros = {{ path = {macros:?} }}\n",
        library.join("src/lib.rs")
    );
    project.write("later/Cargo.toml", &manifest);
    project.replace("Cargo.toml", &format!("{library:?}"), "\"later\"");
    project
        .chaincover("-p dimmer")
        .exits(0)
        .says("uses chaincover 99.0.0, but this is cargo-chaincover");
}

#[cfg(unix)]
#[test]
fn a_native_run_that_hangs_ends_with_the_tool() {
    use std::process::{Command, Stdio};
    use std::time::{Duration, Instant};
    use std::{fs, thread};

    let project = Project::fixture("trouble", "ctrl-c");
    let sign = project.path("hanging");
    for signal in ["INT", "TERM", "KILL"] {
        let mut tool = project
            .chaincover_command("-q --model Hangs")
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        while !sign.exists() && tool.try_wait().unwrap().is_none() {
            thread::sleep(Duration::from_millis(20));
        }
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", tool.id())])
            .status()
            .unwrap();
        let output = crate::project::Output::from(tool.wait_with_output().unwrap());
        if signal == "INT" {
            output.exits(2).says("interrupted");
        }
        let (file, start) = (fs::File::open(&sign).unwrap(), Instant::now());
        while file.try_lock().is_err() {
            assert!(start.elapsed().as_secs() < 30, "it outlives SIG{signal}");
            thread::sleep(Duration::from_millis(20));
        }
        fs::remove_file(&sign).unwrap();
    }
}
