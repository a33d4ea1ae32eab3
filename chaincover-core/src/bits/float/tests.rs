//! Every operand of formats of 6 to 10 bits, against a reference that shares nothing with the circuits.
//!
//! At these widths `f64` holds every sum, product and remainder exactly, and quotients and roots so closely
//! that they round as the exact value does. The reference then searches the list of all floats for the nearest.

use super::{Format, blast_in};
use crate::bits::differential::simulate;
use crate::bits::{Aig, Word, constant};
use crate::system::float::{DEFAULT_NAN_IS_NEGATIVE, FloatOp, Rounding};
use crate::system::random::ROUNDINGS;
use crate::system::{mask, signed};

fn format_of(width: usize) -> Format {
    let exponent = match width {
        6 | 7 => 3,
        8 => 4,
        _ => 5,
    };
    Format {
        exponent,
        fraction: width - 1 - exponent,
    }
}

/// All magnitudes of a format in order, ending with the power of two that infinity stands in for.
struct Table {
    magnitudes: Vec<f64>,
    sign: u128,
    quiet: u128,
}

impl Table {
    fn new(width: u32) -> Self {
        let format = format_of(width as usize);
        let steps = 1 << format.fraction;
        let mut spacing = 0.5f64.powi(format.bias() as i32 - 1) / f64::from(steps);
        let mut magnitudes = vec![0.0];
        for binade in 0..(1 << format.exponent) - 1 {
            spacing *= if binade > 1 { 2.0 } else { 1.0 };
            (0..steps).for_each(|_| magnitudes.push(magnitudes[magnitudes.len() - 1] + spacing));
        }
        Self {
            magnitudes,
            sign: 1 << (width - 1),
            quiet: 1 << (format.fraction - 1),
        }
    }

    fn infinity(&self) -> usize {
        self.magnitudes.len() - 1
    }

    fn value(&self, bits: u128) -> f64 {
        let magnitude = match (bits & !self.sign) as usize {
            index if index < self.infinity() => self.magnitudes[index],
            index if index == self.infinity() => f64::INFINITY,
            _ => f64::NAN,
        };
        magnitude.copysign(if bits & self.sign == 0 { 1.0 } else { -1.0 })
    }

    fn nearest(&self, value: f64) -> u128 {
        let above =
            (self.magnitudes.partition_point(|&m| m < value.abs())).clamp(1, self.infinity());
        let middle = self.magnitudes[above - 1].midpoint(self.magnitudes[above]);
        let down = value.abs() < middle || (value.abs() == middle && above % 2 == 1);
        (above - usize::from(down)) as u128
            | if value.is_sign_negative() {
                self.sign
            } else {
                0
            }
    }

    fn result(&self, value: f64, operands: &[u128]) -> u128 {
        if !value.is_nan() {
            return self.nearest(value);
        }
        let default = self.infinity() as u128
            | if DEFAULT_NAN_IS_NEGATIVE {
                self.sign
            } else {
                0
            };
        let first = operands.iter().find(|&&bits| self.value(bits).is_nan());
        first.unwrap_or(&default) | self.quiet
    }
}

#[track_caller]
fn check_all(op: FloatOp, from: u32, to: u32, expected: impl Fn(&[u128]) -> u128) {
    let mut aig = Aig::default();
    let inputs: Vec<Word> = (0..op.arity()).map(|_| aig.input_word(from)).collect();
    let operands: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
    let output = blast_in(&mut aig, op, &operands, to as usize, format_of).unwrap();
    let cases: Vec<Vec<u128>> = (0..1u128 << (from as usize * op.arity()))
        .map(|all| {
            (0..op.arity() as u32)
                .map(|i| (all >> (i * from)) & mask(from))
                .collect()
        })
        .collect();
    for (case, actual) in cases.iter().zip(simulate(&aig, &inputs, &output, &cases)) {
        assert_eq!(actual, expected(case), "{op:?} {from} to {to} of {case:x?}");
    }
}

#[track_caller]
fn check_arithmetic(op: FloatOp, width: u32, exact: impl Fn([f64; 3]) -> f64) {
    let table = Table::new(width);
    check_all(op, width, width, |bits| {
        let values = std::array::from_fn(|i| table.value(bits[i % bits.len()]));
        table.result(exact(values), bits)
    });
}

#[test]
fn arithmetic_is_exact() {
    for width in [6, 7, 8] {
        check_arithmetic(FloatOp::Add, width, |[a, b, _]| a + b);
        check_arithmetic(FloatOp::Sub, width, |[a, b, _]| a - b);
        check_arithmetic(FloatOp::Mul, width, |[a, b, _]| a * b);
        check_arithmetic(FloatOp::Div, width, |[a, b, _]| a / b);
        check_arithmetic(FloatOp::Rem, width, |[a, b, _]| a % b);
    }
    check_arithmetic(FloatOp::MulAdd, 6, |[a, b, c]| a * b + c);
    for width in [6, 8, 10, 14] {
        check_arithmetic(FloatOp::Sqrt, width, |[a, ..]| a.sqrt());
    }
}

#[test]
fn rounding_to_whole_numbers_is_exact() {
    for (rounding, width) in ROUNDINGS.into_iter().flat_map(|r| [(r, 8), (r, 12)]) {
        check_arithmetic(
            FloatOp::RoundToIntegral(rounding),
            width,
            |[a, ..]| match rounding {
                Rounding::Floor => a.floor(),
                Rounding::Ceil => a.ceil(),
                Rounding::Trunc => a.trunc(),
                Rounding::TiesAway => a.round(),
                Rounding::TiesEven => a.round_ties_even(),
            },
        );
    }
}

#[test]
fn comparisons_are_exact() {
    let table = Table::new(8);
    check_all(FloatOp::Less, 8, 1, |x| {
        (table.value(x[0]) < table.value(x[1])).into()
    });
    check_all(FloatOp::Equal, 8, 1, |x| {
        (table.value(x[0]) == table.value(x[1])).into()
    });
}

#[test]
fn integer_conversions_are_exact() {
    let table = Table::new(8);
    for width in 1..=12 {
        let limit = f64::from(1 << (width - 1));
        check_all(FloatOp::FromUnsigned, width, 8, |x| {
            table.nearest(x[0] as f64)
        });
        check_all(FloatOp::FromSigned, width, 8, |x| {
            table.nearest(signed(x[0], width) as f64)
        });
        check_all(FloatOp::ToUnsigned, 8, width, |x| {
            table.value(x[0]).clamp(0.0, 2.0 * limit - 1.0) as u128
        });
        check_all(FloatOp::ToSigned, 8, width, |x| {
            table.value(x[0]).clamp(-limit, limit - 1.0) as i128 as u128 & mask(width)
        });
    }
}

#[test]
fn format_conversions_are_exact() {
    for (from, to) in [(8, 12), (12, 8), (12, 6)] {
        let (source, target) = (Table::new(from), Table::new(to));
        check_all(FloatOp::Convert, from, to, |x| {
            if !source.value(x[0]).is_nan() {
                return target.nearest(source.value(x[0]));
            }
            let payload = x[0] % source.quiet * target.quiet / source.quiet;
            (x[0] / source.sign * target.sign) | target.infinity() as u128 | target.quiet | payload
        });
    }
}

/// The gates that the result depends on.
fn size(op: FloatOp, second: Option<f32>) -> usize {
    let mut aig = Aig::default();
    let a = aig.input_word(32);
    let b = second.map_or_else(|| aig.input_word(32), |b| constant(32, b.to_bits().into()));
    let width = if op == FloatOp::Less { 1 } else { 32 };
    let result = super::blast(&mut aig, op, &[&a, &b], width).unwrap();
    let mut used = vec![false; aig.count()];
    result.iter().for_each(|bit| used[bit.node()] = true);
    for node in (0..aig.count()).rev() {
        if used[node] {
            aig.operands(node).for_each(|bit| used[bit.node()] = true);
        }
    }
    used.iter().filter(|&&used| used).count()
}

#[test]
fn circuits_are_small_and_shrink_with_a_constant() {
    for (op, second, limit) in [
        (FloatOp::Add, None, 2_500),
        (FloatOp::Add, Some(0.1), 2_500),
        (FloatOp::Mul, None, 8_000),
        (FloatOp::Mul, Some(0.25), 1_800),
        (FloatOp::Div, None, 10_000),
        (FloatOp::Div, Some(10.0), 2_500),
        (FloatOp::Rem, None, 120_000),
        (FloatOp::Rem, Some(360.0), 8_000),
        (FloatOp::Less, Some(9.0), 120),
    ] {
        let size = size(op, second);
        assert!(size <= limit, "{op:?} by {second:?} has {size} gates");
    }
}
