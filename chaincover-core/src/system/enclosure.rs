//! Interval arithmetic: encloses the values that expressions take while their variables range over a box.

use super::float::{FloatOp, from_f64, to_f64};
use super::{BinaryOp, CompareOp, Node, Operation, UnaryOp, mask, signed};

/// The integer arithmetic here has room for values up to this width.
const MAX_WIDTH: u32 = 62;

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
    /// The least and the greatest integer, in the reading whose least number is `lowest`.
    pub fn integers(self, width: u32, lowest: i128) -> Option<[i128; 2]> {
        (width <= MAX_WIDTH).then_some(())?;
        let (size, whole) = (1 << width, [lowest, lowest + mask(width) as i128]);
        let [low, high] = match self {
            Exactly(bits) => [bits as i128; 2],
            Integers(span) => span,
            _ => whole,
        };
        let shift = (low - lowest).div_euclid(size) * size;
        Some(if high - shift <= whole[1] {
            [low - shift, high - shift]
        } else {
            whole
        })
    }

    fn signed(self, width: u32) -> Option<[i128; 2]> {
        self.integers(width, -1 << (width - 1))
    }

    pub fn floats(self, width: u32) -> Option<[f64; 2]> {
        match self {
            Exactly(bits) if matches!(width, 32 | 64) => {
                Some([to_f64(bits, width); 2]).filter(|it| it[0].is_finite())
            }
            Floats(span) => Some(span),
            _ => None,
        }
    }

    pub fn join(self, other: Self, width: u32, is_float: bool) -> Self {
        let is_float = is_float || matches!((self, other), (Floats(_), _) | (_, Floats(_)));
        let joined = || match is_float {
            true => of_floats([self.floats(width)?, other.floats(width)?].as_flattened()),
            false => of_integers(
                [self.signed(width)?, other.signed(width)?].as_flattened(),
                width,
            ),
        };
        if self == other {
            self
        } else {
            joined().unwrap_or(Anything)
        }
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
            Anything => (width == 1).then_some([Exactly(0), Exactly(1)]),
            Integers([low, high]) => {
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
    let shift = low - signed(low as u128, width);
    match high - low {
        0 => Some(Exactly(low as u128 & mask(width))),
        size => (size <= mask(width) as i128).then_some(Integers([low - shift, high - shift])),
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

fn verdict(always: bool, never: bool) -> Option<Enclosure> {
    (always || never).then_some(Exactly(always.into()))
}

fn integer_operation(
    node: Node,
    [a, b]: [Enclosure; 2],
    [width, first, second]: [u32; 3],
) -> Option<Enclosure> {
    use BinaryOp::{Add, And, Mul, Or, Sub, Xor};
    let corners = |op: fn(i128, i128) -> i128| {
        let ([x, y], [u, v]) = (a.signed(width)?, b.signed(width)?);
        of_integers(&[op(x, u), op(x, v), op(y, u), op(y, v)], width)
    };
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
        (Node::Extract(_, low), Floats([least, most]), _) if low + 1 == first => {
            verdict(most < 0.0, least > 0.0)
        }
        (Node::Binary(Add, ..), ..) => corners(|x, y| x + y),
        (Node::Binary(Sub, ..), ..) => corners(|x, y| x - y),
        (Node::Binary(Mul, ..), ..) => corners(|x, y| x * y),
        (Node::Unary(UnaryOp::Not, _), ..) => of_integers(&a.signed(width)?.map(|it| !it), width),
        (Node::Extract(_, low), ..) => of_integers(&a.signed(first)?.map(|it| it >> low), width),
        (Node::SignExtend(_), ..) if width <= MAX_WIDTH => of_integers(&a.signed(first)?, width),
        (Node::Concat(..), ..) if width <= MAX_WIDTH => {
            let (high, low) = (a.signed(first)?, b.integers(second, 0)?);
            of_integers(&[0, 1].map(|end| (high[end] << second) + low[end]), width)
        }
        (Node::Compare(op, ..), ..) => {
            let lowest = if op == CompareOp::UnsignedLess {
                0
            } else {
                -1 << (first - 1)
            };
            let ([x, y], [u, v]) = (a.integers(first, lowest)?, b.integers(first, lowest)?);
            if op == CompareOp::Equal {
                verdict(false, y < u || v < x)
            } else {
                verdict(y < u, x >= v)
            }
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
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::system::random::{BINARY, COMPARE, exact_float_ops, float_value, integer_value};
    use crate::system::{Exprs, Tracker, Var};

    #[test]
    fn each_operation_encloses_its_value_at_any_point_of_a_box() {
        let mut random = Rng::with_seed(1);
        let mut exprs = Exprs::default();
        let [a, b] = [0, 1].map(|index| exprs.var(Var::State(index), 32));
        let mut on_integers = Vec::from(BINARY.map(|op| exprs.binary(op, a, b)));
        on_integers.extend(COMPARE.map(|op| exprs.compare(op, a, b)));
        let part = exprs.extract(a, 9, 14);
        on_integers.extend([
            exprs.not(a),
            exprs.concat(part, b),
            exprs.resize_signed(part, 40),
            exprs.sign(a),
        ]);
        on_integers.extend(
            [FloatOp::FromSigned, FloatOp::FromUnsigned].map(|op| exprs.float(op, &[a], 32)),
        );
        let mut on_floats = Vec::from_iter(
            exact_float_ops().map(|op| exprs.float(op, &[a, b, a][..op.arity()], 32)),
        );
        on_floats.extend([FloatOp::Less, FloatOp::Equal].map(|op| exprs.float(op, &[a, b], 1)));
        on_floats.extend(
            [
                (FloatOp::Convert, 64),
                (FloatOp::ToSigned, 16),
                (FloatOp::ToUnsigned, 8),
            ]
            .map(|(op, to)| exprs.float(op, &[a], to)),
        );
        on_floats.extend([exprs.binary_with(BinaryOp::Xor, a, 1 << 31), exprs.sign(a)]);
        for (roots, is_float) in [(on_integers, false), (on_floats, true)] {
            let (mut tracker, mut decided) = (Tracker::new(&exprs, &roots), 0);
            for _ in 0..3000 {
                let draw = if is_float { float_value } else { integer_value };
                let values = [(); 2].map(|()| [(); 2].map(|()| draw(&mut random, 32)));
                tracker.update(|var| var.read(&values.map(|it| it[0]), &[]));
                let mut enclosures = Vec::new();
                for place in 0..tracker.places() as u32 {
                    let (operation, value) = (tracker.operation(place), tracker.at(place));
                    let (width, operands) = (operation.widths[0], operation.operands);
                    let enclosure = match operation.node {
                        Node::Var(Var::State(it)) => {
                            Exactly(value).join(Exactly(values[it as usize][1]), 32, is_float)
                        }
                        _ => Enclosure::of(
                            operation,
                            operands
                                .map(|it| enclosures.get(it as usize).copied().unwrap_or(Anything)),
                            false,
                        ),
                    };
                    let is_inside = match enclosure {
                        Exactly(bits) => bits == value,
                        Integers([low, high]) => {
                            (value as i128 - low).rem_euclid(1 << width) <= high - low
                        }
                        Floats([low, high]) => (low..=high).contains(&to_f64(value, width)),
                        Anything => true,
                    };
                    assert!(
                        is_inside,
                        "{operation:?} on {values:x?} gives {value:x}, not {enclosure:?}"
                    );
                    decided += usize::from(enclosure != Anything);
                    enclosures.push(enclosure);
                }
            }
            assert!(decided > 1000 * tracker.places(), "{decided}");
        }
    }
}
