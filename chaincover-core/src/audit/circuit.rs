//! Checks the step's circuit, which the solvers see, against the evaluator, which the audit's predictions come from.

use crate::bits::{Aig, Blaster, Word};
use crate::system::{Expr, Exprs, Node, Var};

/// A step, and what the evaluator gave for each root.
pub struct Sample {
    pub state: Vec<u128>,
    pub input: Vec<u128>,
    pub values: Vec<u128>,
}

pub struct Circuit {
    aig: Aig,
    variables: Vec<(Var, Word)>,
    roots: Vec<Word>,
}

impl Circuit {
    pub fn new(exprs: &Exprs, roots: &[Expr]) -> Self {
        let (mut aig, mut blaster) = (Aig::default(), Blaster::default());
        let mut variables = Vec::new();
        for expr in exprs.cone(roots) {
            if let Node::Var(var) = exprs.node(expr) {
                variables.push((var, blaster.word(&mut aig, exprs, expr)));
            }
        }
        let roots = roots
            .iter()
            .map(|&root| blaster.word(&mut aig, exprs, root))
            .collect();
        Self {
            aig,
            variables,
            roots,
        }
    }

    /// Whether the circuit gives the evaluator's values on up to 64 samples, one per bit of a simulation word.
    pub fn agrees(&self, samples: &[Sample]) -> bool {
        let column = |bit: usize, value: &dyn Fn(&Sample) -> u128| {
            samples.iter().rev().fold(0, |lanes, sample| {
                (lanes << 1) | ((value(sample) >> bit) as u64 & 1)
            })
        };
        let mut nodes = vec![0; self.aig.count()];
        for (var, word) in &self.variables {
            for (bit, lit) in word.iter().enumerate() {
                nodes[lit.node()] = column(bit, &|sample| var.read(&sample.state, &sample.input));
            }
        }
        self.aig.simulate(&mut nodes);
        let in_use = u64::MAX >> (64 - samples.len());
        self.roots.iter().enumerate().all(|(root, word)| {
            word.iter().enumerate().all(|(bit, lit)| {
                lit.sample(&nodes) & in_use == column(bit, &|sample| sample.values[root])
            })
        })
    }
}
