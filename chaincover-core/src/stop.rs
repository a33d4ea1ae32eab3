//! Ends work early, whether or not the work cooperates.
//!
//! A stop comes in two stages. Once it is *raised*, the engines wind up and return the best that they have. If they
//! take too long over that, it is *abandoned*: [`supervise`] stops waiting, and the work unwinds from its next
//! [charge](crate::work), which frees its memory. So code that never looks at its stop is still held to the limit.

use std::cell::OnceCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const RAISED: u8 = 1;
const ABANDONED: u8 = 2;

const POLL: Duration = Duration::from_millis(10);
/// How long abandoned work gets to unwind, and to hand over what it can.
const UNWINDING: Duration = Duration::from_millis(200);

thread_local! {
    /// Set on the threads of [`supervise`], and on those of the engines.
    static OWN_STOP: OnceCell<Stop> = const { OnceCell::new() };
}

/// A shared signal to end work early, which a limit or Ctrl-C raises.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    stage: Arc<AtomicU8>,
    is_patient: bool,
    /// The percentage of the time limit that is used up, and that from which this handle counts as raised.
    used: Arc<AtomicU8>,
    share: Option<u8>,
    has_hurried: Arc<AtomicBool>,
}

/// The panic payload with which abandoned work unwinds.
struct Abandonment;

impl Stop {
    pub fn raise(&self) {
        self.stage.fetch_max(RAISED, Ordering::Relaxed);
    }

    pub fn abandon(&self) {
        self.stage.store(ABANDONED, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.stage.load(Ordering::Relaxed) > u8::from(self.is_patient) || self.is_past_share()
    }

    fn is_past_share(&self) -> bool {
        let is_past = self.share.is_some_and(|share| self.used() >= share);
        if is_past {
            self.has_hurried.store(true, Ordering::Relaxed);
        }
        is_past
    }

    /// Whether any work has found its [early](Self::early) stop raised.
    pub fn has_hurried(&self) -> bool {
        self.has_hurried.load(Ordering::Relaxed)
    }

    pub(crate) fn is_abandoned(&self) -> bool {
        self.stage.load(Ordering::Relaxed) == ABANDONED
    }

    pub(crate) fn govern_this_thread(&self) {
        OWN_STOP.with(|slot| _ = slot.set(self.clone()));
    }

    /// The same stop for work that is part of winding up: it counts as raised only once it is abandoned.
    pub fn patient(&self) -> Self {
        Self {
            is_patient: true,
            share: None,
            ..self.clone()
        }
    }

    /// The same stop for work that must leave time to later work: it is raised once this percentage is used.
    pub fn early(&self, share: u8) -> Self {
        Self {
            share: Some(share),
            ..self.clone()
        }
    }

    /// The percentage of the time limit that is used up.
    pub fn used(&self) -> u8 {
        self.used.load(Ordering::Relaxed)
    }

    pub fn note_used(&self, percent: u8) {
        self.used.fetch_max(percent, Ordering::Relaxed);
    }
}

/// The stop of the supervised work that this thread belongs to.
pub fn of_this_thread() -> Option<Stop> {
    OWN_STOP.try_with(|own| own.get().cloned()).ok()?
}

pub(crate) fn unwind_if_abandoned() {
    if of_this_thread().is_some_and(|stop| stop.is_abandoned()) && !std::thread::panicking() {
        panic::resume_unwind(Box::new(Abandonment));
    }
}

/// Gives nothing if `work` unwinds because it is abandoned. Any other panic goes on.
pub fn unless_abandoned<T>(work: impl FnOnce() -> T) -> Option<T> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Abandonment>() => None,
        Err(payload) => panic::resume_unwind(payload),
    }
}

/// The threads that supervised work runs on.
#[derive(Clone, Copy)]
pub enum Threads {
    /// As many threads as rayon's global pool has.
    Parallel,
    /// One thread with a large stack, since symbolic execution recurses as the model's calls do.
    Recursive,
}

/// Runs `work` on threads of its own. Gives nothing if it is abandoned, or if the system has no thread to spare.
pub fn supervise<T: Send + 'static>(
    stop: &Stop,
    threads: Threads,
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    let (count, stack_bytes) = match threads {
        Threads::Parallel => (rayon::current_num_threads(), 8 << 20),
        Threads::Recursive => (1, 512 << 20),
    };
    let own = stop.clone();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(count)
        .stack_size(stack_bytes)
        .start_handler(move |_| own.govern_this_thread())
        .build()
        .inspect_err(|_| stop.abandon())
        .ok()?;
    let (sender, results) = mpsc::channel();
    pool.spawn(move || _ = sender.send(panic::catch_unwind(AssertUnwindSafe(work))));
    let result = loop {
        let is_last_wait = stop.is_abandoned();
        match results.recv_timeout(if is_last_wait { UNWINDING } else { POLL }) {
            Err(RecvTimeoutError::Timeout) if !is_last_wait => {}
            result => break result.ok()?,
        }
    };
    unless_abandoned(|| result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_is_never_charged_is_left_behind() {
        let (stop, (_release, blocked)) = (Stop::default(), mpsc::channel::<()>());
        stop.abandon();
        let result = supervise(&stop, Threads::Parallel, move || blocked.recv());
        assert_eq!(result, None);
    }

    #[test]
    fn a_patient_stop_waits_for_abandonment() {
        let stop = Stop::default();
        stop.raise();
        assert!(stop.is_raised() && !stop.patient().is_raised());
        stop.abandon();
        assert!(stop.patient().is_raised());
    }
}
