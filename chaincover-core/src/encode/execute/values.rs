//! Lists the values that an expression can have, from its syntax and the bounds checks on the path.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Path;
use crate::system::{BinaryOp, Expr, Exprs, Node, mask, signed};
use crate::work::charge;

const MAX_DEPTH: u32 = 64;
/// A range is spelt out only if it has fewer values than this.
const MAX_RANGE: usize = 1 << 16;

type Values = Option<Rc<Vec<u128>>>;

pub(super) struct Lister<'a> {
    pub exprs: &'a Exprs,
    pub path: &'a Path,
    /// A longer list is given up.
    pub most: usize,
    pub known: FxHashMap<Expr, Values>,
}

impl Lister<'_> {
    /// A sorted superset of the values of `expr`, if there is one of a manageable size.
    pub fn values(&mut self, expr: Expr, depth: u32) -> Values {
        if let Some(values) = self.known.get(&expr) {
            return values.clone();
        }
        let range = self.exprs.range(expr);
        let max = self
            .path
            .bound(expr)
            .map_or(range.max, |bound| bound.min(range.max));
        let from_operands = (max == range.max && depth < MAX_DEPTH)
            .then(|| self.of_operands(expr, depth + 1))
            .flatten();
        let values = from_operands.or_else(|| {
            (max.saturating_sub(range.min) < MAX_RANGE.min(self.most) as u128)
                .then(|| (range.min..=max.max(range.min)).collect())
        });
        let values = values.map(|mut values| {
            charge(40 * values.len());
            values.sort_unstable();
            values.dedup();
            Rc::new(values)
        });
        let values = values.filter(|it| it.len() <= self.most);
        charge(100);
        self.known.insert(expr, values.clone());
        values
    }

    fn of_operands(&mut self, expr: Expr, depth: u32) -> Option<Vec<u128>> {
        let (exprs, node, width) = (self.exprs, self.exprs.node(expr), self.exprs.width(expr));
        match node {
            Node::Ite(_, a, b) => {
                Some([&self.values(a, depth)?[..], &self.values(b, depth)?[..]].concat())
            }
            Node::Extract(a, _) if self.path.bound(a).is_none() && width < 32 => None,
            Node::Extract(a, _) | Node::SignExtend(a) => (self.values(a, depth)?.iter())
                .map(|&value| exprs.apply(node, width, |_| value))
                .collect(),
            Node::Binary(BinaryOp::SignedRem, _, b) => {
                let most = signed(exprs.as_constant(b)?, width).checked_abs()? - 1;
                (0..self.most as i128 / 2)
                    .contains(&most)
                    .then(|| (-most..=most).map(|it| it as u128 & mask(width)).collect())
            }
            Node::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, a, b)
            | Node::Concat(a, b) => {
                let (xs, ys) = (self.values(a, depth)?, self.values(b, depth)?);
                let pairs = xs.iter().flat_map(|&x| ys.iter().map(move |&y| (x, y)));
                (xs.len() * ys.len() <= self.most.max(MAX_RANGE / 16))
                    .then_some(pairs)?
                    .map(|(x, y)| {
                        exprs.apply(node, width, |operand| if operand == a { x } else { y })
                    })
                    .collect()
            }
            _ => None,
        }
    }
}
