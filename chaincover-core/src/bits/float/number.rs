//! Unpacked finite values, and how they are normalised and rounded.

use super::packed::Format;
use crate::bits::{Aig, Lit, Word, resize};

/// A positive value. The significand's top bit weighs `2^(exponent - bias)`.
///
/// Below the rounding position only "is any bit set" matters, so lost bits are folded into bit 0.
#[derive(Clone)]
pub struct Number {
    /// The biased exponent, which is signed unless a function says otherwise.
    pub exponent: Word,
    pub significand: Word,
}

impl Number {
    pub fn mux(aig: &mut Aig, condition: Lit, then: &Self, otherwise: &Self) -> Self {
        Self {
            exponent: aig.mux_word(condition, &then.exponent, &otherwise.exponent),
            significand: aig.mux_word(condition, &then.significand, &otherwise.significand),
        }
    }

    /// The same value with `width` significand bits. The lowest is a sticky bit for all that were dropped.
    pub fn resized(mut self, aig: &mut Aig, width: usize) -> Self {
        let bits = &self.significand;
        self.significand = match bits.len().checked_sub(width) {
            Some(extra) => [&[!aig.is_zero(&bits[..=extra])], &bits[extra + 1..]].concat(),
            None => [&vec![Lit::FALSE; width - bits.len()][..], bits].concat(),
        };
        self
    }

    /// Shifts left until the top bit is set.
    pub fn normalise(self, aig: &mut Aig) -> Self {
        let most = self.significand.len() - 1;
        self.normalise_within(aig, most)
    }

    /// As [`Self::normalise`], for a value that has at most `most` leading zeros.
    pub fn normalise_within(mut self, aig: &mut Aig, most: usize) -> Self {
        let mut amount = vec![Lit::FALSE; self.exponent.len()];
        for stage in (0..stages(most)).rev() {
            amount[stage] = self.shift_out_zeros(aig, 1 << stage, Lit::TRUE);
        }
        self.exponent = aig.sub(&self.exponent, &amount);
        self
    }

    /// Normalises as far as the format's least exponent allows. `self.exponent` must be unsigned and one too small,
    /// which makes it the number of places that may still be shifted. The result has the true exponent.
    pub fn normalise_to_least(mut self, aig: &mut Aig) -> Self {
        let stages = stages(self.significand.len() - 1).min(self.exponent.len());
        for stage in (0..stages).rev() {
            let allowed = !aig.is_zero(&self.exponent[stage..]);
            let mut borrow = self.shift_out_zeros(aig, 1 << stage, allowed);
            for bit in &mut self.exponent[stage..] {
                (*bit, borrow) = (aig.xor(*bit, borrow), aig.and(!*bit, borrow));
            }
        }
        self.exponent = increment(aig, &self.exponent, Lit::TRUE);
        self
    }

    fn shift_out_zeros(&mut self, aig: &mut Aig, places: usize, allowed: Lit) -> Lit {
        let (rest, top) = self.significand.split_at(self.significand.len() - places);
        let occupied = !aig.is_zero(top);
        let shift = aig.and(allowed, !occupied);
        let shifted = [&vec![Lit::FALSE; places][..], rest].concat();
        self.significand = aig.mux_word(shift, &shifted, &self.significand);
        shift
    }

    /// The nearest magnitude of `format`, for a value whose top bit is set or whose exponent is at most 1.
    pub fn round(self, aig: &mut Aig, format: Format) -> Word {
        let mut number = self.resized(aig, format.precision() + 2);
        let width = number.exponent.len();
        let deficit = aig.sub(&constant(1, width), &number.exponent);
        let in_range = deficit[width - 1];
        let amount = keep_if(aig, !in_range, &deficit[..width - 1]);
        number.significand = shift_right_sticky(aig, &number.significand, &amount);
        // Only a value that has kept its top bit has its exponent read, and that exponent is positive.
        number.exponent.pop();
        number.round_in_range(aig, format)
    }

    /// As [`Self::round`], where the exponent is unsigned and the top bit is clear exactly for subnormals.
    pub fn round_in_range(self, aig: &mut Aig, format: Format) -> Word {
        let mut number = self.resized(aig, format.precision() + 2);
        let width = number.exponent.len().max(format.exponent);
        number.exponent.resize(width, Lit::FALSE);
        let bits = &number.significand;
        let (sticky, half, odd, normal) = (bits[0], bits[1], bits[2], bits[bits.len() - 1]);
        let exponent = keep_if(aig, normal, &number.exponent);
        let (field, excess) = exponent.split_at(format.exponent);
        let (full, beyond) = (aig.all(field.iter().copied()), !aig.is_zero(excess));
        let overflow = aig.or(full, beyond);
        let breaks_tie = aig.or(sticky, odd);
        let up = aig.and(half, breaks_tie);
        // A carry out of the fraction raises the exponent, at the very top to that of infinity.
        let rounded = increment(aig, &[&bits[2..bits.len() - 1], field].concat(), up);
        aig.mux_word(overflow, &format.infinity(), &rounded)
    }
}

/// How many stages a barrel shifter needs to shift by up to `most` places.
pub fn stages(most: usize) -> usize {
    (usize::BITS - most.leading_zeros()) as usize
}

pub fn constant(value: i128, width: usize) -> Word {
    (0..width)
        .map(|bit| Lit::from(value >> bit.min(127) & 1 == 1))
        .collect()
}

pub fn offset(aig: &mut Aig, bits: &[Lit], by: i128) -> Word {
    aig.add(bits, &constant(by, bits.len()))
}

pub fn keep_if(aig: &mut Aig, condition: Lit, bits: &[Lit]) -> Word {
    bits.iter().map(|&bit| aig.and(condition, bit)).collect()
}

pub fn increment(aig: &mut Aig, bits: &[Lit], by: Lit) -> Word {
    aig.add_with_carry(bits, &constant(0, bits.len()), by).0
}

/// A logical shift by any amount, with the bits that fall out folded into bit 0.
pub fn shift_right_sticky(aig: &mut Aig, bits: &[Lit], amount: &[Lit]) -> Word {
    let (near, far) = amount.split_at(stages(bits.len() - 1).min(amount.len()));
    let far = !aig.is_zero(far);
    let mut bits = bits.to_vec();
    for (stage, &shift) in near.iter().enumerate().rev() {
        let mut shifted = resize(&bits[1 << stage..], bits.len());
        shifted[0] = !aig.is_zero(&bits[..=1 << stage]);
        let shift = aig.or(shift, far);
        bits = aig.mux_word(shift, &shifted, &bits);
    }
    bits
}
