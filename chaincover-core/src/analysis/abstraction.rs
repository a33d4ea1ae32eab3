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
    // Structural goals with one trigger share a goal, which the abstraction may tell apart. So each is proved alone.
    let properties = suspects
        .iter()
        .filter(|&&it| !model.system.goals[it].is_structural)
        .map(|&it| (None, it));
    let pairs = model
        .structural
        .iter()
        .zip(&abstraction.structural)
        .enumerate();
    let structural = pairs
        .filter(|(_, (it, _))| suspects.contains(&it.goal))
        .map(|(index, (_, it))| (Some(index), it.goal));
    let suspects = Vec::from_iter(properties.chain(structural));
    let covered = suspects
        .iter()
        .map(|&(_, goal)| system.exprs.and(system.goals[goal].trigger, viable));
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
    for (&(structural, goal), _) in suspects
        .iter()
        .zip(proofs)
        .filter(|it| *it.1 == Proof::Holds && abstraction.audit.is_some())
    {
        let reason = "no run triggers it, however long its loops run".to_owned();
        let verdict = Verdict::Unreachable { reason };
        match structural.map(|it| &mut model.structural[it]) {
            None => outcome.verdicts[goal] = verdict,
            Some(own) => {
                model
                    .system
                    .goals
                    .push(model.system.goals[own.goal].clone());
                own.goal = outcome.verdicts.len();
                outcome.verdicts.push(verdict);
            }
        }
    }
}
