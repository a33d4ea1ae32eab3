//! The core's entry points: IR files in, a model and its best suite or its proofs out.
//!
//! Every claim leaves the core through here, and only after an audit of the encoding against the compiled model.

mod doubt;
mod gaps;
pub(crate) mod supervised;

pub use crate::encode::Model;
pub use crate::refusal::Refusal;
pub use gaps::encode;

use crate::audit::Compiled;
use crate::problem::{Chain, Options, Outcome, Proof, Verdict};
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::search::{Resumed, Start, Trigger};
use crate::system::{Expr, System, Var};

pub struct Analysis {
    pub model: Model,
    pub outcome: Outcome,
    pub resumed: Resumed,
    /// Proved: the constraints allow no first step.
    pub allows_no_step: bool,
}

pub struct Verification {
    pub model: Model,
    /// One per property.
    pub proofs: Vec<Proof>,
    /// One per property. A trigger is sought only for the properties that hold.
    pub triggers: Vec<Trigger>,
    /// Proved: the constraints allow no first step.
    pub allows_no_step: bool,
}

/// The best suite, and a verdict on every goal.
pub fn search(
    mut model: Model,
    start: Start,
    compiled: &dyn Compiled,
    options: &Options,
) -> Analysis {
    let (mut outcome, mut resumed) = supervised::search(&model.system, start, options);
    let is_idle = outcome.chains.is_empty() && allows_no_step(&model.system, options);
    if is_idle || outcome.claims_something() {
        model.audit(runs_of(&outcome), compiled, options);
    }
    if let Some(doubt) = &model.doubt {
        resumed.shortest_after_prefix = false;
        doubt.weaken_outcome(&mut outcome);
    }
    Analysis {
        allows_no_step: is_idle && model.doubt.is_none(),
        model,
        outcome,
        resumed,
    }
}

/// The best suite's chains alone. Chains without verdicts claim nothing, so they need no audit.
pub fn chains(model: &Model, start: Start, options: &Options) -> (Vec<Chain>, Resumed) {
    let (outcome, resumed) = supervised::search(&model.system, start, options);
    (outcome.chains, resumed)
}

/// Whether each property holds on every run, and whether any run triggers it.
pub fn verify(mut model: Model, compiled: &dyn Compiled, options: &Options) -> Verification {
    let is_idle = allows_no_step(&model.system, options);
    let mut proofs = supervised::verify(model.system.clone(), model.steps_taken.clone(), options);
    let holding: Vec<usize> = (0..proofs.len())
        .filter(|&goal| proofs[goal] == Proof::Holds)
        .collect();
    let mut triggers = vec![Trigger::Unknown; proofs.len()];
    let mut known: Vec<Chain> = failing_runs(&proofs).collect();
    for (&goal, trigger) in holding.iter().zip(supervised::triggers(
        &model.system,
        holding.clone(),
        options,
    )) {
        if let Trigger::By(run) = &trigger {
            known.push(run.clone());
        }
        triggers[goal] = trigger;
    }
    model.audit(known, compiled, options);
    if let Some(doubt) = &model.doubt {
        proofs
            .iter_mut()
            .for_each(|proof| doubt.weaken_proof(proof));
    }
    Verification {
        allows_no_step: is_idle && model.doubt.is_none(),
        model,
        proofs,
        triggers,
    }
}

/// Proved: the constraints forbid every input in every initial state.
pub(crate) fn allows_no_step(system: &System, options: &Options) -> bool {
    if system.allowed == Expr::TRUE {
        return false;
    }
    let mut system = system.clone();
    let answer = supervised::run(options, move |options| {
        let allowed = (system.exprs).substitute(&[system.allowed], |_, var, _| match var {
            Var::State(index) => Some(system.states[index as usize].init),
            _ => None,
        });
        let first_step = [system.parameters.valid, system.inputs.valid, allowed[0]];
        Oracle::new(options).solve(&system.exprs, &first_step, FIRST_STEP_CONFLICTS)
    });
    answer == Some(Answer::Unsat)
}

/// A small budget is enough, since contradictory constraints are mostly easy to refute.
const FIRST_STEP_CONFLICTS: u64 = 10_000;

/// The chains and the counterexamples.
pub(crate) fn runs_of(outcome: &Outcome) -> Vec<Chain> {
    let mut runs = outcome.chains.clone();
    runs.extend(outcome.verdicts.iter().filter_map(|verdict| match verdict {
        Verdict::Violated { counterexample, .. } => Some(counterexample.run.clone()),
        _ => None,
    }));
    runs.extend(failing_runs(&outcome.faults).chain(failing_runs(&outcome.hints)));
    runs
}

fn failing_runs(proofs: &[Proof]) -> impl Iterator<Item = Chain> {
    (proofs.iter().filter_map(Proof::counterexample)).map(|found| found.run.clone())
}
