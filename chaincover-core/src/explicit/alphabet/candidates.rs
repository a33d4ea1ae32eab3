//! The assignments of a domain's choices that are worth trying: all of them if they are few, or else a sample.

use fastrand::Rng;

use crate::problem::Options;
use crate::reach::Oracle;
use crate::sat::Answer;
use crate::system::float::{FloatOp, from_f64, to_f64};
use crate::system::narrow::relevant;
use crate::system::{Choice, Domain, Expr, Exprs, Node, Order, Var};

/// A domain with at most this many assignments is listed in full.
const MAX_LISTED: u128 = 1 << 16;
/// The most values, summed over assignments and choices, in a full list.
const MAX_LISTED_VALUES: u128 = 1 << 22;
const MAX_VARIATIONS: usize = 2048;
const RANDOM_SAMPLES: usize = 256;

pub struct Candidates {
    /// The choices that matter, in ascending order. The others always keep their values from `base`.
    pub used: Vec<usize>,
    /// The domain's conditions on the used choices.
    pub valid: Expr,
    /// A valid assignment.
    pub base: Vec<u128>,
    /// The assignments to try, the simplest first. Some may be invalid.
    pub list: Vec<Vec<u128>>,
    pub is_exhaustive: bool,
    /// Assignments drawn from all over the domain, for estimating the number of classes. There are none if `list` is
    /// exhaustive.
    pub scattered: Vec<Vec<u128>>,
}

impl Candidates {
    /// `var` names the variable of each choice.
    pub fn new(
        exprs: &mut Exprs,
        domain: &Domain,
        var: fn(u32) -> Var,
        roots: &[Expr],
        options: &Options,
    ) -> Self {
        let (used, valid) = relevant(exprs, domain, roots);
        let base = any_valid(exprs, domain, var, options);
        let choices = &domain.choices;
        let count = count(choices, &used, None);
        let is_exhaustive =
            count <= MAX_LISTED && count * choices.len() as u128 <= MAX_LISTED_VALUES;
        let (list, scattered) = if is_exhaustive {
            (every(choices, &used, &base), Vec::new())
        } else {
            sample(
                choices,
                &used,
                &base,
                &thresholds(exprs, &[roots, &[valid]].concat()),
            )
        };
        Self {
            used,
            valid,
            base,
            list,
            is_exhaustive,
            scattered,
        }
    }
}

fn any_valid(
    exprs: &mut Exprs,
    domain: &Domain,
    var: fn(u32) -> Var,
    options: &Options,
) -> Vec<u128> {
    let mut values = vec![0; domain.choices.len()];
    if exprs.evaluate(&[domain.valid], |_| 0) == [0] {
        let mut oracle = Oracle::new(options);
        if oracle.solve(exprs, &[domain.valid], 100_000) == Answer::Sat {
            for ((index, choice), value) in (0..).zip(&domain.choices).zip(&mut values) {
                let choice = exprs.var(var(index), choice.width);
                *value = oracle.value(exprs, choice);
            }
        }
    }
    values
}

/// How many assignments the choices under `guard` have.
fn count(choices: &[Choice], used: &[usize], guard: Option<(usize, u128)>) -> u128 {
    let ways = |&index: &usize| {
        let mut tags: Vec<_> = used
            .iter()
            .filter_map(|&it| choices[it].only_if)
            .filter(|it| it.0 == index)
            .collect();
        tags.sort_unstable();
        tags.dedup();
        let more = tags
            .into_iter()
            .map(|tag| count(choices, used, Some(tag)) - 1);
        more.fold(choices[index].max.saturating_add(1), u128::saturating_add)
    };
    used.iter()
        .filter(|&&index| choices[index].only_if == guard)
        .map(ways)
        .fold(1, u128::saturating_mul)
}

fn is_active(choices: &[Choice], values: &[u128], index: usize) -> bool {
    (choices[index].only_if)
        .is_none_or(|(tag, value)| values[tag] == value && is_active(choices, values, tag))
}

fn every(choices: &[Choice], used: &[usize], base: &[u128]) -> Vec<Vec<u128>> {
    let mut values = base.to_vec();
    used.iter().for_each(|&index| values[index] = 0);
    let following = |values: &Vec<u128>| {
        let can_grow = |&index: &usize| {
            values[index] < choices[index].max && is_active(choices, values, index)
        };
        let place = used.iter().rposition(can_grow)?;
        let mut values = values.clone();
        values[used[place]] += 1;
        used[place + 1..]
            .iter()
            .for_each(|&index| values[index] = 0);
        Some(values)
    };
    let mut list: Vec<Vec<u128>> = std::iter::successors(Some(values), following).collect();
    list.sort_by_key(|values| values.iter().filter(|&&value| value != 0).count());
    list
}

/// Samples the domain. The first list is the base, its variations in one choice, and random mixtures. The second is
/// [`Candidates::scattered`].
fn sample(
    choices: &[Choice],
    used: &[usize],
    base: &[u128],
    thresholds: &[Threshold],
) -> (Vec<Vec<u128>>, Vec<Vec<u128>>) {
    let values: Vec<Vec<u128>> = used
        .iter()
        .map(|&index| values_to_try(&choices[index], thresholds))
        .collect();
    let mut list = vec![base.to_vec()];
    for rank in 0..values.iter().map(Vec::len).max().unwrap_or(0) {
        let variations = used
            .iter()
            .zip(&values)
            .filter_map(|(&index, values)| Some((index, *values.get(rank)?)));
        for variation in variations.take(MAX_VARIATIONS.saturating_sub(list.len())) {
            let mut varied = base.to_vec();
            let with_tags =
                std::iter::successors(Some(variation), |&(index, _)| choices[index].only_if);
            with_tags.for_each(|(index, value)| varied[index] = value);
            list.push(varied);
        }
    }
    let mut random = Rng::with_seed(0);
    for _ in 0..RANDOM_SAMPLES {
        let mut mixed = base.to_vec();
        for (&index, values) in used.iter().zip(&values) {
            mixed[index] = values[random.usize(..values.len())];
        }
        list.push(mixed);
    }
    let mut scattered = vec![base.to_vec(); 4 * RANDOM_SAMPLES];
    for input in &mut scattered {
        for (&index, values) in used.iter().zip(&values) {
            let Choice {
                max,
                width,
                float_range,
                ..
            } = choices[index];
            let near = values[random.usize(..values.len())];
            input[index] = match float_range.is_some() {
                true => from_f64(to_f64(near, width) * random.f64(), width),
                false => random.u128(..=max),
            };
        }
    }
    for values in list.iter_mut().chain(&mut scattered) {
        for &index in used {
            values[index] *= u128::from(is_active(choices, values, index));
        }
    }
    (list, scattered)
}

/// A constant that something is compared with.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Threshold {
    value: u128,
    width: u32,
    is_float: bool,
}

fn thresholds(exprs: &Exprs, roots: &[Expr]) -> Vec<Threshold> {
    let mut found = Vec::new();
    for node in exprs.cone(roots).into_iter().map(|expr| exprs.node(expr)) {
        let is_float = matches!(node, Node::Float(FloatOp::Less | FloatOp::Equal, _));
        if is_float || matches!(node, Node::Compare(..)) {
            let constant = |a| {
                Some(Threshold {
                    value: exprs.as_constant(a)?,
                    width: exprs.width(a),
                    is_float,
                })
            };
            found.extend(node.operands().filter_map(constant));
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

fn values_to_try(choice: &Choice, thresholds: &[Threshold]) -> Vec<u128> {
    let mut values: Vec<u128> = if !choice.is_wide() {
        (0..=choice.max).collect()
    } else if choice.float_range.is_some() {
        floats_to_try(choice.width, thresholds)
    } else {
        let integers = thresholds.iter().filter(|it| !it.is_float && it.value > 1);
        let near = integers.flat_map(|it| [it.value, it.value.wrapping_add(1), it.value - 1]);
        [0, 1, 10, 100, choice.max, choice.max / 2]
            .into_iter()
            .chain(near.take(90))
            .collect()
    };
    let mut seen = rustc_hash::FxHashSet::default();
    values.retain(|&value| value <= choice.max && seen.insert(value));
    values
}

fn floats_to_try(width: u32, thresholds: &[Threshold]) -> Vec<u128> {
    let number = |it: &Threshold| {
        // A float's range is checked on its rank, so an integer threshold may be the rank of a bound.
        let bits = if it.is_float {
            it.value
        } else {
            Order::Float.unrank(it.value, it.width)
        };
        let number = to_f64(bits, it.width);
        let is_plausible = it.is_float || it.width == width && (1e-6..1e12).contains(&number.abs());
        is_plausible.then_some(number)
    };
    let near = thresholds
        .iter()
        .filter_map(number)
        .flat_map(|it| [it, it + 1.0, it - 1.0]);
    let numbers = [0.0, 1.0, -1.0]
        .into_iter()
        .chain(near.take(90))
        .chain([10.0, 100.0, -100.0]);
    numbers.map(|number| from_f64(number, width)).collect()
}
