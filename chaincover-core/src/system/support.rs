//! The support of expressions: which state variables they read, directly or through their cone of influence.

use rustc_hash::{FxHashMap, FxHashSet};

use super::float::FloatOp;
use super::{BinaryOp, Expr, Exprs, Node, System, Var};
use crate::rows::{Rows, ones, set, words_for};

/// For each of `roots`, the state variables that it reads, in order.
pub fn state_read(system: &System, roots: &[Expr]) -> Vec<Vec<usize>> {
    let mut row = vec![0; words_for(system.states.len())];
    let mut sets = Rows::new(row.len());
    let mut read: FxHashMap<Expr, u32> = FxHashMap::default();
    for expr in system.exprs.cone(roots) {
        let node = system.exprs.node(expr);
        crate::work::charge(100 + 8 * row.len());
        row.fill(0);
        if let Node::Var(Var::State(index)) = node {
            set(&mut row, index as usize, true);
        }
        for operand in node.operands() {
            (row.iter_mut().zip(sets.get(read[&operand]))).for_each(|(word, more)| *word |= more);
        }
        read.insert(expr, sets.insert(&row).0);
    }
    roots
        .iter()
        .map(|root| ones(sets.get(read[root])).collect())
        .collect()
}

/// The cone of influence of `states`, in ascending order. `nexts_read` lists what each variable's next value reads.
pub fn cone(nexts_read: &[Vec<usize>], states: &[usize]) -> Vec<usize> {
    let (mut is_inside, mut pending) = (vec![false; nexts_read.len()], states.to_vec());
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut is_inside[state], true) {
            pending.extend(nexts_read[state].iter().filter(|&&read| !is_inside[read]));
        }
    }
    (0..is_inside.len())
        .filter(|&state| is_inside[state])
        .collect()
}

/// The expressions whose values flow into `root` as numbers, and not just by deciding a condition.
pub fn data_cone(exprs: &Exprs, root: Expr) -> Vec<Expr> {
    let (mut pending, mut seen, mut cone) = (vec![root], FxHashSet::default(), Vec::new());
    while let Some(expr) = pending.pop() {
        if exprs.width(expr) > 1 && seen.insert(expr) {
            cone.push(expr);
            pending.extend(exprs.node(expr).operands());
        }
    }
    crate::work::charge(50 * cone.len());
    cone
}

/// The variables in the [`data_cone`] of `root`.
pub fn data_sources(exprs: &Exprs, root: Expr) -> Vec<Var> {
    let var = |expr| match exprs.node(expr) {
        Node::Var(var) => Some(var),
        _ => None,
    };
    data_cone(exprs, root).into_iter().filter_map(var).collect()
}

/// What a state variable holds. A variable that copies others is of the last kind that any of them has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// One of a few constants.
    Mode,
    /// The result of integer arithmetic.
    Counter,
    /// An integer that a wide input flows into.
    Sample,
    Float,
}

pub fn kinds(system: &System) -> Vec<Kind> {
    use BinaryOp::{And, Or, Xor};
    let of_node = |expr: Expr| match system.exprs.node(expr) {
        Node::Float(FloatOp::ToSigned | FloatOp::ToUnsigned, _) => Kind::Sample,
        Node::Float(..) => Kind::Float,
        Node::Var(Var::Input { index, .. }) => match &system.inputs.choices[index as usize] {
            choice if choice.float_range.is_some() => Kind::Float,
            choice if choice.is_wide() => Kind::Sample,
            _ => Kind::Mode,
        },
        Node::Binary(op, ..) if !matches!(op, And | Or | Xor) => Kind::Counter,
        _ => Kind::Mode,
    };
    let (mut kinds, mut readers) = (Vec::new(), vec![Vec::new(); system.states.len()]);
    for (index, state) in system.states.iter().enumerate() {
        let cone = data_cone(&system.exprs, state.next);
        for &expr in &cone {
            if let Node::Var(Var::State(source)) = system.exprs.node(expr) {
                readers[source as usize].push(index);
            }
        }
        kinds.push(cone.into_iter().map(of_node).max().unwrap_or(Kind::Mode));
    }
    let mut pending = Vec::from_iter(0..kinds.len());
    while let Some(source) = pending.pop() {
        for &reader in &readers[source] {
            if kinds[reader] < kinds[source] {
                kinds[reader] = kinds[source];
                pending.push(reader);
            }
        }
    }
    kinds
}

/// The state variables that `roots` depend on, in layers: those that the first root reads, those that their next values
/// read, and so on, and then the same for the next root. `nexts_read` lists what each variable's next value reads.
pub fn layers(system: &System, nexts_read: &[Vec<usize>], roots: &[Expr]) -> Vec<Vec<usize>> {
    let (mut layers, mut is_seen) = (Vec::new(), vec![false; nexts_read.len()]);
    for &root in roots {
        let read = system
            .exprs
            .support(&[root])
            .into_iter()
            .filter_map(|var| match var {
                Var::State(index) => Some(index as usize),
                _ => None,
            });
        let mut layer: Vec<usize> = read.collect();
        while !layer.is_empty() {
            layer.retain(|&state| !std::mem::replace(&mut is_seen[state], true));
            let next = layer
                .iter()
                .flat_map(|&state| &nexts_read[state])
                .copied()
                .collect();
            layers.push(std::mem::replace(&mut layer, next));
        }
    }
    layers
}

/// How many of `few` are in `many`, which must be sorted.
pub fn overlap(few: &[usize], many: &[usize]) -> usize {
    few.iter()
        .filter(|index| many.binary_search(index).is_ok())
        .count()
}

pub fn is_within(few: &[usize], many: &[usize]) -> bool {
    few.iter().all(|index| many.binary_search(index).is_ok())
}
