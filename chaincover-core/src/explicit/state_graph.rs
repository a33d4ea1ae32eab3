//! Every reachable state of a small system and the transitions between them, for drawing.

use std::collections::VecDeque;

use super::part::Part;

use super::space::{Limits, StateSpace};
use crate::problem::Options;
use crate::system::System;

/// A drawing is worth only a fraction of a second of exploration.
const EFFORT: u64 = 60_000_000;

pub struct StateGraph {
    /// The state variables of each state, in the order of their distance from the start.
    pub values: Vec<Vec<u128>>,
    /// The number of initial states, which come first.
    pub initial: usize,
    pub accepting: Vec<bool>,
    /// The transitions that leave each state. A step that changes nothing and triggers nothing is left out.
    pub transitions: Vec<Vec<Transition>>,
}

pub struct Transition {
    /// One of the inputs that have this effect.
    pub input: Vec<u128>,
    pub to: usize,
    /// The goals that the transition triggers.
    pub goals: Vec<usize>,
}

impl StateGraph {
    /// Returns `None` if there are more than `most` states, or if they cannot all be listed. The system's goals must
    /// span one step each.
    pub fn explore(mut system: System, most: usize) -> Option<Self> {
        let (options, goals) = (Options::default(), system.goals.len());
        let triggers = system.goals.iter().map(|goal| goal.trigger).collect();
        let part = Part::whole(&mut system, triggers);
        let mut space = StateSpace::new(&mut system, &part, goals, &options);
        let limits = Limits {
            states: most,
            per_depth: 0,
            effort: EFFORT,
        };
        space.grow(&system.exprs, limits, &options);
        (space.is_complete() && space.states.count() <= most).then_some(())?;
        let states = 0..space.states.count() as u32;
        let values = |state| {
            let variables = 0..system.states.len() as u32;
            variables
                .map(|index| space.packing().field(index).read(space.states.get(state)))
                .collect()
        };
        let leaving = |state| {
            let transitions = space.steps_from(state).iter().map(|step| Transition {
                input: space.alphabet.letters[step.letter as usize].clone(),
                to: step.to as usize,
                goals: space.probes_of(step).collect(),
            });
            transitions.collect()
        };
        Some(Self {
            values: states.clone().map(values).collect(),
            initial: space.starts.len(),
            accepting: space.is_final.clone(),
            transitions: states.map(leaving).collect(),
        })
    }

    /// For each state, the fewest steps to it from any of `sources`.
    pub fn distances(&self, sources: impl Iterator<Item = usize>) -> Vec<Option<usize>> {
        let mut distances = vec![None; self.values.len()];
        let mut queue: VecDeque<_> = sources.map(|state| (state, 0)).collect();
        while let Some((state, distance)) = queue.pop_front() {
            if distances[state].is_none() {
                distances[state] = Some(distance);
                queue.extend(
                    self.transitions[state]
                        .iter()
                        .map(|it| (it.to, distance + 1)),
                );
            }
        }
        distances
    }
}
