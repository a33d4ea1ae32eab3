//! A sequence of inputs in terms of the user's input type, which does not depend on any encoding of the model.

use std::collections::HashMap;
use std::rc::Rc;

use chaincover_core::analysis;
use chaincover_core::search::Chain;
use serde::Serialize;

use crate::model::recording::Recording;

/// One value of an input type, flattened to its scalars. The steps of a run share equal values, to save memory.
pub type Leaves = Rc<[u128]>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    /// The argument of `init`, if it takes one.
    pub initial: Option<Leaves>,
    pub steps: Vec<Leaves>,
    /// Sorted by step.
    pub marks: Vec<Mark>,
    /// Globals are part of the state, so the run needs a fresh process.
    pub isolated: bool,
    pub recording: Recording,
}

/// A claim that a property is triggered, placed at the property's first input.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Mark {
    pub step: usize,
    pub property: String,
}

impl Run {
    /// Decodes `chain` into a run without marks.
    pub fn new(encoded: &analysis::Model, chain: &Chain) -> Self {
        let exprs = &encoded.system.exprs;
        let mut known: HashMap<&[u128], Leaves> = HashMap::new();
        let steps = chain.inputs.iter().map(|choices| {
            known
                .entry(choices)
                .or_insert_with(|| encoded.input.leaves_of(exprs, choices).into())
                .clone()
        });
        Self {
            initial: encoded
                .parameter
                .as_ref()
                .map(|layout| layout.leaves_of(exprs, &chain.parameters).into()),
            steps: steps.collect(),
            marks: Vec::new(),
            isolated: encoded.has_globals,
            recording: Recording::default(),
        }
    }

    /// The inverse of [`Run::new`]. The chain ends before the first input that the type does not permit.
    pub fn chain(&self, encoded: &analysis::Model) -> Chain {
        let mut known: HashMap<&[u128], Option<Vec<u128>>> = HashMap::new();
        let inputs = self.steps.iter().map_while(|leaves| {
            let choices = known.entry(leaves);
            choices
                .or_insert_with(|| encoded.input.choices_of(leaves))
                .clone()
        });
        let parameters = encoded.parameter.as_ref().map(|layout| {
            let given = self.initial.as_ref().and_then(|it| layout.choices_of(it));
            given.unwrap_or_else(|| vec![0; layout.domain.choices.len()])
        });
        Chain {
            parameters: parameters.unwrap_or_default(),
            inputs: inputs.collect(),
        }
    }

    /// The first steps, without marks.
    pub fn prefix(&self, length: usize) -> Self {
        let steps = self.steps.iter().take(length).cloned().collect();
        Self {
            initial: self.initial.clone(),
            steps,
            marks: Vec::new(),
            isolated: self.isolated,
            recording: Recording::default(),
        }
    }
}

pub fn total_length(runs: &[Run]) -> usize {
    runs.iter().map(|run| run.steps.len()).sum()
}
