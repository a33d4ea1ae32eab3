//! When two outputs are alike.
//!
//! Their types need not be the same: fields are paired by name, numbers compared by value and variants by
//! name. Generated tests apply the same rules to what `Debug` shows.

use std::collections::BTreeMap;

use crate::system::float::{FloatOp, infinity};
use crate::system::{BinaryOp, Expr, Exprs, Reading, Signal, mask, signed};

/// Why two outputs cannot be compared. Fields are named as in `output.motor`, and sides count from 0.
#[derive(Debug, PartialEq)]
pub enum Mismatch {
    /// Neither step returns any data.
    Empty,
    OneSided {
        field: String,
        side: usize,
    },
    Pointer {
        field: String,
        side: usize,
    },
    /// The field is an enum on this side only.
    Enum {
        field: String,
        side: usize,
    },
}

/// One scalar of both outputs.
pub(super) struct Field {
    signals: [Signal; 2],
    pub differs: Expr,
}

impl Field {
    pub fn has_variant(&self, name: &str) -> bool {
        self.signals.iter().any(|signal| match &signal.reading {
            Reading::Variants(variants) => variants.iter().any(|variant| variant.0 == name),
            _ => false,
        })
    }
}

/// A scalar that both outputs have on some step.
#[derive(Debug, PartialEq)]
pub struct Observed {
    pub name: String,
    pub differs: bool,
    /// The scalar is part of a union, so it may hold stale bytes that nothing reads.
    pub is_raw: bool,
    pub texts: [String; 2],
}

pub(super) fn pair(
    exprs: &mut Exprs,
    outputs: [&[Signal]; 2],
    tolerance: f64,
) -> Result<Vec<Field>, Mismatch> {
    let by_name = outputs.map(|all| BTreeMap::from_iter(all.iter().map(|it| (&*it.name, it))));
    let mut fields = Vec::new();
    for side in 0..2 {
        for signal in outputs[side] {
            let field = signal.name.clone();
            if signal.reading == Reading::Address {
                return Err(Mismatch::Pointer { field, side });
            }
            match by_name[1 - side].get(&*signal.name) {
                None if lacks_variant(&by_name[1 - side], &field) => {}
                None => return Err(Mismatch::OneSided { field, side }),
                Some(twin) if is_enum(signal) && !is_enum(twin) => {
                    return Err(Mismatch::Enum { field, side });
                }
                Some(&twin) if side == 0 => {
                    let alike = alike(exprs, [signal, twin], tolerance);
                    let both_live = exprs.and(signal.live, twin.live);
                    fields.push(Field {
                        signals: [signal.clone(), twin.clone()],
                        differs: exprs.and_not(both_live, alike),
                    });
                }
                Some(_) => {}
            }
        }
    }
    match fields.is_empty() {
        true => Err(Mismatch::Empty),
        false => Ok(fields),
    }
}

fn is_enum(signal: &Signal) -> bool {
    matches!(signal.reading, Reading::Variants(_))
}

/// Whether `field` is data of a variant that the same enum in `signals` lacks. Comparing the tags then suffices.
fn lacks_variant(signals: &BTreeMap<&str, &Signal>, field: &str) -> bool {
    field.match_indices('.').any(|(at, _)| {
        let variant = field[at + 1..].split('.').next();
        match signals.get(&field[..at]).map(|signal| &signal.reading) {
            Some(Reading::Variants(known)) => known.iter().all(|it| Some(&*it.0) != variant),
            _ => false,
        }
    })
}

fn alike(exprs: &mut Exprs, [a, b]: [&Signal; 2], tolerance: f64) -> Expr {
    let same_type = a.reading == b.reading && exprs.width(a.value) == exprs.width(b.value);
    // Bitwise equality is stated too, because it simplifies to true where both sides compute the same expression.
    let identical = match same_type {
        true => exprs.equal(a.value, b.value),
        false => Expr::FALSE,
    };
    let equivalent = match (&a.reading, &b.reading) {
        (Reading::Variants(ours), Reading::Variants(theirs)) => {
            let mut both = Vec::new();
            for (name, _) in ours.iter() {
                let in_use = [(a, ours), (b, theirs)]
                    .map(|(it, all)| is_variant(exprs, it.value, all, name));
                both.push(exprs.all(in_use));
            }
            exprs.any(both)
        }
        (Reading::Float, _) | (_, Reading::Float) => {
            let values = match same_type && tolerance == 0.0 {
                true => [a.value, b.value],
                false => [a, b].map(|signal| as_double(exprs, signal)),
            };
            let near = close(exprs, values, tolerance);
            match [a, b]
                .iter()
                .position(|it| is_wider_than_a_double(exprs, it))
            {
                Some(side) => {
                    let (integer, doubles) = ([a, b][side], [values[side], values[1 - side]]);
                    despite_rounding(exprs, integer, doubles, near, tolerance)
                }
                None => near,
            }
        }
        _ if same_type => Expr::FALSE,
        _ => {
            let width = exprs.width(a.value).max(exprs.width(b.value));
            let [(a, a_is_negative), (b, b_is_negative)] = [a, b].map(|it| match it.reading {
                Reading::Signed => (exprs.resize_signed(it.value, width), exprs.sign(it.value)),
                _ => (exprs.resize(it.value, width), Expr::FALSE),
            });
            let same = [exprs.equal(a, b), exprs.equal(a_is_negative, b_is_negative)];
            exprs.all(same)
        }
    };
    exprs.or(identical, equivalent)
}

fn is_variant(
    exprs: &mut Exprs,
    tag: Expr,
    variants: &[(String, Option<u128>)],
    name: &str,
) -> Expr {
    match variants.iter().find(|variant| variant.0 == name) {
        None => Expr::FALSE,
        Some(&(_, Some(value))) => exprs.is(tag, value),
        Some((_, None)) => {
            let tags = variants.iter().filter_map(|variant| variant.1);
            let others: Vec<Expr> = tags.map(|value| exprs.is(tag, value)).collect();
            let other = exprs.any(others);
            exprs.not(other)
        }
    }
}

fn as_double(exprs: &mut Exprs, signal: &Signal) -> Expr {
    let op = match signal.reading {
        Reading::Float if exprs.width(signal.value) == 64 => return signal.value,
        Reading::Float => FloatOp::Convert,
        Reading::Signed => FloatOp::FromSigned,
        _ => FloatOp::FromUnsigned,
    };
    exprs.float(op, &[signal.value], 64)
}

fn is_wider_than_a_double(exprs: &Exprs, signal: &Signal) -> bool {
    signal.reading != Reading::Float && exprs.width(signal.value) > f64::MANTISSA_DIGITS
}

/// Whether `integer` is within `tolerance` of the double `other`, even if no double holds the integer exactly.
/// `rounded` is the integer's nearest double, and `near` is the answer for `rounded`.
fn despite_rounding(
    exprs: &mut Exprs,
    integer: &Signal,
    [rounded, other]: [Expr; 2],
    near: Expr,
    tolerance: f64,
) -> Expr {
    let (value, width) = (integer.value, exprs.width(integer.value));
    let zero = exprs.constant(width, 0);
    let negated = exprs.sub(zero, value);
    let is_negative = match integer.reading {
        Reading::Signed => exprs.sign(value),
        _ => Expr::FALSE,
    };
    // A double holds the integer exactly if its set bits span no more than a significand.
    let (magnitude, lowest) = (
        exprs.ite(is_negative, negated, value),
        exprs.and(value, negated),
    );
    let above = exprs.binary_with(BinaryOp::ShiftRight, magnitude, f64::MANTISSA_DIGITS.into());
    let ways = [exprs.less(above, lowest), exprs.is(value, 0)];
    let is_exact = exprs.any(ways);
    if tolerance == 0.0 {
        return exprs.and(is_exact, near);
    }
    // `rounded` may have been rounded up beyond the integer's type, so only half of it is converted back.
    let factor = exprs.constant(64, 0.5_f64.to_bits().into());
    let half = exprs.float(FloatOp::Mul, &[rounded, factor], 64);
    let back = match integer.reading {
        Reading::Signed => FloatOp::ToSigned,
        _ => FloatOp::ToUnsigned,
    };
    let half = exprs.float(back, &[half], width);
    let whole = exprs.add(half, half);
    let lost = exprs.sub(value, whole);
    let lost = exprs.float(FloatOp::FromSigned, &[lost], 64);
    let gap = exprs.float(FloatOp::Sub, &[other, rounded], 64);
    let within = close(exprs, [gap, lost], tolerance);
    exprs.ite(is_exact, near, within)
}

/// The condition that both values are NaN, or equal, or no more than `tolerance` apart.
fn close(exprs: &mut Exprs, values: [Expr; 2], tolerance: f64) -> Expr {
    let width = exprs.width(values[0]);
    // As integers, magnitudes have the order of the floats, with NaN on top.
    let magnitude =
        |exprs: &mut Exprs, value| exprs.binary_with(BinaryOp::And, value, mask(width - 1));
    let numbers = values.map(|value| {
        let size = magnitude(exprs, value);
        exprs.at_most(size, infinity(width))
    });
    let some_number = exprs.any(numbers);
    let mut ways = vec![
        exprs.not(some_number),
        exprs.float(FloatOp::Equal, &values, 1),
    ];
    if tolerance > 0.0 {
        let difference = exprs.float(FloatOp::Sub, &values, width);
        let distance = magnitude(exprs, difference);
        ways.push(exprs.at_most(distance, tolerance.to_bits().into()));
    }
    exprs.any(ways)
}

/// The fields that are live on one step. `evaluate` gives the values of expressions on that step.
pub(super) fn observe(
    exprs: &Exprs,
    fields: &[Field],
    evaluate: impl Fn(&[Expr]) -> Vec<u128>,
) -> Vec<Observed> {
    let roots = fields.iter().flat_map(
        |Field {
             signals: [a, b],
             differs,
         }| { [a.value, b.value, a.live, b.live, *differs] },
    );
    let values = evaluate(&roots.collect::<Vec<_>>());
    let live = fields
        .iter()
        .zip(values.chunks(5))
        .filter(|(_, values)| values[2..4] == [1, 1]);
    live.map(|(Field { signals, .. }, values)| Observed {
        name: signals[0].name.clone(),
        differs: values[4] == 1,
        is_raw: signals.iter().any(|it| it.reading == Reading::Raw),
        texts: [0, 1].map(|side| {
            let signal = &signals[side];
            text(&signal.reading, values[side], exprs.width(signal.value))
        }),
    })
    .collect()
}

fn text(reading: &Reading, bits: u128, width: u32) -> String {
    match reading {
        Reading::Bool => (bits != 0).to_string(),
        Reading::Signed => signed(bits, width).to_string(),
        Reading::Float if width == 32 => format!("{:?}", f64::from(f32::from_bits(bits as u32))),
        Reading::Float => format!("{:?}", f64::from_bits(bits as u64)),
        Reading::Variants(variants) => {
            let tagged = |tag| {
                variants
                    .iter()
                    .find(|variant| variant.1.map(|it| it & crate::system::mask(width)) == tag)
            };
            let variant = tagged(Some(bits)).or_else(|| tagged(None));
            variant.map_or_else(|| bits.to_string(), |variant| variant.0.clone())
        }
        Reading::Unsigned | Reading::Address | Reading::Raw => bits.to_string(),
    }
}
