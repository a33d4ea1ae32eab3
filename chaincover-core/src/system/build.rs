//! Constructors for expressions.

use super::float::FloatOp;
use super::{BinaryOp, CompareOp, Expr, Exprs, Node, UnaryOp, Var, mask};

impl Exprs {
    pub fn constant(&mut self, width: u32, value: u128) -> Expr {
        self.make(Node::Const(value & mask(width)), width)
    }

    /// A constant as wide as `like`.
    pub fn constant_like(&mut self, like: Expr, value: u128) -> Expr {
        self.constant(self.width(like), value)
    }

    pub fn var(&mut self, var: Var, width: u32) -> Expr {
        self.make(Node::Var(var), width)
    }

    pub fn unary(&mut self, op: UnaryOp, a: Expr) -> Expr {
        self.make(Node::Unary(op, a), self.width(a))
    }

    pub fn binary(&mut self, op: BinaryOp, a: Expr, b: Expr) -> Expr {
        debug_assert_eq!(self.width(a), self.width(b));
        self.make(Node::Binary(op, a, b), self.width(a))
    }

    pub fn binary_with(&mut self, op: BinaryOp, a: Expr, value: u128) -> Expr {
        let b = self.constant_like(a, value);
        self.binary(op, a, b)
    }

    pub fn compare(&mut self, op: CompareOp, a: Expr, b: Expr) -> Expr {
        debug_assert_eq!(self.width(a), self.width(b));
        self.make(Node::Compare(op, a, b), 1)
    }

    pub fn ite(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        debug_assert_eq!(
            (self.width(condition), self.width(then)),
            (1, self.width(otherwise))
        );
        if then == otherwise {
            return then;
        }
        self.make(Node::Ite(condition, then, otherwise), self.width(then))
    }

    pub fn extract(&mut self, a: Expr, low: u32, width: u32) -> Expr {
        debug_assert!(low + width <= self.width(a));
        if width == self.width(a) {
            return a;
        }
        self.make(Node::Extract(a, low), width)
    }

    pub fn concat(&mut self, high: Expr, low: Expr) -> Expr {
        self.make(Node::Concat(high, low), self.width(high) + self.width(low))
    }

    /// Truncates, or extends with zeros.
    pub fn resize(&mut self, a: Expr, width: u32) -> Expr {
        if width <= self.width(a) {
            return self.extract(a, 0, width);
        }
        let zeros = self.constant(width - self.width(a), 0);
        self.concat(zeros, a)
    }

    /// Truncates, or extends with the sign.
    pub fn resize_signed(&mut self, a: Expr, width: u32) -> Expr {
        if width <= self.width(a) {
            return self.extract(a, 0, width);
        }
        self.make(Node::SignExtend(a), width)
    }

    pub fn sign(&mut self, a: Expr) -> Expr {
        self.extract(a, self.width(a) - 1, 1)
    }

    /// `width` is that of the result.
    pub fn float(&mut self, op: FloatOp, operands: &[Expr], width: u32) -> Expr {
        debug_assert_eq!(operands.len(), op.arity());
        let padded = std::array::from_fn(|i| *operands.get(i).unwrap_or(&operands[0]));
        self.make(Node::Float(op, padded), width)
    }

    pub fn not(&mut self, a: Expr) -> Expr {
        self.unary(UnaryOp::Not, a)
    }

    pub fn and(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(BinaryOp::And, a, b)
    }

    pub fn and_not(&mut self, a: Expr, b: Expr) -> Expr {
        let b = self.not(b);
        self.and(a, b)
    }

    pub fn or(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(BinaryOp::Or, a, b)
    }

    pub fn xor(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(BinaryOp::Xor, a, b)
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(BinaryOp::Add, a, b)
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(BinaryOp::Sub, a, b)
    }

    pub fn implies(&mut self, a: Expr, b: Expr) -> Expr {
        let a = self.not(a);
        self.or(a, b)
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = Expr>) -> Expr {
        terms
            .into_iter()
            .fold(Expr::TRUE, |all, term| self.and(all, term))
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Expr>) -> Expr {
        terms
            .into_iter()
            .fold(Expr::FALSE, |any, term| self.or(any, term))
    }

    /// At least two of the terms hold.
    pub fn several(&mut self, terms: impl IntoIterator<Item = Expr>) -> Expr {
        let (mut some, mut several) = (Expr::FALSE, Expr::FALSE);
        for term in terms {
            let second = self.and(some, term);
            (some, several) = (self.or(some, term), self.or(several, second));
        }
        several
    }

    pub fn equal(&mut self, a: Expr, b: Expr) -> Expr {
        self.compare(CompareOp::Equal, a, b)
    }

    pub fn differ(&mut self, a: Expr, b: Expr) -> Expr {
        let equal = self.equal(a, b);
        self.not(equal)
    }

    pub fn is(&mut self, a: Expr, value: u128) -> Expr {
        let b = self.constant_like(a, value);
        self.equal(a, b)
    }

    /// Unsigned `a < b`.
    pub fn less(&mut self, a: Expr, b: Expr) -> Expr {
        self.compare(CompareOp::UnsignedLess, a, b)
    }

    /// Unsigned `a <= value`.
    pub fn at_most(&mut self, a: Expr, value: u128) -> Expr {
        let limit = self.constant_like(a, value.min(mask(self.width(a))));
        let above = self.less(limit, a);
        self.not(above)
    }

    /// `entries[index]`, as a balanced tree over the index's bits. An index beyond the end gives some entry.
    pub fn select(&mut self, index: Expr, entries: &[Expr]) -> Expr {
        let mut level = entries.to_vec();
        for position in 0..self.width(index) {
            if level.len() == 1 {
                break;
            }
            let bit = self.extract(index, position, 1);
            level = level
                .chunks(2)
                .map(|pair| self.ite(bit, pair[pair.len() - 1], pair[0]))
                .collect();
        }
        level[0]
    }
}
