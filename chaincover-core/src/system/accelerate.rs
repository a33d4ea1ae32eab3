//! Acceleration: a system in which one step stands for many with the same input, during which only counters change.
//!
//! The first and the last of those steps must move every variable by the same amount, and agree on every comparison.
//! Where numbers meet only thresholds, the steps between then do the same. Elsewhere they may not, so a run of the
//! accelerated system is a proposal, to be replayed.

use rustc_hash::FxHashSet;

use super::{BinaryOp, Choice, CompareOp, Expr, Exprs, Node, System, Var, mask, signed};

const REPEAT_BITS: u32 = 20;
const MAX_STRIDE: u128 = 1 << 16;
const MAX_STRIDES: usize = 6;

/// If every constant is below this, counters end within a few plain steps and acceleration does not pay.
const LONG: u128 = 16;

/// A summary of the arithmetic that computes a state variable's next value.
#[derive(Default)]
struct Flow {
    states: Vec<usize>,
    /// The constants that are added.
    strides: Vec<i128>,
    adds_input: bool,
    has_float: bool,
}

impl Flow {
    fn new(exprs: &Exprs, next: Expr) -> Self {
        let (mut flow, mut seen) = (Self::default(), FxHashSet::default());
        let mut pending = vec![(next, false)];
        while let Some((expr, is_added)) = pending.pop() {
            let (node, width) = (exprs.node(expr), exprs.width(expr));
            let is_sum = matches!(node, Node::Binary(BinaryOp::Add | BinaryOp::Sub, ..));
            match node {
                _ if width == 1 || !seen.insert((expr, is_added)) => continue,
                Node::Var(Var::State(index)) => flow.states.push(index as usize),
                Node::Var(_) => flow.adds_input |= is_added,
                Node::Const(value) if is_added => flow.strides.push(signed(value, width)),
                Node::Float(..) => flow.has_float = true,
                _ => {}
            }
            pending.extend(node.operands().map(|it| (it, is_added || is_sum)));
        }
        flow
    }

    fn counts(&self) -> bool {
        !self.has_float && (self.adds_input || !self.strides.is_empty())
    }
}

impl System {
    /// The accelerated system, or `None` if no counter runs for long. Goals must span one step each. An added last
    /// input says how often the step is repeated, and goals are met on the last repetition. Steps that fault are
    /// forbidden, so the system has no faults.
    pub fn accelerated(&self) -> Option<Self> {
        let mut system = self.clone();
        system.allowed = system.viable();
        (system.faults, system.hints, system.outputs) = Default::default();
        let nexts: Vec<Expr> = system.states.iter().map(|state| state.next).collect();
        let strides = strides(&system.exprs, &nexts);
        let roots = system.roots();
        let exprs = &mut system.exprs;
        let is_long = |expr| exprs.as_constant(expr).is_some_and(|it| it >= LONG);
        if strides.iter().all(Option::is_none) || !exprs.cone(&roots).into_iter().any(is_long) {
            return None;
        }
        let repeats = (system.inputs).add_input(exprs, Choice::any("repeats", REPEAT_BITS));

        let (mut lasts, mut changes, mut steady) = (Vec::new(), Vec::new(), Vec::new());
        for ((index, &next), strides) in (0..).zip(&nexts).zip(&strides) {
            let first = exprs.var(Var::State(index), exprs.width(next));
            let change = exprs.sub(next, first);
            let (last, is_linear) = match strides {
                Some(strides) => moved(exprs, first, change, strides, repeats),
                None => (first, exprs.equal(next, first)),
            };
            lasts.push(last);
            changes.push(change);
            steady.push(is_linear);
        }
        let at_last = |var| match var {
            Var::State(index) => Some(lasts[index as usize]),
            _ => None,
        };
        let alike = [
            cells(exprs, &[&nexts[..], &[system.allowed]].concat()),
            changes,
        ]
        .concat();
        let alike_at_last = exprs.substitute(&alike, |_, var, _| at_last(var));
        steady.extend((alike.iter().zip(alike_at_last)).map(|(&a, b)| exprs.equal(a, b)));
        let (is_steady, is_single) = (exprs.all(steady), exprs.is(repeats, 0));
        let may_repeat = exprs.or(is_single, is_steady);
        let (may_start, accepting) = (exprs.and(system.allowed, may_repeat), system.accepting);

        system.replace_variables(|_, var| at_last(var));
        system.allowed = system.exprs.and(system.allowed, may_start);
        system.accepting = accepting;
        Some(system)
    }
}

/// For each variable that is a counter or copies one, the amounts that a step may change it by. An amount of `None`
/// stands for one that depends on the input.
fn strides(exprs: &Exprs, nexts: &[Expr]) -> Vec<Option<Vec<Option<i128>>>> {
    let flows: Vec<Flow> = nexts.iter().map(|&next| Flow::new(exprs, next)).collect();
    let is_counter = |(index, flow): (usize, &Flow)| flow.counts() && flow.states.contains(&index);
    let is_counter: Vec<bool> = flows.iter().enumerate().map(is_counter).collect();
    let of = |flow: &Flow| {
        let sources = flow.states.iter().copied().filter(|&it| is_counter[it]);
        let sources: Vec<&Flow> = sources.map(|index| &flows[index]).collect();
        let sizes = sources.iter().flat_map(|source| &source.strides);
        let mut sizes: Vec<u128> = sizes.map(|it| it.unsigned_abs()).chain([1]).collect();
        sizes.retain(|size| (1..=MAX_STRIDE).contains(size));
        sizes.sort_unstable();
        sizes.dedup();
        let signed = |&size: &u128| [Some(size as i128), Some(-(size as i128))];
        let any = sources.iter().any(|it| it.adds_input).then_some(None);
        let strides = sizes.iter().take(MAX_STRIDES).flat_map(signed).chain(any);
        (!sources.is_empty() && !flow.has_float).then(|| strides.collect())
    };
    flows.iter().map(of).collect()
}

/// `first + repeats * change`, and the condition that `change` is one of `strides` and the sum does not wrap around.
fn moved(
    exprs: &mut Exprs,
    first: Expr,
    change: Expr,
    strides: &[Option<i128>],
    repeats: Expr,
) -> (Expr, Expr) {
    let width = exprs.width(first);
    let times = exprs.resize(repeats, width);
    let (mut distance, mut fits) = (exprs.constant(width, 0), exprs.is(change, 0));
    for stride in strides.iter().rev() {
        let (is_it, whole) = match *stride {
            Some(stride) => {
                let size = exprs.binary_with(BinaryOp::Mul, times, stride.unsigned_abs());
                let zero = exprs.constant(width, 0);
                let whole = if stride < 0 {
                    exprs.sub(zero, size)
                } else {
                    size
                };
                (exprs.is(change, stride as u128 & mask(width)), whole)
            }
            None => {
                let small = exprs.extract(change, 0, width.min(8));
                let small = exprs.resize(small, width);
                (
                    exprs.equal(small, change),
                    exprs.binary(BinaryOp::Mul, times, small),
                )
            }
        };
        let most = mask(width) / stride.map_or(255, i128::unsigned_abs);
        let is_within = exprs.at_most(repeats, most.min(mask(REPEAT_BITS)));
        distance = exprs.ite(is_it, whole, distance);
        fits = exprs.ite(is_it, is_within, fits);
    }
    let last = exprs.add(first, distance);
    let (is_lower, falls) = (exprs.less(last, first), exprs.sign(change));
    let wraps = exprs.xor(is_lower, falls);
    (last, exprs.and_not(fits, wraps))
}

/// Expressions that change when a number under `roots` crosses a threshold, or when a remainder or a truncation wraps.
fn cells(exprs: &mut Exprs, roots: &[Expr]) -> Vec<Expr> {
    let mut cells = Vec::new();
    for expr in exprs.cone(roots) {
        let (node, width) = (exprs.node(expr), exprs.width(expr));
        cells.extend(exprs.is_comparison(expr).then_some(expr));
        match node {
            Node::Compare(CompareOp::Equal, a, b) => cells.push(exprs.less(a, b)),
            Node::Binary(BinaryOp::UnsignedRem, a, b) => {
                cells.push(exprs.binary(BinaryOp::UnsignedDiv, a, b))
            }
            Node::Binary(BinaryOp::SignedRem, a, b) => {
                cells.push(exprs.binary(BinaryOp::SignedDiv, a, b))
            }
            Node::Extract(a, low) if low + width < exprs.width(a) => {
                cells.push(exprs.extract(a, low + width, exprs.width(a) - low - width))
            }
            _ => {}
        }
    }
    cells
}
