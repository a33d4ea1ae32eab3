//! Runs, stored as stretches of one held input, so that a long wait takes no more room than a step.

use std::iter::repeat_n;
use std::sync::Arc;

use super::Chain;

/// The value of each choice of one step.
pub type Input = Arc<[u128]>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub input: Input,
    pub steps: usize,
}

/// Inputs from an initial state. A run need not end in a final state, and its last step need not be viable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub parameters: Vec<u128>,
    pub stretches: Vec<Stretch>,
}

pub fn total_steps(stretches: &[Stretch]) -> usize {
    stretches.iter().map(|stretch| stretch.steps).sum()
}

/// Appends steps, to the last stretch if that has the same input.
pub fn append(stretches: &mut Vec<Stretch>, input: &Input, steps: usize) {
    match stretches.last_mut() {
        Some(last) if last.input == *input => last.steps += steps,
        _ if steps == 0 => {}
        _ => stretches.push(Stretch {
            input: input.clone(),
            steps,
        }),
    }
}

impl Run {
    pub fn new<'a>(parameters: &[u128], parts: impl IntoIterator<Item = &'a Stretch>) -> Self {
        let mut stretches = Vec::new();
        parts
            .into_iter()
            .for_each(|part| append(&mut stretches, &part.input, part.steps));
        Self {
            parameters: parameters.to_vec(),
            stretches,
        }
    }

    pub fn steps(&self) -> usize {
        total_steps(&self.stretches)
    }

    pub fn prefix(&self, mut steps: usize) -> Self {
        let mut prefix = Self::new(&self.parameters, []);
        for stretch in &self.stretches {
            append(
                &mut prefix.stretches,
                &stretch.input,
                stretch.steps.min(steps),
            );
            steps = steps.saturating_sub(stretch.steps);
        }
        prefix
    }

    /// The run without these steps.
    pub fn without(&self, steps: std::ops::Range<usize>) -> Self {
        let (mut rest, mut start) = (Self::new(&self.parameters, []), 0);
        for stretch in &self.stretches {
            let end = start + stretch.steps;
            let dropped = end.min(steps.end).saturating_sub(start.max(steps.start));
            append(&mut rest.stretches, &stretch.input, stretch.steps - dropped);
            start = end;
        }
        rest
    }

    /// The run with one input for each step.
    pub fn to_chain(&self) -> Chain {
        let inputs = self
            .stretches
            .iter()
            .flat_map(|it| repeat_n(it.input.to_vec(), it.steps));
        Chain {
            parameters: self.parameters.clone(),
            inputs: inputs.collect(),
        }
    }
}

impl From<&Chain> for Run {
    fn from(chain: &Chain) -> Self {
        let stretch = |same: &[Vec<u128>]| Stretch {
            input: same[0][..].into(),
            steps: same.len(),
        };
        Self {
            parameters: chain.parameters.clone(),
            stretches: chain.inputs.chunk_by(|a, b| a == b).map(stretch).collect(),
        }
    }
}
