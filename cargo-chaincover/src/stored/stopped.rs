//! After a stopped search, whatever the stored tests still show on today's code counts as found.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use chaincover_core::search::Position;

use super::native_replay;
use crate::build::compiled::CompiledModel;
use crate::model::findings::Findings;
use crate::model::run::{Run, total_length};
use crate::model::status::Status;
use crate::stored::testfile::{self, Slot};

/// Merges what the stored tests show into `findings`, and returns whether the stored chains replaced the new ones. A
/// file that no longer fits the model is ignored.
pub fn restore(model: &CompiledModel, slot: &Slot, findings: &mut Findings) -> Result<bool> {
    let tests = slot
        .text
        .as_deref()
        .and_then(|text| testfile::read(text, &model.entries).ok());
    let stored = native_replay::findings(model, tests.unwrap_or_default())?;
    stored
        .panics
        .into_iter()
        .for_each(|panic| findings.add_panic(panic));
    for (name, failure) in stored.false_invariants {
        findings.add_false_invariant(name, failure);
    }

    let reset_cost = model.harness.package.settings.reset_cost;
    let (old, new) = (
        cost(&stored.chains, reset_cost),
        cost(&findings.chains, reset_cost),
    );
    let stays = !stored.chains.is_empty() && old <= new;
    if stays {
        findings.minimal &= old == new;
        replace_chains(findings, stored.chains);
    }
    for (goal, stored) in findings.goals.iter_mut().zip(stored.goals) {
        let Status::Violated(position, failure) = stored.status else {
            continue;
        };
        let position = position.filter(|_| stays);
        match &mut goal.status {
            Status::Violated(known, _) => *known = position.or(*known),
            status => *status = Status::Violated(position, failure),
        }
    }
    Ok(stays)
}

fn replace_chains(findings: &mut Findings, chains: Vec<Run>) {
    let mut positions = BTreeMap::new();
    for (chain, run) in chains.iter().enumerate() {
        positions.extend(run.marks.iter().map(|mark| {
            (
                &mark.property,
                Position {
                    chain,
                    step: mark.step,
                },
            )
        }));
    }
    for goal in &mut findings.goals {
        match (&mut goal.status, positions.get(&goal.name)) {
            (Status::Violated(position, _), _) => *position = None,
            (status, Some(position)) => *status = Status::Covered(*position),
            (status @ Status::Covered(_), None) => {
                *status = Status::Undecided(
                    "the search was stopped, and the stored chains do not cover it".into(),
                );
            }
            (_, None) => {}
        }
    }
    findings.lower_bound = findings.lower_bound.min(total_length(&chains));
    findings.chains = chains;
}

/// Lower is better: more properties first, then what the search minimises.
fn cost(chains: &[Run], reset_cost: Option<u64>) -> (Reverse<usize>, u128) {
    let covered: BTreeSet<_> = chains
        .iter()
        .flat_map(|run| &run.marks)
        .map(|mark| &mark.property)
        .collect();
    let per_chain = u128::from(reset_cost.unwrap_or(u64::MAX));
    (
        Reverse(covered.len()),
        per_chain * chains.len() as u128 + total_length(chains) as u128,
    )
}
