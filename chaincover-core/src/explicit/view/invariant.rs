//! Uses the reachable states of all views together as an invariant.
//!
//! A condition that spans two parts lies in no view. But each part is always in one of its view's states, and SAT can
//! tell whether the condition is consistent with that.

use super::View;
use crate::effort::Effort;
use crate::problem::Options;
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::simulate::BitField;
use crate::system::{Expr, System, Var};

/// A view with more states than this contributes only an upper bound on each variable.
const MAX_LISTED: usize = 1024;
const CONFLICTS: u64 = 300;
const EFFORT: u64 = 3_000_000_000;

/// For each condition, whether it is proved to hold on no valid input while every part is in a state of its complete
/// view.
pub fn rules_out(
    system: &mut System,
    views: &[View],
    conditions: &[Expr],
    options: &Options,
) -> Vec<bool> {
    let mut oracle = Oracle::new(options);
    oracle.assert(&system.exprs, system.inputs.valid);
    for view in views.iter().filter(|view| view.space.is_complete()) {
        let invariant = invariant(system, view);
        oracle.assert(&system.exprs, invariant);
    }
    let mut effort = Effort::new(EFFORT, &options.stop);
    let is_impossible = |&condition: &Expr| {
        let before = oracle.circuit.conflicts();
        let is_unsat = !effort.is_spent()
            && oracle.solve(&system.exprs, &[condition], CONFLICTS) == Answer::Unsat;
        let conflicts = (oracle.circuit.conflicts() - before) as usize;
        effort.spend((10 + conflicts) * (10_000 + oracle.circuit.variable_count()));
        is_unsat
    };
    conditions.iter().map(is_impossible).collect()
}

fn invariant(system: &mut System, view: &View) -> Expr {
    let (exprs, states) = (&mut system.exprs, &view.space.states);
    let variable = |&state: &usize| exprs.var(Var::State(state as u32), system.states[state].width);
    let variables: Vec<Expr> = view.states().iter().map(variable).collect();
    let fields = || variables.iter().zip(&view.space.packing().fields);
    let rows = || (0..states.count() as u32).map(|id| states.get(id));
    if states.count() <= MAX_LISTED {
        return rows().fold(Expr::FALSE, |any, row| {
            let values: Vec<Expr> = fields()
                .map(|(&variable, field)| exprs.is(variable, field.read(row)))
                .collect();
            let is_row = exprs.all(values);
            exprs.or(any, is_row)
        });
    }
    let in_range = |(&variable, field): (&Expr, &BitField)| {
        exprs.at_most(
            variable,
            rows().map(|row| field.read(row)).max().unwrap_or(0),
        )
    };
    let ranges: Vec<Expr> = fields().map(in_range).collect();
    exprs.all(ranges)
}
