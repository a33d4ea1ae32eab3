//! What is known of a model after a search, all of it confirmed on the natively compiled code.

use chaincover_core::search::Position;

use crate::cover;
use crate::harness::Fault;
use crate::model::Model;
use crate::run::Run;

pub const NO_STEP: &str = "the constraints allow no step from an initial state";

#[derive(Default)]
pub struct Findings {
    pub chains: Vec<Run>,
    pub lower_bound: usize,
    pub minimal: bool,
    pub goals: Vec<Goal>,
    pub coverage: cover::Results,
    pub panics: Vec<Failure>,
    /// Each with its name.
    pub false_invariants: Vec<(String, Failure)>,
    /// Why stored tests fail on today's code, where the code is not at fault.
    pub stale: Vec<String>,
    /// Why stored back-to-back tests fail, each with the command that writes them.
    pub stale_comparisons: Vec<String>,
    /// Proved: the constraints allow no first step, so the model has no run.
    pub allows_no_step: bool,
    /// What could be neither proved nor refuted, and is no finding.
    pub notes: Vec<String>,
}

pub struct Goal {
    pub name: String,
    pub status: Status,
}

pub enum Status {
    Covered(Position),
    /// It holds on every reachable state.
    Proved,
    /// With its place in a chain, if it has one.
    Violated(Option<Position>, Failure),
    Unreachable(String),
    Undecided(String),
    /// No stored test covers it. Nothing is known of other runs.
    Uncovered(String),
}

/// A run that shows something wrong at its end.
pub struct Failure {
    pub run: Run,
    /// Proved: no shorter run shows the same.
    pub shortest: bool,
    /// Both are empty where nothing panics.
    pub message: String,
    pub location: String,
    /// It is undefined behaviour, which a test need not notice.
    pub is_undefined: bool,
}

impl Failure {
    /// Not known to be the shortest.
    pub fn new(model: &Model, run: Run, message: &str, location: &str) -> Self {
        let location = model.harness.package.relative(location);
        Self {
            run,
            shortest: false,
            message: message.to_owned(),
            location,
            is_undefined: false,
        }
    }
}

impl Findings {
    /// Some verdict says that a thing happens on no run.
    pub fn has_proofs(&self) -> bool {
        let structural = self.coverage.findings.iter().map(|it| &it.status);
        let mut statuses = self.goals.iter().map(|goal| &goal.status).chain(structural);
        statuses.any(|status| matches!(status, Status::Proved | Status::Unreachable(_)))
    }

    /// For an invariant that `run` happens to refute. One that is known to be false keeps its counterexample.
    pub fn add_false_invariant(&mut self, model: &Model, run: &Run, fault: &Fault) {
        if self
            .false_invariants
            .iter()
            .all(|(name, _)| *name != fault.item)
        {
            let failure = Failure::new(
                model,
                run.prefix(fault.step),
                &fault.message,
                &fault.location,
            );
            self.false_invariants.push((fault.item.clone(), failure));
        }
    }

    /// Unless one in the same place, or by the same run, is known.
    pub fn add_panic(&mut self, panic: Failure) {
        let differs = |known: &Failure| known.location != panic.location && known.run != panic.run;
        if self.panics.iter().all(differs) {
            self.panics.push(panic);
        }
    }

    pub fn all_is_well(&self) -> bool {
        self.panics.is_empty()
            && !self.allows_no_step
            && self.coverage.shortfalls().is_empty()
            && self.stale.is_empty()
            && self.stale_comparisons.is_empty()
            && self.false_invariants.is_empty()
            && self.goals.iter().all(|goal| goal.status.is_good())
    }
}

impl Status {
    pub fn is_good(&self) -> bool {
        matches!(self, Self::Covered(_) | Self::Proved)
    }

    pub fn word(&self) -> &'static str {
        match self {
            Self::Covered(_) => "covered",
            Self::Proved => "proved",
            Self::Violated(..) => "violated",
            Self::Unreachable(_) => "unreachable",
            Self::Undecided(_) => "undecided",
            Self::Uncovered(_) => "uncovered",
        }
    }

    pub fn position(&self) -> Option<Position> {
        match self {
            Self::Covered(position) => Some(*position),
            Self::Violated(position, _) => *position,
            _ => None,
        }
    }
}
