//! What `compare` found out about two models. Pairs are in the order of [`Comparison::models`].

use std::time::Duration;

use chaincover_core::compare::Observed;
use chaincover_core::entries::Entries;

use crate::model::coverage::Coverage;
use crate::model::run::Run;

pub struct Comparison {
    pub package: String,
    /// Their paths.
    pub models: [String; 2],
    /// The first model's.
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
    /// Proved.
    Equal,
    Different(Difference),
    /// They agree on all runs of up to `depth` steps.
    Undecided {
        depth: usize,
        reason: String,
    },
}

pub struct Difference {
    /// The models agree on all its steps but the last. Without steps, only one of them starts.
    pub run: Run,
    /// Proved.
    pub shortest: bool,
    /// What each does on the last step.
    pub results: [String; 2],
    /// Those that differ. None does where a model panics.
    pub fields: Vec<Observed>,
}

/// Chains that cover the branches of both models.
pub struct Suite {
    pub chains: Vec<Run>,
    /// Proved.
    pub minimal: bool,
    pub branches: [Coverage; 2],
}
