//! How to search, and when to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    #[default]
    Auto,
    /// The paper's method, on SAT alone.
    Bmc,
    Explicit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SolverKind {
    #[cfg_attr(not(feature = "cadical"), default)]
    Varisat,
    #[cfg(feature = "cadical")]
    #[default]
    Cadical,
}

#[derive(Clone, Default)]
pub struct Options {
    pub engine: Engine,
    pub solver: SolverKind,
    /// The paper's reachability bound. Without one the search deepens by itself.
    pub bound: Option<usize>,
    /// What a further chain costs, in steps. Without it, fewer chains beat any number of steps.
    pub reset_cost: Option<u64>,
    pub stop: Stop,
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

/// Raised from outside, by a time limit or Ctrl-C. The search then returns the best that it has.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The best suite so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub covered: usize,
    pub goals: usize,
    pub length: usize,
    pub lower_bound: usize,
}
