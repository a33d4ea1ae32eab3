//! One way through the code, or several merged.

use super::Executor;
use super::guard::Guard;
use crate::encode::memory::Memory;
use crate::encode::value::Value;
use crate::system::{BinaryOp, CompareOp, Expr, Exprs, Node, UnaryOp};

/// A path keeps only this many bounds, since an index is mostly used soon after its check.
const MAX_BOUNDS: usize = 24;

#[derive(Clone, Default)]
pub struct Path {
    pub guard: Guard,
    pub memory: Memory,
    /// The current function's registers that differ between paths.
    pub(super) registers: Vec<(u32, Value)>,
    /// Values with the upper bounds that branches have established.
    bounds: Vec<(Expr, u128)>,
}

impl Path {
    pub fn new(memory: Memory) -> Self {
        Self {
            memory,
            ..Self::default()
        }
    }

    pub(super) fn register(&self, register: u32) -> Option<&Value> {
        self.registers
            .iter()
            .find(|entry| entry.0 == register)
            .map(|entry| &entry.1)
    }

    pub(super) fn set_register(&mut self, register: u32, value: Value) {
        self.registers.retain(|entry| entry.0 != register);
        self.registers.push((register, value));
    }

    pub(super) fn holds_the_same_as(&self, other: &Self) -> bool {
        self.registers == other.registers && self.memory == other.memory
    }

    pub(super) fn bound(&self, expr: Expr) -> Option<u128> {
        self.bounds
            .iter()
            .filter(|bound| bound.0 == expr)
            .map(|bound| bound.1)
            .min()
    }

    pub(super) fn learn(&mut self, exprs: &Exprs, condition: Expr) {
        let (value, max) = match exprs.node(condition) {
            Node::Compare(CompareOp::UnsignedLess, value, limit) => {
                (value, exprs.range(limit).max.saturating_sub(1))
            }
            Node::Unary(UnaryOp::Not, inner) => match exprs.node(inner) {
                Node::Compare(CompareOp::UnsignedLess, limit, value) => {
                    (value, exprs.range(limit).max)
                }
                _ => return,
            },
            Node::Binary(BinaryOp::And, a, b) => {
                let is_simple = |term: &Expr| !matches!(exprs.node(*term), Node::Binary(..));
                return [a, b]
                    .into_iter()
                    .filter(is_simple)
                    .for_each(|term| self.learn(exprs, term));
            }
            _ => return,
        };
        if max < exprs.range(value).max && !self.bounds.contains(&(value, max)) {
            if self.bounds.len() == MAX_BOUNDS {
                self.bounds.remove(0);
            }
            self.bounds.push((value, max));
        }
    }
}

impl Executor<'_> {
    /// Makes `path` continue as `other` where `selector` holds. The guard is left to the caller.
    pub(super) fn merge_paths(&mut self, path: &mut Path, selector: Expr, other: Path) {
        path.memory
            .overwrite_if(selector, &other.memory, &mut self.terms, &self.objects);
        path.bounds.retain(|bound| other.bounds.contains(bound));
        for (register, value) in other.registers {
            match path.registers.iter_mut().find(|entry| entry.0 == register) {
                Some(entry) => entry.1 = self.terms.choose(selector, &value, &entry.1),
                None => path.registers.push((register, value)),
            }
        }
    }
}
