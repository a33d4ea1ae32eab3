//! What can happen in a machine, and in how few steps.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::machine::{Machine, Outcome, Step};

/// What a property can do. A length counts the steps before the property, and its whole span.
#[derive(Default)]
pub struct Reach {
    /// The shortest run on which it panics, where the model's step may be what panics.
    pub violation: Option<usize>,
    /// The shortest such run of which every step returns.
    pub violation_on_sound_steps: Option<usize>,
    /// It passes its assumptions on a run of which every step returns.
    pub can_trigger: bool,
    /// Likewise, and a final state can follow.
    pub triggers_in_chain: bool,
    pub fails_in_chain: bool,
}

/// Of some steps in a row: the first that does not return decides.
enum Ending {
    Forbidden,
    Panic,
    In(usize),
}

impl Machine {
    pub fn reach(&self, property: usize) -> Reach {
        let (mut reach, span) = (Reach::default(), self.spans[property]);
        for (index, state) in self.states.iter().enumerate() {
            let length = state.depth + span;
            for (tuple, &outcome) in state.outcomes[property].iter().enumerate() {
                // The states come in the order of their depths, so the first find is the shortest.
                if let Outcome::Panicked { steps_begun } = outcome
                    && !matches!(
                        self.ending(index, tuple, span, steps_begun.max(1)),
                        Ending::Forbidden
                    )
                {
                    reach.violation.get_or_insert(length);
                }
                let fails = matches!(outcome, Outcome::Panicked { .. });
                if let Ending::In(end) = self.ending(index, tuple, span, span)
                    && outcome != Outcome::Rejected
                {
                    let is_in_chain = self.states[end].leads_to_final;
                    reach.can_trigger = true;
                    reach.triggers_in_chain |= is_in_chain;
                    reach.fails_in_chain |= is_in_chain && fails;
                    if fails {
                        reach.violation_on_sound_steps.get_or_insert(length);
                    }
                }
            }
        }
        reach
    }

    /// Of the first `steps` inputs of the tuple.
    fn ending(&self, mut state: usize, tuple: usize, span: usize, steps: usize) -> Ending {
        for later_steps in (0..span as u32).rev().take(steps) {
            let input = tuple / self.inputs().pow(later_steps) % self.inputs();
            match self.states[state].steps[input] {
                Step::Forbidden => return Ending::Forbidden,
                Step::Panics { .. } => return Ending::Panic,
                Step::Returns { next, .. } => state = next,
            }
        }
        Ending::In(state)
    }

    /// For each line on which the step can panic, the length of the shortest run that does.
    pub fn panics(&self) -> BTreeMap<u64, usize> {
        let mut lengths = BTreeMap::new();
        for state in &self.states {
            for step in &state.steps {
                if let Step::Panics { line } = step {
                    lengths.entry(*line).or_insert(state.depth + 1);
                }
            }
        }
        lengths
    }

    /// The length of the shortest run to a state in which the invariant is false.
    pub fn false_invariant(&self) -> Option<usize> {
        let found = self.states.iter().find(|state| !state.keeps_invariant);
        found.map(|state| state.depth)
    }

    /// For each condition with a probe, by its site and value, whether some chain takes that branch.
    pub fn branches(&self) -> BTreeMap<(u64, bool), bool> {
        let mut taken: BTreeSet<u64> = BTreeSet::new();
        for step in self.states.iter().flat_map(|state| &state.steps) {
            if let Step::Returns { next, branches, .. } = step
                && self.states[*next].leads_to_final
            {
                taken.extend(branches);
            }
        }
        let all = (self.sites.iter()).flat_map(|&site| [(site, false), (site, true)]);
        all.map(|(site, value)| {
            (
                (site, value),
                taken.contains(&(2 * site + u64::from(value))),
            )
        })
        .collect()
    }

    /// The length of the shortest run that both allow, and on which their outputs differ or only one panics.
    pub fn first_difference(&self, twin: &Self) -> Option<usize> {
        let starts = self.starts.iter().copied().zip(twin.starts.iter().copied());
        let mut seen: BTreeSet<(usize, usize)> = starts.collect();
        let mut queue: VecDeque<_> = seen.iter().map(|&pair| (pair, 1)).collect();
        while let Some(((ours, theirs), length)) = queue.pop_front() {
            for steps in (self.states[ours].steps.iter()).zip(&twin.states[theirs].steps) {
                match steps {
                    (Step::Forbidden, _)
                    | (_, Step::Forbidden)
                    | (Step::Panics { .. }, Step::Panics { .. }) => {}
                    (
                        Step::Returns { next, output, .. },
                        Step::Returns {
                            next: their_next,
                            output: their_output,
                            ..
                        },
                    ) if output == their_output => {
                        if seen.insert((*next, *their_next)) {
                            queue.push_back(((*next, *their_next), length + 1));
                        }
                    }
                    _ => return Some(length),
                }
            }
        }
        None
    }
}
