//! Shares the work out among the engines, in rounds.
//!
//! Each round's turns follow from the store alone. They run on all cores against one snapshot, each for a counted
//! amount of [work](crate::work), and their findings are merged in the order of the engines. So the result is the same
//! on any number of cores. An engine's share shrinks while it gains nothing, and the search ends when none has gained
//! anything for long.

mod turn;

pub use turn::{Priority, Turn};

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use crate::problem::{Options, Progress};
use crate::stop::Stop;
use crate::store::Store;
use crate::work::{MILLISECOND, SECOND};
use turn::{Ending, Grant, Report};

/// The work of all turns in one round.
const ROUND: u64 = 120 * MILLISECOND;
/// An engine's share is halved by its weight times this much work without a gain.
const HALF_LIFE: u64 = 150 * MILLISECOND;
/// The most work in a search of ordinary thoroughness, however much the engines still gain.
const MOST_WORK: u64 = 100 * SECOND;
/// The work without a gain after which open goals are given up.
const PATIENCE: u64 = 36 * SECOND;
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
    grants: Option<Sender<Grant>>,
    priority: Priority,
    work: u64,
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
    /// The engines' own stop, which is abandoned when the search ends.
    stop: Stop,
    reports: (Sender<Report>, Receiver<Report>),
    reported: Option<Progress>,
    /// The work of all engines since the last gain.
    fruitless: u64,
}

/// Runs the engines until none is needed, the patience ends, or the stop is raised. `thoroughness` scales the patience.
pub fn run(store: Store, engines: &[Engine], thoroughness: f64, options: &Options) -> Store {
    let worker = |&engine: &Engine| Worker {
        engine,
        grants: None,
        work: 0,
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
        stop: Stop::default(),
        reports: mpsc::channel(),
        reported: None,
        fruitless: 0,
    };
    let _span = tracing::debug_span!("search", targets = scheduler.store.statuses.len()).entered();
    tracing::debug!(expressions = scheduler.store.problem.system.exprs.count());
    while !options.stop.is_raised() {
        let turns = scheduler.next_turns(thoroughness * options.thoroughness.unwrap_or(1.0));
        if turns.is_empty() {
            break;
        }
        let reports = scheduler.take_turns(&turns);
        reports
            .into_iter()
            .for_each(|report| scheduler.merge(report));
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

impl Drop for Scheduler<'_> {
    fn drop(&mut self) {
        self.stop.abandon();
    }
}

impl Scheduler<'_> {
    /// The engines of the next round, each with its work, the most first.
    fn next_turns(&self, thoroughness: f64) -> Vec<(usize, u64)> {
        let store = &*self.store;
        let total: u64 = self.workers.iter().map(|worker| worker.work).sum();
        let patience = thoroughness * patience(store);
        let is_patient = |worker: &Worker| {
            let times = if worker.priority == Priority::Leading {
                1.5
            } else {
                1.0
            };
            worker.priority == Priority::Essential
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
        let least_delay = ready
            .iter()
            .map(|(_, worker)| worker.engine.delay)
            .min()
            .unwrap_or(0);
        ready.retain(|(_, worker)| {
            worker.work > 0 || worker.engine.delay <= least_delay.max(total / MILLISECOND)
        });
        // Of several engines that would lead, the first in the portfolio does.
        let leader = ready
            .iter()
            .find(|(_, worker)| worker.priority > Priority::Ordinary)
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
            // An engine was refused a thread or memory.
            if self.stop.is_raised() {
                self.options.stop.raise();
            }
        }
        reports.sort_by_key(|report| report.engine);
        reports
    }

    fn grant(&mut self, index: usize, work: u64) {
        let worker = &mut self.workers[index];
        if worker.grants.is_none() {
            let options = Options {
                stop: self.stop.clone(),
                progress: None,
                ..self.options.clone()
            };
            worker.grants = turn::spawn(index, worker.engine, options, self.reports.0.clone());
        }
        worker.waits_at = Some(self.store.version);
        match &worker.grants {
            Some(grants) => {
                _ = grants.send(Grant {
                    store: self.store.clone(),
                    work,
                })
            }
            None => self.stop.raise(),
        }
    }

    fn merge(
        &mut self,
        Report {
            engine,
            findings,
            work,
            priority,
            ending,
        }: Report,
    ) {
        let worker = &mut self.workers[engine];
        let spent = work - std::mem::replace(&mut worker.work, work);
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

/// How much work without a gain ends the search. Once every goal is decided, that goes by what is still at stake.
fn patience(store: &Store) -> f64 {
    let Standing {
        steps,
        lower_bound,
        sought,
        ..
    } = Standing::of(store);
    let gap = (steps - lower_bound) as f64 / steps.max(1) as f64;
    let stakes = match store.has(Store::is_pending) || sought > 0 && store.problem.aim_count() == 0
    {
        true => 1.0,
        false => (10.0 * gap).clamp(if sought > 0 { 0.2 } else { 0.05 }, 0.35),
    };
    stakes * PATIENCE as f64
}

/// The figures by which an engine's findings are judged.
#[derive(Debug)]
struct Standing {
    sought: usize,
    unfitted: usize,
    chains: usize,
    steps: usize,
    lower_bound: usize,
    /// The steps by which the witnesses of failures may be too long.
    excess: u64,
}

impl Standing {
    fn of(store: &Store) -> Self {
        let count = |test| store.targets(test).count_ones(..);
        let excess = |target: usize| {
            let status = &store.statuses[target];
            status
                .witness
                .as_ref()
                .map_or(0, |(_, steps)| *steps as u64 - status.fewest)
        };
        Self {
            sought: count(Store::is_sought),
            unfitted: count(Store::is_unfitted),
            chains: store.suite.chains.len(),
            steps: store.suite.steps(),
            lower_bound: store.lower_bound(store.suite.chains.len()),
            excess: store.targets(Store::wants_shorter).ones().map(excess).sum(),
        }
    }

    /// From 0 to 1. A decided target or a chain less counts in full, and so does a tenth of the gap to a bound.
    fn gain_over(&self, before: &Self) -> f64 {
        let gaps = |it: &Self| {
            [
                it.steps.saturating_sub(it.lower_bound) as f64,
                it.excess as f64,
            ]
        };
        let closed = gaps(before)
            .into_iter()
            .zip(gaps(self))
            .map(|(old, new)| 10.0 * (old - new) / old.max(1.0));
        match self.sought < before.sought
            || self.unfitted < before.unfitted
            || self.chains < before.chains
        {
            true => 1.0,
            false => closed.fold(0.0, f64::max).min(1.0),
        }
    }
}
