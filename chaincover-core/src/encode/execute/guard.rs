//! The condition under which a path is taken, as the list of the decisions that led to it.
//!
//! A guard only has to tell its path from the others that are still running. Decisions that are no longer needed for
//! that are dropped, so after an `if` and its `else` meet, the guard is again what it was before them.
//!
//! # Why the guards are right
//!
//! Take the paths that run or wait in one call, and any run of the real code that is in that call and still
//! `alive`. Three things hold throughout:
//!
//! 1. The run is on exactly one path, and satisfies the guard of that path alone.
//! 2. No guard is a prefix of another.
//! 3. Where two guards part at one fork, their conditions there exclude each other.
//!
//! They hold on entry, with one path, and each operation keeps them:
//!
//! - **A fork** gives its branches one new fork number, and conditions of which exactly one holds.
//! - **An end** takes the path's runs out of `alive`, or has shown that it has none. A branch that is doomed to
//!   panic ends before its siblings move, so a sole survivor has all the living runs of its parent, and its guard.
//! - **A truncation** keeps the caller's decisions, and those [`Guard::needed`] to exclude every other path, by 3.
//!   A run that satisfies the rest is thus in this call and on no other path.
//! - **A merge** is a truncation or a disjunction. The disjunction takes a new fork number, about which 3 says
//!   nothing, unless both guards end at one fork. Then by 2 no third guard holds either decision, so the
//!   disjunction excludes all that are left there.

use crate::system::{Expr, Exprs};

#[derive(Clone, Copy, PartialEq)]
struct Decision {
    /// Different decisions at one fork exclude each other.
    fork: u32,
    condition: Expr,
    /// The conjunction of this condition and all before it.
    total: Expr,
}

#[derive(Clone, Default)]
pub struct Guard(Vec<Decision>);

impl Guard {
    pub fn total(&self) -> Expr {
        self.0.last().map_or(Expr::TRUE, |last| last.total)
    }

    pub fn conditions(&self) -> impl Iterator<Item = Expr> {
        self.0.iter().map(|decision| decision.condition)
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

    /// Makes this the guard of both paths. Returns a selector that holds on `other`'s path but not on this one. `rest`
    /// has the guards of all other waiting paths.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::{Evaluator, Var};

    /// Six Boolean variables have 64 assignments, so a set of runs is a `u64`.
    fn runs_of(exprs: &Exprs, condition: Expr) -> u64 {
        let mut evaluator = Evaluator::new(exprs, &[condition]);
        (0..64).fold(0, |runs, run| {
            let value = evaluator.evaluate(|var| match var {
                Var::State(bit) => (run >> bit) & 1,
                _ => unreachable!(),
            });
            runs | ((value[0] as u64) << run)
        })
    }

    #[test]
    fn each_living_run_satisfies_the_guard_of_its_own_path_alone() {
        for seed in 0..300 {
            let (mut rng, mut exprs) = (fastrand::Rng::with_seed(seed), Exprs::default());
            let (mut paths, mut alive) = (vec![(Guard::default(), u64::MAX)], u64::MAX);
            for fork in 0..40 {
                let (mut guard, runs) = paths.swap_remove(rng.usize(..paths.len()));
                match rng.u8(..6) {
                    0 if !paths.is_empty() => alive &= !runs,
                    1 => {
                        guard.truncate(guard.needed(paths.iter().map(|path| &path.0)));
                        paths.push((guard, runs));
                    }
                    2 | 3 if !paths.is_empty() => {
                        let (other, others) = paths.swap_remove(rng.usize(..paths.len()));
                        let rest: Vec<_> = paths.iter().map(|path| &path.0).collect();
                        let selector = guard.merge(other, &rest, &mut exprs, fork);
                        assert_eq!(runs_of(&exprs, selector) & (runs | others), others);
                        paths.push((guard, runs | others));
                    }
                    _ => {
                        let [a, b] = [(); 2].map(|()| exprs.var(Var::State(rng.u32(..6)), 1));
                        let ways = [exprs.and(a, b), exprs.and_not(a, b), exprs.not(a)];
                        for condition in ways.into_iter().filter(|&way| way != Expr::FALSE) {
                            let mut branch = guard.clone();
                            branch.push(&mut exprs, fork, condition);
                            paths.push((branch, runs & runs_of(&exprs, condition)));
                        }
                    }
                }
                for (guard, runs) in &paths {
                    assert_eq!(runs_of(&exprs, guard.total()) & alive, *runs, "seed {seed}");
                }
            }
        }
    }
}
