//! The way through: IR files in, a model and its best suite out.
//!
//! The encoding may have gaps: code that it cannot express, and loops that it cut off. Whether one matters
//! is a question about reachable states, so it is put to the same provers as any other.

use std::path::PathBuf;

pub use crate::encode::Model;
use crate::encode::{self, Cause, Depths, Encoded, Gap};
use crate::entries::Entries;
use crate::ir::Program;
pub use crate::refusal::Refusal;
use crate::search::{self, Options, Outcome, Proof, Resumed, Start, Verdict};
use crate::system::{Expr, FaultKind, Goal, System};

/// Symbolic execution recurses as the model's calls do.
const STACK_BYTES: usize = 512 << 20;

pub struct Analysis {
    pub model: Model,
    pub outcome: Outcome,
    pub resumed: Resumed,
}

/// `start` says what the search starts from, in terms of the encoded model.
pub fn analyse(
    ir_files: &[PathBuf],
    entries: &Entries,
    start: impl FnOnce(&Model) -> Start,
    options: &Options,
) -> Result<Analysis, Refusal> {
    let model = encode(ir_files, entries, options)?;
    let (mut outcome, mut resumed) = search::resume(&model.system, &start(&model), options);
    if let Some(doubt) = &model.doubt {
        resumed.shortest_after_prefix = false;
        outcome.lower_bound = outcome.lower_bound.min(doubt.depth);
        outcome.minimal &= outcome.chains.len() <= 1
            && outcome
                .chains
                .iter()
                .all(|chain| chain.inputs.len() <= doubt.depth);
        for verdict in &mut outcome.verdicts {
            if matches!(verdict, Verdict::Unreachable { .. }) {
                *verdict = Verdict::Undecided {
                    reason: doubt.reason.clone(),
                };
            }
            outcome.minimal &= !matches!(verdict, Verdict::Undecided { .. });
        }
        weaken(&mut outcome.faults, &model);
        weaken(&mut outcome.hints, &model);
    }
    Ok(Analysis {
        model,
        outcome,
        resumed,
    })
}

/// Whether each property holds on every run.
pub fn verify(model: &Model, options: &Options) -> Vec<Proof> {
    let mut proofs = search::verify(&model.system, options);
    weaken(&mut proofs, model);
    proofs
}

/// Nothing is proved about the runs that may go through a gap.
fn weaken(proofs: &mut [Proof], model: &Model) {
    let Some(doubt) = &model.doubt else { return };
    for proof in proofs {
        match proof {
            Proof::Holds => {
                *proof = Proof::Open {
                    depth: doubt.depth,
                    reason: doubt.reason.clone(),
                }
            }
            Proof::Fails(counterexample) => {
                counterexample.shortest &= counterexample.run.inputs.len() <= doubt.depth
            }
            Proof::Open { depth, .. } => *depth = doubt.depth.min(*depth),
        }
    }
}

/// The model, unless a run is found that the encoding cannot follow.
pub fn encode(
    ir_files: &[PathBuf],
    entries: &Entries,
    options: &Options,
) -> Result<Model, Refusal> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let handle = thread
            .spawn_scoped(scope, || {
                encode_deep_enough(&mut Program::new(ir_files), entries, options)
            })
            .map_err(|error| {
                Refusal::new(
                    format!("cannot start a thread: {error}"),
                    "free some memory",
                )
            })?;
        handle
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn encode_deep_enough(
    program: &mut Program,
    entries: &Entries,
    options: &Options,
) -> Result<Model, Refusal> {
    let mut depths = Depths::default();
    loop {
        let Encoded { mut model, gaps } = encode::encode(program, entries, &depths, options)?;
        let proofs = prove_unmet(&model.system, &gaps, options);
        let (panics, mut met): (Vec<_>, Vec<_>) = gaps
            .iter()
            .zip(&proofs)
            .filter(|(_, proof)| matches!(proof, Proof::Fails(_)))
            .map(|(gap, _)| gap)
            .partition(|gap| !gap.incident.is_gap());
        // What may well be mended comes last.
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
    let mut single = if in_one_step.is_empty() {
        Vec::new()
    } else {
        search::prove(system, &in_one_step, &options)
    }
    .into_iter();
    let mut several = if goals.is_empty() {
        Vec::new()
    } else {
        search::verify(
            &System {
                goals,
                ..system.clone()
            },
            &options,
        )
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
        if model.doubt.as_ref().is_none_or(|doubt| depth < doubt.depth) {
            model.doubt = Some(encode::Doubt { depth, reason });
        }
    }
    model
        .warnings
        .extend(model.doubt.as_ref().map(|doubt| doubt.reason.clone()));
}
