//! Bounds and alignment that follow from an expression's form. They decide many comparisons
//! and keep the cases of a symbolic address few.

use super::{BinaryOp, CompareOp, Exprs, Node, UnaryOp, mask};

/// The value lies in `min..=max`, unsigned, and its lowest `known_bits` bits are those of `residue`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub min: u128,
    pub max: u128,
    pub known_bits: u32,
    pub residue: u128,
}

impl Range {
    fn zero_bits(self) -> u32 {
        self.residue.trailing_zeros().min(self.known_bits)
    }
}

impl Exprs {
    pub(super) fn range_of(&self, node: Node, width: u32) -> Range {
        let constant = node
            .operands()
            .all(|operand| self.as_constant(operand).is_some());
        if constant && let Some(value) = self.apply(node, width, |operand| self.range(operand).min)
        {
            return Range {
                min: value,
                max: value,
                known_bits: width,
                residue: value,
            };
        }
        let (known_bits, residue) = self.low_bits(node);
        let known_bits = known_bits.min(width);
        let residue = residue & mask(known_bits);
        let (min, max) = if known_bits == width {
            (residue, residue)
        } else {
            self.bounds(node, width).unwrap_or((0, mask(width)))
        };
        Range {
            min,
            max,
            known_bits,
            residue,
        }
    }

    fn bounds(&self, node: Node, width: u32) -> Option<(u128, u128)> {
        let top = mask(width);
        match node {
            Node::Unary(UnaryOp::Not, a) => {
                Some((top - self.range(a).max, top - self.range(a).min))
            }
            Node::Unary(..) => Some((0, u128::from(width).min(top))),
            Node::Binary(op, a, b) => {
                let [a, b] = [a, b].map(|it| [self.range(it).min, self.range(it).max]);
                unsigned_bounds(op, a, b, width).map(Into::into)
            }
            Node::Compare(op, a, b) => {
                let decided = decide(op, self.range(a), self.range(b), self.width(a))?.into();
                Some((decided, decided))
            }
            Node::Ite(c, a, b) => {
                let is_minimum = self.node(c) == Node::Compare(CompareOp::UnsignedLess, a, b);
                let (a, b) = (self.range(a), self.range(b));
                Some((
                    a.min.min(b.min),
                    if is_minimum {
                        a.max.min(b.max)
                    } else {
                        a.max.max(b.max)
                    },
                ))
            }
            Node::Extract(a, low) => {
                let (min, max) = (self.range(a).min >> low, self.range(a).max >> low);
                (min & !top == max & !top).then_some((min & top, max & top))
            }
            Node::Concat(high, low) => {
                let (shift, high, low) = (self.width(low), self.range(high), self.range(low));
                Some(((high.min << shift) | low.min, (high.max << shift) | low.max))
            }
            _ => None,
        }
    }

    fn low_bits(&self, node: Node) -> (u32, u128) {
        match node {
            Node::Binary(op, a, b) => {
                let (a, b) = (self.range(a), self.range(b));
                let both = (
                    a.known_bits.min(b.known_bits),
                    op.apply(a.residue, b.residue, 128),
                );
                match op {
                    BinaryOp::Add | BinaryOp::Sub | BinaryOp::Or | BinaryOp::Xor => both,
                    BinaryOp::And => both.max((a.zero_bits().max(b.zero_bits()), 0)),
                    BinaryOp::Mul => both.max((a.zero_bits() + b.zero_bits(), 0)),
                    _ => (0, 0),
                }
            }
            Node::Ite(_, a, b) => {
                let (a, b) = (self.range(a), self.range(b));
                let agreeing = (a.residue ^ b.residue).trailing_zeros();
                (a.known_bits.min(b.known_bits).min(agreeing), a.residue)
            }
            Node::Extract(a, low) => (
                self.range(a).known_bits.saturating_sub(low),
                self.range(a).residue >> low,
            ),
            Node::Concat(high, low) if self.as_constant(low).is_some() => {
                let (shift, high) = (self.width(low), self.range(high));
                (
                    shift + high.known_bits,
                    (high.residue << shift) | self.range(low).residue,
                )
            }
            Node::Concat(_, a) | Node::SignExtend(a) => {
                (self.range(a).known_bits, self.range(a).residue)
            }
            _ => (0, 0),
        }
    }
}

/// The least and the greatest result of an operation, from those of its operands.
pub(super) fn unsigned_bounds(
    op: BinaryOp,
    [a_min, a_max]: [u128; 2],
    [b_min, b_max]: [u128; 2],
    width: u32,
) -> Option<[u128; 2]> {
    let top = mask(width);
    let filled = mask(128 - (a_max | b_max).leading_zeros());
    match op {
        BinaryOp::And => Some([0, a_max.min(b_max)]),
        BinaryOp::Or => Some([a_min.max(b_min), filled]),
        BinaryOp::Xor => Some([0, filled]),
        BinaryOp::Add => {
            let (min, max) = (a_min.checked_add(b_min)?, a_max.checked_add(b_max)?);
            ((min > top) == (max > top)).then_some([min & top, max & top])
        }
        BinaryOp::Sub => (a_min >= b_max).then(|| [a_min - b_max, a_max - b_min]),
        BinaryOp::Mul => a_max
            .checked_mul(b_max)
            .filter(|&max| max <= top)
            .map(|max| [a_min * b_min, max]),
        BinaryOp::UnsignedDiv => (b_min > 0).then(|| [a_min / b_max, a_max / b_min]),
        BinaryOp::UnsignedRem if b_min > 0 => Some([0, a_max.min(b_max - 1)]),
        BinaryOp::UnsignedRem | BinaryOp::ShiftRight => Some([0, a_max]),
        _ => None,
    }
}

fn decide(op: CompareOp, a: Range, b: Range, width: u32) -> Option<bool> {
    match op {
        CompareOp::Equal => {
            let misaligned = (a.residue ^ b.residue) & mask(a.known_bits.min(b.known_bits)) != 0;
            (a.max < b.min || b.max < a.min || misaligned).then_some(false)
        }
        CompareOp::SignedLess if a.max.max(b.max) > mask(width - 1) => None,
        _ if a.max < b.min => Some(true),
        _ => (a.min >= b.max).then_some(false),
    }
}
