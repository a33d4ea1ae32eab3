//! The support of expressions: which state variables they read, directly or through their cone of influence.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rows::{Rows, ones, set, words_for};
use crate::system::{Expr, Exprs, Node, System, Var};

/// For each of `roots`, the state variables that it reads, in order.
pub fn state_read(system: &System, roots: &[Expr]) -> Vec<Vec<usize>> {
    let mut row = vec![0; words_for(system.states.len())];
    let mut sets = Rows::new(row.len());
    let mut read: FxHashMap<Expr, u32> = FxHashMap::default();
    for expr in system.exprs.cone(roots) {
        let node = system.exprs.node(expr);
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

/// The variables whose values flow into `root` as numbers, and not just by deciding a condition.
pub fn data_sources(exprs: &Exprs, root: Expr) -> Vec<Var> {
    let (mut pending, mut seen, mut sources) = (vec![root], FxHashSet::default(), Vec::new());
    while let Some(expr) = pending.pop() {
        if exprs.width(expr) > 1 && seen.insert(expr) {
            match exprs.node(expr) {
                Node::Var(var) => sources.push(var),
                node => pending.extend(node.operands()),
            }
        }
    }
    sources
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
