//! How to search, and when to stop.

use std::sync::Arc;

use super::{Chain, Stop};

/// A callback that gets the figures and the chains of each better suite.
pub type ProgressCallback = Arc<dyn Fn(Progress, &[&Chain]) + Send + Sync>;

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
    pub progress: Option<ProgressCallback>,
}

impl Options {
    /// Passes a better suite to the progress callback, if there is one.
    pub fn report<'a>(&self, progress: Progress, chains: impl IntoIterator<Item = &'a Chain>) {
        if let Some(callback) = &self.progress {
            callback(progress, &Vec::from_iter(chains));
        }
    }
}

/// The figures of the best suite so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub covered: usize,
    pub goals: usize,
    pub length: usize,
    pub lower_bound: usize,
}
