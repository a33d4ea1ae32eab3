//! The machine that bounded model checking unrolls, on which a whole suite is a single run.
//!
//! It has up to two more inputs than the system. *Skip* is a stuttering step that keeps the state and covers nothing,
//! so a run of `k` frames stands for all chains of up to `k` steps. *Reset* is allowed in a final state, and starts the
//! next chain before the step is taken.

use crate::bits::Lit;
use crate::effort::{Effort, PROPAGATION};
use crate::problem::{Chain, Options};
use crate::reach::{BitMachine, StartState};
use crate::system::{Choice, Expr, Goal, StateVar, System, Var};

/// The most gates in one unrolling, which keeps its memory to a few hundred megabytes.
const MAX_GATES: usize = 1_500_000;

pub struct BmcModel<'a> {
    pub options: &'a Options,
    pub machine: BitMachine,
    pub triggers: Vec<Lit>,
    pub invariant: Lit,
    /// Whether the invariant's circuit is small beside that of a step, and so worth asserting in every frame.
    pub is_invariant_small: bool,
    pub skip: Lit,
    /// The *data*: latches of wide variables that depend on floats, products or quotients.
    pub data: Vec<Lit>,
    /// How many of the inputs are the system's own.
    own_inputs: usize,
    can_reset: bool,
}

/// What a run does, step by step.
#[derive(Default)]
pub struct Trace {
    /// The latches before each step, and after the last.
    pub states: Vec<Vec<bool>>,
    /// The goals that each step covers.
    pub covered: Vec<Vec<usize>>,
    /// Which of the states are final.
    pub accepting: Vec<bool>,
}

fn add_flag(system: &mut System, name: &str) -> Expr {
    (system.inputs).add_input(&mut system.exprs, Choice::any(name, 1))
}

/// Adds a state variable that starts at zero. `next` is given the variable, and returns its next value.
pub fn add_state(
    system: &mut System,
    width: u32,
    next: impl FnOnce(&mut System, Expr) -> Expr,
) -> Expr {
    let var = system
        .exprs
        .var(Var::State(system.states.len() as u32), width);
    let (init, next) = (system.exprs.constant(width, 0), next(system, var));
    system.states.push(StateVar {
        name: String::new(),
        width,
        init,
        next,
    });
    var
}

/// The system with up to `resets` resets. Unless that is 0, its input gains the reset flag and then the parameters of
/// the new chain.
pub fn with_resets(system: &System, resets: usize) -> System {
    let mut system = system.clone();
    if resets == 0 {
        return system;
    }
    let reset = add_flag(&mut system, "reset");
    let parameters: Vec<Expr> = (system.parameters.choices.clone().into_iter())
        .map(|choice| {
            system.inputs.add_input(
                &mut system.exprs,
                Choice {
                    only_if: None,
                    ..choice
                },
            )
        })
        .collect();
    let mut start: Vec<Expr> = system.states.iter().map(|state| state.init).collect();
    start.push(system.parameters.valid);
    let start = system.exprs.substitute(&start, |_, var, _| match var {
        Var::Parameter(index) => Some(parameters[index as usize]),
        _ => None,
    });
    let accepting = system.accepting;
    system.replace_variables(|system, var| {
        let Var::State(index) = var else { return None };
        let current = system.exprs.var(var, system.states[index as usize].width);
        Some(system.exprs.ite(reset, start[index as usize], current))
    });
    system.accepting = accepting;

    let width = resets.ilog2() + 1;
    let count = add_state(&mut system, width, |system, count| {
        let increment = system.exprs.resize(reset, width);
        system.exprs.add(count, increment)
    });
    let exprs = &mut system.exprs;
    let has_spare = exprs.at_most(count, resets as u128 - 1);
    let may_reset = exprs.all([accepting, has_spare, start[start.len() - 1]]);
    let permitted = exprs.implies(reset, may_reset);
    system.allowed = exprs.and(system.allowed, permitted);
    system
}

impl<'a> BmcModel<'a> {
    pub fn new(system: &System, invariant: Expr, resets: usize, options: &'a Options) -> Self {
        let own_inputs = system.inputs.choices.len();
        let mut system = with_resets(system, resets);
        add_flag(&mut system, "skip");
        let mut machine = BitMachine::new(&system);
        let skip = machine.inputs.pop().map_or(Lit::FALSE, |word| word[0]);
        for latch in &mut machine.latches {
            latch.next = machine.aig.mux(skip, latch.current, latch.next);
        }
        machine.viable = machine.aig.or(skip, machine.viable);
        let trigger = |goal: &Goal| {
            let trigger = machine.bit(&system.exprs, goal.trigger);
            machine.aig.and(!skip, trigger)
        };
        let triggers = system.goals.iter().map(trigger).collect();
        let step_gates = machine.aig.count();
        let invariant = machine.bit(&system.exprs, invariant);
        let is_invariant_small = machine.aig.count() <= 3 * step_gates;
        let nexts: Vec<Expr> = system.states.iter().map(|state| state.next).collect();
        let mut is_computed = vec![false; system.exprs.count()];
        for expr in system.exprs.cone(&nexts) {
            let node = system.exprs.node(expr);
            is_computed[expr.index()] =
                node.is_costly() || node.operands().any(|it| is_computed[it.index()]);
        }
        let is_data = |state: &StateVar| state.width >= 16 && is_computed[state.next.index()];
        let data = system
            .states
            .iter()
            .zip(&machine.states)
            .filter(|(state, _)| is_data(state));
        let data = data.flat_map(|(_, word)| word.clone()).collect();
        Self {
            options,
            machine,
            triggers,
            invariant,
            is_invariant_small,
            data,
            skip,
            own_inputs,
            can_reset: resets > 0,
        }
    }

    pub fn gates(&self) -> usize {
        self.machine.aig.count()
    }

    /// The most frames in one unrolling: as many as [`MAX_GATES`] allows, but from 4 to 4,096.
    pub fn max_frames(&self) -> usize {
        (MAX_GATES / self.gates()).clamp(4, 4096)
    }

    /// A budget of `units`, scaled up to threefold for a large circuit.
    pub fn effort(&self, units: u64) -> Effort {
        let scale = (self.gates() as u64).clamp(2000, 6000);
        Effort::new(units * scale / 2000, &self.options.stop)
    }

    /// Joins a suite into one run. It must have no more chains than this model allows, and no empty one.
    pub fn join(&self, chains: &[Chain]) -> Chain {
        let mut run = Chain {
            parameters: chains[0].parameters.clone(),
            inputs: Vec::new(),
        };
        for (index, chain) in chains.iter().enumerate() {
            for (step, input) in chain.inputs.iter().enumerate() {
                let mut input = input.clone();
                if self.can_reset {
                    input.push((index > 0 && step == 0).into());
                    input.extend(&chain.parameters);
                }
                run.inputs.push(input);
            }
        }
        run
    }

    /// The chains that a run stands for.
    pub fn split(&self, run: &Chain) -> Vec<Chain> {
        let mut chains = Vec::new();
        let mut chain = Chain {
            parameters: run.parameters.clone(),
            inputs: Vec::new(),
        };
        for input in &run.inputs {
            let (own, added) = input.split_at(self.own_inputs);
            if let [1, parameters @ ..] = added {
                chains.push(std::mem::take(&mut chain));
                chain.parameters = parameters.to_vec();
            }
            chain.inputs.push(own.to_vec());
        }
        chains.push(chain);
        chains.retain(|chain| !chain.inputs.is_empty());
        chains
    }

    /// Simulates `run` on the circuit. Its parameters are used only with [`StartState::Initial`].
    pub fn trace(&self, start: StartState, run: &Chain, effort: &mut Effort) -> Trace {
        let machine = &self.machine;
        effort.spend(self.trace_cost(run.inputs.len()));
        let mut values = vec![0; self.gates()];
        let load = |values: &mut [u64], words: &[Vec<Lit>], numbers: &[u128]| {
            for (word, number) in words.iter().zip(numbers) {
                for (position, bit) in word.iter().enumerate() {
                    values[bit.node()] = (number >> position) as u64 & 1;
                }
            }
            crate::work::charge(4 * values.len());
            machine.aig.simulate(values);
        };
        let holds = |values: &[u64], lit: Lit| lit.sample(values) & 1 == 1;
        let mut state = if let StartState::At(state) = start {
            state.to_vec()
        } else {
            load(&mut values, &machine.parameters, &run.parameters);
            machine
                .latches
                .iter()
                .map(|latch| holds(&values, latch.init))
                .collect()
        };
        let mut trace = Trace::default();
        for input in run.inputs.iter().map(Some).chain([None]) {
            for (latch, &bit) in machine.latches.iter().zip(&state) {
                values[latch.current.node()] = bit.into();
            }
            load(
                &mut values,
                &machine.inputs,
                input.map_or(&[], Vec::as_slice),
            );
            let goals =
                (0..self.triggers.len()).filter(|&goal| holds(&values, self.triggers[goal]));
            trace.covered.extend(input.map(|_| goals.collect()));
            trace.accepting.push(holds(&values, machine.accepting));
            let next = machine
                .latches
                .iter()
                .map(|latch| holds(&values, latch.next))
                .collect();
            trace.states.push(std::mem::replace(&mut state, next));
        }
        trace
    }

    pub fn trace_cost(&self, steps: usize) -> usize {
        steps * (self.gates() / 20 + 10) * PROPAGATION as usize
    }
}
