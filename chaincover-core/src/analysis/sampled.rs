//! A model that is too large to encode: it has inputs and goals, but its runs come from running its code.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Analysis, Model, Refusal, Verification};
use crate::encode::{self, Cause, Incident};
use crate::entries::Source;
use crate::goals::{self, Structural};
use crate::problem::{Counterexample, Options, Outcome, Position, Proof, Run, Verdict};
use crate::sample::{Event, Samples, Walker, sample, with_walker};
use crate::search::{Resumed, Start, Trigger};
use crate::stop::{Threads, supervise};
use crate::system::{Expr, Fault, Goal};

const NOT_FOUND: &str = "no concrete run was found, and the model is not encoded";

/// The model without its step, unless its code cannot be run either.
pub(super) fn model(
    source: &Source,
    obstacle: Refusal,
    options: &Options,
) -> Result<Model, Refusal> {
    let (own, given) = (source.clone(), options.clone());
    let runs = supervise(&options.stop, Threads::Recursive, move || {
        with_walker(&own, &given, |mut walker| {
            !crate::sample::Explorer::new(&mut walker, 0)
                .starts(&mut walker)
                .is_empty()
        })
    });
    if runs != Some(Some(true)) {
        // `init` may call the standard library.
        let source = source
            .with_standard_library()
            .ok_or_else(|| obstacle.clone())?;
        return model(&source, obstacle, options);
    }
    let mut model = encode::outline(&source.entries)?;
    model.source = Some(Arc::new(source.clone()));
    model.meet_obstacle(obstacle);
    Ok(model)
}

/// Searches by running the code, and gives `model` the structural goals and the faults that this finds.
pub(super) fn search(model: &mut Model, start: Start, options: &Options) -> (Outcome, Resumed) {
    let (mut own, given, wants_prefix) = (model.clone(), options.clone(), start.prefix.is_some());
    let (first_start, first_model) = (start.clone(), model.clone());
    let searched = supervise(&options.stop, Threads::Recursive, move || {
        let source = own.source.clone()?;
        let prefix = start.prefix.map(|it| {
            Run::from(&crate::problem::Chain {
                parameters: it.parameters.unwrap_or_default(),
                inputs: it.inputs,
            })
        });
        let stored = Vec::from_iter(start.stored.iter().map(|it| Run::from(&it.chain)));
        let coverage = &source.entries.coverage;
        let is_goal = |event: &Event| matches!(*event, Event::Sighted(criterion, probe, value) if coverage.criteria.contains(&criterion) && coverage.probes[probe].values.contains(&value));
        with_walker(&source, &given, |mut walker| {
            let samples = sample(&mut walker, prefix, &stored, is_goal, &given.stop);
            let outcome = conclude(&mut own, &source, &mut walker, &samples);
            let lacks_library = walker
                .gaps
                .ones()
                .any(|it| walker.loader.reasons[it].cause == Cause::StandardLibrary);
            (own, outcome, samples.has_prefix, lacks_library)
        })
    });
    let Some((found, outcome, has_prefix, lacks_library)) = searched.flatten() else {
        let resumed = Resumed {
            prefix_failed: wants_prefix,
            ..Resumed::default()
        };
        return (
            crate::search::salvage(&model.system, Vec::new(), options),
            resumed,
        );
    };
    if lacks_library
        && !options.stop.is_raised()
        && let Some(source) = found
            .source
            .as_ref()
            .and_then(|it| it.with_standard_library())
    {
        *model = Model {
            source: Some(Arc::new(source)),
            ..first_model
        };
        return search(model, first_start, options);
    }
    *model = found;
    (
        outcome,
        Resumed {
            prefix_failed: wants_prefix && !has_prefix,
            ..Resumed::default()
        },
    )
}

fn conclude(
    model: &mut Model,
    source: &Source,
    walker: &mut Walker<'_>,
    samples: &Samples,
) -> Outcome {
    let position = |event, span: usize| {
        samples
            .positions
            .get(&event)
            .map(|&(chain, steps)| Position {
                chain,
                step: steps - span,
            })
    };
    let covered = |event, span| {
        position(event, span).map_or_else(
            || Verdict::Undecided {
                reason: NOT_FOUND.to_owned(),
            },
            Verdict::Covered,
        )
    };
    let counterexample = |run: &Run| Counterexample {
        run: run.to_chain(),
        shortest: false,
    };
    let mut verdicts = Vec::new();
    for (property, span) in walker.spans.clone().into_iter().enumerate() {
        let Some(run) = samples.failures.get(&Event::Violated(property)) else {
            verdicts.push(covered(Event::Held(property), span));
            continue;
        };
        model.violations[property].extend(walker.violation(run, property).map(|it| Incident {
            when: Expr::TRUE,
            ..it
        }));
        verdicts.push(Verdict::Violated {
            position: position(Event::Violated(property), span),
            counterexample: counterexample(run),
        });
    }
    let coverage = &source.entries.coverage;
    let program = walker.loader.program();
    let mut roots = walker.stepped.clone();
    roots.extend(program.resolve(None, &source.entries.step.symbol.as_str().into()));
    let probes = goals::probes_within_reach(program, roots).unwrap_or_default();
    for (criterion, probe, value) in coverage.goals(&probes) {
        let name = format!("{} ({value})", coverage.probes[probe].name);
        model.structural.push(Structural {
            criterion,
            probe,
            value,
            goal: verdicts.len(),
            rests_on: Vec::new(),
        });
        model.system.goals.push(Goal {
            name,
            is_structural: true,
            ..Goal::of(Expr::FALSE, Expr::FALSE)
        });
        verdicts.push(covered(Event::Sighted(criterion, probe, value), 1));
    }
    let mut faults = Vec::new();
    for (event, run) in &samples.failures {
        if let Event::Panicked(reason) = *event {
            model.system.faults.push(
                Incident {
                    when: Expr::FALSE,
                    ..walker.loader.reasons[reason].clone()
                }
                .fault(),
            );
            faults.push(Proof::Fails(counterexample(run)));
        }
    }
    for gap in walker.gaps.ones().map(|it| &walker.loader.reasons[it]) {
        model.warnings.push(format!(
            "no test goes through the code that cannot be run{}: {}",
            gap.place(),
            gap.message
        ));
    }
    model.c_functions = walker.loader.c_functions();
    let open = Proof::Open {
        depth: 0,
        reason: NOT_FOUND.to_owned(),
    };
    Outcome {
        chains: samples.chains.iter().map(Run::to_chain).collect(),
        verdicts,
        lower_bound: 0,
        minimal: false,
        faults,
        hints: vec![open; source.entries.invariants.len()],
    }
}

/// Finds violations, and proves nothing.
pub(super) fn verify(mut model: Model, options: &Options) -> Verification {
    let (outcome, _) = search(&mut model, Start::default(), options);
    let proof = |verdict| match verdict {
        Verdict::Violated { counterexample, .. } => Proof::Fails(counterexample),
        _ => Proof::Open {
            depth: 0,
            reason: "no concrete run violates it, and the model is not encoded".to_owned(),
        },
    };
    let proofs = Vec::from_iter(outcome.verdicts.into_iter().map(proof));
    Verification {
        model,
        triggers: vec![Trigger::Unknown; proofs.len()],
        proofs,
        allows_no_step: false,
    }
}

/// Where an encoding lacks some runs, concrete runs take its place if they refute more properties.
pub(super) fn if_more_refuted(encoded: Verification, options: &Options) -> Verification {
    let refuted = |it: &Verification| it.proofs.iter().filter_map(Proof::counterexample).count();
    let Model {
        obstacle: Some(obstacle),
        source: Some(source),
        ..
    } = &encoded.model
    else {
        return encoded;
    };
    if refuted(&encoded) == encoded.proofs.len() || options.stop.is_raised() {
        return encoded;
    }
    let sampled = model(source, obstacle.clone(), options).map(|it| verify(it, options));
    sampled
        .ok()
        .filter(|it| refuted(it) > refuted(&encoded))
        .unwrap_or(encoded)
}

/// Where an encoding lacks some runs, its open goals may need those. Concrete runs take its place if they decide more.
pub(super) fn if_better(encoded: Analysis, start: Start, options: &Options) -> Analysis {
    let Model {
        obstacle: Some(obstacle),
        source: Some(source),
        ..
    } = &encoded.model
    else {
        return encoded;
    };
    let [decided, undecided] = [true, false].map(|is_decided| {
        move |Analysis { model, outcome, .. }: &Analysis| {
            let goals = (0..source.entries.properties.len())
                .chain(model.structural.iter().map(|it| it.goal));
            goals
                .filter(|&it| {
                    matches!(outcome.verdicts[it], Verdict::Undecided { .. }) != is_decided
                })
                .count()
        }
    });
    if undecided(&encoded) == 0 || options.stop.is_raised() {
        return encoded;
    }
    let Ok(mut model) = model(source, obstacle.clone(), options) else {
        return encoded;
    };
    let (outcome, resumed) = search(&mut model, start, options);
    let mut sampled = Analysis {
        model,
        outcome,
        resumed,
        allows_no_step: false,
    };
    let keeps_violations = adopt_findings(&mut sampled, &encoded, source.entries.properties.len());
    match keeps_violations && decided(&sampled) > decided(&encoded) {
        true => sampled,
        false => encoded,
    }
}

/// Takes over the dead goals and the panics that the encoding has shown. Returns whether `sampled` has its violations.
fn adopt_findings(sampled: &mut Analysis, encoded: &Analysis, properties: usize) -> bool {
    let key = |it: &Structural| (it.criterion, it.probe, it.value);
    let goals = FxHashMap::from_iter(encoded.model.structural.iter().map(|it| (key(it), it.goal)));
    let structural = sampled
        .model
        .structural
        .iter()
        .filter_map(|it| Some((it.goal, *goals.get(&key(it))?)));
    let mut keeps_violations = true;
    for (own, theirs) in (0..properties).map(|it| (it, it)).chain(structural) {
        match (
            &mut sampled.outcome.verdicts[own],
            &encoded.outcome.verdicts[theirs],
        ) {
            (open @ Verdict::Undecided { .. }, dead @ Verdict::Unreachable { .. }) => {
                *open = dead.clone()
            }
            (own, Verdict::Violated { .. }) => {
                keeps_violations &= matches!(own, Verdict::Violated { .. })
            }
            _ => {}
        }
    }
    for (fault, proof) in encoded
        .model
        .system
        .faults
        .iter()
        .zip(&encoded.outcome.faults)
    {
        if proof.counterexample().is_some() {
            sampled.model.system.faults.push(Fault {
                when: Expr::FALSE,
                ..fault.clone()
            });
            sampled.outcome.faults.push(proof.clone());
        }
    }
    sampled.model.unwritten.clone_from(&encoded.model.unwritten);
    keeps_violations
}
