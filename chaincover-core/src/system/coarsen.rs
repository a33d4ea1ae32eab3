//! A system without its costly arithmetic, which can do all that the real one can.
//!
//! What keeps mode logic in bounds seldom depends on a product or a float, yet those make up most of the circuit.

use super::{Choice, Expr, System};

impl System {
    /// How many floating-point operations, products and quotients a step computes.
    pub fn costly_operations(&self) -> usize {
        let is_costly = |expr| self.exprs.node(expr).is_costly();
        self.cone()
            .into_iter()
            .filter(|&expr| is_costly(expr))
            .count()
    }

    /// With a further input in the place of each such result, and with no hints or final states.
    /// Its goals must span one step each.
    pub fn coarsened(&self) -> Self {
        let mut system = self.clone();
        // These must not read an input.
        (system.hints, system.accepting) = (Vec::new(), Expr::TRUE);
        let roots = system.roots();
        let mut is_needed = vec![false; system.exprs.count()];
        roots.iter().for_each(|root| is_needed[root.index()] = true);
        for expr in system.exprs.cone(&roots).into_iter().rev() {
            let node = system.exprs.node(expr);
            if is_needed[expr.index()] && !node.is_costly() {
                node.operands().for_each(|it| is_needed[it.index()] = true);
            }
        }
        let roots = system.exprs.rewrite(&roots, |exprs, expr| {
            (is_needed[expr.index()] && exprs.node(expr).is_costly()).then(|| {
                let choice = Choice::any("", exprs.width(expr));
                system.inputs.add_input(exprs, choice)
            })
        });
        system.set_roots(&roots);
        system.sliced()
    }
}
