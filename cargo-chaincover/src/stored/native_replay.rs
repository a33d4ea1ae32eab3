//! What stored tests show on today's natively compiled code. Nothing is searched.

use std::collections::BTreeMap;
use std::mem;

use anyhow::Result;
use chaincover_core::search::Position;

use crate::build::compiled::CompiledModel;
use crate::build::harness::{Fault, FaultKind, MarkResult, MarkStatus, Replay};
use crate::model::findings::{Findings, Goal};
use crate::model::run::{Mark, Run};
use crate::model::status::{Failure, Status};
use crate::stored::testfile::{Purpose, Test};
use crate::support::wording::one_line;

/// Replays `tests` natively. The findings keep the chains that are still valid and may cover something, with only the
/// marks that are still true.
pub fn findings(model: &CompiledModel, tests: Vec<Test>) -> Result<Findings> {
    let properties = &model.entries.properties;
    let mut judge = Judge {
        model,
        spans: properties
            .iter()
            .map(|(it, span)| (&*it.name, *span))
            .collect(),
        statuses: BTreeMap::new(),
        findings: Findings::default(),
    };
    tests.into_iter().try_for_each(|test| judge.test(test))?;
    let goals = properties.iter().map(|(property, _)| Goal {
        name: property.name.clone(),
        status: (judge.statuses.remove(&property.name))
            .unwrap_or_else(|| Status::Uncovered("no stored chain covers it yet".into())),
    });
    Ok(Findings {
        goals: goals.collect(),
        ..judge.findings
    })
}

struct Judge<'a> {
    model: &'a CompiledModel<'a>,
    /// The number of steps that each selected property spans.
    spans: BTreeMap<&'a str, usize>,
    statuses: BTreeMap<String, Status>,
    findings: Findings,
}

impl Judge<'_> {
    fn test(&mut self, test: Test) -> Result<()> {
        let Test {
            name,
            purpose,
            mut run,
        } = test;
        let is_chain = purpose == Purpose::Chain;
        run.marks.retain(|mark| {
            let property = &*mark.property;
            let is_selected = self.spans.contains_key(property);
            if !is_selected && !self.model.left_out.contains(&property) {
                let problem =
                    format!("the test `{name}` names `{property}`, which is no property any more");
                self.findings.stale.push(problem);
            }
            is_selected
        });
        let replay = self.model.replay(&run)?;
        self.add_faults(&run, &replay);
        let spoils = |fault: &&Fault| match fault.kind {
            FaultKind::Invariant => false,
            FaultKind::FinalState => is_chain,
            _ => true,
        };
        let flaw = replay.faults.iter().find(spoils);
        if let Some(fault) = flaw.filter(|fault| !fault.is_panic()) {
            self.findings
                .stale
                .push(format!("the test `{name}` {}", describe(fault)));
        }
        let chain = (is_chain && flaw.is_none()).then_some(self.findings.chains.len());
        for (mark, result) in mem::take(&mut run.marks).into_iter().zip(&replay.marks) {
            let step = mark.step;
            let position = chain.map(|chain| Position { chain, step });
            let status = match (result.status, position, flaw) {
                (MarkStatus::Violated, ..) if replay.fault_before(step).is_none() => {
                    Status::Violated(position, self.failure(&run, &mark, result))
                }
                (MarkStatus::Held, Some(position), _) => Status::Covered(position),
                (MarkStatus::Held, None, None) => continue,
                (.., Some(fault)) => {
                    Status::Uncovered(format!("its test `{name}` {}", describe(fault)))
                }
                _ => Status::Uncovered(format!(
                    "at step {step} of the test `{name}`, {}",
                    missed(result)
                )),
            };
            if status.position().is_some() {
                run.marks.push(mark.clone());
            }
            self.record(mark.property, status);
        }
        if purpose.always_fails() {
            let problem = format!(
                "the test `{name}` fails until a search finds no undefined behaviour there"
            );
            self.findings.stale.push(problem);
        }
        if flaw.is_none()
            && let Some(change) = self.changed_recording(&run)?
        {
            self.findings
                .stale
                .push(format!("the test `{name}` {change}"));
        }
        if !run.marks.is_empty() || chain.is_some() && self.model.probed.is_some() {
            self.findings.chains.push(run);
        }
        Ok(())
    }

    /// The first output or state that is not what the run has recorded.
    fn changed_recording(&self, run: &Run) -> Result<Option<String>> {
        let recording = &run.recording;
        if recording.is_empty() {
            return Ok(None);
        }
        let states: Vec<usize> = recording.states.keys().copied().collect();
        let all = (self.model.harness).record(&self.model.description.path, run, &states)?;
        let shown = |kind: &str| -> BTreeMap<usize, &str> {
            let wanted = all.iter().filter(|shown| shown.kind == kind);
            wanted.map(|shown| (shown.step, &*shown.message)).collect()
        };
        let (outputs, states) = (shown("output"), shown("state"));
        Ok((0..run.steps.len()).find_map(|step| {
            let output = outputs.range(..=step).next_back().map(|(_, text)| text);
            let state = recording.states.get(&step).map(String::as_str);
            let pairs = [
                ("output", recording.output(&[step]), output),
                ("state", state, states.get(&step)),
            ];
            pairs.into_iter().find_map(|(what, old, new)| {
                let (old, new) = (old?, *new?);
                (old != new).then(|| {
                    let (old, new) = (one_line(old, 200), one_line(new, 200));
                    format!("expects the {what} `{old}` at step {step}, but it is `{new}`")
                })
            })
        }))
    }

    /// Keeps a property's worst status, since one failing mark fails its test.
    fn record(&mut self, property: String, status: Status) {
        let badness = |status: &Status| match status {
            Status::Violated(..) => 2,
            Status::Uncovered(_) => 1,
            _ => 0,
        };
        let known = self.statuses.get(&property);
        if known.is_none_or(|known| badness(known) < badness(&status)) {
            self.statuses.insert(property, status);
        }
    }

    fn failure(&self, run: &Run, mark: &Mark, result: &MarkResult) -> Failure {
        let mut shown = run.prefix(mark.step + self.spans[&*mark.property]);
        shown.marks.push(mark.clone());
        self.model.failure(shown, &result.message, &result.location)
    }

    /// The panic and the false invariants that a run shows.
    fn add_faults(&mut self, run: &Run, replay: &Replay) {
        let faults = replay.faults.iter();
        for fault in faults.filter(|fault| replay.fault_before(fault.step).is_none()) {
            if fault.kind == FaultKind::Invariant {
                self.findings
                    .add_false_invariant(fault.item.clone(), self.model.refutation(run, fault));
            } else if fault.is_panic() {
                let shown = run.prefix(fault.step + 1);
                let panic = self.model.failure(shown, &fault.message, &fault.location);
                self.findings.add_panic(panic);
            }
        }
    }
}

fn describe(
    Fault {
        kind, step, item, ..
    }: &Fault,
) -> String {
    match kind {
        FaultKind::FinalState => format!("no longer ends in a final state (`{item}`)"),
        FaultKind::Constraint => format!("breaks the constraint `{item}` at step {step}"),
        FaultKind::Init => "panics before its first step".into(),
        _ => format!("panics at step {step}"),
    }
}

fn missed(result: &MarkResult) -> String {
    match result.status {
        MarkStatus::Rejected => format!("`assume!({})` no longer holds", result.message),
        _ => "too few steps follow".into(),
    }
}
