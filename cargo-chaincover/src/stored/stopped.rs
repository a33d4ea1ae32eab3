//! After a stopped search, whatever the stored tests still show on today's code counts as found.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use anyhow::Result;
use chaincover_core::search::Position;

use crate::findings::{Failure, Findings, Status};
use crate::harness::{FaultKind, MarkStatus, Replay};
use crate::model::Model;
use crate::run::{Run, total_length};
use crate::testfile::{self, Purpose, Slot};

/// Says whether the stored chains took the place of those found. A file that no longer fits the model shows nothing.
pub fn restore(model: &Model, slot: &Slot, findings: &mut Findings) -> Result<bool> {
    let tests = slot
        .text
        .as_deref()
        .and_then(|text| testfile::read(text, &model.entries).ok());
    let spans: BTreeMap<_, _> = model
        .entries
        .properties
        .iter()
        .map(|(entry, span)| (&entry.name, *span))
        .collect();
    let (mut chains, mut violations) = (Vec::new(), BTreeMap::new());
    for test in tests.unwrap_or_default() {
        let mut run = test.run;
        run.marks.retain(|mark| spans.contains_key(&mark.property));
        let replay = model.replay(&run)?;
        add_faults(model, &run, &replay, findings);
        for (mark, result) in mem::take(&mut run.marks).into_iter().zip(&replay.marks) {
            if result.status == MarkStatus::Violated && replay.fault_before(mark.step).is_none() {
                let mut shown = run.prefix(mark.step + spans[&mark.property]);
                shown.marks.push(mark.clone());
                violations.insert(
                    mark.property.clone(),
                    Failure::new(model, shown, &result.message, &result.location),
                );
            }
            if matches!(result.status, MarkStatus::Held | MarkStatus::Violated) {
                run.marks.push(mark);
            }
        }
        let is_valid = replay
            .faults
            .iter()
            .all(|fault| fault.kind == FaultKind::Invariant);
        if test.purpose == Purpose::Chain && is_valid && !run.marks.is_empty() {
            chains.push(run);
        }
    }

    let reset_cost = model.harness.package.settings.reset_cost;
    let (stored, found) = (
        cost(&chains, reset_cost),
        cost(&findings.chains, reset_cost),
    );
    let stays = !chains.is_empty() && stored <= found;
    if stays {
        findings.minimal &= stored == found;
        replace_chains(findings, chains);
    }
    for goal in &mut findings.goals {
        if let Some(failure) = violations
            .remove(&goal.name)
            .filter(|_| !matches!(goal.status, Status::Violated(..)))
        {
            // A chain keeps the mark of a violated property only where it is known to fail there.
            let position = goal.status.position().filter(|position| {
                let chain = &findings.chains[position.chain];
                chain.initial == failure.run.initial
                    && chain.steps.starts_with(&failure.run.steps)
                    && position.step == failure.run.marks[0].step
            });
            goal.status = Status::Violated(position, failure);
        }
    }
    Ok(stays)
}

/// Adds the panic and the false invariants that a run shows, unless they are known.
fn add_faults(model: &Model, run: &Run, replay: &Replay, findings: &mut Findings) {
    for fault in replay
        .faults
        .iter()
        .filter(|fault| replay.fault_before(fault.step).is_none())
    {
        if fault.kind == FaultKind::Invariant {
            findings.add_false_invariant(model, run, fault);
        } else if fault.is_panic() {
            let failure = Failure::new(
                model,
                run.prefix(fault.step + 1),
                &fault.message,
                &fault.location,
            );
            if findings
                .panics
                .iter()
                .all(|known| known.location != failure.location && known.run != failure.run)
            {
                findings.panics.push(failure);
            }
        }
    }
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
