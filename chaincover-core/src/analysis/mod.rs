//! The core's entry points: IR files in, a model and its best suite or its proofs out.
//!
//! Every claim leaves the core through here, and only after an audit of the encoding against the compiled model.

mod abstraction;
mod deepening;
mod doubt;
mod gaps;
mod ranges;
mod sampled;
pub mod speed;
pub(crate) mod supervised;

pub use crate::encode::Model;
pub use crate::refusal::{Refusal, Remedy};
pub use crate::sample::Interpreted;
pub use deepening::Purpose;

use std::sync::Arc;

use crate::audit::Compiled;
use crate::encode::{Depths, TIME_SHARE, unwritten_behind};
use crate::entries::Source;
use crate::problem::{Chain, Code, Encoding, Options, Outcome, Proof, Verdict};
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

/// The largest percentage of a time limit that is held back for winding up.
const MOST_RESERVE: u8 = 25;
/// Winding up gets so many times the time that the encoding took.
const RESERVE_PER_ENCODING: u8 = 3;

/// The model as a transition system, as deep as its runs need.
pub fn encode(source: &Source, purpose: Purpose, options: &Options) -> Result<Model, Refusal> {
    if options.encoding == Encoding::Sampled && purpose != Purpose::Equivalence {
        return sampled::model(
            source,
            Refusal::new("the encoder is switched off", ""),
            options,
        );
    }
    let mut model = match deepening::encode(source, purpose, Depths::default(), options) {
        Err(obstacle)
            if obstacle.remedy == Some(Remedy::Sampling) && purpose != Purpose::Equivalence =>
        {
            return sampled::model(source, obstacle, options);
        }
        Err(refusal) if refusal.remedy == Some(Remedy::StandardLibrary) => {
            return encode(
                &source.with_standard_library().ok_or(refusal)?,
                purpose,
                options,
            );
        }
        encoded => encoded?,
    };
    if purpose != Purpose::Search {
        model.warn_of_gaps();
    }
    Ok(model)
}

/// The best suite, and a verdict on every goal.
pub fn search(
    mut model: Model,
    start: Start,
    compiled: &dyn Compiled,
    options: &Options,
) -> Analysis {
    if model.is_outline {
        let (outcome, resumed) = sampled::search(&mut model, start, options);
        return Analysis {
            model,
            outcome,
            resumed,
            allows_no_step: false,
        };
    }
    // A model that is slow to encode is also slow to replay and to audit. One with gaps has further work to come.
    let mut share = 100
        - options
            .stop
            .used()
            .saturating_mul(RESERVE_PER_ENCODING)
            .min(MOST_RESERVE);
    if model.abstraction.is_some() || model.obstacle.is_some() {
        share = share.min(abstraction::SEARCH_SHARE);
    }
    let searching = Options {
        stop: options.stop.early(share),
        code: model.source.clone().map(|source| {
            Arc::new(Code {
                source,
                structural: model.structural.clone(),
            })
        }),
        ..options.clone()
    };
    let (mut outcome, mut resumed) = supervised::search(&model.system, start.clone(), &searching);
    let is_idle = outcome.chains.is_empty() && allows_no_step(&model.system, options);
    let met = model.settle_deferred_gaps(&outcome.faults);
    if options.stop.used() < TIME_SHARE
        && !options.stop.is_raised()
        && let Some(deeper) = deepening::beyond(&model, &met, options)
    {
        return search(deeper, start, compiled, options);
    }
    if is_idle || outcome.claims_something() {
        model.audit(runs_of(&outcome), compiled, options);
    }
    let is_dead = |&goal: &usize| matches!(outcome.verdicts[goal], Verdict::Unreachable { .. });
    let suspects = Vec::from_iter((0..outcome.verdicts.len()).filter(is_dead));
    if let Some(doubt) = &model.doubt {
        resumed.shortest_after_prefix = false;
        doubt.weaken_outcome(&mut outcome);
        abstraction::prove_dead(&mut model, &suspects, &mut outcome, compiled, options);
    }
    note_unwritten(&mut model, &outcome.verdicts);
    model.advice = ranges::advise(&model, &outcome.faults, options);
    let analysis = Analysis {
        allows_no_step: is_idle && model.doubt.is_none(),
        model,
        outcome,
        resumed,
    };
    sampled::if_better(analysis, start, options)
}

/// Tells each dead structural goal what it rests on.
fn note_unwritten(model: &mut Model, verdicts: &[Verdict]) {
    let dead = model
        .structural
        .iter()
        .filter(|it| matches!(verdicts[it.goal], Verdict::Unreachable { .. }));
    let names = unwritten_behind(model, &dead.map(|it| it.probe).collect());
    for goal in &mut model.structural {
        goal.rests_on = names.get(&goal.probe).cloned().unwrap_or_default();
    }
}

/// The best suite's chains alone. Chains without verdicts claim nothing, so they need no audit.
pub fn chains(model: &Model, start: Start, options: &Options) -> (Vec<Chain>, Resumed) {
    let (outcome, resumed) = match model.is_outline {
        true => sampled::search(&mut model.clone(), start, options),
        false => supervised::search(&model.system, start, options),
    };
    (outcome.chains, resumed)
}

/// Whether each property holds on every run, and whether any run triggers it.
pub fn verify(mut model: Model, compiled: &dyn Compiled, options: &Options) -> Verification {
    if model.is_outline {
        return sampled::verify(model, options);
    }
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
    let verification = Verification {
        allows_no_step: is_idle && model.doubt.is_none(),
        model,
        proofs,
        triggers,
    };
    sampled::if_more_refuted(verification, options)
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
