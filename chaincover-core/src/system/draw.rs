//! Random inputs that favour edge values, and that often stay as they were so that timers run out.

use fastrand::Rng;

use super::float::{fraction_bits, from_f64, infinity};
use super::{Choice, Domain, mask};

/// Not always valid: a float's range, for one, is left to the caller.
pub fn choices(domain: &Domain, previous: &[u128], rng: &mut Rng) -> Vec<u128> {
    let keep_in_8 = [0, 0, 4, 7][rng.usize(..4)];
    let (mut values, mut in_use): (Vec<u128>, Vec<bool>) = Default::default();
    for (index, choice) in domain.choices.iter().enumerate() {
        let is_used = choice
            .only_if
            .is_none_or(|(tag, variant)| in_use[tag] && values[tag] == variant);
        let kept = previous.get(index).filter(|_| rng.u32(..8) < keep_in_8);
        let value = kept.copied().unwrap_or_else(|| {
            if choice.is_float {
                float(choice.width, rng)
            } else {
                integer(choice, rng)
            }
        });
        values.push(if is_used { value } else { 0 });
        in_use.push(is_used);
    }
    values
}

fn integer(choice: &Choice, rng: &mut Rng) -> u128 {
    let near_power = (1_u128 << rng.u32(..choice.width))
        .wrapping_add(rng.u128(..3))
        .wrapping_sub(1);
    let value = match rng.u32(..8) {
        _ if choice.width <= 4 => rng.u128(..=choice.max),
        0 => rng.u128(..4),
        1 => choice.max - rng.u128(..4),
        2 => near_power,
        3 => near_power.wrapping_neg() & mask(choice.width),
        4 | 5 => rng.u128(..) & mask(rng.u32(1..=choice.width)),
        _ => rng.u128(..=choice.max),
    };
    value.min(choice.max)
}

fn float(width: u32, rng: &mut Rng) -> u128 {
    let bits = |value| from_f64(value, width);
    let (fraction, sign) = (
        mask(fraction_bits(width)),
        u128::from(rng.u32(..4) == 0) << (width - 1),
    );
    sign | match rng.u32(..8) {
        0 => [0, 1, fraction, fraction + 1, infinity(width) - 1][rng.usize(..5)],
        1 | 2 => bits(f64::from(rng.u32(..40)) / 4.0),
        3 => bits(2_f64.powi(rng.i32(0..130))).min(infinity(width) - 1) - rng.u128(..2),
        4 | 5 => bits(rng.f64() * 10_f64.powi(rng.i32(-1..5))),
        _ => rng.u128(..infinity(width)),
    }
}
