//! The simplifier keeps every value, ranges hold, and the rules that the encoder relies on fire.

use fastrand::Rng;

use super::float::FloatOp;
use super::random::{BINARY, COMPARE, UNARY, exact_float_ops, integer_value};
use super::{BinaryOp, Expr, Exprs, Node, Var, mask};

const ASSIGNMENTS: usize = 12;

/// Grows expressions, and keeps beside each the values that it must have without any simplification.
struct Forest {
    exprs: Exprs,
    random: Rng,
    widths: Vec<u32>,
    trees: Vec<Tree>,
    variables: Vec<[u128; ASSIGNMENTS]>,
}

#[derive(Clone, Copy)]
struct Tree {
    expr: Expr,
    values: [u128; ASSIGNMENTS],
}

impl Forest {
    fn leaf(&mut self, width: u32) -> Tree {
        let mut values = [(); ASSIGNMENTS].map(|()| integer_value(&mut self.random, width));
        let expr = if self.random.u8(..3) > 0 {
            values = [values[0]; ASSIGNMENTS];
            self.exprs.constant(width, values[0])
        } else {
            self.variables.push(values);
            self.exprs
                .var(Var::State(self.variables.len() as u32 - 1), width)
        };
        Tree { expr, values }
    }

    /// Prefers recent trees and their operands, since most rules need a repeated subexpression.
    fn pick(&mut self, width: u32) -> Tree {
        let fitting = self
            .trees
            .iter()
            .rev()
            .filter(|tree| self.exprs.width(tree.expr) == width);
        let reach = 1 << self.random.usize(1..5);
        let old = fitting.copied().nth(self.random.usize(..reach));
        let tree = old
            .filter(|_| self.random.u8(..4) > 0)
            .unwrap_or_else(|| self.leaf(width));
        if self.exprs.as_constant(tree.expr).is_none() {
            self.trees.push(tree);
        }
        tree
    }

    fn grow(&mut self) {
        let [width, other] = [(); 2].map(|()| self.widths[self.random.usize(..self.widths.len())]);
        let (narrow, wide) = (width.min(other), width.max(other));
        let [a, b, c, d] = [width, width, 1, other].map(|width| self.pick(width));
        let [x, y] = [a.expr, b.expr];
        let (node, width) = match self.random.u8(..16) {
            0 => (Node::Unary(UNARY[0], x), width),
            1 => (
                Node::Unary(UNARY[self.random.usize(..UNARY.len())], x),
                width,
            ),
            2..=4 => (Node::Binary(BINARY[self.random.usize(..5)], x, y), width),
            5 | 6 => (
                Node::Binary(BINARY[self.random.usize(..BINARY.len())], x, y),
                width,
            ),
            7 | 8 => (
                Node::Compare(COMPARE[self.random.usize(..COMPARE.len())], x, y),
                1,
            ),
            9 | 10 if width > other => (Node::Extract(x, self.random.u32(..=wide - narrow)), other),
            11 | 12 if width + other <= 128 => (Node::Concat(x, d.expr), width + other),
            13 if width < other => (Node::SignExtend(x), other),
            14 if width == 32 => {
                let ops: Vec<FloatOp> = exact_float_ops().filter(|op| op.arity() == 2).collect();
                (
                    Node::Float(ops[self.random.usize(..ops.len())], [x, y, x]),
                    32,
                )
            }
            _ => (Node::Ite(c.expr, x, y), width),
        };
        let values = std::array::from_fn(|lane| {
            let of = |expr| {
                [a, b, c, d]
                    .iter()
                    .find(|tree| tree.expr == expr)
                    .unwrap()
                    .values[lane]
            };
            self.exprs.apply(node, width, of).unwrap()
        });
        let expr = self.exprs.make(node, width);
        assert_eq!(self.exprs.width(expr), width, "{node:?}");
        self.trees.push(Tree { expr, values });
    }

    /// Also checks the range of everything that the rules built on the way.
    fn check(&self, seed: u64) {
        let roots: Vec<Expr> = self.trees.iter().map(|tree| tree.expr).collect();
        let cone = self.exprs.cone(&roots);
        for lane in 0..ASSIGNMENTS {
            let values = self.exprs.evaluate(&cone, |var| match var {
                Var::State(index) => self.variables[index as usize][lane],
                _ => 0,
            });
            for (&expr, &value) in cone.iter().zip(&values) {
                let (range, node) = (self.exprs.range(expr), self.exprs.node(expr));
                let fits = (range.min..=range.max).contains(&value)
                    && value & mask(range.known_bits) == range.residue;
                assert!(fits, "seed {seed}: {node:?} is {value}, outside {range:?}");
            }
            for tree in &self.trees {
                let value = values[cone.binary_search(&tree.expr).unwrap()];
                assert_eq!(
                    value,
                    tree.values[lane],
                    "seed {seed}: {:?}",
                    self.exprs.node(tree.expr)
                );
            }
        }
    }
}

#[test]
fn random_trees_keep_their_value_and_stay_in_range() {
    let families: [&[u32]; 7] = [
        &[1],
        &[1, 2],
        &[1, 2, 3, 4],
        &[4, 8],
        &[8, 16, 32],
        &[64, 128],
        &[1, 127, 128],
    ];
    for seed in 0..3_500 {
        let mut forest = Forest {
            exprs: Exprs::default(),
            random: Rng::with_seed(seed),
            widths: families[seed as usize % families.len()].to_vec(),
            trees: Vec::new(),
            variables: Vec::new(),
        };
        (0..100).for_each(|_| forest.grow());
        forest.check(seed);
    }
}

/// Builds an expression in postfix notation. `p`, `q` are bits and `x`, `y` bytes; numbers are bytes unless
/// they carry a width, as `5:16` does; `3..5` extracts bits and `u16` or `i16` resizes.
fn build(exprs: &mut Exprs, text: &str) -> Expr {
    use BinaryOp::*;
    let operators = [
        ("&", And),
        ("|", Or),
        ("^", Xor),
        ("+", Add),
        ("-", Sub),
        ("*", Mul),
        ("/", UnsignedDiv),
        ("%", UnsignedRem),
        ("<<", ShiftLeft),
        (">>", ShiftRight),
    ];
    let mut stack: Vec<Expr> = Vec::new();
    for token in text.split(' ') {
        let mut pop = || stack.pop().unwrap();
        let number = |text: &str| text.parse::<u32>().unwrap();
        let expr = match (token, token.split_at(1)) {
            ("p" | "q", _) => exprs.var(Var::State(token.as_bytes()[0].into()), 1),
            ("x" | "y", _) => exprs.var(Var::State(token.as_bytes()[0].into()), 8),
            ("!", _) => exprs.not(pop()),
            ("?", _) => {
                let (otherwise, then) = (pop(), pop());
                exprs.ite(pop(), then, otherwise)
            }
            (_, ("u", width)) => exprs.resize(pop(), number(width)),
            (_, ("i", width)) => exprs.resize_signed(pop(), number(width)),
            (_, (first, _)) if first.parse::<u8>().is_ok() => match token.split_once("..") {
                Some((low, end)) => exprs.extract(pop(), number(low), number(end) - number(low)),
                None => {
                    let (value, width) = token.split_once(':').unwrap_or((token, "8"));
                    exprs.constant(number(width), number(value).into())
                }
            },
            _ => {
                let (b, a) = (pop(), pop());
                match token {
                    "==" => exprs.equal(a, b),
                    "<" => exprs.less(a, b),
                    "++" => exprs.concat(a, b),
                    _ => exprs.binary(
                        operators.iter().find(|(name, _)| *name == token).unwrap().1,
                        a,
                        b,
                    ),
                }
            }
        };
        stack.push(expr);
    }
    assert_eq!(stack.len(), 1, "{text}");
    stack[0]
}

#[track_caller]
fn same(left: &str, right: &str) {
    let mut exprs = Exprs::default();
    let [left, right] = [left, right].map(|text| build(&mut exprs, text));
    assert_eq!(exprs.node(left), exprs.node(right));
}

#[test]
fn logic_simplifies() {
    same("p ! !", "p");
    same("p q &", "q p &");
    same("p p ! |", "1:1");
    same("p p q | &", "p");
    same("p p ! q | &", "p q &");
    same("x x ^", "0");
    same("x 255 ^", "x !");
}

#[test]
fn arithmetic_simplifies() {
    same("x 3 + 5 -", "x 254 +");
    same("x y + y -", "x");
    same("x 1 + y 2 + +", "x y + 3 +");
    same("x 8 *", "x 3 <<");
    same("x 8 /", "x 3 >>");
    same("x 8 %", "x 7 &");
    same("x 1 + 5 ==", "x 4 ==");
}

#[test]
fn bytes_and_widened_booleans_are_put_back() {
    same("x 4..8 x 0..4 ++", "x");
    same("x y ++ 8..16", "x");
    same("p u8 u1", "p");
    same("p u8 0 ==", "p !");
    same("x u16 i32", "x u32");
    same("x u32 y u32 <", "x y <");
}

#[test]
fn choices_simplify() {
    same("p ! x y ?", "p y x ?");
    same("p p x 1 ? y ?", "p x y ?");
    same("p q x y ? y ?", "p q & x y ?");
    same("p 1 2 ? 3 +", "p 4 5 ?");
    same("p 1 2 ? 2 ==", "p !");
}

#[test]
fn ranges_decide_comparisons() {
    same("x u16 256:16 <", "1:1");
    same("x 10 % 10 <", "1:1");
    same("x 4 * 6 ==", "0:1");
}
