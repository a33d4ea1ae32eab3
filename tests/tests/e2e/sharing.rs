//! Runs that share the work or the crate, and runs that end early.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use crate::files::{EXPECTED, FILE};
use crate::project::{Output, Project};

fn spawn(project: &Project, words: &str) -> Child {
    let mut command = project.chaincover_command(words);
    let command = command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

#[test]
fn shards_take_each_model_once() {
    let project = Project::fixture("layouts", "shards");
    let shard = |shard: &str| {
        let output = project.chaincover(&format!("-p several --json --shard {shard}"));
        let models = output.exits(0).models();
        let paths = models.iter().map(|model| model["path"].as_str().unwrap());
        paths.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        ["1/3", "2/3", "3/3"].map(shard),
        ["front::Wiper", "rear::Wiper", ""]
    );
    assert_eq!(project.generated_files().len(), 2);
    project
        .chaincover("check -p several --shard 2/2")
        .exits(0)
        .says("shard 2/2 has 1 of 2 models");
    for bad in ["0/2", "3/2", "2", "1/0"] {
        project
            .chaincover(&format!("--shard {bad}"))
            .exits(2)
            .says("expected K/N");
    }
}

#[test]
fn a_package_of_the_same_name_in_one_target_folder_is_not_taken_for_this_one() {
    let [first, second] = ["namesake", "namesake-2"].map(|name| Project::fixture("dimmer", name));
    second.replace("Cargo.toml", "namesake-2", "namesake");
    second.replace("src/lib.rs", "Dimmer", "Fader");
    first.chaincover("").exits(0).says("Summary Dimmer");
    second.chaincover("").exits(0).says("Summary Fader");
}

#[test]
fn runs_at_once_lose_nothing_of_each_other() {
    let project = Project::fixture("dimmer", "together");
    let runs = ["top", "bottom"].map(|end| spawn(&project, &format!("--property *{end}")));
    for run in runs {
        Output::from(run.wait_with_output().unwrap()).exits(0);
    }
    project.chaincover("check").exits(0).says("2 of 2");
    assert_eq!(project.generated_files(), [FILE]);
}

#[test]
fn a_kill_after_any_message_leaves_the_old_tests_or_the_new() {
    let project = Project::fixture("dimmer", "killed");
    let old = EXPECTED.replace("0..5", "0..9");
    project.chaincover("").exits(0);
    for lines in 0.. {
        project.write(FILE, &old);
        let mut run = spawn(&project, "-v");
        let mut messages = BufReader::new(run.stderr.take().unwrap()).lines();
        let has_ended = messages.by_ref().take(lines).count() < lines;
        run.kill().unwrap();
        run.wait().unwrap();
        let text = project.read(FILE);
        assert!(text == EXPECTED || text == old && !has_ended, "{text}");
        if has_ended {
            break;
        }
    }
}

#[test]
fn the_memory_limit_stops_the_search_and_keeps_the_stored_chain() {
    let project = Project::fixture("dimmer", "memory");
    project
        .chaincover("--memory-limit 1M")
        .exits(2)
        .says("the memory limit of 1 MiB was reached");
    project.chaincover("--memory-limit 4G").exits(0);
    project.chaincover("--memory-limit 1M --fresh").exits(2);
    assert_eq!(project.read(FILE), EXPECTED);
}
