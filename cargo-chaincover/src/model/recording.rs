//! The outputs and states that the model showed when its tests were generated. Tests of structural goals assert them.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recording {
    /// Each output holds from its step until the next entry. An empty text means that the output is not known.
    pub outputs: BTreeMap<usize, String>,
    /// The state after each of these steps.
    pub states: BTreeMap<usize, String>,
    /// The steps that stay outside all loops.
    pub pinned: BTreeSet<usize>,
}

impl Recording {
    pub fn is_empty(&self) -> bool {
        self.states.is_empty() && self.outputs.values().all(String::is_empty)
    }

    /// The output that all of `steps` have, if they have the same.
    pub fn output(&self, steps: &[usize]) -> Option<&str> {
        let at = |step: &usize| {
            self.outputs
                .range(..=step)
                .next_back()
                .map(|(_, text)| text.as_str())
        };
        let first = at(steps.first()?).filter(|text| !text.is_empty())?;
        steps
            .iter()
            .all(|step| at(step) == Some(first))
            .then_some(first)
    }

    /// Records the output of `step`, if it differs from the last. Steps must come in order.
    pub fn set_output(&mut self, step: usize, text: &str) {
        if self.outputs.values().next_back().map_or("", String::as_str) != text {
            self.outputs.insert(step, text.to_owned());
        }
    }
}
