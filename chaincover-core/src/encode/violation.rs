//! Why a property fails on a run. A native run gives the reason for Rust, but a failure in C only kills the process.

use super::Model;
use crate::problem::Chain;
use crate::system::{Evaluator, Expr, Fault, Var};

impl Model {
    /// The fault that violates `goal`, whose inputs are the last of `run`.
    pub fn violation(&self, goal: usize, run: &Chain) -> Option<Fault> {
        let (system, incidents) = (&self.system, self.violations.get(goal)?);
        let start = run.inputs.len().checked_sub(system.goals[goal].span)?;
        let value = |var, state: &[u128], step: usize| match var {
            Var::State(index) => state[index as usize],
            Var::Input { ahead, index } => run.inputs[step + ahead as usize][index as usize],
            Var::Parameter(index) => run.parameters[index as usize],
        };
        let evaluator = |roots: Vec<Expr>| Evaluator::new(&system.exprs, &roots);
        let mut state = evaluator(system.states.iter().map(|state| state.init).collect())
            .evaluate(|var| value(var, &[], 0));
        let mut next = evaluator(system.states.iter().map(|state| state.next).collect());
        for step in 0..start {
            state = next.evaluate(|var| value(var, &state, step));
        }
        let first_of = |conditions: Vec<Expr>| {
            let holds = evaluator(conditions).evaluate(|var| value(var, &state, start));
            holds.iter().position(|&holds| holds == 1)
        };
        let incident = &incidents[first_of(incidents.iter().map(|it| it.when).collect())?];
        let Some(faults) = &incident.details else {
            return Some(incident.fault());
        };
        Some(faults[first_of(faults.iter().map(|it| it.when).collect())?].clone())
    }
}
