//! An over-approximation of a system, in which the results of costly arithmetic are free inputs.
//!
//! The invariants of mode logic seldom depend on a product or a float, yet those make up most of the circuit.

use super::{BinaryOp, Choice, Expr, Exprs, Node, System};

impl Exprs {
    /// Comparisons of floats and multiples of a number are kept: modes and timers depend on them, and they take few gates.
    pub fn is_left_free(&self, expr: Expr) -> bool {
        match self.node(expr) {
            Node::Binary(BinaryOp::Mul, _, factor) => self.as_constant(factor).is_none(),
            node => node.is_costly() && self.width(expr) > 1,
        }
    }
}

impl System {
    /// Whether a step has arithmetic on floats, a product of two variables, or a quotient.
    pub fn has_costly_operations(&self) -> bool {
        self.cone()
            .into_iter()
            .any(|expr| self.exprs.is_left_free(expr))
    }

    /// The system with a new input in place of each result that [is left free](Exprs::is_left_free), and without hints or
    /// final states. Goals must span one step each.
    pub fn coarsened(&self) -> Self {
        let mut system = self.clone();
        // Hints and final states may read only the state, so they cannot take the new inputs.
        (system.hints, system.accepting) = (Vec::new(), Expr::TRUE);
        let roots = system.roots();
        let mut is_needed = vec![false; system.exprs.count()];
        roots.iter().for_each(|root| is_needed[root.index()] = true);
        for expr in system.exprs.cone(&roots).into_iter().rev() {
            let node = system.exprs.node(expr);
            if is_needed[expr.index()] && !system.exprs.is_left_free(expr) {
                node.operands().for_each(|it| is_needed[it.index()] = true);
            }
        }
        let roots = system.exprs.rewrite(&roots, |exprs, expr| {
            (is_needed[expr.index()] && exprs.is_left_free(expr)).then(|| {
                let choice = Choice::any("", exprs.width(expr));
                system.inputs.add_input(exprs, choice)
            })
        });
        system.set_roots(&roots);
        system
    }
}
