//! The best suite so far. It never loses an aim, and has no chain that the others make needless.

use std::sync::Arc;

use crate::problem::{Problem, Targets};
use crate::simulate::Replayed;

#[derive(Clone)]
pub struct Suite {
    pub chains: Vec<Arc<Replayed>>,
    /// The aims that the chains hit.
    pub covered: Targets,
}

impl Suite {
    /// Those of `chains` that are needed. The last ones are dropped first.
    pub fn new(mut chains: Vec<Arc<Replayed>>, problem: &Problem) -> Self {
        let mut uses = vec![0; problem.aim_count()];
        let aims = |chain: &Replayed| {
            Vec::from_iter(
                chain
                    .hits()
                    .ones()
                    .take_while(|&it| it < problem.aim_count()),
            )
        };
        chains
            .iter()
            .flat_map(|chain| aims(chain))
            .for_each(|aim| uses[aim] += 1);
        for index in (0..chains.len()).rev() {
            let own = aims(&chains[index]);
            if own.iter().all(|&aim| uses[aim] > 1) {
                own.into_iter().for_each(|aim| uses[aim] -= 1);
                chains.remove(index);
            }
        }
        Self {
            chains,
            covered: problem.set_of((0..uses.len()).filter(|&aim| uses[aim] > 0)),
        }
    }

    /// Mixes `offered` with the suite's own chains, once preferring each side. Returns whether that was a gain.
    pub fn offer(&mut self, offered: &[Arc<Replayed>], problem: &Problem) -> bool {
        let mixes = [[&self.chains[..], offered], [offered, &self.chains]]
            .map(|parts| Self::new(parts.concat(), problem));
        let best = mixes.into_iter().min_by_key(|suite| suite.cost(problem));
        let better = best
            .filter(|best| best.covered != self.covered || best.cost(problem) < self.cost(problem));
        better.map(|better| *self = better).is_some()
    }

    pub fn steps(&self) -> usize {
        self.chains.iter().map(|chain| chain.steps()).sum()
    }

    pub fn cost(&self, problem: &Problem) -> u64 {
        problem.price.of(self.steps(), self.chains.len())
    }

    /// The aims that only the chain with this index hits.
    pub fn owed_by(&self, index: usize) -> Targets {
        let mut owed = self.covered.clone();
        let others = self
            .chains
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index);
        others.for_each(|(_, chain)| owed.difference_with(chain.hits()));
        owed
    }
}
