//! Chains on a model whose state is a global. The tests run in parallel, as a user's would.

use crate::{assert_mentions, failure};
use chaincover::{Chain, assume, chain};
use std::process::Command;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::{env, fmt, process};

static COUNT: AtomicU8 = AtomicU8::new(0);

#[chaincover::state]
#[derive(Default)]
struct Counter;

impl fmt::Debug for Counter {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "count \"{}\"", COUNT.load(Relaxed))
    }
}

#[chaincover::input]
enum Event {
    Count,
    Panic,
    Exit(i32),
}

#[chaincover::step]
fn step(_: &mut Counter, event: &Event) {
    print!("the model prints, with no line break");
    match event {
        Event::Count => _ = COUNT.fetch_add(1, Relaxed),
        Event::Panic => panic!("on \\ request"),
        Event::Exit(code) => {
            eprintln!("last words");
            process::exit(*code)
        }
    }
}

#[chaincover::property]
fn second_step(counter: &mut Counter, event: &Event) {
    assume!(COUNT.load(Relaxed) == 1);
    step(counter, event);
    assert_eq!(COUNT.load(Relaxed), 2);
}

#[chaincover::final_state]
fn counted_three(_: &Counter) -> bool {
    COUNT.load(Relaxed) == 3
}

fn counted(times: usize) -> Chain<Counter> {
    let mut chain = chain!(Counter);
    chain.isolate();
    for _ in 0..times {
        chain.step(Event::Count);
    }
    chain
}

#[test]
fn every_run_starts_from_pristine_globals() {
    for _ in 0..2 {
        let mut chain = counted(1);
        chain.step(Event::Count).covers("isolation::second_step");
        chain.step(Event::Count);
        chain.finish();
    }
    assert_eq!(COUNT.load(Relaxed), 0);
}

#[test]
fn it_works_with_any_flags_of_the_test_runner() {
    for flags in [&["--test-threads=1"][..], &["--nocapture", "--exact"]] {
        let output = Command::new(env::current_exe().unwrap())
            .arg("isolation::every_run_starts_from_pristine_globals")
            .args(flags)
            .output();
        let stdout = String::from_utf8(output.unwrap().stdout).unwrap();
        assert_mentions(&stdout, &["1 passed; 0 failed"]);
    }
}

#[test]
fn failures_cross_the_process_boundary() {
    let mut chain = counted(2);
    chain.step(Event::Panic).covers("isolation::second_step");
    let expected = [
        "step 2: property `isolation::second_step` is not triggered",
        "step 2: function `isolation::step` panics\n  message: on \\ request",
        "isolation.rs:",
        "state: count \"2\"",
    ];
    assert_mentions(&failure(|| chain.finish()), &expected);
}

#[test]
fn a_process_that_dies_fails_at_its_step() {
    for (before, code) in [(0, 0), (1, 7), (37, 7)] {
        let mut chain = counted(before);
        chain.step(Event::Exit(code));
        chain.step(Event::Count).covers("isolation::second_step");
        let expected = [
            &format!("step {before}: the model crashes"),
            "last words",
            &format!("input: Event::Exit({code})"),
            "`isolation::second_step` is not reached",
        ];
        assert_mentions(&failure(|| chain.finish()), &expected);
    }
}
