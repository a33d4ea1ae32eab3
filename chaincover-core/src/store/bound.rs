//! Lower bounds for subsets of the aims, and how they combine into one for the suite.
//!
//! A bound for a part also holds for the whole. If no input moves two parts together, their steps add up.

use rustc_hash::FxHashSet;

use crate::problem::{Price, Targets};

pub struct Bound {
    /// The bound holds for the suites that hit all of these.
    pub aims: Targets,
    /// No such suite costs less.
    pub cost: u64,
    /// No such suite of at most `chains` chains has fewer steps.
    pub steps: usize,
    pub chains: usize,
    /// The values of the selector under which the part does anything, if there is a selector.
    pub selector_values: Option<Vec<u128>>,
}

impl Bound {
    pub fn on_cost(aims: Targets, cost: u64) -> Self {
        Self {
            aims,
            cost,
            steps: 0,
            chains: 0,
            selector_values: None,
        }
    }

    /// A bound on the steps of the suites with at most `chains` chains, or with any number.
    pub fn on_steps(aims: Targets, steps: usize, chains: Option<usize>, price: Price) -> Self {
        let with_more = chains.map_or(u64::MAX, |chains| price.of(chains + 1, chains + 1));
        let cost = price.of(steps, 1).min(with_more);
        Self {
            steps,
            chains: chains.unwrap_or(usize::MAX),
            ..Self::on_cost(aims, cost)
        }
    }

    /// Whether this bound says all that `other` does.
    pub fn subsumes(&self, other: &Self) -> bool {
        self.cost >= other.cost
            && (other.steps == 0 || self.steps >= other.steps && self.chains >= other.chains)
            && (other.selector_values.is_none() || self.selector_values == other.selector_values)
            && self.aims.is_subset(&other.aims)
    }
}

/// The least that a suite can cost for which all these bounds hold.
pub fn least_cost(mut holding: Vec<&Bound>, price: Price) -> u64 {
    let largest = holding.iter().map(|bound| bound.cost).max().unwrap_or(0);
    holding.sort_by_key(|it| {
        (
            it.selector_values.as_ref().map(Vec::len),
            std::cmp::Reverse(it.cost),
        )
    });
    let mut taken = FxHashSet::default();
    holding.retain(|bound| {
        let free = (bound.selector_values.as_ref())
            .filter(|values| values.iter().all(|value| !taken.contains(value)));
        taken.extend(free.into_iter().flatten().copied());
        free.is_some()
    });
    // The parts share their chains, and with more chains each part may need fewer steps. So every number of chains is
    // tried.
    let mut least = u64::MAX;
    for chains in 1..=holding
        .iter()
        .map(|bound| bound.aims.count_ones(..))
        .sum::<usize>()
        .max(1)
    {
        let steps = holding
            .iter()
            .map(|bound| price.steps(bound.cost, chains))
            .sum();
        least = least.min(price.of(steps, chains));
        if steps == 0 {
            break;
        }
    }
    if largest == 0 { 0 } else { largest.max(least) }
}
