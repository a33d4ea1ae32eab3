//! Measures the novelty of the states in a look-ahead, and tells which steps are worth repeating.

use rustc_hash::{FxHashMap, FxHashSet};

use super::simulator::Simulator;
use crate::effort::Effort;
use crate::explicit::part::BitField;
use crate::explicit::rows::hash;

/// A variable that has had this many values is a counter or data. From then on only the direction of its change counts.
const MAX_VALUES: usize = 40;
const MAX_PAIRS: usize = 3_000_000;

/// The values and pairs of values seen so far. A variable is ignored while it has its value from the search's first
/// state.
pub struct Novelty<'a> {
    first: &'a [u64],
    fields: Vec<BitField>,
    accumulates: Vec<bool>,
    is_wide: Vec<bool>,
    values: Vec<usize>,
    singles: FxHashSet<u64>,
    pairs: FxHashSet<u64>,
    /// For each situation and counter, the most that one step has moved the counter. A *situation* is a hash of the
    /// modes and of the counters' directions.
    speeds: FxHashMap<(u64, usize), u128>,
}

pub struct Judgement {
    /// 0 for a new value, 1 for a new pair of values, else 2.
    pub staleness: u32,
    /// Whether the step moves a counter faster than any earlier step in its situation.
    pub is_worth_holding: bool,
}

impl<'a> Novelty<'a> {
    pub fn new(simulator: &Simulator, first: &'a [u64]) -> Self {
        Self {
            first,
            fields: simulator.packing().fields.clone(),
            accumulates: simulator.accumulates.clone(),
            is_wide: simulator
                .system
                .states
                .iter()
                .map(|state| state.width >= 12)
                .collect(),
            values: vec![0; simulator.system.states.len()],
            singles: FxHashSet::default(),
            pairs: FxHashSet::default(),
            speeds: FxHashMap::default(),
        }
    }

    /// Judges a step from `before` to `row`, and records what it shows. Steps of different `epoch`s are never in the
    /// same situation.
    pub fn judge(
        &mut self,
        before: &[u64],
        row: &[u64],
        epoch: u32,
        effort: &mut Effort,
    ) -> Judgement {
        let (mut staleness, mut situation) = (2, u64::from(epoch));
        let (mut features, mut moved, mut counters) = (Vec::new(), Vec::new(), Vec::new());
        for (index, field) in self.fields.iter().enumerate() {
            let value = field.read(row);
            if value == field.read(self.first) {
                continue;
            }
            let (old, has_many) = (field.read(before), self.values[index] == MAX_VALUES);
            let exact = hash([index as u64, value as u64, (value >> 64) as u64]);
            let trend = hash([index as u64, value.cmp(&old) as u64]);
            if !has_many && self.singles.insert(exact) {
                (self.values[index], staleness) = (self.values[index] + 1, 0);
            }
            if self.accumulates[index] && (has_many || self.is_wide[index]) {
                situation = hash([situation, trend]);
                counters.extend((value != old).then_some((index, value.abs_diff(old))));
            } else if !has_many {
                situation = hash([situation, exact]);
            }
            features.push(if has_many { trend } else { exact });
            moved.extend(features.last().copied().filter(|_| value != old));
        }
        effort.spend(500 + 4 * self.fields.len() + 30 * (1 + moved.len()) * features.len());
        for (a, b) in moved
            .iter()
            .flat_map(|a| features.iter().map(move |b| (a, b)))
        {
            if self.pairs.len() < MAX_PAIRS && self.pairs.insert(a.wrapping_add(*b)) {
                staleness = staleness.min(1);
            }
        }
        let mut is_worth_holding = false;
        for (index, speed) in counters {
            let record = self.speeds.entry((situation, index)).or_default();
            is_worth_holding |= speed > *record;
            *record = speed.max(*record);
        }
        Judgement {
            staleness,
            is_worth_holding,
        }
    }
}
