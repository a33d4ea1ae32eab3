//! The orders in which the bits of a value can be compared.
//!
//! Each order maps a value to a *rank* of the same width, and ranks compare as unsigned numbers. One kind of range
//! check then serves unsigned integers, signed integers and floats.

use super::{BinaryOp, Expr, Exprs, mask};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Unsigned,
    Signed,
    /// IEEE 754's total order: -0 is just below +0, and NaNs lie beyond the infinities.
    Float,
}

impl Order {
    pub fn rank(self, value: u128, width: u32) -> u128 {
        let sign = 1 << (width - 1);
        match self {
            Self::Unsigned => value,
            Self::Float if value & sign != 0 => !value & mask(width),
            Self::Signed | Self::Float => value ^ sign,
        }
    }

    /// The inverse of [`Order::rank`].
    pub fn unrank(self, rank: u128, width: u32) -> u128 {
        let sign = 1 << (width - 1);
        match self {
            Self::Unsigned => rank,
            Self::Float if rank & sign == 0 => !rank & mask(width),
            Self::Signed | Self::Float => rank ^ sign,
        }
    }

    /// [`Order::rank`] as an expression.
    pub fn rank_of(self, exprs: &mut Exprs, value: Expr) -> Expr {
        let sign = 1 << (exprs.width(value) - 1);
        match self {
            Self::Unsigned => value,
            Self::Signed => exprs.binary_with(BinaryOp::Xor, value, sign),
            Self::Float => {
                let (is_negative, inverted) = (exprs.sign(value), exprs.not(value));
                let raised = exprs.binary_with(BinaryOp::Or, value, sign);
                exprs.ite(is_negative, inverted, raised)
            }
        }
    }

    /// The condition that `value` lies between the values `min` and `max`, both included.
    pub fn within(self, exprs: &mut Exprs, value: Expr, min: u128, max: u128) -> Expr {
        let width = exprs.width(value);
        let rank = self.rank_of(exprs, value);
        let lowest = exprs.constant(width, self.rank(min, width));
        let below = exprs.less(rank, lowest);
        let not_above = exprs.at_most(rank, self.rank(max, width));
        exprs.and_not(not_above, below)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::Var;
    use crate::system::float::from_f64;

    #[test]
    fn floats_rank_in_their_total_order() {
        let numbers = [f64::NEG_INFINITY, -2.5, -1.0, -0.0, 0.0, 0.5, f64::INFINITY];
        for width in [32, 64] {
            let ranks = numbers.map(|number| Order::Float.rank(from_f64(number, width), width));
            assert!(ranks.is_sorted_by(|a, b| a < b));
        }
    }

    #[test]
    fn a_rank_agrees_with_its_expression_and_its_inverse() {
        let mut exprs = Exprs::default();
        let variable = exprs.var(Var::State(0), 8);
        for order in [Order::Unsigned, Order::Signed, Order::Float] {
            let symbolic = order.rank_of(&mut exprs, variable);
            for value in 0..256 {
                let rank = order.rank(value, 8);
                assert_eq!(exprs.evaluate(&[symbolic], |_| value), [rank]);
                assert_eq!(order.unrank(rank, 8), value);
            }
        }
    }
}
