//! Exact linear extrapolation of a step.
//!
//! Suppose that each state variable is moved `j` times by its *slope*. Each expression then has a slope of its own, up
//! to a *horizon*: for `j` up to there, its value is the present one plus `j` slopes, modulo its width. A comparison
//! has the slope 0, and its horizon is where it flips.

use crate::rows::set;
use crate::system::{BinaryOp, CompareOp, Node, Operation, Tracker, UnaryOp, mask, signed};
use crate::work::charge;

/// The arithmetic here has room for values up to this width.
const MAX_WIDTH: u32 = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trend {
    pub slope: i128,
    pub horizon: u64,
}

const STEADY: Trend = Trend {
    slope: 0,
    horizon: u64::MAX,
};
const UNKNOWN: Trend = Trend {
    slope: 0,
    horizon: 0,
};

#[derive(Clone, Default)]
pub struct Drift {
    trends: Vec<Trend>,
    /// The places whose trend is not [`STEADY`].
    moving: Vec<u32>,
    pending: Vec<u64>,
    /// The nearest horizon at which any comparison is known to flip, whether or not that matters to the step.
    pub first_flip: u64,
}

impl Drift {
    /// Works out all trends from the slopes of the variables, which are given by their places.
    pub fn spread(&mut self, step: &Tracker, slopes: impl Iterator<Item = (u32, i128)>) {
        self.trends.resize(step.places(), STEADY);
        self.pending.resize(step.places().div_ceil(64), 0);
        self.moving
            .drain(..)
            .for_each(|place| self.trends[place as usize] = STEADY);
        self.first_flip = u64::MAX;
        slopes.for_each(|(place, slope)| self.record(step, place, Trend { slope, ..STEADY }));
        let mut count = 0;
        for word in 0..self.pending.len() {
            while self.pending[word] != 0 {
                let place = 64 * word as u32 + self.pending[word].trailing_zeros();
                self.pending[word] &= self.pending[word] - 1;
                let trend = self.derive(step, step.operation(place));
                self.record(step, place, trend);
                count += 1;
            }
        }
        charge(self.pending.len() + 45 * count);
    }

    pub fn of(&self, place: u32) -> Trend {
        self.trends[place as usize]
    }

    fn record(&mut self, step: &Tracker, place: u32, trend: Trend) {
        let width = step.operation(place).widths[0];
        let trend = match signed(trend.slope as u128, width) {
            slope if slope != 0 && (width == 1 || width > MAX_WIDTH) => UNKNOWN,
            slope => Trend { slope, ..trend },
        };
        if trend != STEADY {
            self.trends[place as usize] = trend;
            self.moving.push(place);
            step.users(place)
                .for_each(|user| set(&mut self.pending, user as usize, true));
        }
    }

    fn derive(&mut self, step: &Tracker, operation: &Operation) -> Trend {
        use BinaryOp::{Add, And, Mul, Or, SignedDiv, SignedRem, Sub, UnsignedDiv, UnsignedRem};
        let Operation {
            node,
            operands,
            widths: [width, first, second],
        } = *operation;
        let arity = node.operands().count();
        let [a, b, c] = std::array::from_fn(|it| {
            if it < arity {
                self.of(operands[it])
            } else {
                STEADY
            }
        });
        let [x, y, _] = operands.map(|place| step.at(place));
        let shared = a.horizon.min(b.horizon).min(c.horizon);
        let (slope, own) = match node {
            Node::Ite(..) => {
                let chosen = if x == 1 { b } else { c };
                return Trend {
                    horizon: chosen.horizon.min(a.horizon),
                    ..chosen
                };
            }
            Node::Binary(op @ (And | Or), ..) if width == 1 => {
                let deciding = [(x, a), (y, b)]
                    .into_iter()
                    .filter(|&(value, _)| (value == 1) == (op == Or));
                let horizon = deciding.map(|(_, trend)| trend.horizon).max();
                return Trend {
                    slope: 0,
                    horizon: horizon.unwrap_or(shared),
                };
            }
            _ if [a.slope, b.slope, c.slope] == [0; 3] => (0, u64::MAX),
            _ if first > MAX_WIDTH || width > MAX_WIDTH => return UNKNOWN,
            Node::Unary(UnaryOp::Not, _) => (-a.slope, u64::MAX),
            Node::Binary(Add, ..) => (a.slope + b.slope, u64::MAX),
            Node::Binary(Sub, ..) => (a.slope - b.slope, u64::MAX),
            Node::Binary(Mul, ..) if b.slope == 0 => (a.slope.wrapping_mul(y as i128), u64::MAX),
            Node::Binary(Mul, ..) if a.slope == 0 => (b.slope.wrapping_mul(x as i128), u64::MAX),
            Node::Binary(op @ (UnsignedDiv | SignedDiv | UnsignedRem | SignedRem), ..)
                if b.slope == 0 && y != 0 && x.max(y) <= mask(width - 1) =>
            {
                let slope = if matches!(op, UnsignedRem | SignedRem) {
                    a.slope
                } else {
                    0
                };
                (
                    slope,
                    room(x % y, a.slope, y - 1).min(room(x, a.slope, mask(width - 1))),
                )
            }
            Node::Extract(_, low) if a.slope.trailing_zeros() >= low => (a.slope >> low, u64::MAX),
            Node::Extract(_, low) => (0, room(x & mask(low), a.slope, mask(low))),
            Node::Concat(..) => (
                (a.slope << second).wrapping_add(b.slope),
                room(y, b.slope, mask(second)),
            ),
            Node::SignExtend(_) => (a.slope, room(x ^ 1 << (first - 1), a.slope, mask(first))),
            Node::Compare(op, ..) => (0, until_flip(op, [(x, a.slope), (y, b.slope)], first)),
            _ => return UNKNOWN,
        };
        if width == 1 && own < shared {
            self.first_flip = self.first_flip.min(own);
        }
        Trend {
            slope,
            horizon: own.min(shared),
        }
    }
}

/// How often `slope` can be added to `value` without leaving `0..=top`.
fn room(value: u128, slope: i128, top: u128) -> u64 {
    let space = if slope < 0 { value } else { top - value };
    (space.checked_div(slope.unsigned_abs()))
        .map_or(u64::MAX, |times| times.min(u64::MAX.into()) as u64)
}

/// How often two operands, each a value and a slope, can move without a change to their comparison.
fn until_flip(op: CompareOp, [(x, x_slope), (y, y_slope)]: [(u128, i128); 2], width: u32) -> u64 {
    let (top, closing) = (mask(width), x_slope - y_slope);
    if op == CompareOp::Equal {
        return match x.wrapping_sub(y) & top {
            0 => room(0, closing, 0),
            difference => room(difference - 1, closing, top - 1),
        };
    }
    let bias = u128::from(op == CompareOp::SignedLess) << (width - 1);
    let (x, y) = (x ^ bias, y ^ bias);
    let in_order = match x < y {
        true => room(y - x - 1, -closing, top),
        false => room(x - y, closing, top),
    };
    in_order
        .min(room(x, x_slope, top))
        .min(room(y, y_slope, top))
}
