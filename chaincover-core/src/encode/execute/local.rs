//! Asks whether a loop can go on, without regard to how the run got to it.
//!
//! Late in a large step, a question about the path carries the whole step with it, and the solver spends its effort
//! there. What ends a loop is mostly inside it. So whatever the way to the loop computed from the state becomes a free
//! variable, and at first so does all costly arithmetic: a search through a table ends whatever it looks for. That only
//! adds solutions: if none is left, the real question has none.

use rustc_hash::FxHashMap;

use super::{Executor, work};
use crate::reach::{Oracle, SECOND};
use crate::sat::Answer;
use crate::system::{Expr, Node, Var};

/// From this many gates on, the whole path is too much to ask about in every round.
const LARGE_CIRCUIT: usize = 50_000;
/// More than a question about the whole path gets, as each costs less.
const CONFLICTS: u64 = 10_000;
/// Once a run has spent this, its loops are asked about only without their arithmetic.
const EXACT_EFFORT: u64 = 20 * SECOND;

impl Executor<'_> {
    /// `entry` holds the conditions under which the run came to the loop.
    pub(super) fn may_hold_in_loop(&mut self, condition: Expr, entry: &[Expr]) -> bool {
        let gates = (self.run.oracle.as_ref()).map_or(0, |oracle| oracle.circuit.aig.count());
        if gates < LARGE_CIRCUIT {
            return self.may_hold(condition);
        }
        self.may_hold_alone(condition, entry, true)
            && (self.run.on_loops > EXACT_EFFORT || self.may_hold_alone(condition, entry, false))
    }

    fn may_hold_alone(&mut self, condition: Expr, entry: &[Expr], is_coarse: bool) -> bool {
        let conditions = [self.detach(condition, entry, is_coarse), self.run.given];
        *self.local_answers.entry(conditions).or_insert_with(|| {
            let mut oracle = Oracle::new(self.options);
            let answer = oracle.solve(&self.terms.exprs, &conditions, CONFLICTS);
            self.run.on_loops += work(&oracle, 0);
            answer != Answer::Unsat
        })
    }

    /// The variables are numbered as they are met, so that each call of one function tends to ask the same question.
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
