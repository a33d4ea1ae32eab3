//! Finds ranges for the inputs that would end the panics which need an absurd value.
//!
//! The inputs that a counterexample needs large are narrowed, and the panics are put to the prover again. That goes on
//! with each new counterexample.

use std::collections::BTreeMap;

use super::{Model, supervised};
use crate::input::Scalar;
use crate::problem::{Chain, Options, Proof};
use crate::search::Inquiry;
use crate::system::{Expr, FaultKind, Order, System, Tracker, Var, float, mask, signed};

/// The bounds that are tried, the widest first.
const BOUNDS: [u32; 5] = [1_000_000, 10_000, 100, 10, 1];
/// A value is absurd beyond this, or beyond a quarter of what its type can hold.
const ABSURD: f64 = 10_000.0;
const MOST_ROUNDS: usize = 6;
/// The steps that may be simulated for one counterexample.
const MOST_STEPS: usize = 20_000;

/// A field without a range. The elements of an array are one field.
struct Field {
    scalar: Scalar,
    choices: Vec<usize>,
    bound: Option<u32>,
}

/// A sentence for each group of panics that ranges would end.
pub(super) fn advise(model: &Model, faults: &[Proof], options: &Options) -> Vec<String> {
    let (system, faults, quiet) = (
        model.system.clone(),
        faults.to_vec(),
        Options {
            progress: None,
            ..options.clone()
        },
    );
    let mut fields: BTreeMap<String, Field> = BTreeMap::new();
    for &(choice, scalar) in &model.input.unbounded {
        let name: String = system.inputs.choices[choice]
            .name
            .split(['[', ']'])
            .step_by(2)
            .collect();
        let field = Field {
            scalar,
            choices: Vec::new(),
            bound: None,
        };
        fields.entry(name).or_insert(field).choices.push(choice);
    }
    if fields.is_empty() || faults.iter().all(|it| it.counterexample().is_none()) {
        return Vec::new();
    }
    let is_trusted = model.doubt.is_none();
    let winding_up = Options {
        stop: options.stop.patient(),
        ..options.clone()
    };
    let work = move |_: &Options| narrow(&system, &faults, fields, is_trusted, &quiet);
    Vec::from_iter(supervised::run(&winding_up, work).flatten())
}

fn narrow(
    system: &System,
    faults: &[Proof],
    mut fields: BTreeMap<String, Field>,
    is_trusted: bool,
    options: &Options,
) -> Option<String> {
    let panics = system
        .faults
        .iter()
        .zip(faults)
        .filter(|it| it.0.kind == FaultKind::Panic);
    let mut suspects = Vec::from_iter(panics.map(|(fault, proof)| (fault, proof.clone())));
    suspects.retain(|it| it.1.counterexample().is_some());
    for round in 0..MOST_ROUNDS {
        let before = Vec::from_iter(fields.values().map(|it| it.bound));
        suspects.retain(|(fault, proof)| {
            let found = proof.counterexample();
            found.is_none_or(|it| tighten(system, fault.when, it.run.clone(), &mut fields))
        });
        let is_settled = fields.values().map(|it| it.bound).eq(before);
        if suspects.is_empty()
            || is_settled
            || !is_trusted
            || options.stop.is_raised()
            || round + 1 == MOST_ROUNDS
        {
            break;
        }
        let mut narrowed = system.clone();
        fields.values().for_each(|it| it.restrict(&mut narrowed));
        let bad = Vec::from_iter(suspects.iter().map(|it| it.0.when));
        let proofs = supervised::prove(&narrowed, bad, Inquiry::Gaps, options);
        suspects
            .iter_mut()
            .zip(proofs)
            .for_each(|(suspect, proof)| suspect.1 = proof);
    }
    let range = |(name, field): (&String, &Field)| {
        let name = name.strip_prefix("input.").unwrap_or(name);
        Some(format!("\n  {name}: range = {}", field.spell(field.bound?)))
    };
    let ranges: String = fields.iter().filter_map(range).collect();
    let (count, ended) = (
        suspects.len(),
        suspects.iter().filter(|it| it.1 == Proof::Holds).count(),
    );
    let panics = if count == 1 {
        "1 panic was".to_owned()
    } else {
        format!("{count} panics were")
    };
    let effect = match ended {
        0 => "exclude the runs that were found",
        _ if ended == count => "are proved to end that",
        _ => "exclude the runs that were found, and are proved to end some of the panics",
    };
    (count > 0)
        .then(|| format!("{panics} reached with extreme inputs; these ranges {effect}:{ranges}"))
}

/// Narrows the fields that `run` needs absurd to fail. Returns whether there are any.
fn tighten(
    system: &System,
    fails: Expr,
    mut run: Chain,
    fields: &mut BTreeMap<String, Field>,
) -> bool {
    let mut viable = system.clone();
    let mut roots = Vec::from_iter(system.states.iter().map(|it| it.next));
    roots.extend([viable.viable(), fails]);
    let (mut tracker, mut steps, mut is_absurd) = (Tracker::new(&viable.exprs, &roots), 0, false);
    let inits = Vec::from_iter(system.states.iter().map(|it| it.init));
    let start = system
        .exprs
        .evaluate(&inits, |var| var.read(&[], &run.parameters));
    let mut still_fails = |run: &Chain| {
        let mut state = start.clone();
        let ended = run.inputs.iter().find_map(|input| {
            state = tracker.evaluate(|var| var.read(&state, input));
            let (has_failed, is_viable) = (state.pop() == Some(1), state.pop() == Some(1));
            (has_failed || !is_viable).then_some(has_failed)
        });
        ended == Some(true)
    };
    for field in fields.values_mut() {
        let values = run
            .inputs
            .iter()
            .flat_map(|input| field.choices.iter().map(|&it| input[it]));
        let largest = values.map(|it| field.number(it).abs()).fold(0.0, f64::max);
        let is_extreme = largest > ABSURD.min(mask(field.scalar.width()) as f64 / 4.0);
        if steps > MOST_STEPS || !is_extreme && field.bound.is_none() {
            continue;
        }
        for bound in BOUNDS.into_iter().filter(|&it| f64::from(it) < largest) {
            let mut clamped = run.clone();
            clamped
                .inputs
                .iter_mut()
                .for_each(|input| field.clamp(input, bound));
            steps += run.inputs.len();
            if !still_fails(&clamped) {
                (field.bound, is_absurd) =
                    (Some(field.bound.map_or(bound, |it| it.min(bound))), true);
                break;
            }
            run = clamped;
        }
    }
    is_absurd
}

impl Field {
    fn number(&self, bits: u128) -> f64 {
        match self.scalar {
            Scalar::Float(width) => float::to_f64(bits, width),
            Scalar::Signed(width) => signed(bits, width) as f64,
            _ => bits as f64,
        }
    }

    /// The bits of the least and the greatest value within `bound`.
    fn limits(&self, bound: u32) -> [u128; 2] {
        match self.scalar {
            Scalar::Float(width) => {
                [-1.0, 1.0].map(|sign| float::from_f64(sign * f64::from(bound), width))
            }
            Scalar::Signed(width) => [u128::from(bound).wrapping_neg() & mask(width), bound.into()],
            _ => [0, bound.into()],
        }
    }

    fn clamp(&self, input: &mut [u128], bound: u32) {
        for &choice in &self.choices {
            let number = self.number(input[choice]);
            if number.abs() > bound.into() {
                input[choice] = self.limits(bound)[usize::from(number > 0.0)];
            }
        }
    }

    fn restrict(&self, system: &mut System) {
        let Some([least, greatest]) = self.bound.map(|it| self.limits(it)) else {
            return;
        };
        let order = match self.scalar {
            Scalar::Float(_) => Order::Float,
            Scalar::Signed(_) => Order::Signed,
            _ => Order::Unsigned,
        };
        for &choice in &self.choices {
            let var = Var::Input {
                ahead: 0,
                index: choice as u32,
            };
            let value = system.exprs.var(var, self.scalar.width());
            let within = order.within(&mut system.exprs, value, least, greatest);
            system.inputs.valid = system.exprs.and(system.inputs.valid, within);
        }
    }

    fn spell(&self, bound: u32) -> String {
        match self.scalar {
            Scalar::Float(_) => format!("-{bound}.0..={bound}.0"),
            Scalar::Signed(_) => format!("-{bound}..={bound}"),
            _ => format!("0..={bound}"),
        }
    }
}
