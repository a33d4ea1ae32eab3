//! Localisation: an over-approximation that keeps only the state near some conditions, and leaves the rest free.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::narrow::Narrowing;
use super::{Choice, Expr, Exprs, Goal, Node, StateVar, System, Var};

impl System {
    /// The `count` state variables that the fewest operations lead from to `root`, now or over several steps.
    pub fn nearest_state(&self, root: Expr, count: usize) -> Vec<usize> {
        let (mut pending, mut seen, mut nearest) =
            (VecDeque::from([root]), FxHashSet::default(), Vec::new());
        while let Some(expr) = pending.pop_front().filter(|_| nearest.len() < count) {
            crate::work::charge(50);
            match self.exprs.node(expr) {
                _ if !seen.insert(expr) => {}
                Node::Var(Var::State(index)) => {
                    nearest.push(index as usize);
                    pending.push_back(self.states[index as usize].next);
                }
                node => pending.extend(node.operands()),
            }
        }
        nearest
    }

    /// A small system with one goal for each of `conditions`. The variables other than `kept` are inputs of it, and it
    /// has no faults.
    pub fn localised(&self, kept: &[usize], conditions: &[Expr]) -> Self {
        let states = kept.iter().map(|&index| &self.states[index]);
        let roots = states.clone().flat_map(|state| [state.init, state.next]);
        let roots = Vec::from_iter(roots.chain(conditions.iter().copied()).chain([
            self.allowed,
            self.inputs.valid,
            self.parameters.valid,
        ]));
        let (mut exprs, mut inputs) = (Exprs::default(), self.inputs.clone());
        let roots = exprs.import_with(&self.exprs, &roots, |exprs, var, width| match var {
            Var::State(index) => match kept.iter().position(|&it| it == index as usize) {
                Some(place) => exprs.var(Var::State(place as u32), width),
                None => inputs.add_input(exprs, Choice::any("", width)),
            },
            _ => exprs.var(var, width),
        });
        let (own, &[allowed, valid, given]) = roots.split_last_chunk().expect("they were appended");
        let (own, conditions) = own.split_at(2 * kept.len());
        let state = |(state, own): (&StateVar, &[Expr])| StateVar {
            init: own[0],
            next: own[1],
            ..state.clone()
        };
        let mut system = Self {
            states: states.zip(own.chunks(2)).map(state).collect(),
            goals: conditions
                .iter()
                .map(|&it| Goal::of(it, Expr::FALSE))
                .collect(),
            parameters: self.parameters.clone(),
            inputs,
            allowed,
            ..Self::new(exprs)
        };
        (system.inputs.valid, system.parameters.valid) = (valid, given);
        Narrowing::of(&mut system);
        system
    }
}
