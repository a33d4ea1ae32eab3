//! Lets a run of the fuzzer *leap* over the ticks of a timer, by linear extrapolation.
//!
//! While a run repeats its inputs and each variable changes by the same amount in every period, the state just before
//! some variable meets a threshold can be computed directly. That is only a guess, so a run with a leap is replayed
//! before it is used.

use crate::system::{Node, System, mask, signed};

/// The steps between two looks at a run. Input patterns, and tasks that run on every second, third or fourth step, all
/// repeat within this period.
pub const PERIOD: usize = 12;
const MAX_PERIODS: u128 = 25_000;

pub struct Thresholds {
    /// Every constant that the system compares with, in ascending order.
    values: Vec<i128>,
    widths: Vec<u32>,
}

/// What one run has done since it last changed its inputs.
#[derive(Default)]
pub struct Trend {
    steps: usize,
    /// The state at the end of the last period.
    state: Vec<u128>,
    /// How much each variable changed over the last period.
    change: Vec<i128>,
}

impl Thresholds {
    pub fn new(system: &System) -> Self {
        let exprs = &system.exprs;
        let nodes = system.cone().into_iter();
        let compared = (nodes.map(|expr| exprs.node(expr)))
            .filter(|node| matches!(node, Node::Compare(..)))
            .flat_map(Node::operands);
        let readings = |operand| {
            let value = exprs.as_constant(operand)?;
            Some([value as i128, signed(value, exprs.width(operand))])
        };
        let mut values: Vec<i128> = compared.filter_map(readings).flatten().collect();
        values.sort_unstable();
        values.dedup();
        let widths = system.states.iter().map(|state| state.width).collect();
        Self { values, widths }
    }

    pub fn place(&self, value: u128) -> Option<usize> {
        self.values.binary_search(&(value as i128)).ok()
    }

    /// How many times `change` can be added to `value` without passing the next threshold.
    fn room(&self, value: i128, change: i128) -> Option<u128> {
        let next = match change.signum() {
            1 => self.values.partition_point(|&it| it < value),
            -1 => (self.values.partition_point(|&it| it <= value)).checked_sub(1)?,
            _ => return None,
        };
        Some(self.values.get(next)?.abs_diff(value) / change.unsigned_abs())
    }
}

impl Trend {
    /// Call this after each step that kept to the pattern. If it leaps, it moves `state` on and returns the number of
    /// periods skipped.
    pub fn leap(&mut self, state: &mut [u128], thresholds: &Thresholds) -> Option<usize> {
        self.steps += 1;
        if !self.steps.is_multiple_of(PERIOD) {
            return None;
        }
        let widths = &thresholds.widths;
        let before = std::mem::replace(&mut self.state, state.to_vec());
        let change = (before.iter().zip(&*state).zip(widths))
            .map(|((&before, now), &width)| signed(now.wrapping_sub(before) & mask(width), width));
        if std::mem::replace(&mut self.change, change.collect()) != self.change {
            return None;
        }
        let rooms = (state.iter().zip(&self.change).zip(widths))
            .flat_map(|((&value, &change), &width)| {
                [value as i128, signed(value, width)].map(|value| thresholds.room(value, change))
            })
            .flatten();
        let periods = rooms.min().filter(|it| (2..=MAX_PERIODS).contains(it))? - 1;
        for ((value, &change), &width) in state.iter_mut().zip(&self.change).zip(widths) {
            *value = value.wrapping_add((change as u128).wrapping_mul(periods)) & mask(width);
        }
        self.state.copy_from_slice(state);
        Some(periods as usize)
    }
}
