//! Reads off the expressions how each state variable is ordered, and the thresholds to which its bounds are widened.
//!
//! Expressions that are compared, or between which values flow, are unified into one *family*, as in type inference.
//! The constants that a family meets are its likely bounds.

use std::rc::Rc;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::Term;
use crate::system::float::{FloatOp, infinity};
use crate::system::{Expr, Exprs, Node, Order, System, UnaryOp, Var, mask, signed};

#[derive(Clone, Debug)]
pub struct Profile {
    pub var: Expr,
    pub width: u32,
    pub family: usize,
    /// Each order worth keeping bounds in, with the ranks that a bound may move to, ascending.
    pub orders: Rc<[(Order, Vec<u128>)]>,
}

impl Profile {
    pub fn is_float(&self) -> bool {
        self.orders[0].0 == Order::Float
    }

    pub fn is_term(&self) -> bool {
        self.family == usize::MAX
    }

    /// The profile of a term, whose thresholds are those of its variables with either sign.
    pub fn of_term(exprs: &mut Exprs, term: &Term, profiles: &[Self]) -> Self {
        let mut ranks = vec![0, mask(term.width)];
        for profile in term.parts.iter().map(|&(index, _)| &profiles[index]) {
            let (order, thresholds) = &profile.orders[0];
            let values = thresholds
                .iter()
                .map(|&rank| order.unrank(rank, profile.width));
            let values = values.flat_map(|value| [value, value.wrapping_neg() & mask(term.width)]);
            ranks.extend(values.map(|value| Order::Signed.rank(value, term.width)));
        }
        ranks.sort_unstable();
        ranks.dedup();
        Self {
            var: term.expr(exprs, profiles),
            width: term.width,
            family: usize::MAX,
            orders: [(Order::Signed, ranks)].into(),
        }
    }

    /// One profile per state variable. `asked` are further expressions whose constants matter.
    pub fn of(system: &mut System, asked: &[Expr]) -> Vec<Self> {
        let mut roots = vec![system.viable()];
        let exprs = &mut system.exprs;
        let vars: Vec<Expr> = (0..)
            .zip(&system.states)
            .map(|(i, state)| exprs.var(Var::State(i), state.width))
            .collect();
        roots.extend(
            system
                .states
                .iter()
                .map(|state| state.next)
                .chain(asked.iter().copied()),
        );

        let mut flows: Vec<(Expr, Expr)> = Vec::new();
        for (&var, state) in vars.iter().zip(&system.states) {
            flows.extend([(var, state.next), (var, state.init)]);
        }
        let mut floats = Vec::new();
        for expr in exprs.cone(&roots) {
            note_flows(exprs, expr, &mut flows, &mut floats);
        }
        let is_constant = |expr| exprs.as_constant(expr).is_some();
        let mut families = UnionFind::new(exprs.count());
        for &(a, b) in flows
            .iter()
            .filter(|&&(a, b)| !is_constant(a) && !is_constant(b))
        {
            families.union(a.index(), b.index());
        }
        let mut constants: FxHashMap<usize, Vec<Expr>> = FxHashMap::default();
        for (a, b) in flows
            .iter()
            .flat_map(|&(a, b)| [(a, b), (b, a)])
            .filter(|&(_, b)| is_constant(b))
        {
            constants
                .entry(families.find(a.index()))
                .or_default()
                .push(b);
        }
        let floats: FxHashSet<(usize, u32)> = floats
            .iter()
            .map(|&expr| (families.find(expr.index()), exprs.width(expr)))
            .collect();

        let mut shared = FxHashMap::default();
        let profile = |&var: &Expr| {
            let (family, width) = (families.find(var.index()), exprs.width(var));
            let orders = shared.entry((family, width)).or_insert_with(|| {
                let met = constants.get(&family).map_or(&[][..], Vec::as_slice);
                let orders: &[Order] = match width {
                    _ if floats.contains(&(family, width)) => &[Order::Float],
                    1..8 => &[Order::Unsigned],
                    _ => &[Order::Unsigned, Order::Signed],
                };
                orders
                    .iter()
                    .map(|&order| (order, thresholds(exprs, met, order, width)))
                    .collect()
            });
            Self {
                var,
                width,
                family,
                orders: Rc::clone(orders),
            }
        };
        vars.iter().map(profile).collect()
    }
}

fn note_flows(exprs: &Exprs, expr: Expr, flows: &mut Vec<(Expr, Expr)>, floats: &mut Vec<Expr>) {
    let node = exprs.node(expr);
    match node {
        Node::Compare(_, a, b) => flows.push((a, b)),
        Node::Float(FloatOp::Less | FloatOp::Equal, [a, b, _]) => {
            flows.push((a, b));
            floats.extend([a, b]);
        }
        Node::Float(FloatOp::FromSigned | FloatOp::FromUnsigned, [a, ..]) => {
            flows.push((expr, a));
            floats.push(expr);
        }
        Node::Float(..) => {
            flows.extend(node.operands().map(|operand| (expr, operand)));
            floats.extend(node.operands().take(1));
        }
        Node::Unary(UnaryOp::CountOnes | UnaryOp::LeadingZeros, _) => {}
        _ if exprs.width(expr) == 1 => {}
        _ => {
            let words = node.operands().filter(|&operand| exprs.width(operand) > 1);
            flows.extend(words.map(|operand| (expr, operand)));
        }
    }
}

/// The ranks of `constants` and of their neighbours, and the extremes.
fn thresholds(exprs: &Exprs, constants: &[Expr], order: Order, width: u32) -> Vec<u128> {
    let top = 1 << (width - 1);
    let mut values = vec![0];
    for &constant in constants {
        let (value, from) = (exprs.range(constant).min, exprs.width(constant));
        match order {
            Order::Float if from == width => values.extend([value, value ^ top]),
            Order::Float if from == 96 - width => {
                values.push(FloatOp::Convert.apply([value; 3], from, width))
            }
            Order::Float => {}
            _ => values.extend([value, signed(value, from) as u128]),
        }
    }
    if order == Order::Float {
        values.extend([infinity(width), infinity(width) | top]);
    }
    let ranks = values
        .iter()
        .map(|value| order.rank(value & mask(width), width));
    let mut ranks: Vec<u128> = ranks
        .flat_map(|rank| {
            [
                rank.saturating_sub(1),
                rank,
                rank.saturating_add(1).min(mask(width)),
            ]
        })
        .chain([0, mask(width)])
        .collect();
    ranks.sort_unstable();
    ranks.dedup();
    ranks
}
