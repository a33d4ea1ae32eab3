//! Operations and awkward values, for seeded tests.

use fastrand::Rng;

use super::float::{FloatOp, Rounding, fraction_bits, infinity};
use super::{BinaryOp, CompareOp, UnaryOp, mask};

pub const UNARY: [UnaryOp; 3] = [UnaryOp::Not, UnaryOp::CountOnes, UnaryOp::LeadingZeros];

pub const BINARY: [BinaryOp; 13] = [
    BinaryOp::And,
    BinaryOp::Or,
    BinaryOp::Xor,
    BinaryOp::Add,
    BinaryOp::Sub,
    BinaryOp::Mul,
    BinaryOp::UnsignedDiv,
    BinaryOp::UnsignedRem,
    BinaryOp::SignedDiv,
    BinaryOp::SignedRem,
    BinaryOp::ShiftLeft,
    BinaryOp::ShiftRight,
    BinaryOp::ShiftRightSigned,
];

pub const COMPARE: [CompareOp; 3] = [
    CompareOp::Equal,
    CompareOp::UnsignedLess,
    CompareOp::SignedLess,
];

pub const ROUNDINGS: [Rounding; 5] = [
    Rounding::Floor,
    Rounding::Ceil,
    Rounding::Trunc,
    Rounding::TiesAway,
    Rounding::TiesEven,
];

/// The float operations that have a circuit, and whose result has the type of their operands.
pub fn exact_float_ops() -> impl Iterator<Item = FloatOp> {
    use FloatOp::*;
    [Add, Sub, Mul, Div, Rem, Sqrt, MulAdd]
        .into_iter()
        .chain(ROUNDINGS.map(RoundToIntegral))
}

/// A random integer, biased to edge cases: small values, shift amounts, neighbours of powers of two, sparse bits, and
/// the complements of those.
pub fn integer_value(random: &mut Rng, width: u32) -> u128 {
    let power = 1u128 << random.u32(..width);
    let value = match random.u8(..8) {
        0 => random.u128(..3),
        1 => random.u128(..=u128::from(width) + 1),
        2 => power + random.u128(..3) - 1,
        3 => 1 << (width - 1),
        4 => power | (power >> random.u32(..width)) | random.u128(..2),
        5 => random.u128(..) & (power - 1),
        _ => random.u128(..),
    };
    (if random.u8(..4) == 0 { !value } else { value }) & mask(width)
}

/// A random float, biased to edge cases: zero, subnormal, huge, infinite, NaN, or near the limits of a conversion.
pub fn float_value(random: &mut Rng, width: u32) -> u128 {
    let fraction_width = fraction_bits(width);
    let top = infinity(width) >> fraction_width;
    let bias = top / 2;
    let exponent = match random.u8(..10) {
        0 => 0,
        1 => top - random.u128(..2),
        2 => random.u128(..4),
        3 | 4 => bias - 2 + random.u128(..8),
        5 => bias + random.u128(..=128),
        6 => bias.saturating_sub(random.u128(120..155)),
        7 => bias / 2 - 30 + random.u128(..60),
        _ => random.u128(..=top),
    };
    (random.u128(..2) << (width - 1))
        | (exponent << fraction_width)
        | integer_value(random, fraction_width)
}
