//! How far a search has come, what a finding has gained, and how long the rest is worth pursuing.

use crate::store::Store;
use crate::work::SECOND;

/// The work without a gain after which open goals are given up.
const PATIENCE: u64 = 36 * SECOND;

/// How much work without a gain ends the search. Once every goal is decided, that goes by what is still at stake.
pub fn patience(store: &Store) -> f64 {
    let Standing {
        steps,
        lower_bound,
        sought,
        ..
    } = Standing::of(store);
    let gap = (steps - lower_bound) as f64 / steps.max(1) as f64;
    let stakes = match store.has(Store::is_pending) || sought > 0 && store.problem.aim_count() == 0
    {
        // Gaps that are as easy to meet still spare an encoding each.
        _ if store.has(Store::is_met_gap) => 0.1,
        true => 1.0,
        false => (10.0 * gap).clamp(if sought > 0 { 0.2 } else { 0.05 }, 0.35),
    };
    stakes * PATIENCE as f64
}

/// The figures by which an engine's findings are judged.
#[derive(Debug)]
pub struct Standing {
    sought: usize,
    unfitted: usize,
    chains: usize,
    steps: usize,
    lower_bound: usize,
    /// The steps by which the witnesses of failures may be too long.
    excess: u64,
}

impl Standing {
    pub fn of(store: &Store) -> Self {
        let count = |test| store.targets(test).count_ones(..);
        let excess = |target: usize| {
            let status = &store.statuses[target];
            status
                .witness
                .as_ref()
                .map_or(0, |(_, steps)| *steps as u64 - status.fewest)
        };
        Self {
            sought: count(Store::is_sought),
            unfitted: count(Store::is_unfitted),
            chains: store.suite.chains.len(),
            steps: store.suite.steps(),
            lower_bound: store.lower_bound(store.suite.chains.len()),
            excess: store.targets(Store::wants_shorter).ones().map(excess).sum(),
        }
    }

    /// From 0 to 1. A decided target or a chain less counts in full, and so does a tenth of the gap to a bound.
    pub fn gain_over(&self, before: &Self) -> f64 {
        let gaps = |it: &Self| {
            [
                it.steps.saturating_sub(it.lower_bound) as f64,
                it.excess as f64,
            ]
        };
        let closed = gaps(before)
            .into_iter()
            .zip(gaps(self))
            .map(|(old, new)| 10.0 * (old - new) / old.max(1.0));
        match self.sought < before.sought
            || self.unfitted < before.unfitted
            || self.chains < before.chains
        {
            true => 1.0,
            false => closed.fold(0.0, f64::max).min(1.0),
        }
    }
}
