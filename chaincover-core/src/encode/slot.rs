//! One scalar of the state, and the values that it is so far known to take.
//!
//! Each set of values is a guess that grows until the step stays within it, so together the sets are an inductive
//! invariant.

use std::collections::BTreeSet;
use std::ops::Range;

use super::execute::Executor;
use super::fields::Field;
use super::value::{Origin, Word};
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::system::{Expr, Exprs, Node, mask};

/// Widening: a pointer whose list of addresses has grown this often becomes a plain bit vector.
const MAX_POINTER_GROWTH: usize = 6;
/// Widening: an index becomes a plain bit vector once its bound has grown this often, or would exceed `MAX_INDEX`.
const MAX_INDEX_GROWTH: usize = 24;
const MAX_INDEX: u128 = 4096;
/// The conflict limit for rechecking a bound. It is far higher than for finding one, as a new solver has learnt
/// nothing.
const RECHECK_CONFLICTS: u64 = 100_000;

#[derive(Clone, PartialEq)]
enum Values {
    Initial,
    /// A pointer to one of few places; the variable is an index into this list.
    Listed(Vec<u128>),
    /// A `usize` with an upper bound. Containers use their lengths and positions unchecked, so without a bound each
    /// access could go anywhere.
    AtMost(u128),
    Bits(u32),
}

pub struct Slot {
    pub bytes: Range<usize>,
    /// The fields that the slot is part of, by their index in its region.
    pub fields: Vec<usize>,
    pub initial: Expr,
    pub origin: Origin,
    /// How many bits the slot needs for the valid values of its fields' types.
    usual_width: u32,
    is_index: bool,
    values: Values,
    growth: usize,
}

impl Slot {
    pub fn new(bytes: Range<usize>) -> Self {
        Self {
            bytes,
            fields: Vec::new(),
            initial: Expr::FALSE,
            origin: Origin::NONE,
            usual_width: 1,
            is_index: false,
            values: Values::Initial,
            growth: 0,
        }
    }

    pub fn add_field(&mut self, index: usize, field: &Field) {
        let below = (self.bytes.start - field.bytes().start) as u32 * 8;
        self.usual_width = self
            .usual_width
            .max(field.width.saturating_sub(below).min(self.width()));
        self.is_index |= field.is_index && field.bytes() == self.bytes;
        self.fields.push(index);
    }

    fn width(&self) -> u32 {
        self.bytes.len() as u32 * 8
    }

    /// A slot that never changes has no variable.
    pub fn variable_width(&self) -> Option<u32> {
        match &self.values {
            Values::Initial => None,
            Values::Listed(values) => Some((values.len().max(2) - 1).ilog2() + 1),
            Values::AtMost(max) => Some(max.ilog2() + 1),
            Values::Bits(width) => Some(*width),
        }
    }

    pub fn value_of(&self, exprs: &mut Exprs, variable: Expr) -> Expr {
        let bits = match &self.values {
            Values::Listed(values) => {
                let entries: Vec<_> = values
                    .iter()
                    .map(|&value| exprs.constant(self.width(), value))
                    .collect();
                exprs.select(variable, &entries)
            }
            Values::AtMost(max) if *max < mask(exprs.width(variable)) => {
                let max = exprs.constant_like(variable, *max);
                let is_below = exprs.less(variable, max);
                exprs.ite(is_below, variable, max)
            }
            _ => variable,
        };
        exprs.resize(bits, self.width())
    }

    pub fn variable_for(&self, exprs: &mut Exprs, value: Expr, width: u32) -> Expr {
        let Values::Listed(values) = &self.values else {
            return exprs.resize(value, width);
        };
        (0..)
            .zip(values)
            .fold(exprs.constant(width, 0), |rest, (index, &listed)| {
                let (matches, index) = (exprs.is(value, listed), exprs.constant(width, index));
                exprs.ite(matches, index, rest)
            })
    }

    /// Widens the slot's values to include `next`, and returns whether they grew. If `is_suspect`, a slot that holds no
    /// pointer gets a variable even if its value has not changed yet.
    pub fn admit(&mut self, executor: &mut Executor<'_>, next: Word, is_suspect: bool) -> bool {
        let origin = executor.terms.origins.union(self.origin, next.origin);
        let is_pointer = origin != Origin::NONE;
        let is_fixed =
            next.expr == self.initial && executor.terms.exprs.as_constant(next.expr).is_some();
        let values = if self.values == Values::Initial && is_fixed && (is_pointer || !is_suspect) {
            Values::Initial
        } else {
            let few = if is_pointer {
                self.listed(&executor.terms.exprs, next.expr)
            } else {
                self.bounded(executor, next.expr)
            };
            few.unwrap_or_else(|| self.bits(&executor.terms.exprs, next.expr))
        };
        let loosened = values != self.values || origin != self.origin;
        self.growth = if origin == self.origin {
            self.growth + usize::from(loosened)
        } else {
            0
        };
        (self.values, self.origin) = (values, origin);
        loosened
    }

    /// Drops the slot's bound unless `oracle` proves that `next` stays within it. Returns whether it was dropped.
    pub fn drop_unproved_bound(
        &mut self,
        executor: &mut Executor<'_>,
        oracle: &mut Oracle,
        next: Expr,
    ) -> bool {
        let Values::AtMost(max) = self.values else {
            return false;
        };
        let (exprs, run) = (&mut executor.terms.exprs, &executor.run);
        let within = exprs.at_most(next, max);
        let beyond = [exprs.not(within), run.alive, run.given];
        let is_unproved = within != Expr::TRUE
            && oracle.solve(exprs, &beyond, RECHECK_CONFLICTS) != Answer::Unsat;
        if is_unproved {
            self.values = Values::Bits(self.width());
        }
        is_unproved
    }

    fn listed(&self, exprs: &Exprs, next: Expr) -> Option<Values> {
        let mut values = constant_leaves(exprs, &[self.initial, next])?;
        match &self.values {
            Values::Initial => {}
            Values::Listed(known) => values.extend(known),
            _ => return None,
        }
        let values = Values::Listed(values.into_iter().collect());
        (values == self.values || self.growth < MAX_POINTER_GROWTH).then_some(values)
    }

    /// The least upper bound of `next`, among the constants that the step compares with.
    fn bounded(&self, executor: &mut Executor<'_>, next: Expr) -> Option<Values> {
        let exprs = &executor.terms.exprs;
        let known = match self.values {
            Values::Initial if self.is_index => exprs.range(self.initial).max.max(1),
            Values::AtMost(max) => max,
            _ => return None,
        };
        let compared = executor
            .run
            .thresholds
            .iter()
            .flat_map(|&value| [value.saturating_sub(1), value]);
        // A counter's range gives a bound that is only one higher in each round. Skip that, to reach its capacity at
        // once.
        let by_form =
            Some(exprs.range(next).max).filter(|&max| max > known.saturating_add(1) || max <= 2);
        let candidates: BTreeSet<u128> = compared
            .chain(by_form)
            .chain([known])
            .filter(|max| (known..=MAX_INDEX).contains(max))
            .collect();
        let candidates: Vec<u128> = candidates.into_iter().collect();
        let mut may_exceed = |&max: &u128| {
            let within = executor.terms.exprs.at_most(next, max);
            let beyond = executor.terms.exprs.not(within);
            executor.solve_if_cheap(&[beyond, executor.run.alive]) != Answer::Unsat
        };
        if !may_exceed(candidates.first()?) {
            return Some(Values::AtMost(known));
        }
        let max = *candidates.get(candidates.partition_point(&mut may_exceed))?;
        (self.growth < MAX_INDEX_GROWTH && !may_exceed(&max)).then_some(Values::AtMost(max))
    }

    fn bits(&self, exprs: &Exprs, next: Expr) -> Values {
        let width = if let Values::Bits(width) = self.values {
            width
        } else {
            self.usual_width
        };
        let fits = exprs.range(next).max.max(exprs.range(self.initial).max) <= mask(width);
        Values::Bits(if fits { width } else { self.width() })
    }
}

/// The values of `roots`, if they only choose between constants.
fn constant_leaves(exprs: &Exprs, roots: &[Expr]) -> Option<BTreeSet<u128>> {
    let (mut pending, mut seen, mut leaves) = (roots.to_vec(), BTreeSet::new(), BTreeSet::new());
    while let Some(expr) = pending.pop() {
        match exprs.node(expr) {
            _ if !seen.insert(expr) => {}
            Node::Const(value) => _ = leaves.insert(value),
            Node::Ite(_, a, b) => pending.extend([a, b]),
            _ => return None,
        }
    }
    Some(leaves)
}
