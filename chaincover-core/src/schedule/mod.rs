//! Shares the work out among the engines, in rounds.
//!
//! Each round's turns follow from the store alone. They run on all cores against one snapshot, each for a counted
//! amount of [work](crate::work), and their findings are merged in the order of the engines. So the result is the same
//! on any number of cores. An engine's share shrinks while it gains nothing, and the search ends when none has gained
//! anything for long.

mod standing;
mod turn;

pub use turn::{Priority, Turn};

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use crate::problem::{Options, Progress};
use crate::store::Store;
use crate::work::{MILLISECOND, SECOND};
use standing::{Standing, patience};
use turn::{Ending, Grant, Report, Thread};

/// The work of all turns in one round.
const ROUND: u64 = 120 * MILLISECOND;
/// An engine's share is halved by its weight times this much work without a gain.
const HALF_LIFE: u64 = 150 * MILLISECOND;
/// The most work in a search of ordinary thoroughness, however much the engines still gain.
const MOST_WORK: u64 = 100 * SECOND;
/// An engine stops leading when others have gained after it has worked in vain for this long.
const LEAD: u64 = 3 * SECOND;
/// An engine takes longer to set up on a larger step. So beyond the first wave, its delay grows by as much again for
/// every so many expressions.
const FIRST_WAVE: u64 = 100;
const USUAL_SIZE: u64 = 50_000;
/// The memory for the solvers of all engines. One engine alone may take more.
const SOLVER_BYTES: usize = 400 << 20;
const POLL: Duration = Duration::from_millis(5);

/// An entry of the portfolio.
#[derive(Clone, Copy)]
pub struct Engine {
    pub name: &'static str,
    pub run: fn(&mut Turn),
    /// Whether the store has anything open that the engine works on.
    pub is_needed: fn(&Store) -> bool,
    /// The engine's share of the work at first, relative to the others'.
    pub weight: u64,
    /// The engine starts after this many milliseconds of the others' work, or when they have none to do.
    pub delay: u64,
}

struct Worker {
    engine: Engine,
    thread: Option<Thread>,
    priority: Priority,
    work: u64,
    /// The part of that work which its present thread has done, and the memory that the thread holds.
    own_work: u64,
    bytes: usize,
    /// The work of all engines after which it may start again, once it has been evicted.
    resumes_at: u64,
    /// The work since its last gain.
    fruitless: u64,
    /// The version of the store on which it last had nothing to do.
    waits_at: Option<u64>,
    is_finished: bool,
    gains: usize,
    time: Duration,
}

struct Scheduler<'a> {
    store: Arc<Store>,
    workers: Vec<Worker>,
    options: &'a Options,
    reports: (Sender<Report>, Receiver<Report>),
    reported: Option<Progress>,
    /// The work of all engines since the last gain.
    fruitless: u64,
}

/// Runs the engines until none is needed, the patience ends, or the stop is raised. `thoroughness` scales the patience.
pub fn run(store: Store, engines: &[Engine], thoroughness: f64, options: &Options) -> Store {
    let worker = |&engine: &Engine| Worker {
        engine,
        thread: None,
        work: 0,
        own_work: 0,
        bytes: 0,
        resumes_at: 0,
        fruitless: 0,
        priority: Priority::Ordinary,
        waits_at: None,
        is_finished: false,
        gains: 0,
        time: Duration::ZERO,
    };
    let mut scheduler = Scheduler {
        store: Arc::new(store),
        workers: engines.iter().map(worker).collect(),
        options,
        reports: mpsc::channel(),
        reported: None,
        fruitless: 0,
    };
    let _span = tracing::debug_span!("search", targets = scheduler.store.statuses.len()).entered();
    let system = &scheduler.store.problem.system;
    tracing::debug!(
        expressions = system.exprs.count(),
        variables = system.states.len()
    );
    while !options.stop.is_raised() {
        let turns = scheduler.next_turns(thoroughness * options.thoroughness.unwrap_or(1.0));
        if turns.is_empty() {
            break;
        }
        let reports = scheduler.take_turns(&turns);
        reports
            .into_iter()
            .for_each(|report| scheduler.merge(report));
        scheduler.evict();
        scheduler.report_progress();
    }
    for Worker {
        engine,
        work,
        gains,
        time,
        ..
    } in scheduler.workers.iter().filter(|it| it.work > 0)
    {
        tracing::info!(
            engine = engine.name,
            work_ms = work / MILLISECOND,
            clock_ms = time.as_millis(),
            gains
        );
    }
    Store::clone(&scheduler.store)
}

impl Scheduler<'_> {
    /// The engines of the next round, each with its work, the most first.
    fn next_turns(&self, thoroughness: f64) -> Vec<(usize, u64)> {
        let store = &*self.store;
        let total: u64 = self.workers.iter().map(|worker| worker.work).sum();
        let patience = thoroughness * patience(store);
        let is_quick = store.has(Store::is_gap);
        let is_patient = |worker: &Worker| {
            let times = if worker.priority == Priority::Leading {
                1.5
            } else {
                1.0
            };
            worker.priority == Priority::Essential && !is_quick
                || (self.fruitless as f64) < times * patience
                    && (total as f64) < thoroughness * MOST_WORK as f64
        };
        let is_ready = |(_, worker): &(usize, &Worker)| {
            !worker.is_finished
                && worker.waits_at != Some(store.version)
                && is_patient(worker)
                && (worker.engine.is_needed)(store)
        };
        let mut ready: Vec<(usize, &Worker)> =
            self.workers.iter().enumerate().filter(is_ready).collect();
        if store.is_exhausted {
            ready.clear();
        }
        let size = store.problem.system.exprs.count() as u64;
        let start = |worker: &Worker| match worker.thread {
            Some(_) => 0,
            None => {
                let later = worker.engine.delay.saturating_sub(FIRST_WAVE) * size / USUAL_SIZE;
                worker
                    .resumes_at
                    .max((worker.engine.delay + later) * MILLISECOND)
            }
        };
        let first = ready
            .iter()
            .map(|(_, worker)| start(worker))
            .min()
            .unwrap_or(0);
        ready.retain(|(_, worker)| start(worker) <= first.max(total));
        // Of several engines that would lead, an essential one does, or else the one that has worked least in vain.
        let leader = ready
            .iter()
            .filter(|(_, worker)| match worker.priority {
                Priority::Leading => worker.fruitless < self.fruitless + LEAD,
                priority => priority == Priority::Essential,
            })
            .min_by_key(|(_, worker)| {
                (worker.priority == Priority::Leading).then_some(worker.fruitless)
            })
            .map(|&(index, _)| index);
        let share = |(index, worker): (usize, &Worker)| {
            let weight = worker.engine.weight;
            let ordinary =
                1 + 1000 * weight * weight * HALF_LIFE / (weight * HALF_LIFE + worker.fruitless);
            (
                index,
                if Some(index) == leader {
                    u64::MAX
                } else {
                    ordinary
                },
            )
        };
        let mut turns: Vec<(usize, u64)> = ready.into_iter().map(share).collect();
        turns.sort_by_key(|&(_, share)| std::cmp::Reverse(share));
        // A turn that is longer than all others together would leave a core idle.
        let others: u64 = turns.iter().skip(1).map(|&(_, share)| share).sum();
        turns
            .iter_mut()
            .for_each(|(_, share)| *share = (*share).min(others.max(1)));
        let sum = others + turns.first().map_or(0, |&(_, share)| share);
        turns
            .into_iter()
            .map(|(index, share)| (index, ROUND * share / sum))
            .collect()
    }

    /// The reports of a round, in the order of the engines. After a stop, those that have not come are left out.
    fn take_turns(&mut self, turns: &[(usize, u64)]) -> Vec<Report> {
        let (mut reports, mut started) = (Vec::<Report>::new(), Vec::new());
        while reports.len() < turns.len() && !self.options.stop.is_raised() {
            if let Some(&(index, work)) = turns.get(started.len())
                && started.len() - reports.len() < rayon::current_num_threads()
            {
                started.push((index, Instant::now()));
                self.grant(index, work);
            } else if let Ok(report) = self.reports.1.recv_timeout(POLL) {
                let since = started.iter().filter(|(index, _)| *index == report.engine);
                self.workers[report.engine].time += since.map(|(_, start)| start.elapsed()).sum();
                reports.push(report);
            }
            let mut threads = self
                .workers
                .iter()
                .filter_map(|worker| worker.thread.as_ref());
            if threads.any(|thread| thread.stop.is_raised()) {
                self.options.stop.raise();
            }
        }
        reports.sort_by_key(|report| report.engine);
        reports
    }

    fn grant(&mut self, index: usize, work: u64) {
        let worker = &mut self.workers[index];
        if worker.thread.is_none() {
            worker.thread = turn::spawn(index, worker.engine, self.options, self.reports.0.clone());
        }
        worker.waits_at = Some(self.store.version);
        match &worker.thread {
            Some(thread) => {
                _ = thread.grants.send(Grant {
                    store: self.store.clone(),
                    work,
                })
            }
            None => self.options.stop.raise(),
        }
    }

    fn merge(
        &mut self,
        Report {
            engine,
            findings,
            work,
            bytes,
            priority,
            ending,
        }: Report,
    ) {
        let worker = &mut self.workers[engine];
        let spent = work - std::mem::replace(&mut worker.own_work, work);
        (worker.work, worker.bytes) = (worker.work + spent, bytes);
        worker.fruitless += spent;
        self.fruitless += spent;
        worker.priority = priority;
        match ending {
            Ending::Paused => worker.waits_at = None,
            Ending::Waiting => {}
            Ending::Finished => worker.is_finished = true,
            Ending::Panicked(payload) => std::panic::resume_unwind(payload),
        }
        if findings.is_empty() {
            return;
        }
        let before = Standing::of(&self.store);
        let store = Arc::make_mut(&mut self.store);
        findings
            .into_iter()
            .for_each(|finding| store.merge(finding));
        let after = Standing::of(store);
        let gain = after.gain_over(&before);
        if gain > 0.0 {
            tracing::debug!(engine = worker.engine.name, ?after);
            worker.fruitless = (worker.fruitless as f64 * (1.0 - gain)) as u64;
            self.fruitless = (self.fruitless as f64 * (1.0 - gain)) as u64;
            worker.gains += 1;
        }
    }

    /// While the solvers take too much memory, ends the engine that has held most for longest in vain. It starts anew
    /// when the search has gone on as long again, so on a large step the engines take turns.
    fn evict(&mut self) {
        let total: u64 = self.workers.iter().map(|worker| worker.work).sum();
        while self
            .workers
            .iter()
            .map(|worker| worker.bytes)
            .sum::<usize>()
            > SOLVER_BYTES
        {
            let is_large = |worker: &&mut Worker| worker.bytes > SOLVER_BYTES / 10;
            let large = Vec::from_iter(self.workers.iter_mut().filter(is_large));
            let is_alone = large.len() < 2;
            let evictable = large
                .into_iter()
                .filter(|worker| !is_alone && worker.priority != Priority::Essential);
            let waste = |worker: &&mut Worker| {
                worker.bytes as u128 * u128::from(worker.fruitless.min(worker.own_work))
            };
            let Some(worker) = evictable.max_by_key(waste) else {
                return;
            };
            tracing::debug!(evicted = worker.engine.name, worker.bytes);
            (worker.thread, worker.waits_at, worker.priority) = (None, None, Priority::Ordinary);
            (worker.own_work, worker.bytes, worker.resumes_at) = (0, 0, 2 * total);
        }
    }

    fn report_progress(&mut self) {
        let Some(callback) = &self.options.progress else {
            return;
        };
        let progress = self.store.progress();
        if self.reported.replace(progress) != Some(progress) {
            let (problem, chains) = (self.store.problem.clone(), self.store.suite.chains.clone());
            callback(
                progress,
                Arc::new(move || {
                    chains
                        .iter()
                        .map(|it| problem.export(it.run().to_chain()))
                        .collect()
                }),
            );
        }
    }
}
