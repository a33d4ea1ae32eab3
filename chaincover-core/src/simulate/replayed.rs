//! A run together with what it was seen to do. Only a replay makes one, so the store need trust no engine.

use std::sync::Arc;

use super::{Cue, Hold, Simulator};
use crate::problem::{Run, Targets};

#[derive(Debug)]
pub struct Replayed {
    run: Arc<Run>,
    /// Each target that the run hits, and the number of steps up to and including the first that does.
    firsts: Vec<(usize, usize)>,
    hits: Targets,
    steps: usize,
    is_chain: bool,
}

impl Replayed {
    pub fn run(&self) -> &Arc<Run> {
        &self.run
    }

    pub fn firsts(&self) -> &[(usize, usize)] {
        &self.firsts
    }

    pub fn hits(&self) -> &Targets {
        &self.hits
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Whether every step is viable, and the last state is final.
    pub fn is_chain(&self) -> bool {
        self.is_chain
    }
}

impl Simulator {
    /// Steps beyond the most that a run can have count for nothing.
    pub fn replay(&mut self, run: Run) -> Arc<Replayed> {
        let (mut hits, mut firsts) = (Targets::with_capacity(self.hits().len()), Vec::new());
        let (start, mut steps) = (self.initial(&run.parameters), 0);
        start.iter().for_each(|state| self.stand_at(state));
        let is_viable = start.is_some()
            && run.stretches.iter().all(|stretch| {
                let taken = self.hold(
                    &stretch.input,
                    Hold::Exactly(stretch.steps.min(self.wiring.max_steps - steps)),
                    |pending, before| {
                        if !pending.hits().is_subset(&hits) {
                            firsts.extend(
                                pending
                                    .hits()
                                    .difference(&hits)
                                    .map(|it| (it, steps + before + 1)),
                            );
                            hits.union_with(pending.hits());
                        }
                        Cue::Take
                    },
                );
                steps += taken;
                taken == stretch.steps
            });
        let is_chain = is_viable && self.accepts();
        Arc::new(Replayed {
            run: Arc::new(run),
            firsts,
            hits,
            steps,
            is_chain,
        })
    }
}
