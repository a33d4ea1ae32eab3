//! Holds the work on one model to `--time-limit` and `--memory-limit`, and to Ctrl-C.
//!
//! The search's [`Stop`] is raised a little before a limit, so that the engines can wind up and their claims can be
//! checked. At the limit the work is abandoned, whatever the engines are doing.

use std::cell::Cell;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use chaincover_core::search::Stop;

use crate::build::settings::Settings;
use crate::support::interrupt;
use crate::support::memory::{self, Size};

/// How often the limits are checked. Memory grows by a few megabytes at most in this time.
const POLL: Duration = Duration::from_millis(3);
/// How often the memory that engines have freed is handed back.
const BETWEEN_TRIMS: Duration = Duration::from_secs(2);
/// Winding up gets these shares of the limits. Its time is at most [`WINDING_UP`] more than the earlier phases took,
/// since a model that is slow to encode is also slow to replay and to audit.
const TIME_RESERVE: f64 = 0.2;
const MEMORY_RESERVE: f64 = 0.1;
const WINDING_UP: Duration = Duration::from_secs(3);
/// How long work may go on after the time limit. Writing the results then still fits within one second.
const OVERTIME: Duration = Duration::from_millis(400);
/// The factor by which one allocation may take the process beyond the memory limit.
const OVERDRAFT: f64 = 1.05;

/// The time and memory left for one model. All phases of its work share them; builds between phases do not count.
pub struct Limits {
    time: Cell<Option<Duration>>,
    spent: Cell<Duration>,
    memory: Option<Size>,
}

/// Why work was cut short.
#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    Interrupt,
    Time,
    /// The limit that was reached, or `None` if the system ran out of memory.
    Memory(Option<Size>),
}

impl std::fmt::Display for Cut {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Interrupt => f.write_str("the run was interrupted"),
            Self::Time => f.write_str("the time limit was reached"),
            Self::Memory(Some(limit)) => write!(f, "the memory limit of {limit} was reached"),
            Self::Memory(None) => f.write_str("the system has no more memory"),
        }
    }
}

impl Limits {
    pub fn new(settings: &Settings) -> Result<Self> {
        ensure!(
            settings.memory_limit.is_none() || memory::in_use().is_some(),
            "this system does not say how much memory a process takes\n\
             help: use `--time-limit` in place of `--memory-limit`"
        );
        Ok(Self {
            time: Cell::new(settings.time_limit.map(|seconds| seconds.0)),
            spent: Cell::default(),
            memory: settings.memory_limit,
        })
    }

    /// Runs `work` with a `share` of the remaining time held back for later phases.
    pub fn saving<T>(&self, share: f64, work: impl FnOnce() -> T) -> T {
        let saved = self.time.get().unwrap_or_default().mul_f64(share);
        self.time.set(self.time.get().map(|left| left - saved));
        let result = work();
        self.time.set(self.time.get().map(|left| left + saved));
        result
    }

    /// Runs one phase, which must heed `stop`. Says what cut it short, if anything did.
    pub fn enforce<T>(&self, stop: &Stop, work: impl FnOnce() -> T) -> (T, Option<Cut>) {
        memory::trim();
        let ceiling = self
            .memory
            .map_or(usize::MAX, |it| (it.bytes * OVERDRAFT) as usize);
        memory::CEILING.store(ceiling, Ordering::Relaxed);
        let mut watch = Watch {
            stop,
            start: Instant::now(),
            time: self.time.get(),
            winding_up: WINDING_UP + self.spent.get(),
            memory: self.memory,
            interrupted: None,
            cut: None,
        };
        watch.look();
        let result = thread::scope(|scope| {
            let ((_working, finished), watch) = (mpsc::channel::<()>(), &mut watch);
            scope.spawn(move || {
                let mut trimmed = Instant::now();
                while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    watch.look();
                    if trimmed.elapsed() >= BETWEEN_TRIMS {
                        memory::trim();
                        trimmed = Instant::now();
                    }
                }
            });
            work()
        });
        self.spent.set(self.spent.get() + watch.start.elapsed());
        self.time.set(
            watch
                .time
                .map(|left| left.saturating_sub(watch.start.elapsed())),
        );
        let was_denied = memory::WAS_DENIED.swap(false, Ordering::Relaxed);
        let cut = watch
            .cut
            .or((was_denied || stop.is_raised()).then_some(Cut::Memory(self.memory)))
            .or(stop.has_hurried().then_some(Cut::Time));
        (result, cut)
    }
}

struct Watch<'a> {
    stop: &'a Stop,
    start: Instant,
    time: Option<Duration>,
    winding_up: Duration,
    memory: Option<Size>,
    interrupted: Option<Instant>,
    cut: Option<Cut>,
}

impl Watch<'_> {
    fn look(&mut self) {
        if interrupt::check().is_err() {
            let since = self.interrupted.get_or_insert_with(Instant::now).elapsed();
            self.cut_short(Cut::Interrupt, since >= WINDING_UP);
        }
        let elapsed = self.start.elapsed();
        if let Some(limit) = self.time {
            self.stop
                .note_used((100.0 * elapsed.div_duration_f64(limit)) as u8);
        }
        if let Some(limit) = self.time
            && elapsed >= limit - limit.mul_f64(TIME_RESERVE).min(self.winding_up)
        {
            self.cut_short(Cut::Time, elapsed >= limit.saturating_add(OVERTIME));
        }
        if let Some(limit) = self.memory
            && let Some(used) = memory::in_use().map(|used| used as f64)
            && used >= limit.bytes * (1.0 - MEMORY_RESERVE)
        {
            self.cut_short(Cut::Memory(Some(limit)), used >= limit.bytes);
        }
    }

    fn cut_short(&mut self, cut: Cut, is_overdue: bool) {
        self.cut.get_or_insert(cut);
        match is_overdue {
            true => self.stop.abandon(),
            false => self.stop.raise(),
        }
    }
}
