//! Every reachable state and transition of a small machine.

use std::collections::HashMap;

use chaincover_core::system::{Domain, Evaluator, System};

const MOST_VALUES: usize = 1024;
/// In the evaluator's instructions.
const MOST_WORK: usize = 30_000_000;

pub struct States {
    /// In the order of their distance from the start.
    pub values: Vec<Vec<u128>>,
    /// How many of the first are initial.
    pub initial: usize,
    pub accepting: Vec<bool>,
    /// Every assignment to the input's choices.
    pub inputs: Vec<Vec<u128>>,
    /// By the state that they leave.
    pub transitions: Vec<Vec<Transition>>,
}

pub struct Transition {
    pub input: usize,
    pub to: usize,
    /// Those of one step that it triggers.
    pub goals: Vec<usize>,
}

impl States {
    /// `None` if there are more than `most`, or too many inputs to try.
    pub fn explore(mut system: System, most: usize) -> Option<Self> {
        let viable = system.viable();
        let (exprs, variables) = (&system.exprs, system.states.iter());
        let start = [system.parameters.valid].into_iter();
        let start: Vec<_> = start.chain(variables.clone().map(|it| it.init)).collect();
        let step = [viable].into_iter().chain(variables.map(|it| it.next));
        let step: Vec<_> = step
            .chain(system.goals.iter().map(|it| it.trigger))
            .collect();
        let [mut start, mut step, mut accepting] =
            [&start[..], &step, &[system.accepting]].map(|roots| Evaluator::new(exprs, roots));

        let (mut values, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |values: &mut Vec<Vec<u128>>, state: &[u128]| {
            *numbers.entry(state.to_vec()).or_insert_with(|| {
                values.push(state.to_vec());
                values.len() - 1
            })
        };
        for parameters in assignments(&system.parameters)? {
            if let [1, state @ ..] = &start.evaluate(|var| var.read(&[], &parameters))[..] {
                number(&mut values, state);
            }
        }
        let (initial, inputs) = (values.len(), assignments(&system.inputs)?);
        let most = most.min(MOST_WORK / (inputs.len() * (step.cost() + 100)));
        let mut transitions = Vec::new();
        while let Some(state) = values.get(transitions.len()).cloned() {
            if values.len() > most {
                return None;
            }
            let mut leaving = Vec::new();
            for (input, choices) in inputs.iter().enumerate() {
                if let [1, rest @ ..] = &step.evaluate(|var| var.read(&state, choices))[..] {
                    let (next, triggers) = rest.split_at(state.len());
                    leaving.push(Transition {
                        input,
                        to: number(&mut values, next),
                        goals: (0..triggers.len())
                            .filter(|&it| triggers[it] == 1)
                            .collect(),
                    });
                }
            }
            transitions.push(leaving);
        }
        let accepts = |state: &Vec<u128>| accepting.evaluate(|var| var.read(state, &[])) == [1];
        Some(Self {
            accepting: values.iter().map(accepts).collect(),
            values,
            initial,
            inputs,
            transitions,
        })
    }

    /// For each state, the fewest steps to it from any of `sources`.
    pub fn distances(&self, sources: impl Iterator<Item = usize>) -> Vec<Option<usize>> {
        let mut distances = vec![None; self.values.len()];
        let mut queue: std::collections::VecDeque<_> = sources.map(|state| (state, 0)).collect();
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

fn assignments(domain: &Domain) -> Option<Vec<Vec<u128>>> {
    let mut all = vec![Vec::<u128>::new()];
    for choice in &domain.choices {
        let mut longer = Vec::new();
        for earlier in &all {
            let is_in_use = choice
                .only_if
                .is_none_or(|(tag, value)| earlier[tag] == value);
            for value in 0..=if is_in_use { choice.max } else { 0 } {
                if longer.len() == MOST_VALUES {
                    return None;
                }
                longer.push([earlier, &[value][..]].concat());
            }
        }
        all = longer;
    }
    Some(all)
}
