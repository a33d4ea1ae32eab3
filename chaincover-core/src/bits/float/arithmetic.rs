//! Addition, multiplication and fused multiply-add.

use super::number::{Number, keep_if, offset, shift_right_sticky};
use super::packed::{Answer, Packed};
use crate::bits::{Aig, Lit, Word, resize};

pub fn add(aig: &mut Aig, a: &Packed, b: &Packed) -> Answer {
    let swap = aig.less(&a.magnitude, &b.magnitude);
    let opposite = aig.xor(a.sign, b.sign);
    let (first, second) = (a.stored(aig), b.stored(aig));
    let mut sum = aligned_sum(aig, &first, &second, swap, opposite);
    let cancelled = aig.is_zero(&sum.significand);
    let sign = sign_of_sum(aig, [a.sign, b.sign], swap, cancelled);
    // The sum has gained a top bit, so its exponent is one too small, as `normalise_to_least` expects.
    sum = sum.normalise_to_least(aig);
    Answer {
        sign,
        magnitude: sum.round_in_range(aig, a.format),
        zero: Lit::FALSE,
        infinite: aig.or(a.infinite, b.infinite),
        invalid: aig.all([a.infinite, b.infinite, opposite]),
    }
}

pub fn multiply(aig: &mut Aig, a: &Packed, b: &Packed) -> Answer {
    let product = product(aig, a, b).resized(aig, a.format.precision() + 3);
    let (zero, infinite) = (aig.or(a.zero, b.zero), aig.or(a.infinite, b.infinite));
    Answer {
        sign: aig.xor(a.sign, b.sign),
        magnitude: product.normalise_within(aig, 1).round(aig, a.format),
        zero,
        infinite,
        invalid: aig.and(zero, infinite),
    }
}

pub fn multiply_add(aig: &mut Aig, a: &Packed, b: &Packed, c: &Packed) -> Answer {
    let (zero, infinite) = (aig.or(a.zero, b.zero), aig.or(a.infinite, b.infinite));
    let product_sign = aig.xor(a.sign, b.sign);
    let opposite = aig.xor(product_sign, c.sign);
    let mut product = product(aig, a, b).normalise_within(aig, 1);
    let mut addend = c.normalised(aig).resized(aig, product.significand.len());
    product.significand = keep_if(aig, !zero, &product.significand);
    addend.significand = keep_if(aig, !c.zero, &addend.significand);

    // Zeros and infinities have no meaningful exponent, so their classes outrank it.
    let rank = |number: &Number, zero: Lit, infinite: Lit| {
        let (exponent, sign) = number.exponent.split_at(number.exponent.len() - 1);
        [&number.significand, exponent, &[!sign[0], !zero, infinite]].concat()
    };
    let swap = aig.less(
        &rank(&product, zero, infinite),
        &rank(&addend, c.zero, c.infinite),
    );
    let mut sum = aligned_sum(aig, &product, &addend, swap, opposite);
    sum.exponent = offset(aig, &sum.exponent, 1);
    let result_infinite = aig.or(infinite, c.infinite);
    let nonzero = !aig.is_zero(&sum.significand);
    let cancelled = aig.and(!nonzero, !result_infinite);
    let clash = aig.and(c.infinite, opposite);
    let undefined = aig.or(zero, clash);
    Answer {
        sign: sign_of_sum(aig, [product_sign, c.sign], swap, cancelled),
        magnitude: sum.normalise(aig).round(aig, a.format),
        zero: Lit::FALSE,
        infinite: result_infinite,
        invalid: aig.and(infinite, undefined),
    }
}

/// The exact product. Its significand has at most one leading zero.
fn product(aig: &mut Aig, a: &Packed, b: &Packed) -> Number {
    let (x, y) = (a.normalised(aig), b.normalised(aig));
    let exponent = aig.add(&x.exponent, &y.exponent);
    Number {
        exponent: offset(aig, &exponent, 1 - a.format.bias()),
        significand: full_product(aig, &x.significand, &y.significand),
    }
}

pub fn full_product(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Word {
    let width = a.len() + b.len();
    aig.mul(&resize(a, width), &resize(b, width))
}

/// The larger plus or minus the smaller, with a carry bit on top and the larger one's exponent.
/// `swap` says that `b` is the larger.
///
/// Three extra low bits suffice: bits are lost only when the exponents differ by more than three, and then
/// at most one leading bit cancels.
fn aligned_sum(aig: &mut Aig, a: &Number, b: &Number, swap: Lit, subtract: Lit) -> Number {
    let width = a.significand.len() + 3;
    let larger = Number::mux(aig, swap, b, a).resized(aig, width);
    let smaller = Number::mux(aig, swap, a, b).resized(aig, width);
    let distance = aig.sub(&larger.exponent, &smaller.exponent);
    let aligned = shift_right_sticky(aig, &smaller.significand, &distance);
    let operand = aig.bitwise(&aligned, &vec![subtract; width], Aig::xor);
    let (mut significand, carry) = aig.add_with_carry(&larger.significand, &operand, subtract);
    significand.push(aig.and(carry, !subtract));
    Number {
        exponent: larger.exponent,
        significand,
    }
}

/// A sum has the sign of its larger term. An exact zero is negative only if both terms are.
fn sign_of_sum(aig: &mut Aig, [a, b]: [Lit; 2], swap: Lit, cancelled: Lit) -> Lit {
    let (larger, both) = (aig.mux(swap, b, a), aig.and(a, b));
    aig.mux(cancelled, both, larger)
}
