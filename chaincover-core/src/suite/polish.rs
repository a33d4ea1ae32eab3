//! Makes a run easier to read without adding steps: inputs repeat, and numbers are round.
//!
//! Each change is simulated beside the old run until their states are equal again, and is kept if the run still serves
//! its [`Purpose`].

use crate::problem::Chain;
use crate::stop::Stop;
use crate::system::float::{from_f64, to_f64};
use crate::system::{Choice, Evaluator, Expr, System, Tracker, mask, signed};

/// A change is rejected if the old and the new state differ for more steps than this.
const MAX_APART: usize = 64;

/// The operations that polishing one run may cost.
const EFFORT: usize = 40_000_000;

/// What a run has to show.
pub struct Purpose {
    /// Conditions, each with the step on which it holds.
    pub events: Vec<(usize, Expr)>,
    /// Whether the run must end in a final state. If not, its last step need not even be viable.
    pub is_chain: bool,
}

/// Polishes `run`. The system's goals must span one step each.
pub fn polish(system: &System, run: &mut Chain, purpose: &Purpose, stop: &Stop) {
    let mut system = system.clone();
    let viable = system.viable();
    let nexts = system.states.iter().map(|state| state.next);
    let events = purpose.events.iter().map(|&(_, condition)| condition);
    let roots: Vec<Expr> = nexts
        .clone()
        .chain([viable, system.inputs.valid])
        .chain(events)
        .collect();
    let inits: Vec<Expr> = system.states.iter().map(|state| state.init).collect();
    let mut polisher = Polisher {
        both: Evaluator::new(&system.exprs, &roots),
        accepting: Evaluator::new(&system.exprs, &[system.accepting]),
        state: system
            .exprs
            .evaluate(&inits, |var| var.read(&[], &run.parameters)),
        inputs: &mut run.inputs,
        purpose,
        effort: EFFORT,
    };
    let mut step = Tracker::new(&system.exprs, &nexts.collect::<Vec<_>>());
    for index in 0..polisher.inputs.len() {
        if polisher.effort == 0 || stop.is_raised() {
            break;
        }
        polisher.improve(index, &system.inputs.choices);
        polisher.state = step.evaluate(|var| var.read(&polisher.state, &polisher.inputs[index]));
    }
}

struct Polisher<'a> {
    /// Evaluates the old run in lane 0 and the changed run in lane 1: the next state, whether the step is viable,
    /// whether its input is valid, and the events.
    both: Evaluator,
    accepting: Evaluator,
    /// The state before the step that is being polished.
    state: Vec<u128>,
    inputs: &'a mut [Vec<u128>],
    purpose: &'a Purpose,
    effort: usize,
}

impl Polisher<'_> {
    fn improve(&mut self, step: usize, choices: &[Choice]) {
        let previous = step
            .checked_sub(1)
            .map(|before| self.inputs[before].clone());
        if previous
            .as_ref()
            .is_some_and(|it| *it == self.inputs[step] || self.replace(step, 1, it))
        {
            return;
        }
        let count = self.inputs[step..]
            .iter()
            .take_while(|&input| *input == self.inputs[step])
            .count();
        for (index, choice) in choices.iter().enumerate() {
            let value = self.inputs[step][index];
            let repeated = previous.as_ref().map(|previous| previous[index]);
            for plainer in repeated
                .into_iter()
                .chain(round_values(choice, value))
                .take_while(|&it| it != value)
            {
                let mut input = self.inputs[step].clone();
                input[index] = plainer;
                if self.replace(step, count, &input) {
                    break;
                }
            }
        }
    }

    /// Replaces the `count` inputs from `first` on by `input`, if the run then still serves its purpose.
    fn replace(&mut self, first: usize, count: usize, input: &[u128]) -> bool {
        let (mut old, mut new) = (self.state.clone(), self.state.clone());
        let (size, mut apart) = (old.len(), 0);
        for step in first..self.inputs.len() {
            let is_changed = step < first + count;
            if !is_changed && old == new {
                break;
            }
            apart += usize::from(old != new);
            self.effort = self.effort.saturating_sub(self.both.cost());
            self.both.load(0, |var| var.read(&old, &self.inputs[step]));
            self.both.load(1, |var| {
                var.read(
                    &new,
                    if is_changed {
                        input
                    } else {
                        &self.inputs[step]
                    },
                )
            });
            self.both.run(2);
            for (lane, state) in [&mut old, &mut new].into_iter().enumerate() {
                (0..size).for_each(|index| state[index] = self.both.value(index, lane));
            }
            let is_last = step + 1 == self.inputs.len();
            let mut events = (size + 2..).zip(&self.purpose.events);
            let serves = events.all(|(root, &(at, _))| at != step || self.both.holds(root, 1))
                && self
                    .both
                    .holds(size + usize::from(is_last && !self.purpose.is_chain), 1)
                && (!is_last
                    || !self.purpose.is_chain
                    || self.accepting.evaluate(|var| var.read(&new, &[])) == [1]);
            if !serves || apart > MAX_APART || self.effort == 0 {
                return false;
            }
        }
        self.inputs[first..first + count].fill(input.to_vec());
        true
    }
}

/// Values that read better than most, the best first: 0, 1, then `value` to ever more digits.
fn round_values(choice: &Choice, value: u128) -> Vec<u128> {
    if !choice.is_wide() {
        return vec![0];
    }
    if choice.float_range.is_some() {
        let numbers = round_numbers(
            to_f64(value, choice.width),
            if choice.width == 32 { 7 } else { 12 },
        );
        return numbers
            .into_iter()
            .map(|number| from_f64(number, choice.width))
            .collect();
    }
    // Whether the type is signed is not known here. A value just below the top of a full range reads better as
    // negative.
    let is_negative = choice.max == mask(choice.width)
        && choice.width > 8
        && value > choice.max - choice.max / 64;
    let number = if is_negative {
        signed(value, choice.width) as f64
    } else {
        value as f64
    };
    let whole = round_numbers(number, 4)
        .into_iter()
        .filter(|number| number.fract() == 0.0);
    let values = whole
        .filter(|&it| is_negative || it >= 0.0)
        .map(|it| it as i128 as u128 & mask(choice.width));
    values.filter(|&value| value <= choice.max).collect()
}

fn round_numbers(number: f64, digits: i32) -> Vec<f64> {
    let mut numbers = vec![0.0, 1.0, -1.0];
    if !number.is_normal() {
        return numbers;
    }
    let magnitude = number.abs().log10().floor() as i32;
    let decimal =
        |digits: f64, exponent: i32| format!("{digits}e{exponent}").parse().unwrap_or(0.0);
    // A huge or a tiny number mostly stands for any that is large or small enough.
    if magnitude.abs() > 3 {
        numbers.extend(
            [1, 2, 3, 6].map(|exponent| decimal(number.signum(), exponent * magnitude.signum())),
        );
    }
    for exponent in (magnitude + 1 - digits..=magnitude).rev() {
        let scaled = number / 10f64.powi(exponent);
        numbers.extend(
            [scaled.round(), scaled.floor(), scaled.ceil()].map(|digits| decimal(digits, exponent)),
        );
    }
    numbers.dedup();
    numbers
}
