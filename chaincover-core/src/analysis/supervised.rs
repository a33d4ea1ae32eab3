//! The search's entry points, each run under [`supervise`]. Abandoned work returns what is known without it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::search::{self, Chain, Options, Outcome, Proof, Resumed, Start, Trigger};
use crate::stop::{Threads, supervise};
use crate::system::{Expr, System};

/// After copying a suite that an engine reports, wait this many times as long, so that copying takes little of the
/// time.
const TIME_PER_COPY: u32 = 50;

pub fn run<T: Send + 'static>(
    options: &Options,
    work: impl FnOnce(&Options) -> T + Send + 'static,
) -> Option<T> {
    let own = options.clone();
    supervise(&options.stop, Threads::Parallel, move || work(&own))
}

pub fn prove(system: &System, bad: Vec<Expr>, options: &Options) -> Vec<Proof> {
    if bad.is_empty() {
        return Vec::new();
    }
    let (system, count) = (system.clone(), bad.len());
    run(options, move |options| {
        search::prove(&system, &bad, options)
    })
    .unwrap_or_else(|| vec![Proof::stopped(); count])
}

pub fn verify(system: System, steps_taken: Vec<Option<Expr>>, options: &Options) -> Vec<Proof> {
    let count = system.goals.len();
    run(options, move |options| {
        search::verify(&system, &steps_taken, options)
    })
    .unwrap_or_else(|| vec![Proof::stopped(); count])
}

pub fn triggers(system: &System, goals: Vec<usize>, options: &Options) -> Vec<Trigger> {
    let (system, count) = (system.clone(), goals.len());
    run(options, move |options| {
        search::triggers(&system, &goals, options)
    })
    .unwrap_or_else(|| vec![Trigger::Unknown; count])
}

/// An abandoned search gives the last suite that an engine reported.
pub fn search(system: &System, start: Start, options: &Options) -> (Outcome, Resumed) {
    let last = Arc::new(Mutex::new(Vec::new()));
    let (kept, shown, next_copy) = (
        last.clone(),
        options.progress.clone(),
        Mutex::new(Instant::now()),
    );
    let watched = Options {
        progress: Some(Arc::new(move |progress, chains: &[&Chain]| {
            let start = Instant::now();
            if start >= *lock(&next_copy) {
                let copy = chains.iter().copied().cloned().collect();
                *lock(&kept) = copy;
                *lock(&next_copy) = start + start.elapsed() * TIME_PER_COPY;
            }
            shown.iter().for_each(|show| show(progress, chains));
        })),
        ..options.clone()
    };
    let (own, prefix_failed) = (system.clone(), start.prefix.is_some());
    run(&watched, move |options| {
        search::resume(&own, &start, options)
    })
    .unwrap_or_else(|| {
        let chains = std::mem::take(&mut *lock(&last));
        let resumed = Resumed {
            prefix_failed,
            ..Resumed::default()
        };
        (search::salvage(system, chains, options), resumed)
    })
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
