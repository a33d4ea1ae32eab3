//! Cuts of a step's expressions, which sort inputs into equivalence classes.
//!
//! A *cut* is a set of expressions through which alone the input reaches the step's results. Two inputs that give the
//! cut the same values are interchangeable. A cut near the input reads little state, so many states share its classes.
//! A cut near the results has fewer classes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::system::{Choice, Expr, Exprs, Node, Var};

#[derive(Clone, Copy, Default)]
struct Reads {
    state: bool,
    input: bool,
    wide_input: bool,
}

pub struct Cuts {
    /// The largest expressions that read nothing but the input.
    pub input_only: Vec<Expr>,
    /// As `input_only`, but a wide value is followed to the comparisons that it ends in.
    pub conditions: Vec<Expr>,
    /// The roots that a wide value flows into. Together with these, `conditions` is a cut.
    pub data: Vec<Expr>,
}

impl Cuts {
    pub fn new(exprs: &Exprs, choices: &[Choice], roots: &[Expr]) -> Self {
        let cone = exprs.cone(roots);
        let reads = reads(exprs, &cone, choices);
        let input_only = frontier(exprs, &cone, roots, |expr| {
            (reads[&expr].input, reads[&expr].state)
        });
        let is_data = |expr: &Expr| exprs.width(*expr) > 1 && reads[expr].wide_input;
        let (flowing, mut conditions): (Vec<Expr>, Vec<Expr>) =
            input_only.iter().copied().partition(is_data);
        let mut flowing = FxHashSet::from_iter(flowing);
        for &expr in cone.iter().filter(|expr| reads[expr].state) {
            if exprs
                .node(expr)
                .operands()
                .any(|operand| flowing.contains(&operand))
            {
                if exprs.width(expr) == 1 {
                    conditions.push(expr);
                } else {
                    flowing.insert(expr);
                }
            }
        }
        let data = roots
            .iter()
            .copied()
            .filter(|root| flowing.contains(root))
            .collect();
        Self {
            input_only,
            conditions,
            data,
        }
    }
}

/// The largest expressions under a cut that read only the state. States that agree on them have the same classes, so
/// they serve as a cache key.
pub fn key(exprs: &Exprs, choices: &[Choice], cut: &[Expr]) -> Vec<Expr> {
    let cone = exprs.cone(cut);
    let reads = reads(exprs, &cone, choices);
    frontier(exprs, &cone, &[], |expr| {
        (reads[&expr].state, reads[&expr].input)
    })
}

fn reads(exprs: &Exprs, cone: &[Expr], choices: &[Choice]) -> FxHashMap<Expr, Reads> {
    let mut all: FxHashMap<Expr, Reads> = FxHashMap::default();
    for &expr in cone {
        let mut reads = Reads::default();
        match exprs.node(expr) {
            Node::Var(Var::State(_)) => reads.state = true,
            Node::Var(Var::Input { index, .. } | Var::Parameter(index)) => {
                (reads.input, reads.wide_input) = (true, choices[index as usize].is_wide());
            }
            node => {
                for operand in node.operands() {
                    reads.state |= all[&operand].state;
                    reads.input |= all[&operand].input;
                    reads.wide_input |= all[&operand].wide_input && exprs.width(operand) > 1;
                }
            }
        }
        all.insert(expr, reads);
    }
    all
}

/// The largest expressions that read only the first of two sides: those that are roots, or operands of an expression
/// that reads the second. `sides` says whether an expression reads the first side, and the second.
fn frontier(
    exprs: &Exprs,
    cone: &[Expr],
    roots: &[Expr],
    sides: impl Fn(Expr) -> (bool, bool),
) -> Vec<Expr> {
    let mixed = cone.iter().filter(|&&expr| sides(expr).1);
    let operands = mixed
        .flat_map(|&expr| exprs.node(expr).operands())
        .chain(roots.iter().copied());
    let mut frontier: Vec<Expr> = operands
        .filter(|&expr| sides(expr) == (true, false))
        .collect();
    frontier.sort_unstable();
    frontier.dedup();
    frontier
}
