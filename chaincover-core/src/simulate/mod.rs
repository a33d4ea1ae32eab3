//! Runs a problem's system on concrete states: steps, holds, replays, and inputs that are steered to a target.

mod distance;
mod drift;
mod explorer;
mod hold;
mod interval;
mod packing;
mod replayed;
mod replayer;
mod rework;
mod steer;
#[cfg(test)]
mod tests;

pub use distance::Distances;
pub use explorer::{Explorer, Way};
pub use hold::{Cue, Hold};
pub use packing::{BitField, Packing};
pub use replayed::Replayed;
pub use replayer::{Replay, Replayer};
pub use steer::{Style, steer};

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use crate::problem::{Problem, Targets};
use crate::system::draw::Sampler;
use crate::system::support::{Kind, data_sources, kinds};
use crate::system::{Expr, Node, Tracker, Var, signed};
use crate::work::charge;

/// The values of all state variables, packed.
pub type State = Arc<[u64]>;

/// What all simulators of one problem share. Expressions are given by their places in the tracker.
pub struct Wiring {
    pub packing: Packing,
    pub kinds: Vec<Kind>,
    pub sampler: Sampler,
    pub max_steps: usize,
    variables: Vec<u32>,
    nexts: Vec<u32>,
    inputs: Vec<u32>,
    targets: Vec<u32>,
    viable: u32,
    accepting: u32,
    sound: u32,
    /// For each place, whether it depends on the state, and whether an input flows into it as a number.
    reads_state: FixedBitSet,
    carries_input: FixedBitSet,
    /// The wide choices that flow into the state as numbers.
    is_stored: FixedBitSet,
}

/// Stands in one state, and tries one input there. That *pending* step can be looked at before it is taken.
#[derive(Clone)]
pub struct Simulator {
    pub wiring: Arc<Wiring>,
    step: Tracker,
    /// Evaluates the initial state, and then whether the parameters are valid.
    start: Tracker,
    drift: drift::Drift,
}

impl Simulator {
    pub fn new(problem: &Problem) -> Self {
        let (system, mut exprs) = (&problem.system, problem.system.exprs.clone());
        let variables = (0..)
            .zip(&system.states)
            .map(|(index, it)| exprs.var(Var::State(index), it.width));
        let variables: Vec<Expr> = variables.collect();
        let choices = (0..).zip(&system.inputs.choices);
        let inputs = choices.map(|(index, it)| exprs.var(Var::Input { ahead: 0, index }, it.width));
        let inputs: Vec<Expr> = inputs.collect();
        let nexts: Vec<Expr> = system.states.iter().map(|state| state.next).collect();
        let whens: Vec<Expr> = problem.targets.iter().map(|target| target.when).collect();
        let targets: Vec<Expr> = whens
            .iter()
            .map(|&when| exprs.and(when, system.inputs.valid))
            .collect();
        let viable = exprs.and(problem.sound, system.inputs.valid);

        let read = [&nexts[..], &whens, &[problem.sound]].concat();
        let (mut on_state, mut atoms) = (FxHashSet::default(), Vec::new());
        for expr in exprs.cone(&read) {
            let node = exprs.node(expr);
            let is_state = matches!(node, Node::Var(Var::State(_)));
            if is_state || node.operands().any(|it| on_state.contains(&it)) {
                on_state.insert(expr);
                atoms.extend(
                    (exprs.is_comparison(expr) || is_state && exprs.width(expr) == 1)
                        .then_some(expr),
                );
            }
        }
        let moving = Vec::from_iter(
            variables
                .iter()
                .zip(&nexts)
                .map(|(&now, &next)| exprs.differ(now, next)),
        );
        let lists = [
            &variables[..],
            &nexts,
            &inputs,
            &targets,
            &[viable, system.accepting, problem.sound],
        ];
        let step = Tracker::with_flags(&exprs, &lists.concat(), &[&targets, &atoms, &moving]);
        let mut roots = step.roots().iter().copied();
        let [variables, nexts, inputs, targets, ends] =
            lists.map(|list| Vec::from_iter(roots.by_ref().take(list.len())));
        let (reads_state, carries_input) = dependences(&step);
        let stored = system
            .states
            .iter()
            .flat_map(|state| data_sources(&exprs, state.next))
            .filter_map(|var| match var {
                Var::Input { index, .. } => {
                    Some(index as usize).filter(|&it| system.inputs.choices[it].is_wide())
                }
                _ => None,
            });
        let wiring = Wiring {
            is_stored: stored.collect(),
            packing: Packing::new(system, &Vec::from_iter(0..variables.len())),
            kinds: kinds(system),
            sampler: Sampler::new(&system.inputs, &exprs, &read),
            max_steps: problem.max_steps(),
            viable: ends[0],
            accepting: ends[1],
            sound: ends[2],
            variables,
            nexts,
            inputs,
            targets,
            reads_state,
            carries_input,
        };
        let start = system
            .states
            .iter()
            .map(|state| state.init)
            .chain([system.parameters.valid]);
        Self {
            wiring: Arc::new(wiring),
            start: Tracker::new(&exprs, &Vec::from_iter(start)),
            drift: drift::Drift::default(),
            step,
        }
    }

    /// The initial state, unless the parameters are not valid.
    pub fn initial(&mut self, parameters: &[u128]) -> Option<State> {
        let mut values = self.start.evaluate(|var| var.read(&[], parameters));
        (values.pop() == Some(1)).then(|| self.wiring.packing.pack(values).into())
    }

    pub fn stand_at(&mut self, state: &[u64]) {
        charge(6 * self.wiring.variables.len());
        for (&place, field) in self
            .wiring
            .variables
            .iter()
            .zip(&self.wiring.packing.fields)
        {
            self.step.assign(place, field.read(state));
        }
    }

    pub fn state(&self) -> State {
        charge(60 + 6 * self.wiring.variables.len());
        let values = self
            .wiring
            .variables
            .iter()
            .map(|&place| self.step.at(place));
        self.wiring.packing.pack(values).into()
    }

    pub fn value(&self, variable: usize) -> u128 {
        self.step.at(self.wiring.variables[variable])
    }

    /// Makes `input` the pending step's.
    pub fn try_input(&mut self, input: &[u128]) {
        charge(3 * input.len());
        for (&place, &value) in self.wiring.inputs.iter().zip(input) {
            self.step.assign(place, value);
        }
        self.step.settle();
    }

    pub fn is_viable(&self) -> bool {
        self.step.at(self.wiring.viable) == 1
    }

    /// The targets that the pending step hits.
    pub fn hits(&self) -> &Targets {
        self.step.flags(0)
    }

    /// Which *atoms* hold on the pending step. The atoms are the flags in the state, and the comparisons that read it.
    pub fn atoms(&self) -> &FixedBitSet {
        self.step.flags(1)
    }

    /// Each variable that the pending step changes, and by how much.
    pub fn changes(&self) -> impl Iterator<Item = (usize, i128)> {
        self.step.flags(2).ones().map(|index| {
            let (now, next) = (self.wiring.variables[index], self.wiring.nexts[index]);
            let change = self.step.at(next).wrapping_sub(self.step.at(now));
            (index, signed(change, self.step.operation(now).widths[0]))
        })
    }

    /// Whether the present state is final.
    pub fn accepts(&mut self) -> bool {
        self.step.settle();
        self.is_final()
    }

    /// As [`Simulator::accepts`], while a step is pending.
    pub fn is_final(&self) -> bool {
        self.step.at(self.wiring.accepting) == 1
    }
}

/// [`Wiring::reads_state`] and [`Wiring::carries_input`].
fn dependences(step: &Tracker) -> (FixedBitSet, FixedBitSet) {
    let [mut state, mut input] = [(); 2].map(|()| FixedBitSet::with_capacity(step.places()));
    for place in 0..step.places() {
        let operation = step.operation(place as u32);
        state.set(place, matches!(operation.node, Node::Var(Var::State(_))));
        input.set(
            place,
            matches!(operation.node, Node::Var(Var::Input { .. })),
        );
        for &operand in &operation.operands[..operation.node.operands().count()] {
            let is_number = step.operation(operand).widths[0] > 1;
            state.set(place, state[place] || state[operand as usize]);
            input.set(place, input[place] || is_number && input[operand as usize]);
        }
    }
    (state, input)
}
