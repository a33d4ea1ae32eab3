//! Random runs of a model, with what the encoding predicts for each step.
//!
//! The evaluator and the circuit are held against each other here. Whoever can run the compiled model
//! holds it against [`Run::disagreement`].

use fastrand::Rng;

use crate::analysis::Model;
use crate::bits::{Aig, Blaster, Word};
use crate::search::Chain;
use crate::system::{Expr, Exprs, FaultKind, Reading, Signal, Tracker, Var, draw};

/// A run is cut here, so that the states just after `init` get their share.
const LONGEST_RUN: usize = 2000;
/// How often to draw before concluding that a state has no way on.
const ATTEMPTS: usize = 200;
/// One in this many of the panicking steps that are drawn is kept, and ends its run.
const PANIC_ODDS: u32 = 16;

pub struct Run {
    pub chain: Chain,
    /// Per step, the value of each compared signal that is live: those of the output, then of the new state.
    /// A last step that panics has no entry.
    expected: Vec<Vec<Option<u128>>>,
}

/// The bytes of the compiled model after a step.
pub struct NativeStep {
    pub output: Vec<u8>,
    pub state: Vec<u8>,
}

fn compared(signals: &[Signal]) -> impl Iterator<Item = &Signal> + Clone {
    signals.iter().filter(|signal| {
        signal.bytes.is_some() && !matches!(signal.reading, Reading::Address | Reading::Raw)
    })
}

/// Runs of `steps` steps in all. Fails where the evaluator and the circuit disagree.
pub fn random_runs(model: &Model, steps: usize, seed: u64) -> Result<Vec<Run>, String> {
    let mut auditor = Auditor::new(model, seed);
    let (mut runs, mut left) = (Vec::new(), steps);
    while left > 0 {
        let longest = auditor.rng.usize(1..=LONGEST_RUN.min(steps.div_ceil(4)));
        let run = auditor.run(longest.min(left))?;
        left -= run.chain.inputs.len().max(1);
        runs.push(run);
    }
    Ok(runs)
}

/// What the encoding predicts for a chain that it can run.
pub fn predict(model: &Model, chain: Chain) -> Run {
    let Auditor {
        mut start,
        mut step,
        ..
    } = Auditor::new(model, 0);
    let mut state = start
        .evaluate(|var| var.read(&[], &chain.parameters))
        .split_off(1);
    let mut expected = Vec::new();
    for input in &chain.inputs {
        let values = step.evaluate(|var| var.read(&state, input));
        let (next, signals) = values[2..].split_at(state.len());
        expected.push(live_values(signals));
        state = next.to_vec();
    }
    Run { chain, expected }
}

fn live_values(signals: &[u128]) -> Vec<Option<u128>> {
    signals
        .chunks(2)
        .map(|pair| (pair[0] == 1).then_some(pair[1]))
        .collect()
}

impl Run {
    /// `native` has an entry for each step that returned.
    pub fn disagreement(&self, model: &Model, native: &[NativeStep]) -> Option<String> {
        let place = |step: usize| {
            format!(
                "on step {step}, with the input's choices {:?}",
                self.chain.inputs.get(step)
            )
        };
        for (step, (expected, native)) in self.expected.iter().zip(native).enumerate() {
            let outputs = compared(&model.system.outputs).map(|signal| (signal, &native.output));
            let state = compared(&model.state).map(|signal| (signal, &native.state));
            for ((signal, bytes), &expected) in outputs.chain(state).zip(expected) {
                let field = signal
                    .bytes
                    .clone()
                    .and_then(|range| bytes.get(range))
                    .unwrap_or_default();
                let actual = field
                    .iter()
                    .rev()
                    .fold(0, |value, &byte| (value << 8) | u128::from(byte));
                // Rust leaves a NaN's sign and payload open.
                let is_nan = |bits| {
                    signal.reading == Reading::Float
                        && crate::system::float::is_nan(bits, field.len() as u32 * 8)
                };
                if let Some(expected) = expected
                    .filter(|&expected| expected != actual && !(is_nan(expected) && is_nan(actual)))
                {
                    return Some(format!(
                        "`{}` is {actual:#x}, but encoded as {expected:#x}, {}",
                        signal.name,
                        place(step)
                    ));
                }
            }
        }
        let (returned, predicted) = (native.len(), self.expected.len());
        let culprit = if returned < predicted {
            "compiled model"
        } else {
            "encoding"
        };
        (returned != predicted).then(|| {
            format!(
                "only the {culprit} panics {}",
                place(returned.min(predicted))
            )
        })
    }
}

struct Auditor<'a> {
    model: &'a Model,
    rng: Rng,
    start: Tracker,
    /// Roots: viable, panics, the next state, then liveness and value of each compared signal.
    step: Tracker,
    circuit: Circuit,
}

impl<'a> Auditor<'a> {
    fn new(model: &'a Model, seed: u64) -> Self {
        let mut system = model.system.clone();
        let viable = system.viable();
        let exprs = &mut system.exprs;
        let panics = exprs.any(
            system
                .faults
                .iter()
                .filter(|fault| fault.kind == FaultKind::Panic)
                .map(|fault| fault.when),
        );
        let pairs = |signals| {
            compared(signals)
                .flat_map(|signal| [signal.live, signal.value])
                .collect::<Vec<_>>()
        };
        let state_after = exprs.substitute(&pairs(&model.state), |_, var, _| match var {
            Var::State(index) => Some(system.states[index as usize].next),
            _ => None,
        });
        let mut roots = vec![viable, exprs.and(panics, system.inputs.valid)];
        roots.extend(
            system
                .states
                .iter()
                .map(|state| state.next)
                .chain(pairs(&system.outputs))
                .chain(state_after),
        );
        let initial: Vec<_> = [system.parameters.valid]
            .into_iter()
            .chain(system.states.iter().map(|state| state.init))
            .collect();
        let (start, step) = (Tracker::new(exprs, &initial), Tracker::new(exprs, &roots));
        Self {
            model,
            rng: Rng::with_seed(seed),
            start,
            step,
            circuit: Circuit::new(exprs, &roots),
        }
    }

    fn run(&mut self, longest: usize) -> Result<Run, String> {
        let system = &self.model.system;
        let started = (0..ATTEMPTS).find_map(|_| {
            let parameters = draw::choices(&system.parameters, &[], &mut self.rng);
            let mut values = self.start.evaluate(|var| var.read(&[], &parameters));
            (values.remove(0) == 1).then_some((parameters, values))
        });
        let (parameters, mut state) = started.ok_or("no random argument of `init` is permitted")?;
        let mut run = Run {
            chain: Chain {
                parameters,
                inputs: Vec::new(),
            },
            expected: Vec::new(),
        };
        let mut samples = Vec::new();
        while run.chain.inputs.len() < longest {
            let drawn = (0..ATTEMPTS).find_map(|_| {
                let input = draw::choices(
                    &system.inputs,
                    run.chain.inputs.last().map_or(&[], Vec::as_slice),
                    &mut self.rng,
                );
                let values = self.step.evaluate(|var| var.read(&state, &input));
                (values[0] == 1 || (values[1] == 1 && self.rng.u32(..PANIC_ODDS) == 0))
                    .then_some((input, values))
            });
            let Some((input, values)) = drawn else { break };
            run.chain.inputs.push(input.clone());
            let (next, signals) = values[2..].split_at(state.len());
            samples.push(Sample {
                state: std::mem::replace(&mut state, next.to_vec()),
                input,
                values: values.clone(),
            });
            if values[0] == 0 {
                break;
            }
            run.expected.push(live_values(signals));
        }
        if samples.chunks(64).all(|batch| self.circuit.agrees(batch)) {
            Ok(run)
        } else {
            Err("the circuit and the evaluator disagree".to_owned())
        }
    }
}

struct Sample {
    state: Vec<u128>,
    input: Vec<u128>,
    values: Vec<u128>,
}

struct Circuit {
    aig: Aig,
    variables: Vec<(Var, Word)>,
    roots: Vec<Word>,
}

impl Circuit {
    fn new(exprs: &Exprs, roots: &[Expr]) -> Self {
        let (mut aig, mut blaster) = (Aig::default(), Blaster::default());
        let mut variables = Vec::new();
        for expr in exprs.cone(roots) {
            if let crate::system::Node::Var(var) = exprs.node(expr) {
                variables.push((var, blaster.word(&mut aig, exprs, expr)));
            }
        }
        let roots = roots
            .iter()
            .map(|&root| blaster.word(&mut aig, exprs, root))
            .collect();
        Self {
            aig,
            variables,
            roots,
        }
    }

    /// On up to 64 samples, one per bit of a simulation word.
    fn agrees(&self, samples: &[Sample]) -> bool {
        let column = |bit: usize, value: &dyn Fn(&Sample) -> u128| {
            samples.iter().rev().fold(0, |lanes, sample| {
                (lanes << 1) | ((value(sample) >> bit) as u64 & 1)
            })
        };
        let mut nodes = vec![0; self.aig.count()];
        for (var, word) in &self.variables {
            for (bit, lit) in word.iter().enumerate() {
                nodes[lit.node()] = column(bit, &|sample| var.read(&sample.state, &sample.input));
            }
        }
        self.aig.simulate(&mut nodes);
        let in_use = u64::MAX >> (64 - samples.len());
        self.roots.iter().enumerate().all(|(root, word)| {
            word.iter().enumerate().all(|(bit, lit)| {
                lit.sample(&nodes) & in_use == column(bit, &|sample| sample.values[root])
            })
        })
    }
}
