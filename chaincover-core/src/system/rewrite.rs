//! Walking and rewriting expressions, without recursion.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, Exprs, Node, Var};
use crate::work::charge;

impl Exprs {
    /// `roots` and all that they depend on, operands before their users.
    pub fn cone(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        let mut cone = Vec::new();
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                cone.push(expr);
                pending.extend(self.node(expr).operands());
            }
        }
        charge(70 * cone.len());
        cone.sort_unstable();
        cone
    }

    /// The variables that `roots` depend on.
    pub fn support(&self, roots: &[Expr]) -> Vec<Var> {
        let var = |expr| match self.node(expr) {
            Node::Var(var) => Some(var),
            _ => None,
        };
        self.cone(roots).into_iter().filter_map(var).collect()
    }

    /// Rebuilds `roots`, with what `replace` returns in the place of any subexpression.
    pub fn rewrite(
        &mut self,
        roots: &[Expr],
        mut replace: impl FnMut(&mut Self, Expr) -> Option<Expr>,
    ) -> Vec<Expr> {
        let mut rebuilt = FxHashMap::default();
        for expr in self.cone(roots) {
            let new = replace(self, expr).unwrap_or_else(|| {
                let node = self.node(expr).map_operands(|operand| rebuilt[&operand]);
                self.make(node, self.width(expr))
            });
            rebuilt.insert(expr, new);
        }
        roots.iter().map(|root| rebuilt[root]).collect()
    }

    /// Copies of expressions of another arena, in which `rename` gives each variable its expression here.
    pub fn import_with(
        &mut self,
        from: &Self,
        roots: &[Expr],
        mut rename: impl FnMut(&mut Self, Var, u32) -> Expr,
    ) -> Vec<Expr> {
        let mut copies = FxHashMap::default();
        for expr in from.cone(roots) {
            let copy = match from.node(expr) {
                Node::Var(var) => rename(self, var, from.width(expr)),
                node => self.make(
                    node.map_operands(|operand| copies[&operand]),
                    from.width(expr),
                ),
            };
            copies.insert(expr, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// A copy of an expression of another arena.
    pub fn import(&mut self, from: &Self, root: Expr) -> Expr {
        self.import_with(from, &[root], Self::var)[0]
    }

    /// Rebuilds `roots`, with what `replace` returns in the place of a variable.
    pub fn substitute(
        &mut self,
        roots: &[Expr],
        mut replace: impl FnMut(&mut Self, Var, u32) -> Option<Expr>,
    ) -> Vec<Expr> {
        self.rewrite(roots, |exprs, expr| match exprs.node(expr) {
            Node::Var(var) => replace(exprs, var, exprs.width(expr)),
            _ => None,
        })
    }
}
