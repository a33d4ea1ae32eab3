//! Proves goals dead where the encoding has cut a loop off, on a second encoding that abstracts the loop.

use super::{Model, supervised};
use crate::audit::Compiled;
use crate::encode::Encoded;
use crate::problem::{Options, Outcome, Proof, Verdict};
use crate::search::Inquiry;
use crate::system::Expr;

/// The percentage of a time limit that the search gets, if these proofs follow it.
pub(super) const SEARCH_SHARE: u8 = 70;

/// Calls those of the `suspects` unreachable that are dead in the abstraction, if that passes its audit.
pub(super) fn prove_dead(
    model: &mut Model,
    suspects: &[usize],
    outcome: &mut Outcome,
    compiled: &dyn Compiled,
    options: &Options,
) {
    let Some(Encoded {
        model: mut abstraction,
        gaps,
        ..
    }) = model.abstraction.take().map(|it| *it)
    else {
        return;
    };
    // A gap in `init` has cost the abstraction some initial states, so no proof about its steps can close it.
    let gaps = gaps.iter().filter(|it| it.incident.is_gap());
    let Some(gaps) = gaps
        .map(|gap| (gap.span == 1).then_some(gap.incident.when))
        .collect::<Option<Vec<Expr>>>()
    else {
        return;
    };
    if suspects.is_empty() || model.structural.len() != abstraction.structural.len() {
        return;
    }
    let mut system = abstraction.system.monitored();
    let viable = system.viable();
    // Structural goals with one trigger share a goal, and may do so in only one of the encodings.
    let covered = suspects.iter().map(|&goal| {
        let pairs = model.structural.iter().zip(&abstraction.structural);
        let own = pairs
            .filter(|(it, _)| it.goal == goal)
            .map(|(_, it)| it.goal);
        let own = own.chain(Some(goal).filter(|&it| !model.system.goals[it].is_structural));
        let triggered = system.exprs.any(own.map(|it| system.goals[it].trigger));
        system.exprs.and(triggered, viable)
    });
    let bad = Vec::from_iter(covered.chain(gaps));
    let proofs = supervised::prove(
        &system,
        bad,
        Inquiry::Premise,
        &Options {
            progress: None,
            ..options.clone()
        },
    );
    let (proofs, gaps) = proofs.split_at(suspects.len());
    if !proofs.contains(&Proof::Holds) || gaps.iter().any(|it| *it != Proof::Holds) {
        return;
    }
    let (mut known, choices) = (super::runs_of(outcome), system.inputs.choices.len());
    (known.iter_mut().flat_map(|run| &mut run.inputs)).for_each(|input| input.resize(choices, 0));
    abstraction.audit(known, compiled, options);
    model
        .warnings
        .extend(abstraction.doubt.iter().map(|it| it.reason.clone()));
    for (&goal, _) in suspects
        .iter()
        .zip(proofs)
        .filter(|it| *it.1 == Proof::Holds && abstraction.audit.is_some())
    {
        let reason = "no run triggers it, however long its loops run".to_owned();
        outcome.verdicts[goal] = Verdict::Unreachable { reason };
    }
}
