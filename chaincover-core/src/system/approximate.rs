//! Three-valued logic on expressions, to over-approximate a condition when some variables are unknown.

use rustc_hash::FxHashMap;

use super::{BinaryOp, Expr, Exprs, Node, UnaryOp, Var};

impl Exprs {
    /// Weakens each condition to one that it implies and that reads no unknown variable.
    pub fn may_hold(&mut self, conditions: &[Expr], is_unknown: impl Fn(Var) -> bool) -> Vec<Expr> {
        // For each expression that reads an unknown variable: when it may be false, and when it may be true.
        let mut open: FxHashMap<Expr, [Expr; 2]> = FxHashMap::default();
        for expr in self.cone(conditions) {
            let node = self.node(expr);
            let is_open = matches!(node, Node::Var(var) if is_unknown(var))
                || node.operands().any(|operand| open.contains_key(&operand));
            if !is_open {
                continue;
            }
            let is_logic = self.width(expr) == 1 && node.operands().all(|a| self.width(a) == 1);
            let of = |a| open.get(&a).copied().unwrap_or_else(|| [self.not(a), a]);
            let operands: Vec<[Expr; 2]> = node.operands().filter(|_| is_logic).map(of).collect();
            let may = match (node, &operands[..]) {
                (Node::Unary(UnaryOp::Not, _), [a]) => [a[1], a[0]],
                (Node::Binary(BinaryOp::And, ..), [a, b]) => {
                    [self.or(a[0], b[0]), self.and(a[1], b[1])]
                }
                (Node::Binary(BinaryOp::Or, ..), [a, b]) => {
                    [self.and(a[0], b[0]), self.or(a[1], b[1])]
                }
                (Node::Ite(..), [c, a, b]) => [0, 1].map(|value| {
                    let (then, otherwise) = (self.and(c[1], a[value]), self.and(c[0], b[value]));
                    self.or(then, otherwise)
                }),
                _ => [Expr::TRUE; 2],
            };
            open.insert(expr, may);
        }
        let weakened = |condition: &Expr| open.get(condition).map_or(*condition, |may| may[1]);
        conditions.iter().map(weakened).collect()
    }

    /// `condition`, joined with all that unit propagation draws from it.
    ///
    /// Early returns make conditions like `a && !(a && !b)`, which say nothing of `b` once `a` is unknown.
    pub fn with_consequences(&mut self, condition: Expr) -> Expr {
        self.consequences(condition).into_iter().fold(
            Expr::TRUE,
            |all, (expr, value)| match value {
                true => self.and(all, expr),
                false => self.and_not(all, expr),
            },
        )
    }

    /// Simpler expressions that equal `roots` wherever `condition` holds.
    pub fn assuming(&mut self, condition: Expr, roots: &[Expr]) -> Vec<Expr> {
        let values = FxHashMap::from_iter(self.consequences(condition));
        self.rewrite(roots, |exprs, expr| match exprs.as_constant(expr) {
            None => Some(exprs.constant(1, (*values.get(&expr)?).into())),
            Some(_) => None,
        })
    }

    /// The Booleans whose values unit propagation draws from `condition`.
    fn consequences(&self, condition: Expr) -> Vec<(Expr, bool)> {
        // Each gate as clauses. A literal is an expression and the value that it has.
        let mut clauses: Vec<Vec<(Expr, bool)>> = Vec::new();
        for gate in self
            .cone(&[condition])
            .into_iter()
            .filter(|&gate| self.width(gate) == 1)
        {
            for value in [false, true] {
                match self.node(gate) {
                    Node::Unary(UnaryOp::Not, a) => clauses.push(vec![(gate, value), (a, value)]),
                    Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b)
                        if value == (op == BinaryOp::And) =>
                    {
                        clauses.push(vec![(gate, value), (a, !value), (b, !value)]);
                        clauses
                            .extend([a, b].map(|operand| vec![(gate, !value), (operand, value)]));
                    }
                    Node::Ite(c, a, b) => {
                        let branch =
                            |(side, operand)| vec![(gate, value), (c, side), (operand, !value)];
                        clauses.extend([(false, a), (true, b)].map(branch));
                    }
                    _ => {}
                }
            }
        }
        let mut occurrences: FxHashMap<Expr, Vec<usize>> = FxHashMap::default();
        for (index, clause) in clauses.iter().enumerate() {
            clause
                .iter()
                .for_each(|&(expr, _)| occurrences.entry(expr).or_default().push(index));
        }
        let mut values = FxHashMap::from_iter([(condition, true)]);
        let (mut pending, mut all) = (vec![condition], Vec::new());
        while let Some(expr) = pending.pop() {
            all.push((expr, values[&expr]));
            for &index in occurrences.get(&expr).into_iter().flatten() {
                let mut possible = clauses[index]
                    .iter()
                    .filter(|(expr, value)| values.get(expr) != Some(&!value));
                if let (Some(&(unit, value)), None) = (possible.next(), possible.next())
                    && values.insert(unit, value).is_none()
                {
                    pending.push(unit);
                }
            }
        }
        all
    }
}
