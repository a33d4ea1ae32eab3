//! The tasks that check a chain, each from a new initial state.

use super::host::{Host, Panic};
use super::{Finding, Kind, Machine, Script, isolation};
use crate::markers::ASSUMPTION_FAILED;
use crate::registry::{Item, WithState};
use core::any::Any;

#[derive(Clone, Copy)]
pub enum Task<'a> {
    /// Finds the faults of the first `stages` of a chain. Making the initial state is a stage, each
    /// step is one, and so is judging the final state.
    Walk { stages: usize },
    /// Gives one verdict on a property.
    Mark { step: usize, property: &'a str },
    /// Describes the state before a step.
    Show { step: usize },
    /// Describes the outputs, and the states after some steps.
    Record { states: &'a [usize] },
    /// Lists the fields of the first outputs.
    Outputs { steps: usize },
}

/// One chain on one model.
pub struct Replay<'a, H: Host> {
    pub machine: &'a Machine<H>,
    pub script: &'a Script<H>,
    /// The test to run again for a fresh process, if the chain is isolated.
    pub isolated_in: Option<&'a str>,
}

type Findings<H> = <H as Host>::List<Finding<H>>;

impl<H: Host> Replay<'_, H> {
    /// What goes wrong in the chain itself, in the order of its steps.
    pub fn faults(&self) -> Findings<H> {
        let stages = self.script.length() + 2;
        let all = self.run(Task::Walk { stages });
        all.unwrap_or_else(|end| self.faults_up_to_crash(stages, end))
    }

    /// Finds by bisection the stage at which the process crashes, since a dead process cannot say how far it came.
    fn faults_up_to_crash(&self, mut fatal: usize, mut end: H::Text) -> Findings<H> {
        let (mut survived, mut faults) = (0, Findings::<H>::default());
        while survived + 1 < fatal {
            let stages = survived.midpoint(fatal);
            match self.run(Task::Walk { stages }) {
                Ok(found) => (survived, faults) = (stages, found),
                Err(earlier) => (fatal, end) = (stages, earlier),
            }
        }
        let mut crash = match survived.checked_sub(1) {
            Some(step) => Finding::new(Kind::Crash, step, ""),
            None => Finding::new(Kind::Init, 0, ""),
        };
        crash.message = end;
        faults.extend([crash]);
        faults
    }

    /// Whether `property` is covered at `step` and holds, given the chain's `faults`.
    pub fn verdict(&self, step: usize, property: &str, faults: &[Finding<H>]) -> Finding<H> {
        let verdict = |kind| Finding::new(kind, step, property);
        let Some(item) = self.machine.property(property) else {
            return verdict(Kind::Missing);
        };
        if step.saturating_add(item.inputs) > self.script.length() {
            return verdict(Kind::Incomplete);
        }
        let ends_before = |fault: &Finding<H>| fault.kind == Kind::Init || fault.step < step;
        if faults
            .iter()
            .any(|fault| fault.kind.ends_run() && ends_before(fault))
        {
            return verdict(Kind::Unreached);
        }
        match self.run(Task::Mark { step, property }) {
            Ok(found) => found
                .into_iter()
                .next()
                .unwrap_or_else(|| verdict(Kind::Unreached)),
            Err(end) => {
                let (kind, message) = match end.strip_prefix(ASSUMPTION_FAILED) {
                    Some(condition) => (Kind::Rejected, H::text(condition)),
                    None => (Kind::Violated, end),
                };
                Finding {
                    message,
                    ..verdict(kind)
                }
            }
        }
    }

    /// The state before `step`, if it can be reached and implements `Debug`.
    pub fn state(&self, step: usize) -> Option<H::Text> {
        let shown = self.run(Task::Show { step }).ok()?.into_iter().next()?;
        Some(shown.message).filter(|state| !state.is_empty())
    }

    /// Does `task`, in a child process if the chain is isolated. If the child dies, the error describes how.
    pub(crate) fn run(&self, task: Task) -> Result<Findings<H>, H::Text> {
        match self.isolated_in {
            Some(test) => isolation::delegate(self, test, task),
            None => Ok(self.run_here(task)),
        }
    }

    pub fn run_here(&self, task: Task) -> Findings<H> {
        let mut found = Findings::<H>::default();
        match task {
            Task::Walk { stages } => self.walk(stages, &mut found),
            Task::Mark { step, property } => {
                self.at(step, &mut |state| {
                    found.extend(self.call(property, step, state))
                });
            }
            Task::Record { states } => self.record(states, &mut found),
            Task::Outputs { steps } => self.outputs(steps, &mut found),
            Task::Show { step } => self.at(step, &mut |state| {
                let mut shown = Finding::<H>::new(Kind::State, step, "");
                let _ = (self.machine.model.debug)(state, &mut shown.message);
                found.extend([shown]);
            }),
        }
        found
    }

    pub(super) fn start(&self, with_state: WithState) -> Result<(), Panic<H>> {
        H::catch(&mut || self.machine.start().start(&self.script.initial, with_state))
    }

    /// Calls `with_state` on the state before `step`. An earlier panic is ignored, since [`Task::Walk`] reports it.
    fn at(&self, step: usize, with_state: WithState) {
        let _ = self.start(&mut |state| {
            for input in self.script.inputs().take(step) {
                self.machine.step.entry.call(state, input);
            }
            with_state(state);
        });
    }

    fn call(&self, property: &str, step: usize, state: &mut dyn Any) -> Option<Finding<H>> {
        let item = self.machine.property(property)?;
        let mut leaves = H::List::default();
        for input in self.script.inputs().skip(step).take(item.inputs) {
            leaves.extend(input.iter().copied());
        }
        let verdict = |kind| Finding::new(kind, step, property);
        let Err(mut panic) = H::catch(&mut || _ = item.entry.call(state, &leaves)) else {
            return Some(verdict(Kind::Held));
        };
        let Some(condition) = panic.message.strip_prefix(ASSUMPTION_FAILED) else {
            return Some(verdict(Kind::Violated).caused_by(panic));
        };
        panic.message = H::text(condition);
        Some(verdict(Kind::Rejected).caused_by(panic))
    }

    fn walk(&self, stages: usize, faults: &mut Findings<H>) {
        let mut started = false;
        let outcome = self.start(&mut |state| {
            started = true;
            self.walk_from(state, stages, faults);
        });
        if let Err(panic) = outcome {
            let init = self.machine.init.map_or("", |init| init.declaration.path());
            let fault = match started {
                false => Finding::new(Kind::Init, 0, init),
                true => Finding::new(Kind::Panic, self.script.length(), "Drop::drop"),
            };
            faults.extend([fault.caused_by(panic)]);
        }
    }

    fn walk_from(&self, state: &mut dyn Any, stages: usize, faults: &mut Findings<H>) {
        let mut constraints = Checks::new(self.machine, "constraint", Kind::Constraint);
        let mut invariants = Checks::new(self.machine, "invariant", Kind::Invariant);
        let function = self.machine.step;
        invariants.judge(0, state, &[], faults);
        for (step, input) in self.script.inputs().take(stages - 1).enumerate() {
            constraints.judge(step, state, input, faults);
            if let Err(panic) = H::catch(&mut || _ = function.entry.call(state, input)) {
                let fault = Finding::new(Kind::Panic, step, function.declaration.path());
                return faults.extend([fault.caused_by(panic)]);
            }
            invariants.judge(step + 1, state, &[], faults);
        }
        if stages - 1 > self.script.length() {
            let mut ends = Checks::new(self.machine, "final_state", Kind::FinalState);
            ends.judge(self.script.length(), state, &[], faults);
        }
    }
}

/// The constraints, invariants or final states of a model. Each is dropped at its first failure, which would often
/// repeat on every step.
struct Checks<H: Host> {
    kind: Kind,
    items: H::List<Option<&'static Item>>,
}

impl<H: Host> Checks<H> {
    fn new(machine: &Machine<H>, role: &'static str, kind: Kind) -> Self {
        let mut items = H::List::default();
        machine
            .all(role)
            .for_each(|item| items.extend([Some(item)]));
        Self { kind, items }
    }

    fn judge(
        &mut self,
        step: usize,
        state: &mut dyn Any,
        input: &[u128],
        faults: &mut Findings<H>,
    ) {
        for slot in self.items.iter_mut() {
            let Some(item) = *slot else { continue };
            let mut holds = false;
            let outcome = H::catch(&mut || holds = item.entry.call(state, input));
            if !holds {
                *slot = None;
                let fault = Finding::new(self.kind, step, item.declaration.path());
                faults.extend([match outcome {
                    Ok(()) => fault,
                    Err(panic) => fault.caused_by(panic),
                }]);
            }
        }
    }
}
