//! Proves a target dead from the few operations nearest to it, with all that feeds those known only by its interval.
//!
//! Most dead branches of a large step are dead for a reason close by, and the circuit of the whole step would hide it.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::reach::Oracle;
use crate::sat::Answer;
use crate::schedule::{Engine, Turn};
use crate::store::{Finding, NEVER_HIT, Store};
use crate::system::{Enclosure, Expr, Exprs, Node, Var, is_within};

pub const ENGINE: Engine = Engine {
    name: "window",
    run,
    is_needed: |store| store.has(Store::is_sought),
    weight: 4,
    delay: 200,
};

/// The operations on numbers in a window, on each pass. Boolean ones cost little, and count for a fraction.
const SIZES: [usize; 3] = [12, 50, 200];
const BOOLEANS_PER_NUMBER: usize = 4;
const CONFLICTS: u64 = 500;

fn run(turn: &mut Turn) {
    let targets = Vec::from_iter(turn.store().targets(Store::is_unproved).ones());
    let (mut problem, mut cases) = turn.problem.by_cases(&targets);
    let is_trigger = |it: usize| turn.store().is_trigger(it);
    let mut roots = vec![Expr::FALSE; problem.home()];
    for (&target, cases) in targets.iter().zip(&cases) {
        for &case in cases {
            roots[case] = if is_trigger(target) {
                problem.targets[case].subject
            } else {
                problem.targets[case].when
            };
        }
    }
    let enclosures = problem.system.enclosures(&roots, &problem.region);
    for size in SIZES {
        let is_dead = |case: usize| {
            let mut exprs = Exprs::default();
            let conditions = window(
                &problem.system.exprs,
                &enclosures,
                roots[case],
                size,
                &mut exprs,
            );
            Oracle::new(&turn.options).solve(&exprs, &conditions, CONFLICTS) == Answer::Unsat
        };
        // Faults come last among the targets, and a gap that stays open among them costs all other proofs.
        for (&target, cases) in targets.iter().zip(&mut cases).rev() {
            while turn.store().is_unproved(target) && cases.pop_if(|&mut it| is_dead(it)).is_some()
            {
            }
            if cases.is_empty() {
                turn.post(Finding::Fewest {
                    target,
                    steps: NEVER_HIT,
                });
            }
        }
    }
}

/// Conditions in `exprs` that can all hold if `root` can.
fn window(
    from: &Exprs,
    enclosures: &FxHashMap<Expr, Enclosure>,
    root: Expr,
    size: usize,
    exprs: &mut Exprs,
) -> Vec<Expr> {
    let (mut pending, mut seen) = (VecDeque::from([root]), FxHashSet::from_iter([root]));
    let (mut inner, mut room) = (FxHashSet::default(), size * BOOLEANS_PER_NUMBER);
    while let Some(expr) = pending.pop_front() {
        let node = from.node(expr);
        let cost = if node.operands().any(|it| from.width(it) > 1) {
            BOOLEANS_PER_NUMBER
        } else {
            1
        };
        if matches!(node, Node::Const(_))
            || !matches!(node, Node::Var(_)) && !from.is_left_free(expr) && cost <= room
        {
            room -= if matches!(node, Node::Const(_)) {
                0
            } else {
                cost
            };
            inner.insert(expr);
            pending.extend(node.operands().filter(|&it| seen.insert(it)));
        }
    }
    let mut ordered = Vec::from_iter(seen);
    ordered.sort_unstable();
    let (mut copies, mut conditions) = (FxHashMap::default(), Vec::new());
    for (number, expr) in (0..).zip(ordered) {
        let width = from.width(expr);
        let copy = match inner.contains(&expr) {
            true => exprs.make(from.node(expr).map_operands(|it| copies[&it]), width),
            false => exprs.var(Var::State(number), width),
        };
        conditions.extend(
            enclosures
                .get(&expr)
                .filter(|_| !inner.contains(&expr) || matches!(from.node(expr), Node::Ite(..)))
                .map(|&it| is_within(exprs, copy, it)),
        );
        copies.insert(expr, copy);
    }
    conditions.push(copies[&root]);
    conditions
}
