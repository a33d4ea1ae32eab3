//! The condition under which a path is taken, as the list of the decisions that led to it.
//!
//! A guard only has to tell its path from the others that are still running. Decisions that no longer do
//! are dropped, so after an `if` and its `else` meet, the guard is again what it was before them.

use crate::system::{Expr, Exprs};

#[derive(Clone, Copy, PartialEq)]
struct Decision {
    /// Different decisions at one fork exclude each other.
    fork: u32,
    condition: Expr,
    /// This condition and all before it.
    total: Expr,
}

#[derive(Clone, Default)]
pub struct Guard(Vec<Decision>);

impl Guard {
    pub fn total(&self) -> Expr {
        self.0.last().map_or(Expr::TRUE, |last| last.total)
    }

    pub fn decisions(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, decisions: usize) {
        self.0.truncate(decisions);
    }

    pub fn push(&mut self, exprs: &mut Exprs, fork: u32, condition: Expr) {
        let total = exprs.and(self.total(), condition);
        self.0.push(Decision {
            fork,
            condition,
            total,
        });
    }

    /// How many decisions two guards share, and whether the next ones exclude each other.
    fn parting(&self, other: &Self) -> (usize, bool) {
        let shared = self
            .0
            .iter()
            .zip(&other.0)
            .take_while(|(a, b)| a == b)
            .count();
        (
            shared,
            self.0
                .get(shared)
                .zip(other.0.get(shared))
                .is_some_and(|(a, b)| a.fork == b.fork),
        )
    }

    /// How many decisions it takes to tell this path from all `others`.
    pub fn needed<'a>(&self, others: impl Iterator<Item = &'a Self>) -> usize {
        let against = |other| match self.parting(other) {
            (shared, true) => shared + 1,
            _ => self.0.len(),
        };
        others.map(against).max().unwrap_or(0)
    }

    fn after(&self, exprs: &mut Exprs, shared: usize) -> Expr {
        if shared == 0 {
            self.total()
        } else {
            exprs.all(self.0[shared..].iter().map(|decision| decision.condition))
        }
    }

    /// Becomes the guard of both paths, and returns a condition that holds on `other`'s but not on this one's.
    pub fn merge(
        &mut self,
        mut other: Self,
        rest: &[&Self],
        exprs: &mut Exprs,
        new_fork: u32,
    ) -> Expr {
        let (shared, exclusive) = self.parting(&other);
        let needed = [&*self, &other].map(|guard| guard.needed(rest.iter().copied()));
        let selector = if exclusive {
            self.truncate(needed[0].max(shared + 1));
            other.truncate(needed[1].max(shared + 1));
            other.0[shared].condition
        } else if other.0.len() <= self.0.len() {
            other.after(exprs, shared)
        } else {
            let own = self.after(exprs, shared);
            exprs.not(own)
        };
        if needed.iter().all(|&needed| needed <= shared) {
            self.truncate(shared);
            return selector;
        }
        let at_one_fork = exclusive && self.0.len() == shared + 1 && other.0.len() == shared + 1;
        let fork = if at_one_fork {
            self.0[shared].fork
        } else {
            new_fork
        };
        let (own, theirs) = (self.after(exprs, shared), other.after(exprs, shared));
        let either = exprs.or(own, theirs);
        self.truncate(shared);
        self.push(exprs, fork, either);
        selector
    }
}
