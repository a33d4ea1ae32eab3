//! How to search, and when to stop.

use std::sync::Arc;

use super::Chain;
use crate::entries::Source;
use crate::goals::Structural;
use crate::stop::Stop;

/// Spells out the chains of a suite, which is worth doing only if they are needed.
pub type Chains = Arc<dyn Fn() -> Vec<Chain> + Send + Sync>;

/// A callback that gets the figures and the chains of the best suite whenever the figures change.
pub type ProgressCallback = Arc<dyn Fn(Progress, Chains) + Send + Sync>;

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

/// How to encode. The project's tests force the ways that only large models would take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Auto,
    Frugal,
    Sampled,
}

/// The model's code, for the engine that runs it, and the goals that its probes stand for.
pub struct Code {
    pub source: Arc<Source>,
    pub structural: Vec<Structural>,
}

#[derive(Clone, Default)]
pub struct Options {
    pub engine: Engine,
    pub solver: SolverKind,
    pub encoding: Encoding,
    /// The paper's reachability bound. Without one the search deepens by itself.
    pub bound: Option<usize>,
    /// What a further chain costs, in steps. Without it, fewer chains beat any number of steps.
    pub reset_cost: Option<u64>,
    /// A factor for how long the search goes on without a gain, and for how long in all.
    pub thoroughness: Option<f64>,
    pub stop: Stop,
    pub code: Option<Arc<Code>>,
    pub progress: Option<ProgressCallback>,
}

/// The figures of the best suite so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub covered: usize,
    pub goals: usize,
    pub length: usize,
    /// A bound that will still hold at the end of the search.
    pub lower_bound: usize,
    /// How many violations, panics and false hints have been found.
    pub failures: usize,
}
