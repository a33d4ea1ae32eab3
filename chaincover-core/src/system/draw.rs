//! Random inputs, for every engine that simulates.
//!
//! Uniform values seldom meet a comparison, so the draws favour edge values and the system's own constants. A drawn
//! input respects each choice's `max` but may still be invalid: the caller checks the rest, such as a float's range.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::float::{fraction_bits, from_f64, infinity};
use super::{Choice, Domain, Expr, Exprs, mask};

/// A choice with fewer values than this meets any comparison by chance, and needs no help from the constants.
const FEW_VALUES: u128 = 64;

/// Draws and mutates inputs, with a system's constants as the dictionary.
#[derive(Clone)]
pub struct Sampler {
    domain: Domain,
    constants: Vec<u128>,
    constants_by_width: FxHashMap<u32, Vec<u128>>,
}

impl Sampler {
    /// The dictionary is the constants among the expressions of `cone`.
    pub fn new(domain: &Domain, exprs: &Exprs, cone: &[Expr]) -> Self {
        let mut sampler = Self {
            domain: domain.clone(),
            constants: Vec::new(),
            constants_by_width: FxHashMap::default(),
        };
        for &expr in cone {
            if let Some(value) = exprs.as_constant(expr) {
                sampler.constants.push(value);
                let of_width = sampler.constants_by_width.entry(exprs.width(expr));
                of_width.or_default().push(value);
            }
        }
        sampler
    }

    pub fn zeros(&self) -> Vec<u128> {
        vec![0; self.domain.choices.len()]
    }

    /// A new input, in which each choice is an edge value or lies next to a constant.
    pub fn draw(&self, rng: &mut Rng) -> Vec<u128> {
        let value = |choice: &Choice| {
            if choice.max >= FEW_VALUES
                && rng.u32(..4) == 0
                && let Some(constant) = self.constant(choice, rng)
            {
                fitted(near(constant, rng), choice)
            } else {
                edge_value(choice, rng)
            }
        };
        self.domain.choices.iter().map(value).collect()
    }

    /// Usually `input` with one choice changed, since a wholly new input may seldom be valid.
    pub fn mutate(&self, input: &[u128], rng: &mut Rng) -> Vec<u128> {
        if input.is_empty() || rng.u32(..6) == 0 {
            return choices(&self.domain, input, rng);
        }
        let (mut mutated, index) = (input.to_vec(), rng.usize(..input.len()));
        let choice = &self.domain.choices[index];
        let constant = self.constant(choice, rng);
        // A float's lowest bit changes too little to matter, so a higher bit of the fraction moves.
        let nudge = match choice.is_float {
            true => 1 << rng.u32(choice.width / 2..choice.width * 13 / 16),
            false => 1,
        };
        let value = match (rng.u32(..8), constant) {
            _ if choice.max == 1 => input[index] ^ 1,
            (0, _) => input[index].wrapping_add(nudge),
            (1, _) => input[index].wrapping_sub(nudge),
            (2, _) => 0,
            (3, Some(constant)) => constant,
            (4, Some(constant)) => near(constant, rng),
            _ => choices(&self.domain, &[], rng)[index],
        };
        mutated[index] = fitted(value, choice);
        mutated
    }

    /// Zeroes the payloads of the enum variants that `input` does not select, as a valid input must.
    /// [`Sampler::draw`] and [`Sampler::mutate`] leave that to the caller.
    pub fn clear_unused(&self, input: &mut [u128]) {
        let mut in_use = Vec::with_capacity(input.len());
        for (index, choice) in self.domain.choices.iter().enumerate() {
            in_use.push(is_in_use(choice, input, &in_use));
            if !in_use[index] {
                input[index] = 0;
            }
        }
    }

    /// A random constant for `choice`. The bits of a constant mean something to a float only at the same width.
    fn constant(&self, choice: &Choice, rng: &mut Rng) -> Option<u128> {
        let fitting: &[u128] = match choice.is_float {
            true => (self.constants_by_width.get(&choice.width)).map_or(&[], Vec::as_slice),
            false => &self.constants,
        };
        fitting.get(rng.usize(..fitting.len().max(1))).copied()
    }
}

/// An edge value for each choice, with unused payloads zero. Choices often keep their `previous` values, so that
/// timers run out.
pub fn choices(domain: &Domain, previous: &[u128], rng: &mut Rng) -> Vec<u128> {
    let keep_in_8 = [0, 0, 4, 7][rng.usize(..4)];
    let (mut values, mut in_use): (Vec<u128>, Vec<bool>) = Default::default();
    for (index, choice) in domain.choices.iter().enumerate() {
        let is_used = is_in_use(choice, &values, &in_use);
        let kept = previous.get(index).filter(|_| rng.u32(..8) < keep_in_8);
        let value = kept.copied().unwrap_or_else(|| edge_value(choice, rng));
        values.push(if is_used { value } else { 0 });
        in_use.push(is_used);
    }
    values
}

/// `values` and `in_use` describe the earlier choices.
fn is_in_use(choice: &Choice, values: &[u128], in_use: &[bool]) -> bool {
    (choice.only_if).is_none_or(|(tag, variant)| in_use[tag] && values[tag] == variant)
}

fn near(constant: u128, rng: &mut Rng) -> u128 {
    constant.wrapping_add(rng.u128(..3)).wrapping_sub(1)
}

fn fitted(value: u128, choice: &Choice) -> u128 {
    (value & mask(choice.width)).min(choice.max)
}

/// Often small, extreme or next to a power of two, and otherwise uniform.
fn edge_value(choice: &Choice, rng: &mut Rng) -> u128 {
    if choice.is_float {
        float(choice.width, rng)
    } else {
        integer(choice, rng)
    }
}

fn integer(choice: &Choice, rng: &mut Rng) -> u128 {
    let near_power = near(1 << rng.u32(..choice.width), rng);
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
