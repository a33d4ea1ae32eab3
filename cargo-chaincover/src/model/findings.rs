//! What is known of a model after a search or a replay of its tests, confirmed on the natively compiled code.

use crate::model::coverage::Coverage;
use crate::model::run::Run;
use crate::model::status::{Failure, Status};

#[derive(Default)]
pub struct Findings {
    pub chains: Vec<Run>,
    pub lower_bound: usize,
    pub minimal: bool,
    pub goals: Vec<Goal>,
    pub coverage: Coverage,
    pub panics: Vec<Failure>,
    /// Each false invariant's name and counterexample.
    pub false_invariants: Vec<(String, Failure)>,
    /// Why stored tests fail on today's code, where the code is not at fault.
    pub stale: Vec<String>,
    /// Why stored back-to-back tests fail, each with the command that writes them.
    pub stale_comparisons: Vec<String>,
    /// Proved: the constraints allow no first step, so the model has no run.
    pub allows_no_step: bool,
    /// Remarks that are not findings, such as what could be neither proved nor refuted.
    pub notes: Vec<String>,
}

pub struct Goal {
    pub name: String,
    pub status: Status,
}

impl Findings {
    /// Whether any goal is proved or unreachable, which is a claim about all runs.
    pub fn has_proofs(&self) -> bool {
        let structural = self.coverage.goals.iter().map(|it| &it.status);
        let mut statuses = self.goals.iter().map(|goal| &goal.status).chain(structural);
        statuses.any(|status| matches!(status, Status::Proved | Status::Unreachable(_)))
    }

    /// An invariant that is known to be false keeps its first counterexample.
    pub fn add_false_invariant(&mut self, name: String, failure: Failure) {
        if self
            .false_invariants
            .iter()
            .all(|(known, _)| *known != name)
        {
            self.false_invariants.push((name, failure));
        }
    }

    /// Adds `panic`, unless one in the same place or from the same run is known.
    pub fn add_panic(&mut self, panic: Failure) {
        let differs = |known: &Failure| known.location != panic.location && known.run != panic.run;
        if self.panics.iter().all(differs) {
            self.panics.push(panic);
        }
    }
}
