//! An abstract value for one variable: a short list of values, or else intervals and known bits. A term has only an
//! interval.
//!
//! A hull only grows. Its bounds are widened to thresholds, so that it stops growing after a few rounds.

use super::profile::Profile;
use crate::system::{BinaryOp, Expr, Exprs, Order, mask};

/// After a hull has grown in this many rounds, its bounds skip ever more thresholds at a time.
const CAREFUL_ROUNDS: u32 = 8;

#[derive(Clone, Debug)]
pub struct Hull {
    /// The values themselves, ascending, while they are few.
    values: Option<Vec<u128>>,
    /// The least and greatest rank in each of the variable's orders.
    bounds: Vec<(u128, u128)>,
    /// The bits in which all values agree with `first`.
    fixed: u128,
    first: u128,
    rounds: u32,
    last_round: u32,
}

impl Hull {
    pub fn new(profile: &Profile, value: u128) -> Self {
        let ranks = profile
            .orders
            .iter()
            .map(|(order, _)| order.rank(value, profile.width));
        Self {
            values: (!profile.is_term()).then(|| vec![value]),
            bounds: ranks.map(|rank| (rank, rank)).collect(),
            fixed: if profile.is_term() {
                0
            } else {
                mask(profile.width)
            },
            first: value,
            rounds: 0,
            last_round: 0,
        }
    }

    pub fn values(&self) -> Option<&[u128]> {
        self.values.as_deref()
    }

    /// Widens the hull to every value.
    pub fn give_up(&mut self, profile: &Profile) {
        self.values = None;
        self.bounds.fill((0, mask(profile.width)));
        self.fixed = 0;
    }

    /// Grows the hull to include `value`, and returns whether it had to. At most `most` values are listed.
    pub fn admit(&mut self, profile: &Profile, value: u128, most: usize, round: u32) -> bool {
        let mut grown = false;
        if let Some(values) = &mut self.values {
            let Err(place) = values.binary_search(&value) else {
                return false;
            };
            values.insert(place, value);
            self.values.take_if(|values| values.len() > most);
            grown = true;
        }
        let haste = if self.values.is_some() {
            0
        } else {
            self.rounds.saturating_sub(CAREFUL_ROUNDS)
        };
        let stride = (1 << haste.min(24)) - 1;
        for ((order, thresholds), (low, high)) in profile.orders.iter().zip(&mut self.bounds) {
            let rank = order.rank(value, profile.width);
            if rank < *low {
                *low = thresholds[thresholds
                    .partition_point(|&t| t <= rank)
                    .saturating_sub(1 + stride)];
                grown = true;
            } else if rank > *high {
                let next = thresholds.partition_point(|&t| t < rank);
                *high = thresholds[(next + stride).min(thresholds.len() - 1)];
                grown = true;
            }
        }
        let changed = (value ^ self.first) & self.fixed;
        if changed != 0 {
            // A counter would lose one known bit per round. So after a few rounds only the low bits, its alignment, are
            // kept.
            let is_counting = self.rounds > CAREFUL_ROUNDS / 2;
            self.fixed &= if is_counting {
                mask(changed.trailing_zeros())
            } else {
                !changed
            };
            grown = true;
        }
        if grown && self.values.is_none() && std::mem::replace(&mut self.last_round, round) != round
        {
            self.rounds += 1;
        }
        grown
    }

    /// The condition that the variable lies within the hull.
    pub fn condition(&self, exprs: &mut Exprs, profile: &Profile) -> Expr {
        let mut terms = Vec::new();
        if let Some(values) = &self.values {
            for run in values.chunk_by(|a, b| a + 1 == *b) {
                terms.push(between(exprs, profile.var, run[0], run[run.len() - 1]));
            }
            return exprs.any(terms);
        }
        let masked = exprs.binary_with(BinaryOp::And, profile.var, self.fixed);
        terms.push(exprs.is(masked, self.first & self.fixed));
        for (&(order, _), &(low, high)) in profile.orders.iter().zip(&self.bounds) {
            // Signed bounds on one side of zero add little to the unsigned ones.
            let zero = order.rank(0, profile.width);
            if order != Order::Signed || self.bounds.len() == 1 || (low < zero && zero <= high) {
                let rank = order.rank_of(exprs, profile.var);
                terms.push(between(exprs, rank, low, high));
            }
        }
        exprs.all(terms)
    }
}

fn between(exprs: &mut Exprs, value: Expr, low: u128, high: u128) -> Expr {
    if low == high {
        return exprs.is(value, low);
    }
    let low = exprs.constant_like(value, low);
    let (below, not_above) = (exprs.less(value, low), exprs.at_most(value, high));
    exprs.and_not(not_above, below)
}
