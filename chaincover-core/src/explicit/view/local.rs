//! Localisation abstraction: keeps some state variables of a system, and leaves what the others do free.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::explicit::part::Part;
use crate::system::narrow::relevant;

use crate::system::support::data_sources;
use crate::system::{Choice, Expr, Exprs, Node, System, Var};

/// The control variables among `states`: those into which neither a wide input nor a dropped variable flows as a
/// number.
pub fn without_data(system: &System, mut states: Vec<usize>) -> Vec<usize> {
    let sources = |&state: &usize| {
        (
            state,
            data_sources(&system.exprs, system.states[state].next),
        )
    };
    let sources: FxHashMap<usize, Vec<Var>> = states.iter().map(sources).collect();
    loop {
        let is_tame = |var: &Var| match *var {
            Var::State(index) => states.binary_search(&(index as usize)).is_ok(),
            Var::Input { index, .. } => !system.inputs.choices[index as usize].is_wide(),
            Var::Parameter(_) => true,
        };
        let kept: Vec<usize> = states
            .iter()
            .copied()
            .filter(|state| sources[state].iter().all(is_tame))
            .collect();
        if kept.len() == states.len() {
            return kept;
        }
        states = kept;
    }
}

/// The part with these `states`, into which no other variable may flow as a number.
///
/// Each condition on the other variables that their next values read becomes a free input. The constraints, the final
/// states and the probes are over-approximated by conditions on the part's own variables.
pub fn part(exprs: &mut Exprs, whole: &Part, states: &[usize], probes: &[Expr]) -> Part {
    let is_foreign =
        |var| matches!(var, Var::State(index) if states.binary_search(&(index as usize)).is_err());
    let mut inputs = whole.inputs.clone();
    let nexts: Vec<Expr> = states.iter().map(|&state| whole.nexts[state]).collect();
    let mut free = FxHashMap::default();
    for condition in foreign_conditions(exprs, &nexts, is_foreign) {
        free.insert(condition, inputs.add_input(exprs, Choice::any("", 1)));
    }
    let mut roots = [&nexts, probes, &[whole.viable]].concat();
    if !free.is_empty() {
        roots = exprs.rewrite(&roots, |_, expr| free.get(&expr).copied());
    }
    let (nexts, conditions) = roots.split_at(states.len());
    let (used, _) = relevant(exprs, &inputs, nexts);
    let mut conditions = exprs.may_hold(&[conditions, &[whole.accepting]].concat(), is_foreign);
    let ends = conditions.split_off(probes.len());

    // The inputs of other parts are abstracted too. They would multiply the letters, only to tell which are allowed.
    let own: Vec<Expr> = conditions
        .iter()
        .copied()
        .filter(|&probe| is_small(exprs, probe, &used))
        .collect();
    let (used, _) = relevant(exprs, &inputs, &[nexts, &own].concat());
    let is_unused = |var| matches!(var, Var::Input { index, .. } if used.binary_search(&(index as usize)).is_err());
    Part {
        states: states.to_vec(),
        nexts: nexts.to_vec(),
        viable: exprs.may_hold(&ends[..1], is_unused)[0],
        accepting: ends[1],
        probes: exprs.may_hold(&conditions, is_unused),
        inputs,
    }
}

/// Whether a probe reads only a few choices besides those `used`.
fn is_small(exprs: &Exprs, probe: Expr, used: &[usize]) -> bool {
    let is_new = |var: &Var| matches!(*var, Var::Input { index, .. } if used.binary_search(&(index as usize)).is_err());
    exprs.support(&[probe]).into_iter().filter(is_new).count() <= 3
}

/// The largest conditions under `roots` that read only foreign state, or compare a number that comes from it.
fn foreign_conditions(
    exprs: &Exprs,
    roots: &[Expr],
    is_foreign: impl Fn(Var) -> bool,
) -> Vec<Expr> {
    let (mut foreign, mut local, mut numbers) = (
        FxHashSet::default(),
        FxHashSet::default(),
        FxHashSet::default(),
    );
    let cone = exprs.cone(roots);
    for &expr in &cone {
        let node = exprs.node(expr);
        let (is_outside, is_inside) = match node {
            Node::Var(var) => (is_foreign(var), !is_foreign(var)),
            _ => (false, false),
        };
        for (set, is_own) in [(&mut foreign, is_outside), (&mut local, is_inside)] {
            if is_own || node.operands().any(|operand| set.contains(&operand)) {
                set.insert(expr);
            }
        }
        if exprs.width(expr) > 1
            && (is_outside || node.operands().any(|operand| numbers.contains(&operand)))
        {
            numbers.insert(expr);
        }
    }
    let mut needed: FxHashSet<Expr> = roots.iter().copied().collect();
    let mut conditions = Vec::new();
    for &expr in cone.iter().rev().filter(|expr| foreign.contains(expr)) {
        if needed.contains(&expr) {
            let compares_number = exprs
                .node(expr)
                .operands()
                .any(|operand| numbers.contains(&operand));
            if exprs.width(expr) == 1 && (compares_number || !local.contains(&expr)) {
                conditions.push(expr);
            } else {
                needed.extend(exprs.node(expr).operands());
            }
        }
    }
    conditions
}
