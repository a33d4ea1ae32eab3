//! Interned bit-vector expressions of 1 to 128 bits. A Boolean is one bit wide.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::float::FloatOp;
use super::key::Key;
use super::range::Range;
use crate::work::charge;

/// A handle into [`Exprs`]. Operands always have smaller handles than their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

impl Expr {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    State(u32),
    /// A choice of the input `ahead` steps from now. Only goals look ahead.
    Input {
        ahead: u32,
        index: u32,
    },
    Parameter(u32),
}

impl Var {
    /// The variable's value, where `choices` are those of one input or of the parameters.
    #[inline]
    pub fn read(self, state: &[u128], choices: &[u128]) -> u128 {
        match self {
            Self::State(index) => state[index as usize],
            Self::Input { index, .. } | Self::Parameter(index) => choices[index as usize],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    CountOnes,
    LeadingZeros,
}

/// Every operator is total, as in SMT-LIB: `x / 0` is all ones (for a negative signed `x`, 1), `x % 0` is `x`, and a
/// shift by the width or more shifts everything out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    And,
    Or,
    Xor,
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    UnsignedRem,
    SignedDiv,
    SignedRem,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareOp {
    Equal,
    UnsignedLess,
    SignedLess,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Const(u128),
    Var(Var),
    Unary(UnaryOp, Expr),
    Binary(BinaryOp, Expr, Expr),
    Compare(CompareOp, Expr, Expr),
    Ite(Expr, Expr, Expr),
    /// A slice of the operand that starts at this bit, and is as wide as the node.
    Extract(Expr, u32),
    /// High part, low part.
    Concat(Expr, Expr),
    SignExtend(Expr),
    /// Only the first [`FloatOp::arity`] operands count; the rest repeat the first.
    Float(FloatOp, [Expr; 3]),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Expr> {
        let (operands, count) = match self {
            Self::Const(_) | Self::Var(_) => ([Expr::FALSE; 3], 0),
            Self::Unary(_, a) | Self::Extract(a, _) | Self::SignExtend(a) => ([a; 3], 1),
            Self::Binary(_, a, b) | Self::Compare(_, a, b) | Self::Concat(a, b) => ([a, b, b], 2),
            Self::Ite(c, a, b) => ([c, a, b], 3),
            Self::Float(op, operands) => (operands, op.arity()),
        };
        operands.into_iter().take(count)
    }

    /// Whether the node's circuit is large, and hard for a solver.
    pub fn is_costly(self) -> bool {
        use BinaryOp::{Mul, SignedDiv, SignedRem, UnsignedDiv, UnsignedRem};
        matches!(
            self,
            Self::Float(..)
                | Self::Binary(Mul | SignedDiv | SignedRem | UnsignedDiv | UnsignedRem, ..)
        )
    }

    pub fn map_operands(self, mut map: impl FnMut(Expr) -> Expr) -> Self {
        match self {
            Self::Const(_) | Self::Var(_) => self,
            Self::Unary(op, a) => Self::Unary(op, map(a)),
            Self::Binary(op, a, b) => Self::Binary(op, map(a), map(b)),
            Self::Compare(op, a, b) => Self::Compare(op, map(a), map(b)),
            Self::Ite(c, a, b) => Self::Ite(map(c), map(a), map(b)),
            Self::Extract(a, low) => Self::Extract(map(a), low),
            Self::Concat(a, b) => Self::Concat(map(a), map(b)),
            Self::SignExtend(a) => Self::SignExtend(map(a)),
            Self::Float(op, operands) => Self::Float(op, operands.map(map)),
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    node: Node,
    width: u32,
    range: Range,
    /// The number of leaves, if the expression is a tree of `Ite`s over constants, and otherwise 0.
    constant_leaves: u32,
}

/// The arena of all expressions of one system. Its constructors simplify.
///
/// All clones share the expressions that were [frozen](Self::freeze). They share the later ones until they add to them,
/// so that copy is made by the thread that needs it.
#[derive(Clone, Debug)]
pub struct Exprs {
    frozen: Arc<Layer>,
    later: Arc<Layer>,
    nesting: u32,
}

#[derive(Clone, Debug, Default)]
struct Layer {
    entries: Vec<Entry>,
    /// The hash-consing table. It also maps unsimplified nodes to their simplified form.
    known: FxHashMap<Key, Expr>,
}

/// The depth limit on rewrites. One rewrite triggers others, which could overflow the stack.
const MAX_NESTING: u32 = 48;

impl Default for Exprs {
    fn default() -> Self {
        let mut exprs = Self {
            frozen: Arc::default(),
            later: Arc::default(),
            nesting: 0,
        };
        exprs.constant(1, 0);
        exprs.constant(1, 1);
        exprs
    }
}

impl Exprs {
    /// One more than the largest [`Expr::index`].
    pub fn count(&self) -> usize {
        self.frozen.entries.len() + self.later.entries.len()
    }

    /// Lets clones add expressions without copying the present ones. Only the first call on an arena does anything.
    pub fn freeze(&mut self) {
        if self.frozen.entries.is_empty() {
            self.frozen = std::mem::take(&mut self.later);
        }
    }

    #[inline]
    fn entry(&self, expr: Expr) -> &Entry {
        let frozen = &self.frozen.entries;
        frozen
            .get(expr.index())
            .unwrap_or_else(|| &self.later.entries[expr.index() - frozen.len()])
    }

    pub fn node(&self, expr: Expr) -> Node {
        self.entry(expr).node
    }

    pub fn width(&self, expr: Expr) -> u32 {
        self.entry(expr).width
    }

    /// The bounds and known low bits that follow from the expression's syntax alone.
    pub fn range(&self, expr: Expr) -> Range {
        self.entry(expr).range
    }

    /// Whether `expr` is a Boolean with a wider operand, such as a comparison or a bit test.
    pub fn is_comparison(&self, expr: Expr) -> bool {
        self.width(expr) == 1 && self.node(expr).operands().any(|it| self.width(it) > 1)
    }

    pub fn as_constant(&self, expr: Expr) -> Option<u128> {
        match self.node(expr) {
            Node::Const(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn constant_leaves(&self, expr: Expr) -> u32 {
        self.entry(expr).constant_leaves
    }

    /// The simplest known expression with the value of `node`.
    pub fn make(&mut self, node: Node, width: u32) -> Expr {
        debug_assert!((1..=128).contains(&width));
        charge(50);
        let key = Key::new(node, width);
        if let Some(&expr) = self
            .frozen
            .known
            .get(&key)
            .or_else(|| self.later.known.get(&key))
        {
            return expr;
        }
        charge(250);
        let range = self.range_of(node, width);
        let mut simpler = None;
        if range.min == range.max && !matches!(node, Node::Const(_)) {
            simpler = Some(self.constant(width, range.min));
        } else if self.nesting < MAX_NESTING {
            self.nesting += 1;
            simpler = self.simplify(node, width);
            self.nesting -= 1;
        }
        let expr = simpler.unwrap_or_else(|| self.push(node, width, range));
        Arc::make_mut(&mut self.later).known.insert(key, expr);
        expr
    }

    fn push(&mut self, node: Node, width: u32, range: Range) -> Expr {
        let constant_leaves = match node {
            Node::Const(_) => 1,
            Node::Ite(_, a, b) => match (self.constant_leaves(a), self.constant_leaves(b)) {
                (0, _) | (_, 0) => 0,
                (a, b) => a.saturating_add(b),
            },
            _ => 0,
        };
        Arc::make_mut(&mut self.later).entries.push(Entry {
            node,
            width,
            range,
            constant_leaves,
        });
        Expr(self.count() as u32 - 1)
    }
}
