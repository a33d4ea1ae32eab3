//! Tseitin encoding of an and-inverter graph, on demand: only the nodes that are asked for get clauses.
//!
//! Multiplexers, exclusive ors and trees of unshared conjunctions each get one variable. An inner node that is
//! asked for later just gets a variable of its own.

use super::{Aig, Gate, Lit};
use crate::sat::Solver;

pub struct Cnf {
    pub solver: Box<dyn Solver>,
    /// The solver's variable for each node, or 0 if the node has none yet.
    variables: Vec<i32>,
    count: i32,
    /// The input nodes that have a variable.
    pub inputs: Vec<usize>,
    /// The calls whose results have variables.
    pub calls: Vec<usize>,
}

impl Cnf {
    pub fn new(mut solver: Box<dyn Solver>) -> Self {
        solver.add_clause(&[-1]);
        Self {
            solver,
            variables: vec![1],
            count: 1,
            inputs: Vec::new(),
            calls: Vec::new(),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.count as usize
    }

    /// The solver's literal, or 0 if it has none yet.
    pub fn known(&self, lit: Lit) -> i32 {
        let variable = self.variables.get(lit.node()).copied().unwrap_or(0);
        if lit.is_negated() {
            -variable
        } else {
            variable
        }
    }

    /// The value of `lit` in the solver's model. The last answer must be "satisfiable", and `lit` must have a variable.
    pub fn value(&self, lit: Lit) -> bool {
        self.solver.value(self.variables[lit.node()]) != lit.is_negated()
    }

    pub fn literal(&mut self, aig: &Aig, root: Lit) -> i32 {
        if self.known(root) != 0 {
            return self.known(root);
        }
        self.variables.resize(aig.count(), 0);
        let mut pending = vec![root.node()];
        let mut leaves = Vec::new();
        while let Some(&node) = pending.last() {
            crate::work::charge(600);
            if self.variables[node] == 0 {
                let is_mux = self.leaves(aig, node, &mut leaves);
                let waiting = pending.len();
                pending.extend(
                    leaves
                        .iter()
                        .map(|leaf| leaf.node())
                        .filter(|&leaf| self.variables[leaf] == 0),
                );
                if pending.len() > waiting {
                    continue;
                }
                self.define(aig, node, &leaves, is_mux);
            }
            pending.pop();
        }
        self.known(root)
    }

    /// Fills `leaves` with the literals that the node's clauses read. Returns whether the node is a multiplexer of
    /// them.
    fn leaves(&self, aig: &Aig, node: usize, leaves: &mut Vec<Lit>) -> bool {
        leaves.clear();
        if let Some(operands) = as_mux(aig, node) {
            leaves.extend(operands);
            return true;
        }
        leaves.extend(aig.operands(node));
        let mut next = 0;
        while matches!(aig.gate(node), Gate::And(..)) && next < leaves.len() {
            let leaf = leaves[next];
            match aig.gate(leaf.node()) {
                Gate::And(a, b)
                    if !leaf.is_negated()
                        && !aig.is_shared(leaf.node())
                        && self.known(leaf) == 0
                        && as_mux(aig, leaf.node()).is_none() =>
                {
                    leaves[next] = a;
                    leaves.push(b);
                }
                _ => next += 1,
            }
        }
        false
    }

    fn allocate(&mut self, node: usize) -> i32 {
        self.count += 1;
        self.variables[node] = self.count;
        self.count
    }

    fn define(&mut self, aig: &Aig, node: usize, leaves: &[Lit], is_mux: bool) {
        match aig.gate(node) {
            Gate::And(..) if is_mux => {
                let out = self.allocate(node);
                let [c, a, b] = [0, 1, 2].map(|i| self.known(leaves[i]));
                for clause in [[-c, -a, out], [-c, a, -out], [c, -b, out], [c, b, -out]] {
                    self.solver.add_clause(&clause);
                }
                if a != -b {
                    self.solver.add_clause(&[-a, -b, out]);
                    self.solver.add_clause(&[a, b, -out]);
                }
            }
            Gate::And(..) => {
                let out = self.allocate(node);
                let mut long = vec![out];
                for &leaf in leaves {
                    let leaf = self.known(leaf);
                    self.solver.add_clause(&[-out, leaf]);
                    long.push(-leaf);
                }
                self.solver.add_clause(&long);
            }
            Gate::Result { call, .. } => {
                self.calls.push(call as usize);
                for bit in &aig.calls()[call as usize].result {
                    self.allocate(bit.node());
                }
            }
            Gate::Input | Gate::False => {
                self.inputs.push(node);
                self.allocate(node);
            }
        }
    }
}

/// `[c, a, b]` where the node is `if c { a } else { b }`.
fn as_mux(aig: &Aig, node: usize) -> Option<[Lit; 3]> {
    let Gate::And(left, right) = aig.gate(node) else {
        return None;
    };
    let (Gate::And(p, q), Gate::And(r, s)) = (aig.gate(left.node()), aig.gate(right.node())) else {
        return None;
    };
    if !left.is_negated() || !right.is_negated() {
        return None;
    }
    [[p, q, r, s], [p, q, s, r], [q, p, r, s], [q, p, s, r]]
        .into_iter()
        .find(|&[c, _, opposite, _]| c == !opposite)
        .map(|[c, a, _, b]| [c, !a, !b])
}
