//! The search's entry points, each run under [`supervise`]. Abandoned work returns what is known without it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::problem::Chains;
use crate::problem::{Options, Outcome, Proof};
use crate::search::{self, Inquiry, Resumed, Start, Trigger};
use crate::stop::{Threads, supervise};
use crate::system::{Expr, System};

pub fn run<T: Send + 'static>(
    options: &Options,
    work: impl FnOnce(&Options) -> T + Send + 'static,
) -> Option<T> {
    let own = options.clone();
    supervise(&options.stop, Threads::Parallel, move || work(&own))
}

pub fn prove(system: &System, bad: Vec<Expr>, inquiry: Inquiry, options: &Options) -> Vec<Proof> {
    if bad.is_empty() {
        return Vec::new();
    }
    let (system, count) = (system.clone(), bad.len());
    run(options, move |options| {
        search::prove(&system, &bad, inquiry, options)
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

/// An abandoned search gives the last suite that it reported.
pub fn search(system: &System, start: Start, options: &Options) -> (Outcome, Resumed) {
    let last = Arc::new(Mutex::new(None::<Chains>));
    let (kept, shown) = (last.clone(), options.progress.clone());
    let watched = Options {
        progress: Some(Arc::new(move |progress, chains: Chains| {
            *lock(&kept) = Some(chains.clone());
            shown.iter().for_each(|show| show(progress, chains.clone()));
        })),
        ..options.clone()
    };
    let (own, prefix_failed) = (system.clone(), start.prefix.is_some());
    run(&watched, move |options| {
        search::resume(&own, &start, options)
    })
    .unwrap_or_else(|| {
        let chains = lock(&last).take().map_or_else(Vec::new, |chains| chains());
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
