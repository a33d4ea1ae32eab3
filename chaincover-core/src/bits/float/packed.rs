//! Floats as they are stored: their classes, their order, and the special results.

use super::number::Number;
use crate::bits::{Aig, Lit, Word};
use crate::system::float::DEFAULT_NAN_IS_NEGATIVE;

/// The widths of the stored fields.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub exponent: usize,
    pub fraction: usize,
}

impl Format {
    pub fn precision(self) -> usize {
        self.fraction + 1
    }

    pub fn bias(self) -> i128 {
        (1 << (self.exponent - 1)) - 1
    }

    /// Enough bits for the signed exponent of any product or quotient, of subnormals too.
    pub fn wide_exponent(self) -> usize {
        let extent = 3 * (self.bias() as usize + self.precision() + 1);
        extent.ilog2() as usize + 2
    }

    /// The bits of infinity, without the sign bit.
    pub fn infinity(self) -> Word {
        [
            vec![Lit::FALSE; self.fraction],
            vec![Lit::TRUE; self.exponent],
        ]
        .concat()
    }
}

#[derive(Clone)]
pub struct Packed {
    pub format: Format,
    pub sign: Lit,
    /// The fraction, then the exponent. Comparing these bits as integers compares the absolute values.
    pub magnitude: Word,
    pub zero: Lit,
    pub infinite: Lit,
    pub nan: Lit,
}

impl Packed {
    pub fn new(aig: &mut Aig, bits: &[Lit], format: Format) -> Self {
        let (magnitude, sign) = bits.split_at(bits.len() - 1);
        let (fraction, exponent) = magnitude.split_at(format.fraction);
        let (has_fraction, has_exponent) = (!aig.is_zero(fraction), !aig.is_zero(exponent));
        let special = aig.all(exponent.iter().copied());
        Self {
            format,
            sign: sign[0],
            magnitude: magnitude.to_vec(),
            zero: aig.and(!has_fraction, !has_exponent),
            infinite: aig.and(special, !has_fraction),
            nan: aig.and(special, has_fraction),
        }
    }

    pub fn negated(&self) -> Self {
        Self {
            sign: !self.sign,
            ..self.clone()
        }
    }

    pub fn fraction(&self) -> &[Lit] {
        &self.magnitude[..self.format.fraction]
    }

    pub fn exponent(&self) -> &[Lit] {
        &self.magnitude[self.format.fraction..]
    }

    /// The value as stored: a subnormal has exponent 1 and leading zeros. The exponent is unsigned.
    pub fn stored(&self, aig: &mut Aig) -> Number {
        let normal = !aig.is_zero(self.exponent());
        let mut exponent = self.exponent().to_vec();
        exponent[0] = aig.or(exponent[0], !normal);
        Number {
            exponent,
            significand: [self.fraction(), &[normal]].concat(),
        }
    }

    /// The value with a leading one, and a signed exponent. Meaningless for zero.
    pub fn normalised(&self, aig: &mut Aig) -> Number {
        let mut number = self.stored(aig);
        number
            .exponent
            .resize(self.format.wide_exponent(), Lit::FALSE);
        let mut number = number.normalise(aig);
        number.significand[self.format.fraction] = Lit::TRUE;
        number
    }

    pub fn less(&self, aig: &mut Aig, other: &Self) -> Lit {
        let smaller = aig.less(&self.magnitude, &other.magnitude);
        let larger = aig.less(&other.magnitude, &self.magnitude);
        let both_zero = aig.and(self.zero, other.zero);
        let if_negative = aig.mux(other.sign, larger, !both_zero);
        let if_positive = aig.and(!other.sign, smaller);
        let less = aig.mux(self.sign, if_negative, if_positive);
        aig.all([!self.nan, !other.nan, less])
    }

    pub fn equal(&self, aig: &mut Aig, other: &Self) -> Lit {
        let same_magnitude = aig.equal(&self.magnitude, &other.magnitude);
        let opposite = aig.xor(self.sign, other.sign);
        // Equal magnitudes have the same class, so one operand's flags will do. A constant's flags fold away.
        let known = if other.nan == Lit::FALSE { other } else { self };
        let same_sign = aig.or(!opposite, known.zero);
        aig.all([!known.nan, same_magnitude, same_sign])
    }
}

/// What an operation gives when no operand is NaN. A later flag overrides an earlier one.
pub struct Answer {
    pub sign: Lit,
    pub magnitude: Word,
    pub zero: Lit,
    pub infinite: Lit,
    pub invalid: Lit,
}

impl Answer {
    pub fn ordinary(sign: Lit, magnitude: Word) -> Self {
        Self {
            sign,
            magnitude,
            zero: Lit::FALSE,
            infinite: Lit::FALSE,
            invalid: Lit::FALSE,
        }
    }

    /// The result's bits. If an operand is NaN, the result is the first such operand, made quiet.
    pub fn pack(self, aig: &mut Aig, operands: &[Packed]) -> Word {
        let format = operands[0].format;
        let passed_on = aig.any(operands.iter().map(|operand| operand.nan));
        let nan = aig.or(passed_on, self.invalid);
        let special = aig.or(nan, self.infinite);
        let blank = aig.or(special, self.zero);

        let mut payload = vec![Lit::FALSE; format.fraction];
        let default_sign = Lit::from(DEFAULT_NAN_IS_NEGATIVE);
        let mut sign = aig.mux(self.invalid, default_sign, self.sign);
        for operand in operands.iter().rev() {
            payload = aig.mux_word(operand.nan, operand.fraction(), &payload);
            sign = aig.mux(operand.nan, operand.sign, sign);
        }
        payload[format.fraction - 1] = nan;
        payload.resize(self.magnitude.len(), special);

        let mut bits = Vec::new();
        for (&ordinary, &forced) in self.magnitude.iter().zip(&payload) {
            let kept = aig.and(ordinary, !blank);
            bits.push(aig.or(kept, forced));
        }
        bits.push(sign);
        bits
    }
}
