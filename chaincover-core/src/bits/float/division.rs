//! Quotient, remainder and square root, all by restoring long division.

use super::arithmetic::full_product;
use super::number::{Number, constant, offset, stages};
use super::packed::{Answer, Packed};
use crate::bits::{Aig, Lit, Word, not, resize};

pub fn divide(aig: &mut Aig, a: &Packed, b: &Packed) -> Answer {
    let (x, y) = (a.normalised(aig), b.normalised(aig));
    let dividend = [constant(0, a.format.precision() + 1), x.significand].concat();
    let (quotient, rest) = long_division(aig, &dividend, &y.significand);
    let exponent = aig.sub(&x.exponent, &y.exponent);
    let quotient = Number {
        exponent: offset(aig, &exponent, a.format.bias()),
        significand: [vec![!aig.is_zero(&rest)], quotient].concat(),
    };
    let (zero, infinite) = (aig.or(a.zero, b.infinite), aig.or(a.infinite, b.zero));
    Answer {
        sign: aig.xor(a.sign, b.sign),
        magnitude: quotient.normalise_within(aig, 1).round(aig, a.format),
        zero,
        infinite,
        invalid: aig.and(zero, infinite),
    }
}

/// With significands `x` and `m`, and exponents `d` apart, the remainder is `x * 2^d mod m`.
///
/// Long division would need a row for each value of `d`, 2,098 of them in `f64`. Instead the low bits of `d`
/// shift, and each higher bit `k` multiplies by `2^(2^k) mod m`, which is a constant when the divisor is.
pub fn remainder(aig: &mut Aig, a: &Packed, b: &Packed) -> Answer {
    let format = a.format;
    let (x, modulus) = (a.normalised(aig), b.normalised(aig));
    let reduce = |aig: &mut Aig, bits: &[Lit]| long_division(aig, bits, &modulus.significand).1;
    let distance = aig.sub(&x.exponent, &modulus.exponent);
    let farthest = 2 * format.bias() as usize + format.fraction;
    let (low, high) = distance[..stages(farthest)].split_at(stages(format.precision()));

    let width = format.precision() + (1 << low.len()) - 1;
    let shifted = aig.shift_left(&resize(&x.significand, width), low);
    let mut rest = reduce(aig, &shifted);
    let mut power = [constant(0, 1 << low.len()), vec![Lit::TRUE]].concat();
    for &bit in high {
        let factor = reduce(aig, &power);
        let scaled = full_product(aig, &rest, &factor);
        let scaled = reduce(aig, &scaled);
        rest = aig.mux_word(bit, &scaled, &rest);
        power = full_product(aig, &factor, &factor);
    }

    let rest = Number {
        exponent: modulus.exponent,
        significand: rest,
    };
    let rest = rest.normalise(aig).round(aig, format);
    let smaller = aig.less(&a.magnitude, &b.magnitude);
    Answer {
        invalid: aig.or(a.infinite, b.zero),
        ..Answer::ordinary(a.sign, aig.mux_word(smaller, &a.magnitude, &rest))
    }
}

pub fn square_root(aig: &mut Aig, a: &Packed) -> Answer {
    let format = a.format;
    let x = a.normalised(aig);
    // The root's biased exponent is half of this; an odd one leaves a factor of two in the radicand.
    let doubled = offset(aig, &x.exponent, format.bias());
    let digits = format.precision() + 1;
    let odd = [constant(0, digits + 1), x.significand].concat();
    let even = resize(&odd[1..], odd.len());
    let radicand = aig.mux_word(doubled[0], &odd, &even);

    let (mut root, mut rest) = (Vec::new(), Vec::new());
    for pair in radicand.rchunks(2) {
        let partial = [pair, &rest].concat();
        let trial = resize(
            &[&[Lit::TRUE, Lit::FALSE], &root[..]].concat(),
            partial.len(),
        );
        let fits;
        (rest, fits) = subtract_if_fits(aig, &partial, &trial);
        root.insert(0, fits);
        rest.truncate(root.len() + 1);
    }
    let root = Number {
        exponent: doubled[1..doubled.len() - 1].to_vec(),
        significand: [vec![!aig.is_zero(&rest)], root].concat(),
    };
    Answer {
        sign: a.sign,
        magnitude: root.round_in_range(aig, format),
        zero: a.zero,
        infinite: a.infinite,
        invalid: aig.and(a.sign, !a.zero),
    }
}

/// Quotient and remainder, for a divisor whose top bit is set and a dividend at least as wide.
fn long_division(aig: &mut Aig, dividend: &[Lit], divisor: &[Lit]) -> (Word, Word) {
    let (pending, top) = dividend.split_at(dividend.len() + 1 - divisor.len());
    let mut rest = resize(top, divisor.len());
    let trial = resize(divisor, divisor.len() + 1);
    let mut quotient = vec![Lit::FALSE; pending.len()];
    for (digit, &next) in quotient.iter_mut().zip(pending).rev() {
        rest.insert(0, next);
        (rest, *digit) = subtract_if_fits(aig, &rest, &trial);
        rest.pop();
    }
    (quotient, rest)
}

fn subtract_if_fits(aig: &mut Aig, from: &[Lit], amount: &[Lit]) -> (Word, Lit) {
    let (difference, fits) = aig.add_with_carry(from, &not(amount), Lit::TRUE);
    (aig.mux_word(fits, &difference, from), fits)
}
