//! Combines lower bounds for subsets of the goals into one for the suite.
//!
//! A bound for a part also holds for the whole. If no input moves two parts together, their steps add up.

use rustc_hash::FxHashSet;

use super::tour::Price;

pub struct Bound {
    /// The bound holds for suites that cover all of these goals.
    pub goals: Vec<usize>,
    pub cost: u64,
    /// The values of the selector under which the part does anything, if there is a selector.
    pub selector_values: Option<Vec<u128>>,
}

/// The least that a suite of the `covered` goals can cost.
pub fn least_cost(bounds: &[Bound], covered: &[bool], price: Price) -> u64 {
    let holding = bounds
        .iter()
        .filter(|bound| bound.goals.iter().all(|&goal| covered[goal]));
    let mut holding: Vec<&Bound> = holding.collect();
    let largest = holding.iter().map(|bound| bound.cost).max().unwrap_or(0);
    holding.sort_by_key(|bound| bound.selector_values.as_ref().map(Vec::len));
    let mut taken = FxHashSet::default();
    holding.retain(|bound| {
        let free = bound
            .selector_values
            .as_ref()
            .filter(|selector_values| selector_values.iter().all(|value| !taken.contains(value)));
        taken.extend(free.into_iter().flatten().copied());
        free.is_some()
    });
    // The parts share their chains, and with more chains each part may need fewer steps. So every number of chains is
    // tried.
    let mut least = u64::MAX;
    for chains in 1..=covered.len() {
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
