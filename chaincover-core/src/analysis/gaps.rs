//! Decides which gaps of an encoding a run can meet: code that it cannot express, and sites that it cut off.
//!
//! That is a question about reachable states, so it is put to the same provers as any other.

use super::{Model, supervised};
use crate::encode::{Doubt, Gap};
use crate::problem::{Options, Proof};
use crate::search::{self, Inquiry};
use crate::system::{Expr, FaultKind, Goal, System};

/// Whether the system lists the gap among its faults, which a search for a suite tries to meet or to rule out.
pub(super) fn is_fault(system: &System, gap: &Gap) -> bool {
    system
        .faults
        .iter()
        .any(|it| it.kind == FaultKind::Gap && it.when == gap.incident.when)
}

/// Takes a quick look at all gaps. If none is met, it tries harder on those that are open and not deferred.
pub(super) fn prove_gaps(
    system: &System,
    gaps: &[Gap],
    is_deferred: impl Fn(&Gap) -> bool,
    options: &Options,
) -> Vec<Proof> {
    let mut proofs = prove_unmet(system, &Vec::from_iter(gaps), Inquiry::Gaps, options);
    if proofs.iter().all(|it| it.counterexample().is_none()) {
        let is_open =
            |(gap, proof): &(&Gap, &mut Proof)| **proof != Proof::Holds && !is_deferred(gap);
        let (open, places): (Vec<_>, Vec<_>) = gaps.iter().zip(&mut proofs).filter(is_open).unzip();
        for (place, proof) in
            places
                .into_iter()
                .zip(prove_unmet(system, &open, Inquiry::Premise, options))
        {
            *place = proof;
        }
    }
    proofs
}

fn prove_unmet(system: &System, gaps: &[&Gap], inquiry: Inquiry, options: &Options) -> Vec<Proof> {
    let spanning = |wanted: fn(usize) -> bool| gaps.iter().filter(move |gap| wanted(gap.span));
    let in_one_step: Vec<Expr> = spanning(|span| span == 1)
        .map(|gap| gap.incident.when)
        .collect();
    let as_goal = |gap: &&Gap| Goal {
        span: gap.span,
        ..Goal::of(gap.incident.when, gap.incident.when)
    };
    let goals: Vec<Goal> = spanning(|span| span > 1).map(as_goal).collect();
    let single = supervised::prove(system, in_one_step, inquiry, options);
    let several = match goals.is_empty() || inquiry == Inquiry::Gaps {
        true => vec![Proof::stopped(); goals.len()],
        false => supervised::verify(
            System {
                goals,
                ..system.clone()
            },
            Vec::new(),
            options,
        ),
    };
    let (mut single, mut several) = (single.into_iter(), several.into_iter());
    let in_init = || {
        Proof::Fails(search::Counterexample {
            run: search::Chain::default(),
            shortest: true,
        })
    };
    let proof = |gap: &&Gap| match gap.span {
        0 => Some(in_init()),
        1 => single.next(),
        _ => several.next(),
    };
    gaps.iter().filter_map(proof).collect()
}

/// Warns of the final states and invariants that panic on some run.
pub(super) fn warn_of_panics(model: &mut Model, panics: &[Gap], options: &Options) {
    let proofs = prove_unmet(
        &model.system,
        &Vec::from_iter(panics),
        Inquiry::Premise,
        options,
    );
    for (Gap { incident, .. }, _) in panics
        .iter()
        .zip(proofs)
        .filter(|it| it.1.counterexample().is_some())
    {
        let function = incident.call_path.first().map_or("", String::as_str);
        model.warnings.push(format!(
            "`{function}` panics{} in a reachable state, where it counts as false",
            incident.place()
        ));
    }
}

/// Drops the faults that are proved not to happen, and doubts the encoding beyond all other gaps.
pub(super) fn keep_open_gaps(model: &mut Model, gaps: &[Gap], proofs: &[Proof]) {
    let mut unclosed = gaps.iter().zip(proofs).filter(|it| *it.1 != Proof::Holds);
    let are_faults = unclosed.all(|it| is_fault(&model.system, it.0));
    for (Gap { incident, .. }, proof) in gaps.iter().zip(proofs) {
        match *proof {
            Proof::Holds => (model.system.faults)
                .retain(|fault| fault.kind == FaultKind::Panic || fault.when != incident.when),
            Proof::Fails(_) => model.meet_obstacle(incident.refusal()),
            Proof::Open { depth, .. } => model.add_doubt(Doubt::beyond(depth, &incident.fault())),
        }
    }
    if are_faults && model.obstacle.is_none() {
        for (index, fault) in model.system.faults.iter().enumerate() {
            let own = gaps
                .iter()
                .filter(|it| fault.kind == FaultKind::Gap && it.incident.when == fault.when);
            model
                .deferred_gaps
                .extend(own.map(|it| (index, it.clone())));
        }
    }
}
