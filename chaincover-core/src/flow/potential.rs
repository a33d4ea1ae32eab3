//! Bounds the length of a run by a *potential*: in each mode, a linear function of the counters.
//!
//! Suppose that no step lowers the potential by more than 1, less a *prize* for each target that it hits, and that the
//! potential is at most 0 where a run may end. Then a run that hits all targets has at least as many steps as its first
//! potential and the prizes add up to. This is the dual of counting how often each edge is taken.
//!
//! A linear program finds the best potential in floating point. The bound comes from checking it again in integers.

use std::time::Duration;

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use super::automaton::{Automaton, Edge};
use super::linear::{Form, Region};

/// The check rounds each unknown to a multiple of `1 / SCALE`.
const SCALE: i128 = 1 << 40;
/// The linear program ignores how far a span lies beyond this, since a far end magnifies its rounding errors. It tries
/// the next of these if the check loses much of the bound.
const HORIZONS: [i128; 3] = [1 << 40, 1 << 23, 1 << 16];
/// The cost of a step in the linear program. The solver's errors are absolute, so this makes them smaller.
const UNIT: f64 = 1024.0;
/// Unknowns whose sizes differ by less than this are taken to be meant as equal.
const NOISE: f64 = 1e-6;
const MAX_ROWS: usize = 6000;
/// The simplex method takes seconds at most. It cannot be paused, so one that stalls must not hold up the search.
const STALLED: Duration = Duration::from_secs(60);

/// The runs that a bound is about. All hit target 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// Runs that end there.
    AtTheTarget,
    /// Single chains that hit all targets.
    InOneChain,
    /// Suites that hit all targets.
    InAnyChains,
}

/// Says that `steps` plus the sum of each unknown times its form is at least 0, throughout the region.
struct Inequality<'a> {
    region: &'a Region,
    steps: i128,
    forms: Vec<(usize, Form)>,
    /// Whether a run meets it only once, so that an error in it is no error in each step.
    is_start: bool,
}

impl Automaton {
    /// A lower bound on the steps of the runs, in an automaton of so many `targets`.
    pub fn fewest_steps(&self, targets: usize, ending: Ending) -> Option<u64> {
        // The unknowns are the first potential, a prize for each target but the first, and the potentials' factors.
        let mut unknowns = targets + 2 * self.modes * (1 + self.counters);
        let mut inequalities = Vec::new();
        for edge in &self.edges {
            for is_past in [false, true]
                .into_iter()
                .take(if ending == Ending::AtTheTarget { 1 } else { 2 })
            {
                inequalities.extend(self.inequality(edge, is_past, targets, ending));
            }
        }
        // Any multiple of a relation may be taken out of an inequality, and bounded by the relation's span.
        let first_multiples: Vec<usize> = (inequalities.iter())
            .map(|it| {
                unknowns += it.region.relations.len();
                unknowns - it.region.relations.len()
            })
            .collect();
        let rows: Vec<Rows> = inequalities
            .iter()
            .zip(first_multiples)
            .map(|(it, first)| Rows::new(it, first))
            .collect();
        let mut best = None;
        for horizon in HORIZONS {
            let Some(values) = solve(&rows, unknowns, targets, horizon) else {
                continue;
            };
            let claimed = values[..targets].iter().sum::<i128>();
            best = best.max(checked(&rows, &values, claimed));
            if best.is_some_and(|steps| i128::from(steps) >= claimed / SCALE) {
                break;
            }
        }
        best
    }

    /// The potential has two layers, for before and for `is_past` the first step that may hit target 0.
    fn inequality<'a>(
        &self,
        edge: &'a Edge,
        is_past: bool,
        targets: usize,
        ending: Ending,
    ) -> Option<Inequality<'a>> {
        let (is_start, is_end) = (edge.from.is_none(), edge.to.is_none() && !edge.is_step);
        let arrives = edge.hits & 1 == 1;
        let stops = arrives && ending == Ending::AtTheTarget;
        let is_used = match () {
            () if is_start => !is_past || ending == Ending::InAnyChains,
            () if is_end => is_past,
            () => stops || edge.to.is_some(),
        };
        let potential = |mode: usize, is_past: bool, counters: Vec<Form>, sign: i128| {
            let first = targets + (2 * mode + usize::from(is_past)) * (1 + self.counters);
            (first..).zip(
                [Form::constant(1)]
                    .into_iter()
                    .chain(counters)
                    .map(move |form| form.times(sign)),
            )
        };
        let before = edge.from.map(|mode| {
            potential(
                mode,
                is_past,
                (0..self.counters).map(Form::of).collect(),
                -1,
            )
        });
        let after = (edge.to.filter(|_| !stops))
            .map(|mode| potential(mode, is_past || arrives, edge.counters_after.clone(), 1));
        let prizes = (1..targets).filter(|target| edge.hits >> target & 1 == 1);
        let owed = prizes
            .chain((is_start && !is_past).then_some(0))
            .map(|unknown| (unknown, Form::constant(-1)));
        is_used.then(|| Inequality {
            region: &edge.region,
            steps: edge.is_step.into(),
            forms: [before, after]
                .into_iter()
                .flatten()
                .flatten()
                .chain(owed)
                .collect(),
            is_start: is_start && !is_past,
        })
    }
}

/// An inequality as a sum of independent products, each of a form over the unknowns and a value from a span.
struct Rows {
    steps: i128,
    is_start: bool,
    constant: Form,
    products: Vec<(Form, [i128; 2])>,
}

impl Rows {
    fn new(inequality: &Inequality, first_multiple: usize) -> Self {
        let Region { spans, relations } = inequality.region;
        let taken_out = (first_multiple..)
            .zip(relations)
            .map(|(unknown, (form, _))| (unknown, form.times(-1)));
        let forms: Vec<(usize, Form)> = inequality.forms.iter().cloned().chain(taken_out).collect();
        let gathered = |part: &dyn Fn(&Form) -> i128| {
            forms.iter().fold(Form::default(), |sum, (unknown, form)| {
                sum.plus(part(form), &Form::of(*unknown))
            })
        };
        let of_dimensions = spans
            .iter()
            .enumerate()
            .map(|(dimension, &span)| (gathered(&|form| form.factor(dimension)), span));
        let of_relations = (first_multiple..)
            .zip(relations)
            .map(|(unknown, (_, span))| (Form::of(unknown), *span));
        Self {
            steps: inequality.steps,
            is_start: inequality.is_start,
            constant: gathered(&|form| form.constant),
            products: of_dimensions
                .chain(of_relations)
                .filter(|(form, _)| !form.terms.is_empty())
                .collect(),
        }
    }

    /// The least value of the left side, times [`SCALE`], unless that overflows.
    fn least(&self, values: &[i128]) -> Option<i128> {
        let value = |form: &Form| {
            (form.terms.iter()).try_fold(0_i128, |sum, &(it, factor)| {
                sum.checked_add(values[it].checked_mul(factor)?)
            })
        };
        self.products.iter().try_fold(
            value(&self.constant)?.checked_add(self.steps * SCALE)?,
            |sum, (form, [low, high])| {
                let factor = value(form)?;
                sum.checked_add(factor.checked_mul(if factor < 0 { *high } else { *low })?)
            },
        )
    }
}

/// The bound that the unknowns really give, where they are `claimed` to give more or less that, times [`SCALE`].
fn checked(rows: &[Rows], values: &[i128], claimed: i128) -> Option<u64> {
    let [mut at_start, mut at_ends, mut in_steps] = [0; 3];
    for rows in rows {
        let worst = if rows.is_start {
            &mut at_start
        } else if rows.steps == 0 {
            &mut at_ends
        } else {
            &mut in_steps
        };
        *worst = rows.least(values)?.checked_neg()?.max(*worst);
    }
    tracing::trace!(claimed = claimed / SCALE, at_start, at_ends, in_steps);
    // Each chain has a step, so an error at its two ends is made up for by a dearer step.
    let step = at_ends
        .checked_mul(2)?
        .checked_add(in_steps)?
        .checked_add(SCALE)?;
    u64::try_from(num_integer::div_ceil(claimed.checked_sub(at_start)?, step)).ok()
}

/// The unknowns, times [`SCALE`], with which the first `targets` of them have the greatest sum.
fn solve(rows: &[Rows], unknowns: usize, targets: usize, horizon: i128) -> Option<Vec<i128>> {
    let count: usize = rows.iter().map(|it| 1 + it.products.len()).sum();
    (count <= MAX_ROWS).then_some(())?;
    crate::work::charge(count * (5000 + 60 * count));
    let mut program = Problem::new(OptimizationDirection::Maximize);
    program.set_time_limit(STALLED);
    let is_prize = |unknown: usize| (1..targets).contains(&unknown);
    let variable = |it| {
        program.add_var(
            f64::from(it < targets),
            (
                if is_prize(it) { 0.0 } else { f64::NEG_INFINITY },
                f64::INFINITY,
            ),
        )
    };
    let variables: Vec<Variable> = (0..unknowns).map(variable).collect();
    let terms = |form: &Form| {
        Vec::from_iter(
            form.terms
                .iter()
                .map(|&(it, factor)| (variables[it], factor as f64)),
        )
    };
    for Rows {
        steps,
        constant,
        products,
        ..
    } in rows
    {
        let (mut constant, mut sum) = (constant.clone(), Vec::new());
        for (form, [low, high]) in products {
            if low == high && low.abs() < horizon {
                constant = constant.plus(*low, form);
                continue;
            }
            // The form is split into a positive part, which meets the low end, and a negative part.
            let mut split = terms(form);
            for (end, sign) in [(*low, 1), (-*high, -1)]
                .into_iter()
                .filter(|&(end, _)| end > -horizon.min(HORIZONS[1]))
            {
                let part = program.add_var(0.0, (0.0, f64::INFINITY));
                split.push((part, f64::from(-sign)));
                sum.push((part, end.min(horizon) as f64));
            }
            program.add_constraint(split, ComparisonOp::Eq, 0.0);
        }
        sum.extend(terms(&constant));
        program.add_constraint(sum, ComparisonOp::Ge, -*steps as f64 * UNIT);
    }
    let solution = program
        .solve()
        .inspect_err(|error| tracing::debug!(%error))
        .ok()?
        .into_solution()
        .ok()?;
    // Slopes that should cancel must do so exactly, since what is left of them is multiplied by a counter's whole span.
    let mut sizes = Vec::from_iter(
        variables
            .iter()
            .map(|&it| solution.var_value(it).abs())
            .chain([0.0]),
    );
    sizes.sort_by(f64::total_cmp);
    sizes.dedup_by(|later, earlier| *later - *earlier < NOISE);
    let scaled = |(unknown, &variable): (usize, &Variable)| {
        let value = solution.var_value(variable);
        let size = sizes[sizes.partition_point(|&it| it <= value.abs()).max(1) - 1];
        let value = (size.copysign(value) / UNIT * SCALE as f64)
            .round()
            .clamp(-1e30, 1e30) as i128;
        if is_prize(unknown) {
            value.max(0)
        } else {
            value
        }
    };
    Some(variables.iter().enumerate().map(scaled).collect())
}
