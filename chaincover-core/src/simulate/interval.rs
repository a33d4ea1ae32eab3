//! The values that steering wants an expression to have, and what that asks of the expression's operands.
//!
//! This is guesswork in floating point. Whatever it proposes is tried on the simulator.

use crate::system::float::{FloatOp, from_f64, to_f64};
use crate::system::{BinaryOp, CompareOp, Node, Operation, Order, Tracker, mask, signed};

/// How the bits of a value stand for a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Unsigned,
    Signed,
    Float,
}

impl Reading {
    pub fn of_comparison(step: &Tracker, operation: &Operation) -> Self {
        let width = operation.widths[1];
        let looks_negative = |&it: &u32| width > 8 && step.at(it) > mask(width - 1);
        match operation.node {
            Node::Float(..) => Self::Float,
            Node::Compare(CompareOp::UnsignedLess, ..) => Self::Unsigned,
            Node::Compare(CompareOp::Equal, ..)
                if !operation.operands[..2].iter().any(looks_negative) =>
            {
                Self::Unsigned
            }
            _ => Self::Signed,
        }
    }

    pub fn number(self, bits: u128, width: u32) -> f64 {
        match self {
            Self::Float if matches!(width, 32 | 64) => to_f64(bits, width),
            Self::Signed => signed(bits, width) as f64,
            _ => bits as f64,
        }
    }

    /// The bits of the value that is nearest to `number`.
    pub fn bits(self, number: f64, width: u32) -> u128 {
        let top = mask(width - 1) as i128;
        match self {
            Self::Float if matches!(width, 32 | 64) => from_f64(number, width),
            Self::Signed => (number.round() as i128).clamp(-top - 1, top) as u128 & mask(width),
            _ => (number.round() as u128).min(mask(width)),
        }
    }

    /// The number that lies `by` values above that of `bits`.
    fn beside(self, bits: u128, width: u32, by: i8) -> f64 {
        let number = self.number(bits, width);
        match self {
            Self::Float if number == 0.0 => f64::from(by) * 1e-3,
            Self::Float => {
                let rank = Order::Float
                    .rank(bits, width)
                    .wrapping_add_signed(by.into());
                to_f64(Order::Float.unrank(rank & mask(width), width), width)
            }
            _ => number + f64::from(by),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub reading: Reading,
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub fn exactly(reading: Reading, bits: u128, width: u32) -> Self {
        let number = reading.number(bits, width);
        Self {
            reading,
            low: number,
            high: number,
        }
    }

    /// How far a value lies outside.
    pub fn gap(self, bits: u128, width: u32) -> f64 {
        let number = self.reading.number(bits, width);
        if number.is_nan() {
            f64::MAX
        } else {
            (self.low - number).max(number - self.high).max(0.0)
        }
    }

    /// The value inside that is nearest to `bits`, or one that lies further in by `margin` times its size.
    pub fn nearest(self, bits: u128, width: u32, margin: f64) -> u128 {
        let (low, high) = match self.reading {
            Reading::Float => (self.low, self.high),
            _ => (self.low.ceil(), self.high.floor()),
        };
        let further = |end: f64| margin * end.abs().max(1.0);
        let number = match self.reading.number(bits, width) < low {
            true => (low + further(low)).min(high.max(low)),
            false => (high - further(high)).max(low.min(high)),
        };
        self.reading.bits(number, width)
    }

    /// The operands of the comparison at `place`, each with values that would flip it.
    pub fn flipping(step: &Tracker, place: u32) -> Vec<(u32, Self)> {
        let operation @ &Operation {
            node,
            operands: [a, b, _],
            widths: [_, width, _],
        } = step.operation(place);
        let (reading, holds) = (Reading::of_comparison(step, operation), step.at(place) == 1);
        let beside = |other: u32, by: i8| match by {
            0 => reading.number(step.at(other), width),
            _ => reading.beside(step.at(other), width, by),
        };
        let above = |other, by| Self {
            reading,
            low: beside(other, by),
            high: f64::INFINITY,
        };
        let below = |other, by: i8| Self {
            reading,
            low: f64::NEG_INFINITY,
            high: beside(other, -by),
        };
        match node {
            Node::Extract(_, low) if low + 1 == width => {
                let (low, high) = if holds {
                    (0.0, f64::INFINITY)
                } else {
                    (f64::NEG_INFINITY, -1.0)
                };
                vec![(a, Self { reading, low, high })]
            }
            Node::Extract(_, low) => vec![(
                a,
                Self::exactly(Reading::Unsigned, step.at(a) ^ 1 << low, width),
            )],
            Node::Compare(CompareOp::Equal, ..) | Node::Float(FloatOp::Equal, _) => match holds {
                true if reading == Reading::Unsigned && step.at(b) > 1 => {
                    let (lower, zero) = (
                        Self {
                            low: 1.0,
                            ..below(b, 1)
                        },
                        Self::exactly(reading, 0, width),
                    );
                    vec![
                        (a, above(b, 1)),
                        (a, lower),
                        (a, zero),
                        (b, above(a, 1)),
                        (b, below(a, 1)),
                    ]
                }
                true => vec![
                    (a, above(b, 1)),
                    (a, below(b, 1)),
                    (b, above(a, 1)),
                    (b, below(a, 1)),
                ],
                false => [(a, b), (b, a)]
                    .map(|(own, other)| (own, Self::exactly(reading, step.at(other), width)))
                    .to_vec(),
            },
            _ if holds => vec![(a, above(b, 0)), (b, below(a, 0))],
            _ => vec![(a, below(b, 1)), (b, above(a, 1))],
        }
    }

    /// The values of one operand that would bring the expression at `place` into this interval. Arithmetic is inverted
    /// by the secant method. Returns `None` if the operand seems to have no effect.
    pub fn of_operand(self, step: &Tracker, place: u32, slot: usize) -> Option<Self> {
        use BinaryOp::{Add, And, Or, SignedDiv, SignedRem, Sub, Xor};
        let Operation {
            node,
            operands,
            widths,
        } = *step.operation(place);
        let (result, own, width) = (
            step.at(place),
            step.at(operands[slot]),
            step.operation(operands[slot]).widths[0],
        );
        let wrong = result ^ self.nearest(result, widths[0], 0.0);
        let toggled = |bits: u128| {
            Some(Self::exactly(
                Reading::Unsigned,
                (own ^ bits) & mask(width),
                width,
            ))
        };
        let reading = match node {
            Node::Binary(And | Or | Xor, ..) if self.reading != Reading::Float => {
                return toggled(wrong);
            }
            Node::Extract(_, low @ 1..) => return toggled(wrong << low),
            Node::Concat(..) if slot == 0 => return toggled(wrong >> widths[2]),
            Node::Concat(..) if self.reading == Reading::Float => return toggled(wrong),
            Node::Concat(..) | Node::Float(FloatOp::FromUnsigned, _) => Reading::Unsigned,
            Node::SignExtend(_)
            | Node::Float(FloatOp::FromSigned, _)
            | Node::Binary(SignedDiv | SignedRem, ..) => Reading::Signed,
            Node::Float(..) => Reading::Float,
            _ => self.reading,
        };
        let (x, y) = (
            reading.number(own, width),
            self.reading.number(result, widths[0]),
        );
        let unit = if reading == Reading::Float {
            (x.abs() / 64.0).max(1.0 / 64.0)
        } else {
            1.0
        };
        let slope_over = |change: f64| {
            let mut values = operands.map(|it| step.at(it));
            values[slot] = reading.bits(x + change * unit, width);
            let moved = node.apply(values, widths);
            let rise = match self.reading {
                Reading::Float => self.reading.number(moved, widths[0]) - y,
                _ => signed(moved.wrapping_sub(result), widths[0]) as f64,
            };
            Some(rise / (reading.number(values[slot], width) - x)).filter(|slope| slope.is_normal())
        };
        let slope = [1.0, -1.0, 256.0, -256.0, 65_536.0]
            .into_iter()
            .find_map(slope_over)?;
        let [low, high] = [self.low, self.high].map(|end| x + (end - y) / slope);
        let (low, high) = (low.min(high), low.max(high));
        // A sum wraps around, so an interval beyond the operand's type stands for one within it.
        let [least, most] =
            [f64::MIN, f64::MAX].map(|it| reading.number(reading.bits(it, width), width));
        let wrap = match node {
            Node::Binary(Add | Sub, ..) => {
                (most - least + 1.0) * (f64::from(high < least) - f64::from(low > most))
            }
            _ => 0.0,
        };
        Some(Self {
            reading,
            low: low + wrap,
            high: high + wrap,
        })
    }
}
