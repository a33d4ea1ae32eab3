//! Replaces a comparison by a constant if it has the same value in every state and on every valid input.
//!
//! As in SAT sweeping, random simulation finds the candidates and a solver proves each. Such a proof is quick on the
//! comparison's own few operations, but hard to find within the circuit of a large step.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Oracle;
use crate::effort::{Effort, SECOND};
use crate::problem::Options;
use crate::sat::Answer;
use crate::system::{Evaluator, Expr, Exprs, LANES, System, Var, draw};

/// Only comparisons with at most this many expressions in their cone are tried.
const MAX_CONE: usize = 60;
const EFFORT: u64 = 4 * SECOND;
const SAMPLING_ROUNDS: usize = 8;

/// The system's goals must span one step each.
pub fn fold_comparisons(system: &mut System, options: &Options) {
    let (roots, valid) = (system.roots(), system.inputs.valid);
    let mut effort = Effort::new(EFFORT, &options.stop);
    let mut constants = FxHashMap::default();
    for (comparison, value) in candidates(system, &roots) {
        if effort.is_spent() {
            break;
        }
        let mut oracle = Oracle::new(options);
        let question = [valid, comparison].map(|it| oracle.bit(&system.exprs, it));
        let question = [question[0], question[1].negate_if(value)];
        if effort.solve(&mut oracle.circuit, &question, 16) == Answer::Unsat {
            constants.insert(comparison, system.exprs.constant(1, value.into()));
        }
    }
    let roots = (system.exprs).rewrite(&roots, |_, expr| constants.get(&expr).copied());
    system.set_roots(&roots);
    system.inputs.valid = valid;
}

/// The small comparisons that have had one value on all samples, and that value. The smallest come first.
fn candidates(system: &System, roots: &[Expr]) -> Vec<(Expr, bool)> {
    let exprs = &system.exprs;
    let comparisons = (exprs.cone(roots).into_iter()).filter(|&expr| exprs.is_comparison(expr));
    let mut small: Vec<(usize, Expr)> = comparisons
        .filter_map(|expr| Some((small_size(exprs, expr)?, expr)))
        .collect();
    small.sort_unstable();
    let small: Vec<Expr> = small.into_iter().map(|(_, expr)| expr).collect();

    let mut evaluator = Evaluator::new(exprs, &[&small[..], &[system.inputs.valid]].concat());
    let (mut seen, mut rng) = (vec![[false; 2]; small.len()], Rng::with_seed(0));
    for _ in 0..SAMPLING_ROUNDS {
        for lane in 0..LANES {
            let input = draw::choices(&system.inputs, &[], &mut rng);
            evaluator.load(lane, |var| match var {
                Var::Input { index, .. } => input[index as usize],
                _ => rng.u128(..) >> [0, 124, 126][rng.usize(..3)],
            });
        }
        evaluator.run(LANES);
        for lane in (0..LANES).filter(|&lane| evaluator.holds(small.len(), lane)) {
            for (root, seen) in seen.iter_mut().enumerate() {
                seen[usize::from(evaluator.holds(root, lane))] = true;
            }
        }
    }
    let constant = |(expr, [was_false, was_true]): (Expr, [bool; 2])| {
        (was_false != was_true).then_some((expr, was_true))
    };
    small.into_iter().zip(seen).filter_map(constant).collect()
}

/// The number of expressions in the cone of `root`, unless that exceeds [`MAX_CONE`].
fn small_size(exprs: &Exprs, root: Expr) -> Option<usize> {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![root]);
    while let Some(expr) = pending.pop().filter(|_| seen.len() <= MAX_CONE) {
        if seen.insert(expr) {
            pending.extend(exprs.node(expr).operands());
        }
    }
    (seen.len() <= MAX_CONE).then_some(seen.len())
}
