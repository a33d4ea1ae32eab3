//! Interval arithmetic: encloses the values that expressions take while their variables range over a box.

use super::float::{FloatOp, from_f64, infinity, to_f64};
use super::range::unsigned_bounds;
use super::{BinaryOp, Choice, CompareOp, Node, Operation, UnaryOp, mask, signed};

/// The integer arithmetic here has room for values up to this width.
const MAX_WIDTH: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Enclosure {
    Exactly(u128),
    /// The value is congruent to one of these integers, modulo its width.
    Integers([i128; 2]),
    /// The value is a finite float between these.
    Floats([f64; 2]),
    Anything,
}

use Enclosure::{Anything, Exactly, Floats, Integers};

impl Enclosure {
    /// The valid values of a choice.
    pub fn of_choice(choice: &Choice) -> Self {
        let unused = choice.only_if.map(|_| 0.0);
        let enclosure = match choice.float_range {
            Some(range) => of_floats(&Vec::from_iter(range.into_iter().chain(unused))),
            None if choice.width > MAX_WIDTH => None,
            None => of_integers(&[0, choice.max as i128], choice.width),
        };
        enclosure.unwrap_or(Anything)
    }

    /// Integers of which one is congruent to the value's bits.
    pub fn span(self, width: u32) -> Option<[i128; 2]> {
        (width <= MAX_WIDTH).then_some(())?;
        let sign = 1 << (width - 1);
        Some(match self {
            Exactly(bits) => [signed(bits, width); 2],
            Integers(span) => span,
            Floats(span) if span[0] > 0.0 => magnitudes(span, width),
            Floats(span) if span[1] < 0.0 => magnitudes(span, width).map(|it| it - sign),
            _ => [-sign, sign - 1],
        })
    }

    /// The least and the greatest integer, in the reading whose least number is `lowest`.
    pub fn integers(self, width: u32, lowest: i128) -> Option<[i128; 2]> {
        let [low, high] = self.span(width)?;
        let (shift, highest) = (
            (low - lowest) >> width << width,
            lowest + mask(width) as i128,
        );
        Some(if high - shift <= highest {
            [low - shift, high - shift]
        } else {
            [lowest, highest]
        })
    }

    pub fn signed(self, width: u32) -> Option<[i128; 2]> {
        self.integers(width, -1 << (width - 1))
    }

    pub fn floats(self, width: u32) -> Option<[f64; 2]> {
        if let Floats(span) = self {
            return Some(span);
        }
        let [low, high] = self
            .integers(width, 0)
            .filter(|_| matches!(width, 32 | 64))?;
        let has_one_sign = (low ^ high) >> (width - 1) == 0;
        let [a, b] = [low, high].map(|it| to_f64(it as u128, width));
        (has_one_sign && high as u128 & mask(width - 1) < infinity(width))
            .then(|| [a.min(b), a.max(b)])
    }

    /// The integers from `low` to `high`, unless there are none.
    pub fn between([low, high]: [i128; 2], width: u32) -> Option<Self> {
        (low <= high).then(|| of_integers(&[low, high], width).unwrap_or(Anything))
    }

    pub fn join(self, other: Self, width: u32, is_float: bool) -> Self {
        if self == other {
            return self;
        }
        let joined = if is_float || matches!((self, other), (Floats(_), _) | (_, Floats(_))) {
            (self.floats(width).zip(other.floats(width)))
                .and_then(|(a, b)| of_floats([a, b].as_flattened()))
        } else {
            let hull = self.narrowest(other, width, |[x, y], [u, v]| [x.min(u), y.max(v)]);
            hull.and_then(|it| of_integers(&it, width))
        };
        joined.unwrap_or(Anything)
    }

    /// Encloses the values that both enclose, unless there are none.
    pub fn meet(self, other: Self, width: u32) -> Option<Self> {
        match (self, other) {
            (Anything, only) | (only, Anything) => Some(only),
            (Exactly(a), Exactly(b)) => (a == b).then_some(self),
            (Floats([x, y]), rest) | (rest, Floats([x, y])) => match (rest, rest.floats(width)) {
                (_, None) => Some(Floats([x, y])),
                (_, Some([u, v])) if y < u || v < x => None,
                (Exactly(_), _) => Some(rest),
                (_, Some([u, v])) => Some(Floats([x.max(u), y.min(v)])),
            },
            _ => Self::between(
                self.narrowest(other, width, |[x, y], [u, v]| [x.max(u), y.min(v)])?,
                width,
            ),
        }
    }

    /// Combines two spans as signed and as unsigned numbers, and keeps the narrower result.
    fn narrowest(
        self,
        other: Self,
        width: u32,
        combine: fn([i128; 2], [i128; 2]) -> [i128; 2],
    ) -> Option<[i128; 2]> {
        let readings = [-1 << (width - 1), 0].into_iter();
        readings
            .filter_map(|lowest| {
                Some(combine(
                    self.integers(width, lowest)?,
                    other.integers(width, lowest)?,
                ))
            })
            .min_by_key(|[low, high]| high - low)
    }

    /// Two enclosures that together have all the values of this one, unless it cannot be split.
    pub fn halves(self, width: u32) -> Option<[Self; 2]> {
        match self {
            Exactly(_) => None,
            Floats([low, high]) => {
                let middle = to_f64(from_f64(low.midpoint(high), width), width);
                (low < middle && middle < high)
                    .then_some([Floats([low, middle]), Floats([middle, high])])
            }
            Anything | Integers(_) => {
                let [low, high] = self
                    .span(width)
                    .filter(|_| self != Anything || width <= 16)?;
                let middle = low + (high - low) / 2;
                Some([
                    of_integers(&[low, middle], width)?,
                    of_integers(&[middle + 1, high], width)?,
                ])
            }
        }
    }

    /// The enclosure of an operation's result. `is_float` says that the result is used as a float.
    pub fn of(operation: &Operation, operands: [Self; 3], is_float: bool) -> Self {
        let arity = operation.node.operands().count();
        let exact = operands.map(|it| {
            if let Exactly(bits) = it {
                Some(bits)
            } else {
                None
            }
        });
        match (operation.node, operands) {
            (Node::Var(_), _) => Anything,
            (Node::Ite(..), [Exactly(condition), then, otherwise]) => {
                if condition == 1 {
                    then
                } else {
                    otherwise
                }
            }
            (Node::Ite(..), [_, then, otherwise]) => {
                then.join(otherwise, operation.widths[0], is_float)
            }
            (node, _) if exact[..arity].iter().all(Option::is_some) => {
                Exactly(node.apply(exact.map(Option::unwrap_or_default), operation.widths))
            }
            (Node::Float(FloatOp::Equal, [a, b, _]), [value, ..]) if a == b => value
                .floats(operation.widths[1])
                .map_or(Anything, |_| Exactly(1)),
            (Node::Float(op, _), [a, b, _]) => {
                float_operation(op, [a, b], operation.widths).unwrap_or(Anything)
            }
            (node, [a, b, _]) => {
                integer_operation(node, [a, b], operation.widths).unwrap_or(Anything)
            }
        }
    }
}

fn of_integers(values: &[i128], width: u32) -> Option<Enclosure> {
    let (low, high) = (*values.iter().min()?, *values.iter().max()?);
    let shift = low.checked_sub(signed(low as u128, width))?;
    match high.checked_sub(low)? {
        0 => Some(Exactly(low as u128 & mask(width))),
        size => (size < mask(width) as i128).then(|| Integers([low - shift, high - shift])),
    }
}

fn of_floats(values: &[f64]) -> Option<Enclosure> {
    let span = values
        .iter()
        .fold([f64::MAX, f64::MIN], |[low, high], &it| {
            [low.min(it), high.max(it)]
        });
    values
        .iter()
        .all(|it| it.is_finite())
        .then_some(Floats(span))
}

/// The least and the greatest bits of the floats in `span`, without their signs.
fn magnitudes([low, high]: [f64; 2], width: u32) -> [i128; 2] {
    let least = if low <= 0.0 && high >= 0.0 {
        0.0
    } else {
        low.abs().min(high.abs())
    };
    [least, low.abs().max(high.abs())].map(|it| from_f64(it, width) as i128)
}

fn verdict(always: bool, never: bool) -> Option<Enclosure> {
    (always || never).then_some(Exactly(always.into()))
}

fn integer_operation(
    node: Node,
    [a, b]: [Enclosure; 2],
    [width, first, second]: [u32; 3],
) -> Option<Enclosure> {
    use BinaryOp::{Add, And, Mul, Or, ShiftRightSigned, SignedDiv, SignedRem, Sub, Xor};
    (width <= MAX_WIDTH).then_some(())?;
    let corners = |[x, y]: [i128; 2], [u, v]: [i128; 2], op: fn(i128, i128) -> Option<i128>| {
        of_integers(&[op(x, u)?, op(x, v)?, op(y, u)?, op(y, v)?], width)
    };
    let divisors = || b.signed(width).filter(|&[low, high]| low > 0 || high < 0);
    match (node, a, b) {
        (Node::Binary(And, ..), ..) if width == 1 => {
            verdict(false, a == Exactly(0) || b == Exactly(0))
        }
        (Node::Binary(Or, ..), ..) if width == 1 => {
            verdict(a == Exactly(1) || b == Exactly(1), false)
        }
        // A float's sign is changed by bit operations.
        (Node::Binary(Xor, ..), Floats([low, high]), Exactly(bits)) if bits == 1 << (width - 1) => {
            Some(Floats([-high, -low]))
        }
        (Node::Extract(_, low), Floats(span), _) if low + width < first => {
            of_integers(&magnitudes(span, first).map(|it| it >> low), width)
        }
        (Node::Binary(Add, ..), ..) => corners(a.span(width)?, b.span(width)?, i128::checked_add),
        (Node::Binary(Sub, ..), ..) => corners(a.span(width)?, b.span(width)?, i128::checked_sub),
        (Node::Binary(Mul, ..), ..) => corners(a.span(width)?, b.span(width)?, i128::checked_mul),
        (Node::Binary(SignedDiv, ..), ..) => {
            corners(a.signed(width)?, divisors()?, i128::checked_div)
        }
        (Node::Binary(SignedRem, ..), ..) => {
            let ([low, high], most) = (
                a.signed(width)?,
                divisors()?.map(i128::abs).into_iter().max()? - 1,
            );
            of_integers(&[low.clamp(-most, 0), high.clamp(0, most)], width)
        }
        (Node::Binary(ShiftRightSigned, ..), ..) => {
            corners(a.signed(width)?, b.integers(width, 0)?, |it, by| {
                Some(it >> by.min(127))
            })
        }
        (Node::Binary(op, ..), ..) => {
            let [a, b] =
                [a.integers(width, 0)?, b.integers(width, 0)?].map(|it| it.map(|end| end as u128));
            of_integers(
                &unsigned_bounds(op, a, b, width)?.map(|end| end as i128),
                width,
            )
        }
        (Node::Unary(UnaryOp::Not, _), ..) => of_integers(&a.span(width)?.map(|it| !it), width),
        (Node::Extract(_, low), ..) => of_integers(&a.span(first)?.map(|it| it >> low), width),
        (Node::SignExtend(_), ..) => of_integers(&a.signed(first)?, width),
        (Node::Concat(..), ..) => {
            let (high, low) = (a.span(first)?, b.integers(second, 0)?);
            of_integers(&[0, 1].map(|end| (high[end] << second) + low[end]), width)
        }
        (Node::Compare(CompareOp::Equal, ..), ..) => verdict(false, a.meet(b, first).is_none()),
        (Node::Compare(op, ..), ..) => {
            let lowest = if op == CompareOp::UnsignedLess {
                0
            } else {
                -1 << (first - 1)
            };
            let ([x, y], [u, v]) = (a.integers(first, lowest)?, b.integers(first, lowest)?);
            verdict(y < u, x >= v)
        }
        _ => None,
    }
}

/// Rounding keeps the order of results, so a monotonic operation has its extremes at the corners.
fn float_operation(
    op: FloatOp,
    [a, b]: [Enclosure; 2],
    [width, from, _]: [u32; 3],
) -> Option<Enclosure> {
    let apply = |x: f64, y: f64| op.apply([x, y, x].map(|it| from_f64(it, from)), from, width);
    if let FloatOp::FromSigned | FloatOp::FromUnsigned = op {
        let ends = if op == FloatOp::FromSigned {
            a.signed(from)?
        } else {
            a.integers(from, 0)?
        };
        return of_floats(
            &ends.map(|it| to_f64(op.apply([it as u128 & mask(from); 3], from, width), width)),
        );
    }
    let [x, y] = a.floats(from)?;
    let [u, v] = if op.arity() == 2 {
        b.floats(from)?
    } else {
        [x, y]
    };
    match op {
        FloatOp::Less => verdict(y < u, x >= v),
        FloatOp::Equal => verdict(false, y < u || v < x),
        FloatOp::Div if u <= 0.0 && v >= 0.0 => None,
        FloatOp::ToSigned if width <= MAX_WIDTH => {
            of_integers(&[x, y].map(|it| signed(apply(it, it), width)), width)
        }
        FloatOp::ToUnsigned if width <= MAX_WIDTH => {
            of_integers(&[x, y].map(|it| apply(it, it) as i128), width)
        }
        FloatOp::Add
        | FloatOp::Sub
        | FloatOp::Mul
        | FloatOp::Div
        | FloatOp::Sqrt
        | FloatOp::Convert
        | FloatOp::RoundToIntegral(_) => {
            of_floats(&[(x, u), (x, v), (y, u), (y, v)].map(|(x, y)| to_f64(apply(x, y), width)))
        }
        _ => None,
    }
}

#[cfg(test)]
impl Enclosure {
    pub fn has(self, value: u128, width: u32) -> bool {
        match self {
            Exactly(bits) => bits == value,
            Integers([low, high]) => (value as i128 - low).rem_euclid(1 << width) <= high - low,
            Floats([low, high]) => (low..=high).contains(&to_f64(value, width)),
            Anything => true,
        }
    }
}
