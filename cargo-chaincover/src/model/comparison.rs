//! What `compare` found out about two models. Pairs are in the order of [`Comparison::models`].

use std::time::Duration;

use chaincover_core::compare::Observed;
use chaincover_core::entries::Entries;

use crate::model::coverage::Coverage;
use crate::model::run::Run;

pub struct Comparison {
    pub package: String,
    /// The paths of the two state types.
    pub models: [String; 2],
    /// The entry points of the first model.
    pub entries: Entries,
    pub tolerance: f64,
    pub verdict: Verdict,
    pub suite: Option<Suite>,
    /// The file of the back-to-back tests, relative to the package.
    pub file: Option<String>,
    pub warnings: Vec<String>,
    pub build_time: Duration,
    pub search_time: Duration,
}

pub enum Verdict {
    /// Proved: the outputs agree on every run.
    Equal,
    Different(Difference),
    /// The models agree on all runs of up to `depth` steps.
    Undecided {
        depth: usize,
        reason: String,
    },
}

pub struct Difference {
    /// The models agree on all steps but the last. If the run has no steps, only one model's `init` returns.
    pub run: Run,
    /// Proved: no shorter run shows a difference.
    pub shortest: bool,
    /// What each model does on the last step.
    pub results: [String; 2],
    /// The output fields that differ. Empty where a model panics.
    pub fields: Vec<Observed>,
}

/// Chains that cover the branches of both models.
pub struct Suite {
    pub chains: Vec<Run>,
    /// Proved: no smaller suite covers the same branches.
    pub minimal: bool,
    pub branches: [Coverage; 2],
}
