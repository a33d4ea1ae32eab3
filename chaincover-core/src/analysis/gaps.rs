//! Encodes a model deep enough that no run leaves the encoding.
//!
//! The encoding may have gaps: code that it cannot express, and loops that it cut off. Whether one matters
//! is a question about reachable states, so it is put to the same provers as any other.

use std::path::PathBuf;

use super::{Model, Refusal, supervised};
use crate::encode::{self, Cause, Depths, Doubt, Encoded, Gap};
use crate::entries::Entries;
use crate::ir::Program;
use crate::problem::{Options, Proof};
use crate::search::{self};
use crate::stop::{Threads, supervise};
use crate::system::{Expr, FaultKind, Goal, System};

/// The model, unless a run is found that the encoding cannot follow.
pub fn encode(
    ir_files: &[PathBuf],
    entries: &Entries,
    options: &Options,
) -> Result<Model, Refusal> {
    let mut depths = Depths::default();
    loop {
        let given = (
            ir_files.to_vec(),
            entries.clone(),
            depths.clone(),
            options.clone(),
        );
        let encoded = supervise(&options.stop, Threads::Recursive, move || {
            let (ir_files, entries, depths, options) = &given;
            encode::encode(&mut Program::new(ir_files), entries, depths, options)
        });
        let Encoded { mut model, gaps } = encoded.ok_or_else(Refusal::stopped)??;
        let proofs = prove_unmet(&model.system, &gaps, options);
        let (panics, mut met): (Vec<_>, Vec<_>) = gaps
            .iter()
            .zip(&proofs)
            .filter(|(_, proof)| matches!(proof, Proof::Fails(_)))
            .map(|(gap, _)| gap)
            .partition(|gap| !gap.incident.is_gap());
        // Gaps that deeper unrolling or the standard library's IR may close come last, so any other is refused first.
        met.sort_by_key(|gap| {
            matches!(
                gap.incident.cause,
                Cause::CutOff(_) | Cause::StandardLibrary
            )
        });
        let mut deepened = Vec::new();
        for Gap { incident, .. } in &met {
            match &incident.cause {
                Cause::CutOff(site) if deepened.contains(&site) || depths.deepen(site) => {
                    deepened.push(site)
                }
                _ => return Err(incident.refusal()),
            }
        }
        if met.is_empty() {
            for Gap { incident, .. } in panics {
                let function = incident.call_path.first().map_or("", String::as_str);
                model.warnings.push(format!(
                    "`{function}` panics{} in a reachable state, where it counts as false",
                    incident.place()
                ));
            }
            keep_open_gaps(&mut model, &gaps, &proofs);
            return Ok(model);
        }
    }
}

fn prove_unmet(system: &System, gaps: &[Gap], options: &Options) -> Vec<Proof> {
    let spanning = |wanted: fn(usize) -> bool| gaps.iter().filter(move |gap| wanted(gap.span));
    let options = Options {
        progress: None,
        ..options.clone()
    };
    let in_one_step: Vec<Expr> = spanning(|span| span == 1)
        .map(|gap| gap.incident.when)
        .collect();
    let as_goal = |gap: &Gap| Goal {
        span: gap.span,
        ..Goal::of(gap.incident.when, gap.incident.when)
    };
    let goals: Vec<Goal> = spanning(|span| span > 1).map(as_goal).collect();
    let mut single = supervised::prove(system, in_one_step, &options).into_iter();
    let mut several = match goals.is_empty() {
        true => Vec::new(),
        false => supervised::verify(
            System {
                goals,
                ..system.clone()
            },
            Vec::new(),
            &options,
        ),
    }
    .into_iter();
    let in_init = || {
        Proof::Fails(search::Counterexample {
            run: search::Chain::default(),
            shortest: true,
        })
    };
    let proof = |gap: &Gap| match gap.span {
        0 => Some(in_init()),
        1 => single.next(),
        _ => several.next(),
    };
    gaps.iter().filter_map(proof).collect()
}

/// Drops the faults that are proved not to happen, and warns of the gaps that are neither met nor ruled out.
fn keep_open_gaps(model: &mut Model, gaps: &[Gap], proofs: &[Proof]) {
    for (Gap { incident, .. }, proof) in gaps
        .iter()
        .zip(proofs)
        .filter(|(gap, _)| gap.incident.is_gap())
    {
        let Proof::Open { depth, .. } = *proof else {
            model
                .system
                .faults
                .retain(|fault| fault.kind == FaultKind::Panic || fault.when != incident.when);
            continue;
        };
        let place = incident.place();
        let reason = format!(
            "runs of more than {depth} steps may get to code that is not encoded{place} ({})",
            incident.message
        );
        model.add_doubt(Doubt { depth, reason });
    }
    model
        .warnings
        .extend(model.doubt.as_ref().map(|doubt| doubt.reason.clone()));
}
