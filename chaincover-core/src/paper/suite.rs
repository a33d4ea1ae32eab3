//! The best suite found so far. Every chain is replayed before it is admitted.

use super::Watch;
use crate::problem::{Chain, Options};
use crate::simulate::Replayer;
use crate::system::System;

/// What a chain costs when fewer chains beat any number of steps.
const PRICELESS: u128 = 1 << 80;

#[derive(Clone)]
struct Checked {
    chain: Chain,
    goals: Vec<usize>,
}

pub struct BestSuite<'a> {
    options: &'a Options,
    watch: Watch<'a>,
    replayer: Replayer,
    best: Vec<Checked>,
    /// Per goal, whether a chain covers it.
    is_covered: Vec<bool>,
    pub lower_bound: usize,
}

impl<'a> BestSuite<'a> {
    pub fn new(system: &System, options: &'a Options, watch: Watch<'a>) -> Self {
        Self {
            watch,
            options,
            replayer: Replayer::new(system),
            best: Vec::new(),
            is_covered: vec![false; system.goals.len()],
            lower_bound: 0,
        }
    }

    pub fn chains(&self) -> Vec<Chain> {
        self.best
            .iter()
            .map(|checked| checked.chain.clone())
            .collect()
    }

    pub fn resets(&self) -> usize {
        self.best.len().saturating_sub(1)
    }

    pub fn length(&self) -> usize {
        length(&self.best)
    }

    pub fn cost(&self) -> u128 {
        self.price(self.length(), self.resets())
    }

    pub fn price(&self, steps: usize, resets: usize) -> u128 {
        steps as u128 + resets as u128 * self.options.reset_cost.map_or(PRICELESS, u128::from)
    }

    pub fn covers(&self, goal: usize) -> bool {
        self.is_covered[goal]
    }

    pub fn goals(&self) -> Vec<usize> {
        (0..self.is_covered.len())
            .filter(|&goal| self.covers(goal))
            .collect()
    }

    /// For each chain, the last goal that it covers among those that no other chain covers.
    pub fn distinctive_goals(&self) -> Vec<usize> {
        let uses = self.uses(&self.best);
        let last = |checked: &Checked| checked.goals.iter().copied().rfind(|&goal| uses[goal] == 1);
        self.best.iter().filter_map(last).collect()
    }

    /// Merges `chains` with the present suite, once preferring each side, and keeps the cheaper result. No covered goal
    /// is lost.
    pub fn offer(&mut self, chains: Vec<Chain>) {
        let offered: Vec<Checked> = chains
            .into_iter()
            .filter_map(|chain| self.check(chain))
            .collect();
        let mixes = [[&self.best[..], &offered], [&offered, &self.best]]
            .map(|parts| self.pruned(parts.concat()));
        let price = |suite: &Vec<Checked>| self.price(length(suite), suite.len());
        self.best = mixes.into_iter().min_by_key(price).unwrap_or_default();
        self.is_covered = self
            .uses(&self.best)
            .into_iter()
            .map(|uses| uses > 0)
            .collect();
        self.report();
    }

    pub fn report(&self) {
        (self.watch)(
            self.chains(),
            self.goals(),
            self.lower_bound.min(self.length()),
        );
    }

    fn check(&mut self, chain: Chain) -> Option<Checked> {
        let replay = self.replayer.replay(&chain);
        debug_assert!(replay.accepted, "the circuit and the evaluator disagree");
        let mut goals: Vec<usize> = (0..replay.covered.len())
            .filter(|&goal| replay.covered[goal].is_some())
            .collect();
        goals.sort_by_key(|&goal| replay.covered[goal]);
        replay.accepted.then_some(Checked { chain, goals })
    }

    /// Per goal, how many of the chains cover it.
    fn uses(&self, chains: &[Checked]) -> Vec<usize> {
        let mut uses = vec![0; self.is_covered.len()];
        chains
            .iter()
            .flat_map(|checked| &checked.goals)
            .for_each(|&goal| uses[goal] += 1);
        uses
    }

    /// Drops the chains whose goals are all covered by others, trying the last chain first.
    fn pruned(&self, mut chains: Vec<Checked>) -> Vec<Checked> {
        let mut uses = self.uses(&chains);
        for index in (0..chains.len()).rev() {
            if chains[index].goals.iter().all(|&goal| uses[goal] > 1) {
                chains
                    .remove(index)
                    .goals
                    .iter()
                    .for_each(|&goal| uses[goal] -= 1);
            }
        }
        chains
    }
}

fn length(chains: &[Checked]) -> usize {
    chains
        .iter()
        .map(|checked| checked.chain.inputs.len())
        .sum()
}
