//! An engine's side of the scheduler: its thread, and its way to the store.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use fastrand::Rng;

use super::Engine;
use crate::problem::{Options, Problem, Run};
use crate::simulate::Simulator;
use crate::stop::Stop;
use crate::store::{Finding, Store};
use crate::suite::{Demand, shrink_run};
use crate::{stop, work};

/// Expressions are walked by recursion in places, and a step can be many thousands of operations deep.
const STACK_BYTES: usize = 128 << 20;

/// Leave to do so much more work, on this snapshot.
pub struct Grant {
    pub store: Arc<Store>,
    pub work: u64,
}

pub struct Report {
    pub engine: usize,
    pub findings: Vec<Finding>,
    /// The work of the engine's thread over all its turns.
    pub work: u64,
    /// The memory that its solvers hold now.
    pub bytes: usize,
    pub priority: Priority,
    pub ending: Ending,
}

/// How well an engine has found the model to suit it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    Ordinary,
    /// It should get as much work as all others together, and half as much patience again.
    Leading,
    /// It should also run to its own end, however long it gains nothing.
    Essential,
}

/// Why a turn ended.
pub enum Ending {
    Paused,
    /// The engine has nothing to do until the store changes.
    Waiting,
    Finished,
    Panicked(Box<dyn std::any::Any + Send>),
}

/// What an engine and its pauses share.
struct Mailbox {
    store: Arc<Store>,
    findings: Vec<Finding>,
    is_waiting: bool,
    priority: Priority,
    /// A stop for part of the engine's work, and the test for a store that makes that work needless.
    watch: Option<(Stop, Box<Test>)>,
}

type Test = dyn Fn(&Store) -> bool;

/// What an engine runs with. It may be paused wherever it does [work], and then sees a newer store.
pub struct Turn {
    pub problem: Arc<Problem>,
    pub options: Options,
    /// A seed for random numbers, which no other engine has.
    pub seed: u64,
    mailbox: Rc<RefCell<Mailbox>>,
    simulator: Simulator,
}

impl Turn {
    /// The store as it was at the start of the round, with this engine's own findings since.
    pub fn store(&self) -> Arc<Store> {
        self.mailbox.borrow().store.clone()
    }

    pub fn simulator(&self) -> Simulator {
        self.simulator.clone()
    }

    pub fn post(&self, finding: Finding) {
        let mailbox = &mut *self.mailbox.borrow_mut();
        // Only the scheduler's versions can be compared with each other.
        let (version, store) = (mailbox.store.version, Arc::make_mut(&mut mailbox.store));
        store.merge(finding.clone());
        store.version = version;
        mailbox.findings.push(finding);
    }

    /// Replays a run, and posts it as a witness of what it hits.
    pub fn show(&mut self, run: Run) {
        let run = self.simulator.replay(run);
        self.post(Finding::Witness(run));
    }

    /// Replays chains, and offers them to the suite.
    pub fn offer(&mut self, chains: impl IntoIterator<Item = Run>) {
        let chains = chains
            .into_iter()
            .map(|run| self.simulator.replay(run))
            .collect();
        self.post(Finding::Suite(chains));
    }

    /// Shrinks chains with about so much work in all, and offers them. Each keeps the aims that those before it miss.
    pub fn offer_shrunk(&mut self, chains: Vec<Run>, work: u64) {
        let (each, mut owed) = (
            work / chains.len().max(1) as u64,
            self.problem.set_of(0..self.problem.aim_count()),
        );
        let (simulator, mut rng) = (&mut self.simulator, Rng::with_seed(work));
        let shrunk = Vec::from_iter(chains.into_iter().map(|chain| {
            let demand = Demand {
                targets: simulator.replay(chain.clone()).hits() & &owed,
                is_chain: true,
            };
            owed.difference_with(&demand.targets);
            shrink_run(simulator, &chain, &demand, each, &mut rng)
        }));
        self.offer(shrunk);
    }

    /// Options whose stop is raised once a new store `is_outdated`. They replace those of the last call.
    pub fn options_until(&self, is_outdated: impl Fn(&Store) -> bool + 'static) -> Options {
        let stop = Stop::default();
        self.mailbox.borrow_mut().watch = Some((stop.clone(), Box::new(is_outdated)));
        Options {
            stop,
            ..self.options.clone()
        }
    }

    pub fn set_priority(&self, priority: Priority) {
        self.mailbox.borrow_mut().priority = priority;
    }

    /// Rests until the store is newer than `version`.
    pub fn wait(&self, version: u64) {
        while self.store().version <= version {
            self.mailbox.borrow_mut().is_waiting = true;
            work::pause();
            stop::unwind_if_abandoned();
        }
    }
}

/// An engine's thread, which works only on grants. It unwinds when this is dropped, and reports nothing more.
pub struct Thread {
    pub grants: Sender<Grant>,
    /// Raised if the thread has been refused memory.
    pub stop: Stop,
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.stop.abandon();
    }
}

pub fn spawn(
    engine: usize,
    Engine { name, run, .. }: Engine,
    options: &Options,
    reports: Sender<Report>,
) -> Option<Thread> {
    let ((sender, grants), stop) = (mpsc::channel(), Stop::default());
    let options = Options {
        stop: stop.clone(),
        progress: None,
        ..options.clone()
    };
    let body = move || {
        let Ok(Grant { store, work }) = grants.recv() else {
            return;
        };
        options.stop.govern_this_thread();
        let (problem, simulator) = (store.problem.clone(), (*store.simulator).clone());
        let mailbox = Rc::new(RefCell::new(Mailbox {
            store,
            findings: Vec::new(),
            is_waiting: false,
            priority: Priority::Ordinary,
            watch: None,
        }));
        work::pause_with(pause(
            engine,
            work,
            mailbox.clone(),
            grants,
            reports.clone(),
        ));
        let mut turn = Turn {
            problem,
            options,
            seed: engine as u64,
            mailbox,
            simulator,
        };
        let ending = match panic::catch_unwind(AssertUnwindSafe(|| {
            stop::unless_abandoned(|| run(&mut turn))
        })) {
            Ok(_) if turn.options.stop.is_raised() => return,
            Ok(_) => Ending::Finished,
            Err(payload) => Ending::Panicked(payload),
        };
        let findings = std::mem::take(&mut turn.mailbox.borrow_mut().findings);
        _ = reports.send(Report {
            engine,
            findings,
            work: work::done(),
            bytes: 0,
            priority: Priority::Ordinary,
            ending,
        });
    };
    thread::Builder::new()
        .name(name.to_owned())
        .stack_size(STACK_BYTES)
        .spawn(body)
        .ok()?;
    Some(Thread {
        grants: sender,
        stop,
    })
}

fn pause(
    engine: usize,
    mut due: u64,
    mailbox: Rc<RefCell<Mailbox>>,
    grants: Receiver<Grant>,
    reports: Sender<Report>,
) -> work::Pause {
    let mut is_dismissed = false;
    Box::new(move |work| {
        let mailbox = &mut *mailbox.borrow_mut();
        // Work beyond a grant is paid back from the next ones.
        while !is_dismissed && (work >= due || mailbox.is_waiting) {
            let ending = if std::mem::take(&mut mailbox.is_waiting) {
                Ending::Waiting
            } else {
                Ending::Paused
            };
            _ = reports.send(Report {
                engine,
                findings: std::mem::take(&mut mailbox.findings),
                work,
                bytes: work::held(),
                priority: mailbox.priority,
                ending,
            });
            let grant = grants.recv().ok();
            if let Some((stop, is_outdated)) = &mailbox.watch
                && grant.as_ref().is_none_or(|grant| is_outdated(&grant.store))
            {
                stop.raise();
            }
            let Some(grant) = grant else {
                (is_dismissed, due) = (true, 0);
                break;
            };
            (mailbox.store, due) = (grant.store, due.min(work) + grant.work);
        }
        due
    })
}
