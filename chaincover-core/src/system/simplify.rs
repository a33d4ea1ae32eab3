//! Local rewrites, applied as each node is made.
//!
//! Unoptimised IR splits values into bytes, widens Booleans and passes tags through memory. The rules
//! undo that, and move operations inside small tables of constants so that modes stay cheap.

use super::{BinaryOp, CompareOp, Expr, Exprs, Node, UnaryOp, mask};

/// An operation with a constant is pushed into a tree of `Ite`s over at most this many constants.
const MAX_LIFTED_LEAVES: u32 = 64;

impl Exprs {
    pub(super) fn simplify(&mut self, node: Node, width: u32) -> Option<Expr> {
        let simpler = match node {
            Node::Unary(UnaryOp::Not, a) => self.negated(a),
            Node::Binary(op, a, b) => self.simplify_binary(op, a, b),
            Node::Compare(op, a, b) => self.simplify_compare(op, a, b),
            Node::Ite(c, a, b) => return self.simplify_ite(c, a, b),
            Node::Extract(a, low) => self.simplify_extract(a, low, width),
            Node::Concat(high, low) => self.simplify_concat(high, low),
            Node::SignExtend(a) if self.range(a).max <= mask(self.width(a) - 1) => {
                Some(self.resize(a, width))
            }
            _ => None,
        };
        simpler.or_else(|| self.lift_into_table(node, width))
    }

    fn negated(&self, a: Expr) -> Option<Expr> {
        match self.node(a) {
            Node::Unary(UnaryOp::Not, inner) => Some(inner),
            _ => None,
        }
    }

    fn complementary(&self, a: Expr, b: Expr) -> bool {
        self.negated(a) == Some(b) || self.negated(b) == Some(a)
    }

    /// Constants go right; otherwise the older operand goes left.
    fn out_of_order(&self, a: Expr, b: Expr) -> bool {
        (self.as_constant(a).is_some(), a) > (self.as_constant(b).is_some(), b)
    }

    fn lift_into_table(&mut self, node: Node, width: u32) -> Option<Expr> {
        let table = node
            .operands()
            .find(|&operand| self.as_constant(operand).is_none())?;
        let Node::Ite(c, a, b) = self.node(table) else {
            return None;
        };
        let rest_constant = node
            .operands()
            .all(|operand| operand == table || self.as_constant(operand).is_some());
        if !rest_constant || !(1..=MAX_LIFTED_LEAVES).contains(&self.constant_leaves(table)) {
            return None;
        }
        let [a, b] = [a, b].map(|branch| {
            self.make(
                node.map_operands(|operand| if operand == table { branch } else { operand }),
                width,
            )
        });
        Some(self.ite(c, a, b))
    }

    fn simplify_binary(&mut self, op: BinaryOp, a: Expr, b: Expr) -> Option<Expr> {
        use BinaryOp::{Add, And, Or, Sub, Xor};
        if op.commutes() && self.out_of_order(a, b) {
            return Some(self.binary(op, b, a));
        }
        if let Some(value) = self.as_constant(b) {
            return self.simplify_with_constant(op, a, value);
        }
        match (op, self.node(a), self.node(b)) {
            (And | Or, ..) if a == b => Some(a),
            (Xor | Sub, ..) if a == b => Some(self.constant_like(a, 0)),
            (And, ..) if self.complementary(a, b) => Some(self.constant_like(a, 0)),
            (Or, ..) if self.complementary(a, b) => Some(self.constant_like(a, u128::MAX)),
            (And | Or, _, Node::Binary(inner @ (And | Or), x, y)) => {
                self.absorb(op, a, inner, [x, y], b)
            }
            (Sub, Node::Binary(Add, x, y), _) if x == b || y == b => {
                Some(if x == b { y } else { x })
            }
            // Constants move outwards, where they meet: an address is then `index + constant`.
            (Add | Sub, Node::Binary(Add, x, k), _) if self.as_constant(k).is_some() => {
                let inner = self.binary(op, x, b);
                Some(self.add(inner, k))
            }
            (Add | Sub, _, Node::Binary(Add, y, k)) if self.as_constant(k).is_some() => {
                let inner = self.binary(op, a, y);
                Some(self.binary(op, inner, k))
            }
            (Add, _, Node::Binary(Sub, x, y)) if y == a => Some(x),
            (And | Or | Xor, Node::Concat(ha, la), Node::Concat(hb, lb))
                if self.width(la) == self.width(lb) =>
            {
                let (high, low) = (self.binary(op, ha, hb), self.binary(op, la, lb));
                Some(self.concat(high, low))
            }
            _ => None,
        }
    }

    /// The absorption laws for `a op (x inner y)`, where `a` or its negation is `x` or `y`.
    fn absorb(
        &mut self,
        op: BinaryOp,
        a: Expr,
        inner: BinaryOp,
        [x, y]: [Expr; 2],
        whole: Expr,
    ) -> Option<Expr> {
        if a == x || a == y {
            return Some(if op == inner { whole } else { a });
        }
        let (opposite, other) = [(x, y), (y, x)]
            .into_iter()
            .find(|&(one, _)| self.complementary(a, one))?;
        Some(self.binary(op, a, if op == inner { opposite } else { other }))
    }

    fn simplify_with_constant(&mut self, op: BinaryOp, a: Expr, value: u128) -> Option<Expr> {
        use BinaryOp::*;
        let width = self.width(a);
        let ones = mask(width);
        match (op, self.node(a)) {
            (Or | Xor | Add | Sub | ShiftLeft | ShiftRight | ShiftRightSigned, _) if value == 0 => {
                Some(a)
            }
            (And, _) if value == ones => Some(a),
            (Xor, _) if value == ones => Some(self.not(a)),
            (Sub, _) => Some(self.binary_with(Add, a, value.wrapping_neg())),
            (And | Or | Xor | Add | Mul, Node::Binary(inner, x, k))
                if inner == op && self.as_constant(k).is_some() =>
            {
                Some(self.binary_with(op, x, op.apply(self.range(k).min, value, width)))
            }
            (And, _) if value != 0 && value & (value + 1) == 0 => {
                let low = self.extract(a, 0, value.count_ones());
                Some(self.resize(low, width))
            }
            (Mul, _) if value.is_power_of_two() => {
                Some(self.binary_with(ShiftLeft, a, value.ilog2().into()))
            }
            (UnsignedDiv, _) if value.is_power_of_two() => {
                Some(self.binary_with(ShiftRight, a, value.ilog2().into()))
            }
            (UnsignedRem, _) if value.is_power_of_two() => {
                Some(self.binary_with(And, a, value - 1))
            }
            (UnsignedRem, _) if self.range(a).max < value => Some(a),
            (ShiftLeft | ShiftRight, _) if value >= width.into() => Some(self.constant(width, 0)),
            (ShiftLeft, _) => {
                let (kept, zeros) = (
                    self.extract(a, 0, width - value as u32),
                    self.constant(value as u32, 0),
                );
                Some(self.concat(kept, zeros))
            }
            (ShiftRight | ShiftRightSigned, _) => {
                let shift = value.min(u128::from(width - 1)) as u32;
                let kept = self.extract(a, shift, width - shift);
                Some(if op == ShiftRight {
                    self.resize(kept, width)
                } else {
                    self.resize_signed(kept, width)
                })
            }
            _ => None,
        }
    }

    fn simplify_compare(&mut self, op: CompareOp, a: Expr, b: Expr) -> Option<Expr> {
        let width = self.width(a);
        if a == b {
            return Some(self.constant(1, (op == CompareOp::Equal).into()));
        }
        if op == CompareOp::Equal && self.out_of_order(a, b) {
            return Some(self.equal(b, a));
        }
        if op == CompareOp::Equal
            && let Some(simpler) = self.simplify_equal(a, b)
        {
            return Some(simpler);
        }
        let needed = (128 - (self.range(a).max | self.range(b).max).leading_zeros()).max(1);
        if needed < width {
            let (a, b) = (self.extract(a, 0, needed), self.extract(b, 0, needed));
            return Some(if op == CompareOp::Equal {
                self.equal(a, b)
            } else {
                self.less(a, b)
            });
        }
        None
    }

    fn simplify_equal(&mut self, a: Expr, b: Expr) -> Option<Expr> {
        if self.width(a) == 1 {
            let differ = self.xor(a, b);
            return Some(self.not(differ));
        }
        match (self.node(a), self.node(b)) {
            (Node::Binary(BinaryOp::Add, x, k), other)
                if self.as_constant(k).is_some()
                    && matches!(other, Node::Const(_) | Node::Binary(BinaryOp::Add, ..)) =>
            {
                let moved = self.sub(b, k);
                Some(self.equal(x, moved))
            }
            (Node::Concat(high, low), Node::Const(value)) => {
                let (high, low) = (self.is(high, value >> self.width(low)), self.is(low, value));
                Some(self.and(high, low))
            }
            (Node::Ite(c, x, y), Node::Const(_))
                if self.constant_leaves(x) == 1 || self.constant_leaves(y) == 1 =>
            {
                let (x, y) = (self.equal(x, b), self.equal(y, b));
                Some(self.ite(c, x, y))
            }
            _ => None,
        }
    }

    fn simplify_ite(&mut self, c: Expr, a: Expr, b: Expr) -> Option<Expr> {
        if a == b || c == Expr::TRUE {
            return Some(a);
        }
        if c == Expr::FALSE {
            return Some(b);
        }
        if let Some(c) = self.negated(c) {
            return Some(self.ite(c, b, a));
        }
        match (self.node(a), self.node(b)) {
            _ if a == Expr::TRUE || a == c => Some(self.or(c, b)),
            _ if a == Expr::FALSE => Some(self.and_not(b, c)),
            _ if b == Expr::FALSE || b == c => Some(self.and(c, a)),
            _ if b == Expr::TRUE => Some(self.implies(c, a)),
            (Node::Ite(inner, x, _), _) if inner == c => Some(self.ite(c, x, b)),
            (_, Node::Ite(inner, _, y)) if inner == c => Some(self.ite(c, a, y)),
            (Node::Ite(inner, x, y), _) if y == b => {
                let both = self.and(c, inner);
                Some(self.ite(both, x, b))
            }
            (_, Node::Ite(inner, x, y)) if x == a => {
                let either = self.or(c, inner);
                Some(self.ite(either, a, y))
            }
            (Node::Concat(ha, la), Node::Concat(hb, lb)) if ha == hb => {
                let low = self.ite(c, la, lb);
                Some(self.concat(ha, low))
            }
            _ => None,
        }
    }

    fn simplify_extract(&mut self, a: Expr, low: u32, width: u32) -> Option<Expr> {
        match self.node(a) {
            _ if width == self.width(a) => Some(a),
            Node::Extract(inner, inner_low) => Some(self.extract(inner, low + inner_low, width)),
            Node::Concat(_, part) | Node::SignExtend(part) if low + width <= self.width(part) => {
                Some(self.extract(part, low, width))
            }
            Node::Concat(high, part) if low >= self.width(part) => {
                Some(self.extract(high, low - self.width(part), width))
            }
            Node::Concat(high, part) => {
                let below = self.width(part) - low;
                let (high, part) = (
                    self.extract(high, 0, width - below),
                    self.extract(part, low, below),
                );
                Some(self.concat(high, part))
            }
            // This form arises where an array element's offset is divided by the element's size.
            Node::Binary(BinaryOp::Mul, x, k)
                if self
                    .as_constant(k)
                    .is_some_and(|k| k.trailing_zeros() >= low)
                    && width < 32 =>
            {
                let (x, k) = (self.extract(x, 0, width), self.extract(k, low, width));
                Some(self.binary(BinaryOp::Mul, x, k))
            }
            // Slicing a constant or a concatenation is free, so moving the slice inwards narrows the operation.
            Node::Ite(c, x, y) if self.is_made_of_parts(x) || self.is_made_of_parts(y) => {
                let (x, y) = (self.extract(x, low, width), self.extract(y, low, width));
                Some(self.ite(c, x, y))
            }
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor), x, y)
                if self.is_made_of_parts(x) || self.is_made_of_parts(y) =>
            {
                let (x, y) = (self.extract(x, low, width), self.extract(y, low, width));
                Some(self.binary(op, x, y))
            }
            _ => None,
        }
    }

    fn is_made_of_parts(&self, expr: Expr) -> bool {
        matches!(
            self.node(expr),
            Node::Const(_) | Node::Concat(..) | Node::Ite(..)
        )
    }

    fn simplify_concat(&mut self, high: Expr, low: Expr) -> Option<Expr> {
        let width = self.width(high) + self.width(low);
        match (self.node(high), self.node(low)) {
            (Node::Extract(x, upper), Node::Extract(y, lower))
                if x == y && upper == lower + self.width(low) =>
            {
                Some(self.extract(x, lower, width))
            }
            (Node::Const(_), Node::Concat(middle, rest)) if self.as_constant(middle).is_some() => {
                let high = self.concat(high, middle);
                Some(self.concat(high, rest))
            }
            (Node::Ite(c, ha, hb), Node::Ite(d, la, lb)) if c == d => {
                let (a, b) = (self.concat(ha, la), self.concat(hb, lb));
                Some(self.ite(c, a, b))
            }
            _ => None,
        }
    }
}
