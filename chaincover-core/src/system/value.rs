//! What each operation means. The simplifier, the evaluators and the circuits must all agree with this.

use super::{BinaryOp, CompareOp, Expr, Exprs, Node, UnaryOp, Var};

/// The lowest `width` bits.
pub fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(128 - width).unwrap_or(0)
}

/// The two's-complement reading of `width` bits.
pub fn signed(value: u128, width: u32) -> i128 {
    (value << (128 - width)) as i128 >> (128 - width)
}

impl UnaryOp {
    pub fn apply(self, a: u128, width: u32) -> u128 {
        match self {
            Self::Not => !a & mask(width),
            Self::CountOnes => a.count_ones().into(),
            Self::LeadingZeros => (a.leading_zeros() - (128 - width)).into(),
        }
    }
}

impl BinaryOp {
    pub fn apply(self, a: u128, b: u128, width: u32) -> u128 {
        let (signed_a, signed_b) = (signed(a, width), signed(b, width));
        let value = match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::UnsignedDiv => a.checked_div(b).unwrap_or(u128::MAX),
            Self::UnsignedRem => a.checked_rem(b).unwrap_or(a),
            Self::SignedDiv if b == 0 && signed_a < 0 => 1,
            Self::SignedDiv if b == 0 => u128::MAX,
            Self::SignedDiv => signed_a.wrapping_div(signed_b) as u128,
            Self::SignedRem if b == 0 => a,
            Self::SignedRem => signed_a.wrapping_rem(signed_b) as u128,
            Self::ShiftLeft | Self::ShiftRight if b >= width.into() => 0,
            Self::ShiftLeft => a << b,
            Self::ShiftRight => a >> b,
            Self::ShiftRightSigned => (signed_a >> b.min(127)) as u128,
        };
        value & mask(width)
    }

    pub fn commutes(self) -> bool {
        matches!(
            self,
            Self::And | Self::Or | Self::Xor | Self::Add | Self::Mul
        )
    }
}

impl CompareOp {
    pub fn apply(self, a: u128, b: u128, width: u32) -> bool {
        match self {
            Self::Equal => a == b,
            Self::UnsignedLess => a < b,
            Self::SignedLess => signed(a, width) < signed(b, width),
        }
    }
}

impl Node {
    /// The node's value, from its operands' values, its own width and the widths of the first two operands. The node
    /// must not be a variable.
    #[inline]
    pub fn apply(self, [a, b, c]: [u128; 3], [width, first, second]: [u32; 3]) -> u128 {
        match self {
            Self::Var(_) => unreachable!("a variable has no value of its own"),
            Self::Const(value) => value,
            Self::Unary(op, _) => op.apply(a, width),
            Self::Binary(op, ..) => op.apply(a, b, width),
            Self::Compare(op, ..) => op.apply(a, b, first).into(),
            Self::Ite(..) if a == 1 => b,
            Self::Ite(..) => c,
            Self::Extract(_, low) => (a >> low) & mask(width),
            Self::Concat(..) => (a << second) | b,
            Self::SignExtend(_) => signed(a, first) as u128 & mask(width),
            Self::Float(op, _) => op.apply([a, b, c], first, width),
        }
    }
}

impl Exprs {
    /// The value of a node, given those of its operands. A variable has none of its own.
    pub fn apply(&self, node: Node, width: u32, of: impl Fn(Expr) -> u128) -> Option<u128> {
        let (mut values, mut widths) = ([0; 3], [width; 4]);
        for (index, operand) in node.operands().enumerate() {
            (values[index], widths[index + 1]) = (of(operand), self.width(operand));
        }
        (!matches!(node, Node::Var(_))).then(|| node.apply(values, [width, widths[1], widths[2]]))
    }

    /// The values of `roots`. This is the plain reference; it is not built for speed.
    pub fn evaluate(&self, roots: &[Expr], var: impl Fn(Var) -> u128) -> Vec<u128> {
        let mut values = rustc_hash::FxHashMap::default();
        for expr in self.cone(roots) {
            let value = match self.node(expr) {
                Node::Var(name) => Some(var(name) & mask(self.width(expr))),
                node => self.apply(node, self.width(expr), |operand| values[&operand]),
            };
            values.extend(value.map(|value| (expr, value)));
        }
        roots.iter().map(|root| values[root]).collect()
    }
}
