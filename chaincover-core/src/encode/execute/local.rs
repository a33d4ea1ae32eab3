//! Asks whether a loop can go on, without regard to how the run got to it.
//!
//! Late in a large step, the path condition includes most of the step, and the solver spends its effort there. But a
//! loop mostly ends for reasons inside it. So every value that was computed from the state on the way to the loop
//! becomes a free variable. At first all costly arithmetic does too, since a search through a table ends whatever it
//! looks for. This over-approximates: if the abstract query is unsatisfiable, so is the real one.

use rustc_hash::FxHashMap;

use super::{Executor, ask};
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::system::{Expr, Node, Var};
use crate::work;

/// From this many gates on, a query about the whole path costs too much to ask in every round.
const LARGE_CIRCUIT: usize = 50_000;
/// The conflict limit is higher than for a query about the whole path, because each conflict costs less.
const CONFLICTS: u64 = 10_000;

impl Executor<'_> {
    /// `entry` holds the conditions under which the run came to the loop.
    pub(super) fn may_hold_in_loop(&mut self, condition: Expr, entry: &[Expr]) -> bool {
        let gates = (self.run.oracle.as_ref()).map_or(0, |oracle| oracle.circuit.aig.count());
        if gates < LARGE_CIRCUIT || !self.may_prune() {
            return self.may_hold(condition);
        }
        self.may_hold_alone(condition, entry, true) && self.may_hold_alone(condition, entry, false)
    }

    /// The one query that a frugal encoding asks, where it would cut a loop off.
    pub(super) fn may_hold_coarsely(&mut self, condition: Expr, entry: &[Expr]) -> bool {
        !self.may_solve() || self.may_hold_alone(condition, entry, true)
    }

    fn may_hold_alone(&mut self, condition: Expr, entry: &[Expr], is_coarse: bool) -> bool {
        let start = work::done();
        let conditions = [self.detach(condition, entry, is_coarse), self.run.given];
        let may_hold = *self.local_answers.entry(conditions).or_insert_with(|| {
            ask(
                &mut Oracle::new(self.options),
                &self.terms.exprs,
                &conditions,
                CONFLICTS,
            ) != Answer::Unsat
        });
        self.budget.solving += work::done() - start;
        may_hold
    }

    /// Abstracts `condition` with free variables. They are numbered as they are met, so that each call of one function
    /// tends to give the same query, whose answer is cached.
    fn detach(&mut self, condition: Expr, entry: &[Expr], is_coarse: bool) -> Expr {
        let exprs = &mut self.terms.exprs;
        let (earlier, mut pending) = (&mut self.run.before_loops, entry.to_vec());
        while let Some(&expr) = pending.last() {
            let node = exprs.node(expr);
            if let Some(operand) = node.operands().find(|it| !earlier.contains_key(it)) {
                pending.push(operand);
            } else {
                let is_state = matches!(node, Node::Var(Var::State(_)));
                earlier.insert(expr, is_state || node.operands().any(|it| earlier[&it]));
                pending.pop();
            }
        }
        let (mut rebuilt, mut pending) = (FxHashMap::default(), vec![condition]);
        let mut unused = u32::MAX;
        while let Some(&expr) = pending.last() {
            let (node, width) = (exprs.node(expr), exprs.width(expr));
            if rebuilt.contains_key(&expr) {
                pending.pop();
            } else if earlier.get(&expr) == Some(&true)
                || is_coarse && width > 1 && node.is_costly()
            {
                rebuilt.insert(expr, exprs.var(Var::State(unused), width));
                unused -= 1;
            } else if let Some(operand) = node
                .operands()
                .find(|operand| !rebuilt.contains_key(operand))
            {
                pending.push(operand);
            } else {
                let node = node.map_operands(|operand| rebuilt[&operand]);
                rebuilt.insert(expr, exprs.make(node, width));
            }
        }
        rebuilt[&condition]
    }
}
