//! Turns a property into a goal, and checks that it does nothing to the state but step it.

use super::execute::Run;
use super::function::Role;
use super::halt::Cause;
use super::memory::Memory;
use super::model::Encoder;
use crate::entries::Entry;
use crate::refusal::Refusal;
use crate::sat::Answer;
use crate::system::{Assumption, Expr, Exprs, Goal, Var};

impl Encoder<'_> {
    pub fn property(&mut self, entry: &Entry, span: usize) -> Result<(), Refusal> {
        let exprs = &mut self.executor.terms.exprs;
        let leaves: Vec<Expr> = (0..span)
            .flat_map(|ahead| later(exprs, &self.input.leaves, ahead, None))
            .collect();
        let valid: Vec<Expr> = (0..span)
            .flat_map(|ahead| later(exprs, &[self.system.inputs.valid], ahead, None))
            .collect();
        let mut run = Run::new(exprs.all(valid));
        run.is_property = true;
        let after = self.run(entry, &leaves, false, run)?;
        self.note_function(
            entry,
            Role::Property(self.system.goals.len()),
            span,
            Expr::TRUE,
        );
        self.note_gaps(span);
        let exprs = &mut self.executor.terms.exprs;
        let mut goal = Goal {
            name: entry.name.clone(),
            span,
            ..Goal::of(Expr::TRUE, Expr::FALSE)
        };
        let mut violations = Vec::new();
        for incident in &self.executor.run.incidents {
            if incident.cause == Cause::Panic {
                goal.violation = exprs.or(goal.violation, incident.when);
                violations.push(incident.clone());
                continue;
            }
            goal.trigger = exprs.and_not(goal.trigger, incident.when);
            if incident.cause == Cause::Rejected {
                goal.assumptions.push(Assumption {
                    text: incident.message.clone(),
                    location: incident.location.clone(),
                    passed: goal.trigger,
                });
            }
        }
        self.system.goals.push(goal);
        self.violations.push(violations);
        let (exprs, run) = (&mut self.executor.terms.exprs, &self.executor.run);
        let (taken, guarded) = (count(exprs, &run.steps), count(exprs, &run.step_guards));
        let once_per_input = exprs.is(guarded, span as u128);
        let is_regular = !self.can_fail(once_per_input);
        self.steps_taken.push(is_regular.then_some(taken));
        if let Some(complaint) =
            after.and_then(|(after, _)| self.misbehaviour(&after, span, is_regular))
        {
            self.warnings.push(format!(
                "property `{}` {complaint}; in a chain, only the step changes the state",
                entry.name
            ));
        }
        Ok(())
    }

    /// `is_regular` says that the property enters the step once per input.
    fn misbehaviour(
        &mut self,
        after: &Memory,
        span: usize,
        is_regular: bool,
    ) -> Option<&'static str> {
        // A property in C calls the step in C, so only its effect can be checked.
        let run = &self.executor.run;
        let steps_in_c = run.has_stepped_in_c || run.steps.is_empty() && self.executor.has_run_c();
        if !steps_in_c && !is_regular {
            return Some("does not call the step once per input");
        }
        let reached = self.state.variables(&mut self.executor, after);
        let exprs = &mut self.executor.terms.exprs;
        let next: Vec<Expr> = self.system.states.iter().map(|state| state.next).collect();
        let stepped = (1..span).fold(next.clone(), |state, ahead| {
            later(exprs, &next, ahead, Some(&state))
        });
        let agreements: Vec<_> = reached
            .iter()
            .zip(stepped)
            .map(|(reached, stepped)| exprs.equal(reached.next, stepped))
            .collect();
        let mut agrees = exprs.all(agreements);
        // Each call has an unknown result of its own, which is no difference between the property and the step.
        for unknown in &self.executor.unknown_results {
            let is_zero = exprs.is(unknown.value, 0);
            agrees = exprs.implies(is_zero, agrees);
        }
        self.can_fail(agrees)
            .then_some("changes the state other than by stepping with its inputs")
    }

    /// Whether the solver refutes `claim`. A query that is too hard gives false, so that it causes no warning.
    fn can_fail(&mut self, claim: Expr) -> bool {
        let fails = self.executor.terms.exprs.not(claim);
        self.executor.solve(&[fails, self.executor.run.alive]) == Answer::Sat
    }
}

/// How many of `conditions` hold.
fn count(exprs: &mut Exprs, conditions: &[Expr]) -> Expr {
    (conditions.iter()).fold(exprs.constant(32, 0), |sum, &holds| {
        let one = exprs.resize(holds, 32);
        exprs.add(sum, one)
    })
}

/// `roots` with the input of `ahead` steps later, and with `state` in place of the state variables if it is given.
fn later(exprs: &mut Exprs, roots: &[Expr], ahead: usize, state: Option<&[Expr]>) -> Vec<Expr> {
    exprs.substitute(roots, |exprs, var, width| match var {
        Var::Input { index, .. } => Some(exprs.var(
            Var::Input {
                ahead: ahead as u32,
                index,
            },
            width,
        )),
        Var::State(index) => state.map(|state| state[index as usize]),
        Var::Parameter(_) => None,
    })
}
