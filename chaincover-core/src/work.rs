//! Counts each thread's work and memory, and lets that count pause or end the thread.
//!
//! The few primitives that all engines are built on call [`charge`]: expressions, gates, clauses, evaluation and graph
//! search. So an engine is plain code, and is still paused at the same point on every run. The unit is about a
//! nanosecond of a slow core.

use std::cell::{Cell, RefCell};

use crate::stop;

pub const MILLISECOND: u64 = 1_000_000;
pub const SECOND: u64 = 1000 * MILLISECOND;

/// Gets the work done so far, may block, and returns the count at which it is to be called again.
pub type Pause = Box<dyn FnMut(u64) -> u64>;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
    static DUE: Cell<u64> = const { Cell::new(0) };
    static HELD: Cell<usize> = const { Cell::new(0) };
    static PAUSE: RefCell<Option<Pause>> = const { RefCell::new(None) };
}

/// Counts work. Unwinds if this thread's work has been [abandoned](stop).
#[inline]
pub fn charge(work: usize) {
    if add(work) {
        pause();
        stop::unwind_if_abandoned();
    }
}

/// As [`charge`], for a callback from foreign code, which must not unwind.
pub fn charge_in_callback(work: usize) {
    if add(work) {
        pause();
    }
}

/// Returns whether a pause is due.
#[inline]
fn add(work: usize) -> bool {
    DONE.set(DONE.get() + work as u64);
    DONE.get() >= DUE.get()
}

/// Pauses now, whether or not that is due.
#[cold]
pub fn pause() {
    DUE.set(PAUSE.with_borrow_mut(|pause| match pause {
        Some(pause) => pause(done()),
        None => done() + MILLISECOND,
    }));
}

pub fn pause_with(pause: Pause) {
    PAUSE.set(Some(pause));
}

pub fn done() -> u64 {
    DONE.get()
}

/// The memory that this thread's [`Holding`]s stand for.
pub fn held() -> usize {
    HELD.get()
}

/// An estimate of the memory that something large takes. Unlike a measurement, it is the same on every run.
#[derive(Default)]
pub struct Holding(usize);

impl Holding {
    pub fn set(&mut self, bytes: usize) {
        HELD.set((HELD.get() + bytes).saturating_sub(std::mem::replace(&mut self.0, bytes)));
    }
}

impl Drop for Holding {
    fn drop(&mut self) {
        self.set(0);
    }
}

/// A point in this thread's count of work.
#[derive(Clone, Copy)]
pub struct Deadline(u64);

impl Deadline {
    pub fn after(work: u64) -> Self {
        Self(done().saturating_add(work))
    }

    pub fn has_passed(self) -> bool {
        done() >= self.0
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;
    use crate::stop::{Stop, Threads, supervise};

    #[test]
    fn work_that_ignores_its_stop_unwinds_and_frees_what_it_holds() {
        let (stop, (held, freed)) = (Stop::default(), mpsc::channel::<()>());
        let own = stop.clone();
        let result = supervise(&stop, Threads::Parallel, move || {
            let _held = held;
            own.abandon();
            (0..u64::MAX).for_each(|_| charge(1));
        });
        assert_eq!((result, freed.recv()), (None, Err(mpsc::RecvError)));
    }
}
