//! Random inputs, for every engine that simulates.
//!
//! Uniform values seldom meet a comparison, so the draws favour edge values and the system's own constants. A drawn
//! input respects each choice's range, and its unused payloads are zero. The caller checks the constraints.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::float::{fraction_bits, from_f64, infinity};
use super::{Choice, Domain, Expr, Exprs, Node, Var, mask};

/// Draws and mutates inputs, with a system's constants as the dictionary.
#[derive(Clone)]
pub struct Sampler {
    pub choices: Vec<Choice>,
    /// The choices that make a difference. All others keep their plain values.
    read: Vec<usize>,
    /// The choices that belong to a variant of an enum.
    payloads: Vec<usize>,
    constants: Vec<u128>,
    constants_by_width: FxHashMap<u32, Vec<u128>>,
}

impl Sampler {
    /// A sampler for the choices that `roots` read, with their constants as the dictionary.
    pub fn new(domain: &Domain, exprs: &Exprs, roots: &[Expr]) -> Self {
        let mut sampler = Self {
            choices: domain.choices.clone(),
            read: Vec::new(),
            payloads: (0..domain.choices.len())
                .filter(|&it| domain.choices[it].only_if.is_some())
                .collect(),
            constants: Vec::new(),
            constants_by_width: FxHashMap::default(),
        };
        for expr in exprs.cone(roots) {
            match exprs.node(expr) {
                Node::Var(Var::Input { index, .. }) => sampler.read.push(index as usize),
                Node::Const(value) => {
                    sampler.constants.push(value);
                    let of_width = sampler.constants_by_width.entry(exprs.width(expr));
                    of_width.or_default().push(value);
                }
                _ => {}
            }
        }
        sampler
    }

    /// The input in which each choice is as near to zero as it can be.
    pub fn plain(&self) -> Vec<u128> {
        let mut input: Vec<u128> = self.choices.iter().map(|it| it.fitted(0)).collect();
        self.clear_unused(&mut input);
        input
    }

    /// Usually `input` with one choice changed, since a wholly new input may seldom be allowed.
    pub fn mutate(&self, input: &[u128], rng: &mut Rng) -> Vec<u128> {
        let mut mutated = input.to_vec();
        let count = if rng.u32(..6) == 0 {
            self.read.len()
        } else {
            self.read.len().min(1)
        };
        for _ in 0..count {
            let index = self.read[rng.usize(..self.read.len())];
            let value = self.vary(index, mutated[index], rng);
            self.set(&mut mutated, index, value);
        }
        mutated
    }

    /// `input` with about half of its wide choices drawn anew.
    pub fn scramble(&self, input: &[u128], rng: &mut Rng) -> Vec<u128> {
        let mut scrambled = input.to_vec();
        for &index in self.read.iter().filter(|&&it| self.choices[it].is_wide()) {
            scrambled[index] = if rng.bool() {
                self.vary(index, input[index], rng)
            } else {
                input[index]
            };
        }
        self.clear_unused(&mut scrambled);
        scrambled
    }

    /// Another value for a choice that has the value `old`.
    fn vary(&self, index: usize, old: u128, rng: &mut Rng) -> u128 {
        let choice = &self.choices[index];
        // A float's lowest bit changes too little to matter, so a higher bit of the fraction moves.
        let nudge = match choice.float_range {
            Some(_) => 1 << rng.u32(choice.width / 2..choice.width * 13 / 16),
            None => 1,
        };
        choice.fitted(match (rng.u32(..8), self.constant(choice, rng)) {
            _ if choice.max == 1 => old ^ 1,
            (0, _) => old.wrapping_add(nudge),
            (1, _) => old.wrapping_sub(nudge),
            (2, _) => 0,
            (3, Some(constant)) if choice.is_wide() => constant,
            (4, Some(constant)) if choice.is_wide() => near(constant, rng),
            _ => edge_value(choice, rng),
        })
    }

    /// Sets one choice. If it is the payload of an enum's variant, this also selects the variant.
    pub fn set(&self, input: &mut [u128], index: usize, value: u128) {
        let with_tags =
            std::iter::successors(Some((index, value)), |&(it, _)| self.choices[it].only_if);
        with_tags.for_each(|(index, value)| input[index] = value);
        self.clear_unused(input);
    }

    /// Zeroes the payloads of the variants that `input` does not select, and brings the others into their ranges.
    fn clear_unused(&self, input: &mut [u128]) {
        for &index in &self.payloads {
            let mut tags = std::iter::successors(self.choices[index].only_if, |&(tag, _)| {
                self.choices[tag].only_if
            });
            let is_used = tags.all(|(tag, variant)| input[tag] == variant);
            input[index] = if is_used {
                self.choices[index].fitted(input[index])
            } else {
                0
            };
        }
    }

    /// A random constant for `choice`. The bits of a constant mean something to a float only at the same width.
    fn constant(&self, choice: &Choice, rng: &mut Rng) -> Option<u128> {
        let fitting: &[u128] = match choice.float_range {
            Some(_) => (self.constants_by_width.get(&choice.width)).map_or(&[], Vec::as_slice),
            None => &self.constants,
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

/// Often small, extreme or next to a power of two, and otherwise uniform.
fn edge_value(choice: &Choice, rng: &mut Rng) -> u128 {
    let Some([least, most]) = choice.float_range else {
        return integer(choice, rng);
    };
    let (drawn, share) = (float(choice.width, rng), rng.f64());
    match choice.fitted(drawn) {
        fitted if fitted == drawn || rng.bool() => fitted,
        _ => choice.fitted(from_f64(least * share + most * (1.0 - share), choice.width)),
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
