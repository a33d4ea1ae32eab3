//! Simplifies values under the conditions that a path has decided, where that keeps a loop or a recursion short.
//!
//! Generated C has no `break`: it sets a flag, and often overwrites the counter as well. The two paths merge before the
//! loop tests the flag. Without this simplification, the counter and all that is computed from it would be symbolic
//! from then on.
//!
//! A chart broadcasts an event by calling itself. The inner call tests the modes that the outer one has just branched
//! on, and would otherwise run the whole chart again, with all its broadcasts.

use rustc_hash::FxHashMap;

use super::{Executor, Path};
use crate::encode::memory::Cell;
use crate::system::{BinaryOp, Expr, Exprs, Node, UnaryOp};

/// Larger locals are skipped, since they are neither counters nor flags.
const MAX_BYTES: u64 = 16;
const MAX_NESTING: u32 = 6;

/// The subconditions whose values follow from the syntax of a condition that holds.
#[derive(Default)]
struct Decided(FxHashMap<Expr, bool>);

impl Executor<'_> {
    /// Drops the exits that the decisions on the way to a recursive call rule out.
    pub(super) fn keep_open_exits(&mut self, path: &Path, exits: &mut Vec<(usize, Expr)>) {
        if exits.len() < 2 || !self.frame().is_in_recursion {
            return;
        }
        let (mut decided, exprs) = (Decided::default(), &self.terms.exprs);
        path.guard
            .conditions()
            .for_each(|it| decided.learn(exprs, it, true, 2 * MAX_NESTING));
        let value = |exit: &(usize, Expr)| decided.value(exprs, exit.1, MAX_NESTING);
        match exits.iter().find(|it| value(it) == Some(true)) {
            Some(&(to, _)) => *exits = vec![(to, Expr::TRUE)],
            None if exits.iter().any(|it| value(it).is_none()) => {
                exits.retain(|it| value(it).is_none())
            }
            None => {}
        }
    }

    /// Simplifies the small locals of `path`, which stays in a loop because `condition` holds.
    pub(super) fn simplify_locals(&mut self, path: &mut Path, condition: Expr) {
        let mut decided = Decided::default();
        decided.learn(&self.terms.exprs, condition, true, MAX_NESTING);
        let locals = self.objects.stack_from(self.frame().stack_height);
        for local in locals.iter().filter(|local| local.size <= MAX_BYTES) {
            let mut cells = path.memory.read(&self.objects, local.address, local.size);
            let mut has_changed = false;
            for cell in &mut cells {
                if let Cell::Part { expr, .. } = cell {
                    let simpler = decided.apply(&mut self.terms.exprs, *expr, MAX_NESTING);
                    has_changed |= std::mem::replace(expr, simpler) != simpler;
                }
            }
            if has_changed {
                path.memory.write(&self.objects, local.address, &cells);
            }
        }
    }
}

impl Decided {
    fn learn(&mut self, exprs: &Exprs, condition: Expr, value: bool, nesting: u32) {
        self.0.insert(condition, value);
        match (exprs.node(condition), value) {
            _ if nesting == 0 => {}
            (Node::Unary(UnaryOp::Not, inner), _) => self.learn(exprs, inner, !value, nesting),
            (Node::Binary(BinaryOp::And, a, b), true)
            | (Node::Binary(BinaryOp::Or, a, b), false) => {
                self.learn(exprs, a, value, nesting - 1);
                self.learn(exprs, b, value, nesting - 1);
            }
            _ => {}
        }
    }

    fn value(&self, exprs: &Exprs, condition: Expr, nesting: u32) -> Option<bool> {
        let of = |part| self.value(exprs, part, nesting.checked_sub(1)?);
        let derived = || match exprs.node(condition) {
            Node::Unary(UnaryOp::Not, inner) => of(inner).map(|value| !value),
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let (values, decisive) = ([of(a), of(b)], Some(op == BinaryOp::Or));
                match values.contains(&decisive) {
                    true => decisive,
                    false => values[0].and(values[1]),
                }
            }
            Node::Ite(test, then, otherwise) => of(if of(test)? { then } else { otherwise }),
            _ => None,
        };
        self.0.get(&condition).copied().or_else(derived)
    }

    fn apply(&self, exprs: &mut Exprs, expr: Expr, nesting: u32) -> Expr {
        if nesting == 0 {
            return expr;
        }
        if exprs.width(expr) == 1 {
            let value = self.value(exprs, expr, MAX_NESTING);
            return value.map_or(expr, |value| exprs.constant(1, value.into()));
        }
        match exprs.node(expr) {
            Node::Ite(condition, then, otherwise) => {
                match self.value(exprs, condition, MAX_NESTING) {
                    Some(true) => self.apply(exprs, then, nesting - 1),
                    Some(false) => self.apply(exprs, otherwise, nesting - 1),
                    None => expr,
                }
            }
            Node::Concat(high, low) => {
                let [high, low] = [high, low].map(|part| self.apply(exprs, part, nesting - 1));
                exprs.concat(high, low)
            }
            _ => expr,
        }
    }
}
