//! Expresses the cost of a suite, its steps and its chains, as one number.

use super::Options;

/// The cost of a step. Each chain adds 1 more, so that no cycle is free and ties go to fewer chains.
pub const STEP: u64 = 1 << 16;

/// The cost of what is unreachable. It exceeds any walk's cost, yet can be added to without overflow.
pub const NEVER: u64 = 1 << 62;

/// More steps than any suite has: at this price, fewer chains beat any number of steps.
const PROHIBITIVE: u64 = 1 << 28;

#[derive(Clone, Copy, Debug)]
pub struct Price {
    steps_per_chain: u64,
}

impl Price {
    pub fn new(options: &Options) -> Self {
        Self {
            steps_per_chain: options.reset_cost.unwrap_or(PROHIBITIVE).min(PROHIBITIVE),
        }
    }

    /// Whether fewer chains beat any number of steps.
    pub fn is_prohibitive(self) -> bool {
        self.steps_per_chain == PROHIBITIVE
    }

    pub fn chain(self) -> u64 {
        self.steps_per_chain * STEP + 1
    }

    pub fn of(self, steps: usize, chains: usize) -> u64 {
        steps as u64 * STEP + chains as u64 * self.chain()
    }

    /// The fewest steps that a suite of at most `chains` chains can have, if it costs at least `cost`.
    pub fn steps(self, cost: u64, chains: usize) -> usize {
        (cost / STEP).saturating_sub(chains as u64 * self.steps_per_chain) as usize
    }
}
