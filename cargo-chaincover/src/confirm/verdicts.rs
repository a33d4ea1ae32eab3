//! Turns a search's outcome into findings, by replaying every run of it on the natively compiled model.
//!
//! The search saw only an encoding of the model. Where the two disagree the tool is wrong, and says so.

use std::collections::BTreeSet;

use anyhow::{Error, Result, anyhow};
use chaincover_core::analysis::{self, Analysis, Verification};
use chaincover_core::search::{Counterexample, Proof, Trigger, Verdict};
use chaincover_core::system;

use crate::build::compiled::CompiledModel;
use crate::build::harness::{Fault, FaultKind, MarkStatus, Replay};
use crate::confirm::c_failure::failure_in_c;
use crate::confirm::coverage::coverage;
use crate::confirm::record::record_chains;
use crate::model::findings::{Findings, Goal};
use crate::model::run::{Mark, Run};
use crate::model::status::{Failure, Status};
use crate::support::wording::count;

pub struct Confirmer<'a> {
    model: &'a CompiledModel<'a>,
    encoded: &'a analysis::Model,
}

impl<'a> Confirmer<'a> {
    pub fn new(model: &'a CompiledModel<'a>, encoded: &'a analysis::Model) -> Self {
        Self { model, encoded }
    }

    pub fn outcome(&self, analysis: &Analysis) -> Result<Findings> {
        self.check_audit_ran()?;
        let outcome = &analysis.outcome;
        let mut findings = Findings {
            allows_no_step: analysis.allows_no_step,
            chains: outcome
                .chains
                .iter()
                .map(|chain| Run::new(self.encoded, chain))
                .collect(),
            lower_bound: outcome.lower_bound,
            minimal: outcome.minimal,
            coverage: coverage(self.model, &self.encoded.structural, &outcome.verdicts),
            ..Findings::default()
        };
        for (index, verdict) in outcome.verdicts[..self.model.entries.properties.len()]
            .iter()
            .enumerate()
        {
            let status = match verdict {
                Verdict::Covered(position) => Status::Covered(*position),
                Verdict::Violated {
                    position,
                    counterexample,
                } => Status::Violated(*position, self.violation(index, counterexample)?),
                Verdict::Unreachable { reason } => {
                    Status::Unreachable(self.with_relative_paths(reason))
                }
                Verdict::TooDeep { steps } => Status::TooDeep(*steps),
                Verdict::Undecided { reason } => {
                    Status::Undecided(self.with_relative_paths(reason))
                }
            };
            let goal = self.goal(index, status);
            if let Some(position) = goal.status.position() {
                findings.chains[position.chain].marks.push(Mark {
                    step: position.step,
                    property: goal.name.clone(),
                });
            }
            findings.goals.push(goal);
        }
        self.invariants(&outcome.hints, &mut findings)?;
        self.panics(&outcome.faults, &mut findings)?;
        findings.notes.extend(self.encoded.advice.iter().cloned());
        for index in 0..findings.chains.len() {
            findings.chains[index].marks.sort();
            self.chain(index, &outcome.hints, &mut findings)?;
        }
        if self.model.probed.is_some() {
            record_chains(self.model, self.encoded, &outcome.chains, &mut findings)?;
        }
        Ok(findings)
    }

    /// The findings of `verify`, with each counterexample confirmed natively.
    pub fn proofs(&self, verified: &Verification) -> Result<Findings> {
        self.check_audit_ran()?;
        let mut findings = Findings {
            allows_no_step: verified.allows_no_step,
            ..Findings::default()
        };
        for (index, proof) in verified.proofs.iter().enumerate() {
            let status = match proof {
                Proof::Holds => match &verified.triggers[index] {
                    Trigger::By(_) => Status::Proved,
                    Trigger::Never { reason } => {
                        Status::Unreachable(self.with_relative_paths(reason))
                    }
                    Trigger::Unknown => {
                        let name = &self.model.entries.properties[index].0.name;
                        findings.notes.push(format!(
                            "`{name}` is proved, but no run was found that triggers it"
                        ));
                        Status::Proved
                    }
                },
                Proof::Fails(counterexample) => {
                    Status::Violated(None, self.violation(index, counterexample)?)
                }
                Proof::Open { depth, reason } => {
                    Status::Undecided(format!("it holds for {}; {reason}", count(*depth, "step")))
                }
            };
            findings.goals.push(self.goal(index, status));
        }
        Ok(findings)
    }

    /// A model that hung in the audit, or a run that was interrupted there, is not run again.
    fn check_audit_ran(&self) -> Result<()> {
        self.encoded
            .native_error
            .clone()
            .map_or(Ok(()), |error| Err(Error::msg(error)))
    }

    fn goal(&self, index: usize, status: Status) -> Goal {
        Goal {
            name: self.model.entries.properties[index].0.name.clone(),
            status,
        }
    }

    fn chain(&self, index: usize, hints: &[Proof], findings: &mut Findings) -> Result<()> {
        let run = &findings.chains[index].clone();
        let replay = self.model.replay(run)?;
        for fault in &replay.faults {
            let mut invariants = self.model.entries.invariants.iter().zip(hints);
            let claim = invariants
                .find(|(entry, _)| fault.kind == FaultKind::Invariant && entry.name == fault.item);
            if matches!(claim, None | Some((_, Proof::Holds))) {
                return Err(self.disagreement("a valid chain", run, &describe(fault)));
            }
            // The search may have left an invariant open that the chain happens to refute.
            findings.add_false_invariant(fault.item.clone(), self.model.refutation(run, fault));
        }
        let violated = findings.goals.iter().filter(|goal| !goal.status.is_good());
        let violated: BTreeSet<_> = violated.map(|goal| &goal.name).collect();
        for (mark, result) in run.marks.iter().zip(&replay.marks) {
            let expected = if violated.contains(&mark.property) {
                MarkStatus::Violated
            } else {
                MarkStatus::Held
            };
            if result.status != expected {
                let claim = format!("`{}` {expected:?} at step {}", mark.property, mark.step);
                return Err(self.disagreement(
                    &claim,
                    run,
                    &format!("{:?} {}", result.status, result.message),
                ));
            }
        }
        Ok(())
    }

    fn violation(&self, goal: usize, counterexample: &Counterexample) -> Result<Failure> {
        let (property, span) = &self.model.entries.properties[goal];
        let mut run = Run::new(self.encoded, &counterexample.run);
        let step = run.steps.len().saturating_sub(*span);
        run.marks.push(Mark {
            step,
            property: property.name.clone(),
        });
        let replay = self.model.replay(&run)?;
        let result = &replay.marks[0];
        let claim = format!("`{}` violated at step {step}", property.name);
        if let Some(fault) = replay.fault_before(step) {
            return Err(self.disagreement(&claim, &run, &describe(fault)));
        }
        let seen = (result.status == MarkStatus::Violated).then_some(&*result.location);
        if let Some(predicted) = self.encoded.violation(goal, &counterexample.run)
            && let Some(failure) = failure_in_c(self.model, &run, counterexample, &predicted, seen)
        {
            return Ok(failure);
        }
        if seen.is_none() {
            return Err(self.disagreement(
                &claim,
                &run,
                &format!("{:?} {}", result.status, result.message),
            ));
        }
        Ok(self.failure(
            run,
            counterexample.shortest,
            &result.message,
            &result.location,
        ))
    }

    fn invariants(&self, proofs: &[Proof], findings: &mut Findings) -> Result<()> {
        for (invariant, proof) in self.model.entries.invariants.iter().zip(proofs) {
            let name = &invariant.name;
            match proof {
                Proof::Holds => {}
                Proof::Open { depth, reason } => findings.notes.push(format!(
                    "the invariant `{name}` holds for {}, but is not proved: {reason}",
                    count(*depth, "step")
                )),
                Proof::Fails(counterexample) => {
                    let run = Run::new(self.encoded, &counterexample.run);
                    let replay = self.model.replay(&run)?;
                    let refutes =
                        |fault: &Fault| fault.kind == FaultKind::Invariant && fault.item == *name;
                    let fault = self.expect_fault(
                        &format!("`{name}` false"),
                        &run,
                        &replay,
                        run.steps.len(),
                        refutes,
                    )?;
                    let failure = self.failure(
                        run,
                        counterexample.shortest,
                        &fault.message,
                        &fault.location,
                    );
                    findings.false_invariants.push((name.clone(), failure));
                }
            }
        }
        Ok(())
    }

    fn panics(&self, proofs: &[Proof], findings: &mut Findings) -> Result<()> {
        let faults = self.encoded.system.faults.iter().zip(proofs);
        let (mut reached, mut open) = (Vec::new(), Vec::new());
        for (fault, proof) in faults.filter(|(fault, _)| fault.kind == system::FaultKind::Panic) {
            match proof {
                Proof::Holds => {}
                Proof::Fails(counterexample) => reached.push((fault, counterexample)),
                Proof::Open { depth, .. } => open.push((fault, *depth)),
            }
        }
        findings.notes.extend(self.open_panics(open));
        // One place in the source can be several faults, through a loop or two calls. Its shortest run stands for all.
        reached.sort_by_key(|(fault, counterexample)| {
            (counterexample.run.inputs.len(), &fault.location)
        });
        let mut seen = BTreeSet::new();
        reached.retain(|(fault, _)| seen.insert((&fault.location, &fault.message)));
        for (predicted, counterexample) in reached {
            let run = Run::new(self.encoded, &counterexample.run);
            let replay = self.model.replay(&run)?;
            let claim = format!("a panic ({})", predicted.message);
            let step = run.steps.len().saturating_sub(1);
            let seen = replay.faults.iter().find(|fault| fault.is_panic());
            let seen = seen.map(|fault| &*fault.location);
            if replay.fault_before(step).is_none()
                && let Some(failure) =
                    failure_in_c(self.model, &run, counterexample, predicted, seen)
            {
                findings.panics.push(failure);
                continue;
            }
            let fault = self.expect_fault(&claim, &run, &replay, step, Fault::is_panic)?;
            // A native panic inside the standard library names a line of the library, but the encoder knows the user's
            // call.
            let location = match &predicted.location {
                Some(location)
                    if fault.location.is_empty() || fault.location.starts_with("/rustc/") =>
                {
                    self.model.place(location)
                }
                _ => fault.location.clone(),
            };
            findings.panics.push(self.failure(
                run,
                counterexample.shortest,
                &fault.message,
                &location,
            ));
        }
        Ok(())
    }

    /// A note that lists the panics which are neither reached nor ruled out, with the least depth that was proved safe.
    fn open_panics(&self, mut open: Vec<(&system::Fault, usize)>) -> Option<String> {
        open.sort_by_key(|&(fault, depth)| (&fault.location, &fault.message, depth));
        open.dedup_by_key(|(fault, _)| (&fault.location, &fault.message));
        let steps = count(open.iter().map(|(_, depth)| *depth).min()?, "step");
        let places = count(open.len(), "possible panic");
        let mut note = format!("{places} ruled out for {steps}, but not for longer runs:");
        for (fault, _) in open {
            let place = fault.location.as_ref().map(|it| self.model.place(it));
            let place = place.or_else(|| fault.call_path.last().cloned());
            note += &format!("\n  {}: {}", place.unwrap_or_default(), fault.message);
        }
        Some(note)
    }

    /// The replay's first fault that `is_wanted`. Fails if there is none, or if the run is invalid before `step`.
    fn expect_fault<'r>(
        &self,
        claim: &str,
        run: &Run,
        replay: &'r Replay,
        step: usize,
        is_wanted: impl Fn(&Fault) -> bool,
    ) -> Result<&'r Fault> {
        if let Some(fault) = replay.fault_before(step) {
            return Err(self.disagreement(claim, run, &describe(fault)));
        }
        let wanted = replay.faults.iter().find(|fault| is_wanted(fault));
        wanted.ok_or_else(|| self.disagreement(claim, run, "no such thing"))
    }

    fn failure(&self, run: Run, shortest: bool, message: &str, location: &str) -> Failure {
        Failure {
            shortest,
            ..self.model.failure(run, message, location)
        }
    }

    fn with_relative_paths(&self, text: &str) -> String {
        self.model.harness.package.with_relative_paths(text)
    }

    fn disagreement(&self, claim: &str, run: &Run, native: &str) -> Error {
        anyhow!(
            "the analysis of `{}` disagrees with its native run, so no test was written\n  \
             analysis: {claim}\n    native: {}\n       run: {}\n\
             note: this is a bug in chaincover, unless the model has undefined behaviour; please report it",
            self.model.name(),
            native.trim(),
            self.model.describe_run(run),
        )
    }
}

fn describe(fault: &Fault) -> String {
    let Fault {
        kind,
        step,
        item,
        message,
        location,
    } = fault;
    format!("{kind:?} fault at step {step}: {item} {message} {location}")
}
