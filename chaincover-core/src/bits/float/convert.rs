//! Conversions between float formats and to and from integers, and rounding to whole numbers.

use super::number::{Number, constant, increment, keep_if, offset, shift_right_sticky, stages};
use super::packed::{Answer, Format, Packed};
use crate::bits::{Aig, Lit, Word, resize, resize_signed};
use crate::system::float::Rounding;

/// A wider `format` must hold the subnormals of `a` as normal numbers.
pub fn to_format(aig: &mut Aig, a: &Packed, format: Format) -> Word {
    let rebias = format.bias() - a.format.bias();
    let magnitude = if rebias > 0 {
        let number = a.normalised(aig);
        let exponent = offset(
            aig,
            &resize_signed(&number.exponent, format.exponent),
            rebias,
        );
        let significand = number.resized(aig, format.precision()).significand;
        keep_if(
            aig,
            !a.zero,
            &[&significand[..format.fraction], &exponent].concat(),
        )
    } else {
        let mut number = a.stored(aig);
        number.exponent = offset(
            aig,
            &resize(&number.exponent, a.format.exponent + 1),
            rebias,
        );
        number.round(aig, format)
    };
    // Infinities and NaNs keep the top of their fraction.
    let padded = [&constant(0, format.fraction), a.fraction()].concat();
    let mut special = padded[a.format.fraction..].to_vec();
    special[format.fraction - 1] = a.nan;
    special.resize(magnitude.len(), Lit::TRUE);
    let is_special = aig.all(a.exponent().iter().copied());
    [aig.mux_word(is_special, &special, &magnitude), vec![a.sign]].concat()
}

pub fn from_integer(aig: &mut Aig, mut bits: &[Lit], signed: bool, format: Format) -> Word {
    let sign = if signed {
        bits[bits.len() - 1]
    } else {
        Lit::FALSE
    };
    // Redundant sign bits are dropped, so that an extended operand costs no more than the original.
    while matches!(bits, [.., below, top] if *top == sign && (*below == sign || !signed)) {
        bits = &bits[..bits.len() - 1];
    }
    let top = format.bias() as usize + bits.len() - 1;
    let number = Number {
        exponent: constant(top as i128, stages(top)),
        significand: aig.negate_if(sign, bits),
    };
    [
        number.normalise(aig).round_in_range(aig, format),
        vec![sign],
    ]
    .concat()
}

pub fn to_unsigned(aig: &mut Aig, a: &Packed, width: usize) -> Word {
    let (whole, too_large) = whole_part(aig, a, width);
    let saturated = aig.mux_word(too_large, &constant(-1, width), &whole);
    let positive = aig.and(!a.sign, !a.nan);
    keep_if(aig, positive, &saturated)
}

pub fn to_signed(aig: &mut Aig, a: &Packed, width: usize) -> Word {
    let (whole, too_large) = whole_part(aig, a, width - 1);
    let exact = aig.negate_if(a.sign, &resize(&whole, width));
    let extreme = [vec![!a.sign; width - 1], vec![a.sign]].concat();
    let saturated = aig.mux_word(too_large, &extreme, &exact);
    keep_if(aig, !a.nan, &saturated)
}

/// The absolute value without its fraction, and whether that needs more than `width` bits.
fn whole_part(aig: &mut Aig, a: &Packed, width: usize) -> (Word, Lit) {
    let number = a.stored(aig).resized(aig, width + 1);
    let top = a.format.bias() + width as i128 - 1;
    let size = stages(top as usize).max(a.format.exponent);
    let distance = aig.sub(&constant(top, size + 1), &resize(a.exponent(), size + 1));
    let whole = shift_right_sticky(aig, &number.significand, &distance[..size]);
    (whole[1..].to_vec(), aig.or(distance[size], a.infinite))
}

/// Clears the bits below the binary point in place; rounding up sets them all and adds one.
pub fn to_integral(aig: &mut Aig, a: &Packed, rounding: Rounding) -> Answer {
    let format = a.format;
    let exponent_below = |aig: &mut Aig, unbiased: i128| {
        aig.less(
            a.exponent(),
            &constant(format.bias() + unbiased, format.exponent),
        )
    };
    let below_one = exponent_below(aig, 0);
    // In a value from one half up to one, the hidden bit is the bit that weighs one half.
    let significand = a.stored(aig).significand;
    let fractional: Word = (0..significand.len() + 1)
        .map(|bit| exponent_below(aig, format.fraction as i128 - bit as i128))
        .collect();
    let (mut half, mut rest, mut odd) = (Lit::FALSE, Lit::FALSE, Lit::FALSE);
    for (bit, &set) in significand.iter().enumerate() {
        let is_half = aig.and(fractional[bit], !fractional[bit + 1]);
        let above = significand.get(bit + 1).copied().unwrap_or(Lit::FALSE);
        for (found, place, value) in [
            (&mut half, is_half, set),
            (&mut odd, is_half, above),
            (&mut rest, fractional[bit + 1], set),
        ] {
            let here = aig.and(place, value);
            *found = aig.or(*found, here);
        }
    }
    let (inexact, breaks_tie) = (aig.or(half, rest), aig.or(rest, odd));
    let up = match rounding {
        Rounding::Floor => aig.and(inexact, a.sign),
        Rounding::Ceil => aig.and(inexact, !a.sign),
        Rounding::Trunc => Lit::FALSE,
        Rounding::TiesAway => half,
        Rounding::TiesEven => aig.and(half, breaks_tie),
    };
    let mut filled = a.magnitude.clone();
    for (bit, &fractional) in filled[..format.fraction].iter_mut().zip(&fractional) {
        *bit = aig.mux(fractional, up, *bit);
    }
    let large = increment(aig, &filled, up);
    let small = keep_if(
        aig,
        up,
        &constant(format.bias() << format.fraction, large.len()),
    );
    Answer::ordinary(a.sign, aig.mux_word(below_one, &small, &large))
}
