//! Bit-blasting: translates word-level expressions to circuits.

use rustc_hash::FxHashMap;

use super::{Aig, Lit, Word, constant, float, not, resize, resize_signed};
use crate::system::{BinaryOp, CompareOp, Expr, Exprs, Node, Range, UnaryOp, Var};

/// A blaster caches its circuits, so use each with one [`Aig`] and one [`Exprs`]. Both may grow between calls.
#[derive(Clone, Debug, Default)]
pub struct Blaster {
    words: FxHashMap<Expr, Word>,
    vars: FxHashMap<(Var, usize), Word>,
}

impl Blaster {
    /// Binds a variable to `word`, before its first use. An unbound variable becomes a new input.
    pub fn bind(&mut self, var: Var, word: Word) {
        self.vars.insert((var, word.len()), word);
    }

    /// The bits of a variable that has been bound or used.
    pub fn var(&self, var: Var, width: u32) -> Option<&[Lit]> {
        self.vars.get(&(var, width as usize)).map(Vec::as_slice)
    }

    pub fn bit(&mut self, aig: &mut Aig, exprs: &Exprs, expr: Expr) -> Lit {
        debug_assert_eq!(exprs.width(expr), 1);
        self.word(aig, exprs, expr)[0]
    }

    pub fn word(&mut self, aig: &mut Aig, exprs: &Exprs, root: Expr) -> Word {
        let mut pending = vec![root];
        while let Some(&expr) = pending.last() {
            let waiting = pending.len();
            if !self.words.contains_key(&expr) {
                pending.extend(
                    exprs
                        .node(expr)
                        .operands()
                        .filter(|operand| !self.words.contains_key(operand)),
                );
                if pending.len() > waiting {
                    continue;
                }
                let mut word = self.build(aig, exprs.node(expr), exprs.width(expr));
                fix_known_bits(&mut word, exprs.range(expr));
                self.words.insert(expr, word);
            }
            pending.pop();
        }
        self.words[&root].clone()
    }

    fn build(&mut self, aig: &mut Aig, node: Node, width: u32) -> Word {
        let of = |expr: Expr| self.words[&expr].as_slice();
        let length = width as usize;
        match node {
            Node::Const(value) => constant(width, value),
            Node::Var(var) => self
                .vars
                .entry((var, length))
                .or_insert_with(|| aig.input_word(width))
                .clone(),
            Node::Unary(UnaryOp::Not, a) => not(of(a)),
            Node::Unary(UnaryOp::CountOnes, a) => resize(&aig.count_ones(of(a)), length),
            Node::Unary(UnaryOp::LeadingZeros, a) => resize(&aig.leading_zeros(of(a)), length),
            Node::Binary(op, a, b) => binary(aig, op, of(a), of(b)),
            Node::Compare(CompareOp::Equal, a, b) => vec![aig.equal(of(a), of(b))],
            Node::Compare(CompareOp::UnsignedLess, a, b) => vec![aig.less(of(a), of(b))],
            Node::Compare(CompareOp::SignedLess, a, b) => vec![aig.less_signed(of(a), of(b))],
            Node::Ite(c, a, b) => aig.mux_word(of(c)[0], of(a), of(b)),
            Node::Extract(a, low) => of(a)[low as usize..][..length].to_vec(),
            Node::Concat(high, low) => [of(low), of(high)].concat(),
            Node::SignExtend(a) => resize_signed(of(a), length),
            Node::Float(op, _) => {
                let operands: Vec<&[Lit]> = node.operands().map(of).collect();
                float::blast(aig, op, &operands, width).unwrap_or_else(|| {
                    aig.call(op, operands.iter().map(|a| a.to_vec()).collect(), width)
                })
            }
        }
    }
}

fn binary(aig: &mut Aig, op: BinaryOp, a: &[Lit], b: &[Lit]) -> Word {
    match op {
        BinaryOp::And => aig.bitwise(a, b, Aig::and),
        BinaryOp::Or => aig.bitwise(a, b, Aig::or),
        BinaryOp::Xor => aig.bitwise(a, b, Aig::xor),
        BinaryOp::Add => aig.add(a, b),
        BinaryOp::Sub => aig.sub(a, b),
        BinaryOp::Mul => aig.mul(a, b),
        BinaryOp::UnsignedDiv => aig.divide(a, b).0,
        BinaryOp::UnsignedRem => aig.divide(a, b).1,
        BinaryOp::SignedDiv => aig.divide_signed(a, b).0,
        BinaryOp::SignedRem => aig.divide_signed(a, b).1,
        BinaryOp::ShiftLeft => aig.shift_left(a, b),
        BinaryOp::ShiftRight => aig.shift_right(a, b, Lit::FALSE),
        BinaryOp::ShiftRightSigned => aig.shift_right(a, b, a[a.len() - 1]),
    }
}

/// Replaces by constants the bits that all values in `range` share, since those need no circuit.
fn fix_known_bits(word: &mut [Lit], range: Range) {
    let varying = range.known_bits..128 - (range.min ^ range.max).leading_zeros();
    for (position, bit) in (0..)
        .zip(word)
        .filter(|(position, _)| !varying.contains(position))
    {
        let source = if position < range.known_bits {
            range.residue
        } else {
            range.min
        };
        *bit = Lit::from((source >> position) & 1 == 1);
    }
}
