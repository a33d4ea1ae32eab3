//! Executes the step once for all properties that call it on the same state and input.
//!
//! The step runs as if nothing had come before it, so that what it does can be reused under any guard. A summary is
//! reused where all that the step can reach is the same: the memory outside the stack, and the locals that it is passed.

use std::rc::Rc;
use std::sync::Arc;

use super::{Executor, Path, Routine};
use crate::encode::halt::{Cause, Flow, Halt, Incident};
use crate::encode::memory::{Cell, Memory};
use crate::encode::value::Value;
use crate::ir::{Function, Symbol};
use crate::system::Expr;

#[derive(PartialEq)]
struct Call {
    symbol: Symbol,
    /// The condition that the earlier steps have returned. Their results mean nothing otherwise.
    context: Expr,
    arguments: Vec<Passed>,
    locals: Vec<Vec<Cell>>,
    lasting: Memory,
}

#[derive(PartialEq)]
enum Passed {
    Plain(Value),
    /// A pointer into one of the caller's locals, whose address differs from caller to caller.
    Local {
        index: usize,
        offset: u64,
    },
}

pub(super) struct Summary {
    call: Call,
    /// `None` if no path returns.
    result: Option<Value>,
    locals: Vec<Vec<Cell>>,
    lasting: Memory,
    survived: Expr,
    /// The incidents, each with its call path from the step on.
    incidents: Vec<Incident>,
    /// The same with all panics of one kind as one, so that a property costs no more for a step with many checks.
    grouped: Vec<Incident>,
    steps: Vec<(Expr, Expr)>,
    has_stepped_in_c: bool,
}

impl Executor<'_> {
    /// Call this when the state's variables change.
    pub fn forget_summaries(&mut self) {
        self.summaries.clear();
    }

    pub(super) fn begins_step(&self, routine: &Routine) -> bool {
        [&self.step, &self.step_in_c]
            .into_iter()
            .flatten()
            .any(|it| *it == routine.symbol)
            && self.depths.abstracted.is_empty()
            && !self.frames.iter().any(|it| it.is_step || it.doomed)
    }

    pub(super) fn run_step(
        &mut self,
        routine: &Rc<Routine>,
        function: &Function,
        arguments: &[Value],
        path: &mut Path,
    ) -> Flow<Value> {
        // Probes note the guard under which they run.
        let needs_guard = self.run.sightings.is_some() && path.guard.total() != Expr::TRUE;
        let Some((call, addresses)) = self
            .describe(routine, arguments, path)
            .filter(|_| !needs_guard)
        else {
            return self.run_function(routine, function, arguments, path);
        };
        let known = self
            .summaries
            .iter()
            .find(|it| it.call == call && self.run.is_property);
        let summary = match known {
            Some(summary) => summary.clone(),
            None => {
                let summary = Rc::new(self.summarise(call, &addresses, path, |this, path| {
                    this.run_function(routine, function, arguments, path)
                })?);
                if self.is_reusable(&summary) {
                    self.summaries.push(summary.clone());
                }
                summary
            }
        };
        self.apply(&summary, &addresses, path)
    }

    /// The call and the addresses of its locals, unless the step may reach more of the stack than those.
    fn describe(
        &self,
        routine: &Routine,
        arguments: &[Value],
        path: &Path,
    ) -> Option<(Call, Vec<u64>)> {
        let (mut passed, mut addresses, mut locals) = (Vec::new(), Vec::new(), Vec::new());
        for argument in arguments {
            if !self.holds_stack_pointer(argument) {
                passed.push(Passed::Plain(argument.clone()));
                continue;
            }
            let pointer = argument.word().ok()?;
            let &[address] = self.terms.origins.objects(pointer.origin) else {
                return None;
            };
            let index = addresses
                .iter()
                .position(|&it| it == address)
                .unwrap_or(addresses.len());
            if index == addresses.len() {
                let object = self
                    .objects
                    .at(address)
                    .filter(|it| it.address == address)?;
                addresses.push(address);
                locals.push(path.memory.read(&self.objects, address, object.size));
            }
            let offset = (self.terms.exprs.as_constant(pointer.expr)? as u64).wrapping_sub(address);
            passed.push(Passed::Local { index, offset });
        }
        let is_closed =
            !self.run.has_leaked_stack && !locals.iter().any(|it| self.terms.points_to_stack(it));
        let call = Call {
            symbol: routine.symbol.clone(),
            context: self.run.survived_steps,
            arguments: passed,
            locals,
            lasting: path.memory.with_stack_of(&Memory::Pristine),
        };
        is_closed.then_some((call, addresses))
    }

    fn holds_stack_pointer(&self, value: &Value) -> bool {
        match value {
            Value::Scalar(word) => self.terms.is_on_stack(word.origin),
            Value::Parts(parts) => parts.iter().any(|it| self.holds_stack_pointer(it)),
        }
    }

    /// An address on the stack means nothing to another caller.
    fn is_reusable(&self, summary: &Summary) -> bool {
        !self.run.has_leaked_stack
            && !summary.result.iter().any(|it| self.holds_stack_pointer(it))
            && !summary
                .locals
                .iter()
                .any(|it| self.terms.points_to_stack(it))
    }

    fn summarise(
        &mut self,
        call: Call,
        addresses: &[u64],
        caller: &Path,
        step: impl FnOnce(&mut Self, &mut Path) -> Flow<Value>,
    ) -> Flow<Summary> {
        let run = &mut self.run;
        let alive = std::mem::replace(&mut run.alive, call.context);
        let outer = (
            std::mem::take(&mut run.incidents),
            std::mem::take(&mut run.incident_indices),
        );
        let (first_step, mut path) = (run.steps.len(), Path::new(caller.memory.clone()));
        let result = match step(self, &mut path) {
            Ok(value) => Some(value),
            Err(halt) => self.end_path(&path, halt).map(|()| None)?,
        };
        let (callers, run) = (self.call_path().len(), &mut self.run);
        let mut incidents = std::mem::take(&mut run.incidents);
        (run.incidents, run.incident_indices) = outer;
        incidents
            .iter_mut()
            .for_each(|it| _ = it.call_path.drain(..callers));
        let locals = addresses.iter().zip(&call.locals);
        Ok(Summary {
            result,
            locals: locals
                .map(|(&address, cells)| {
                    path.memory.read(&self.objects, address, cells.len() as u64)
                })
                .collect(),
            lasting: path.memory,
            survived: std::mem::replace(&mut run.alive, alive),
            steps: (run.steps.drain(first_step..))
                .zip(run.step_guards.drain(first_step..))
                .collect(),
            has_stepped_in_c: self.step.as_ref() != Some(&call.symbol),
            grouped: self.grouped(&incidents),
            incidents,
            call,
        })
    }

    fn grouped(&mut self, incidents: &[Incident]) -> Vec<Incident> {
        let (panics, mut grouped): (Vec<_>, Vec<_>) = incidents
            .iter()
            .cloned()
            .partition(|it| it.cause == Cause::Panic);
        grouped
            .iter_mut()
            .for_each(|it| it.is_shared = self.run.is_step);
        for is_undefined in [false, true] {
            let mut alike = panics.iter().filter(|it| it.is_undefined() == is_undefined);
            let details = Arc::from_iter(alike.clone().map(Incident::fault));
            grouped.extend(alike.next().map(|first| Incident {
                when: self.terms.exprs.any(details.iter().map(|it| it.when)),
                details: Some(details),
                ..first.clone()
            }));
        }
        grouped
    }

    fn apply(&mut self, summary: &Summary, addresses: &[u64], path: &mut Path) -> Flow<Value> {
        let (guard, here, callers) = (
            path.guard.total(),
            self.reaches(path, Expr::TRUE),
            self.call_path(),
        );
        let incidents = if self.run.is_property {
            &summary.grouped
        } else {
            &summary.incidents
        };
        for incident in incidents {
            let incident = Incident {
                when: self.terms.exprs.and(here, incident.when),
                call_path: [&callers[..], &incident.call_path].concat(),
                ..incident.clone()
            };
            match incident.details {
                Some(_) => self.run.incidents.push(incident),
                None => self.add_incident(incident),
            }
        }
        let (exprs, run) = (&mut self.terms.exprs, &mut self.run);
        for &(happens, own_guard) in &summary.steps {
            run.steps.push(exprs.and(here, happens));
            run.step_guards.push(exprs.and(guard, own_guard));
        }
        run.has_stepped_in_c |= summary.has_stepped_in_c;
        let survived = exprs.implies(guard, summary.survived);
        run.alive = exprs.and(run.alive, survived);
        run.survived_steps = exprs.and(run.survived_steps, survived);
        let result = summary.result.clone().ok_or(Halt::Ended)?;
        path.memory = summary.lasting.with_stack_of(&path.memory);
        for (&address, cells) in addresses.iter().zip(&summary.locals) {
            path.memory.write(&self.objects, address, cells);
        }
        Ok(result)
    }
}
