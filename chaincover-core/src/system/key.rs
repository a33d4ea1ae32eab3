//! A node and its width in a third of their size, for the table that finds an expression again.

use std::hash::{Hash, Hasher};

use super::float::FloatOp;
use super::{BinaryOp, CompareOp, Node, UnaryOp, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key {
    head: Head,
    width: u8,
    payload: [u32; 4],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Head {
    Const,
    Var,
    Unary(UnaryOp),
    Binary(BinaryOp),
    Compare(CompareOp),
    Ite,
    Extract,
    Concat,
    SignExtend,
    Float(FloatOp),
}

impl Key {
    #[inline]
    pub fn new(node: Node, width: u32) -> Self {
        let number = |expr: super::Expr| expr.index() as u32;
        let (head, payload) = match node {
            Node::Const(value) => (
                Head::Const,
                [0, 32, 64, 96].map(|low| (value >> low) as u32),
            ),
            Node::Var(Var::State(index)) => (Head::Var, [index, 0, 0, 0]),
            Node::Var(Var::Parameter(index)) => (Head::Var, [index, 1, 0, 0]),
            Node::Var(Var::Input { ahead, index }) => (Head::Var, [index, 2, ahead, 0]),
            Node::Unary(op, a) => (Head::Unary(op), [number(a), 0, 0, 0]),
            Node::Binary(op, a, b) => (Head::Binary(op), [number(a), number(b), 0, 0]),
            Node::Compare(op, a, b) => (Head::Compare(op), [number(a), number(b), 0, 0]),
            Node::Ite(c, a, b) => (Head::Ite, [number(c), number(a), number(b), 0]),
            Node::Extract(a, low) => (Head::Extract, [number(a), low, 0, 0]),
            Node::Concat(a, b) => (Head::Concat, [number(a), number(b), 0, 0]),
            Node::SignExtend(a) => (Head::SignExtend, [number(a), 0, 0, 0]),
            Node::Float(op, [a, b, c]) => (Head::Float(op), [number(a), number(b), number(c), 0]),
        };
        Self {
            head,
            width: width as u8,
            payload,
        }
    }
}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [a, b, c, d] = self.payload.map(u64::from);
        self.head.hash(state);
        state.write_u64(a << 32 | b);
        state.write_u64((c << 32 | d) ^ u64::from(self.width) << 24);
    }
}
