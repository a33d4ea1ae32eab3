//! What the audit tries to make happen at least once.

use rustc_hash::FxHashSet;

use crate::encode::Model;
use crate::encode::Role;
use crate::system::{CompareOp, Expr, Node, System};

/// A condition on a state and the next inputs or, for `init`, on its argument.
#[derive(Clone, Copy)]
pub struct Aim {
    /// The function to call when it holds, by its place in [`Model::functions`].
    pub function: usize,
    pub condition: Expr,
}

/// The aims of each function: each branch, each way to end, and each comparison true, false and at its edge. `system`
/// is a copy of the model's, to which the conditions are added.
pub fn of(model: &Model, system: &mut System) -> Vec<Aim> {
    let (mut aims, exprs) = (Vec::new(), &mut system.exprs);
    let mut seen = FxHashSet::from_iter(exprs.cone(&[system.inputs.valid]));
    for (index, function) in model.functions.iter().enumerate() {
        let mut conditions: Vec<Expr> = function
            .branches
            .iter()
            .map(|&parts| exprs.all(parts))
            .collect();
        conditions.push(exprs.and(function.returns, function.holds));
        conditions.push(exprs.and_not(function.returns, function.holds));
        let mut pending = conditions.clone();
        match function.role {
            Role::Init => pending.extend(system.states.iter().map(|state| state.init)),
            Role::Step => {
                pending.extend(system.states.iter().map(|state| state.next));
                pending.extend(system.outputs.iter().map(|output| output.value));
            }
            Role::Predicate | Role::Property(_) => {}
        }
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                let node = exprs.node(expr);
                pending.extend(node.operands());
                if exprs.is_comparison(expr) {
                    conditions.extend([expr, exprs.not(expr)]);
                }
                if let Node::Compare(CompareOp::UnsignedLess | CompareOp::SignedLess, a, b) = node {
                    conditions.push(exprs.equal(a, b));
                }
            }
        }
        conditions.sort_unstable();
        conditions.dedup();
        let mut is_predicted = exprs.not(function.is_unknown);
        if function.role == Role::Step {
            is_predicted = exprs.and(is_predicted, system.allowed);
        }
        let conditions = conditions.into_iter().map(|it| exprs.and(it, is_predicted));
        let possible = conditions.filter(|&condition| condition != Expr::FALSE);
        aims.extend(possible.map(|condition| Aim {
            function: index,
            condition,
        }));
    }
    aims
}
