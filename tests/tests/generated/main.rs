//! The command's claims about generated programs, held against brute force on their compiled code.
//!
//! `docs/testing.md` has the method, and the settings for a long run.

mod batch;
mod claims;
mod generate;
mod oracle;
mod print;
mod program;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../e2e/project.rs"]
mod project;
mod settings;
mod tally;
mod tool;

use std::sync::Mutex;
use std::thread;

use settings::Settings;
use tally::Tally;

/// A run that lacks one of these has dull programs, or a tool that decides too little.
const EXPECTED: [(&str, &str); 17] = [
    ("verify", "proved"),
    ("verify", "violated"),
    ("verify", "unreachable"),
    ("verify", "shortest run"),
    ("generate", "covered"),
    ("generate", "violated"),
    ("generate", "unreachable"),
    ("generate", "shortest run"),
    ("generate", "panic"),
    ("generate", "free of panics"),
    ("generate", "false invariant"),
    ("generate", "minimal, 5 steps or more"),
    ("branches", "covered"),
    ("branches", "unreachable"),
    ("compare", "equal"),
    ("compare", "different"),
    ("compare", "shortest run"),
];

#[test]
fn no_claim_about_a_generated_program_is_false() {
    let settings = Settings::from_environment();
    let (tally, programs) = (check_all(&settings), settings.programs());
    println!("{tally}");
    let failed = &tally.failed_seeds;
    assert!(
        failed.is_empty(),
        "{} of {programs} programs fail, with the seeds {failed:?}",
        failed.len()
    );
    if settings.is_representative() {
        for (command, kind) in EXPECTED {
            assert!(tally.has(command, kind), "{command} never gave: {kind}");
        }
    }
}

/// On all cores.
fn check_all(settings: &Settings) -> Tally {
    let seeds = &settings.seeds;
    let batches = (seeds.start / batch::SIZE..seeds.end.div_ceil(batch::SIZE)).map(|number| {
        (number * batch::SIZE).max(seeds.start)..((number + 1) * batch::SIZE).min(seeds.end)
    });
    let (batches, total) = (Mutex::new(batches), Mutex::new(Tally::default()));
    let next_batch = || batches.lock().unwrap().next();
    thread::scope(|scope| {
        for worker in 0..thread::available_parallelism().map_or(1, usize::from) {
            let total = &total;
            scope.spawn(move || {
                while let Some(seeds) = next_batch() {
                    let tally = batch::check(seeds.clone(), settings, worker);
                    println!("seeds {seeds:?}: {} fail", tally.failed_seeds.len());
                    total.lock().unwrap().add(tally);
                }
            });
        }
    });
    total.into_inner().unwrap()
}
