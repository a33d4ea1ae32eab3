//! Checks the encoding against the compiled model, before any proof about the encoding is reported.
//!
//! A chain is replayed natively, but a proof cannot be. So the audit [plans](planner) calls of every annotated
//! function, in states that runs reach, and [predicts](predictor) how each ends. The compiled model then makes the
//! same calls. This is a test and no proof: it finds a fault of the encoding only on the calls that it tries.

mod aims;
mod circuit;
mod draw;
mod globals;
mod planner;
mod predictor;

use crate::encode::Model;
use crate::problem::{Chain, Options};
use crate::stop::Stop;
use crate::system::{Reading, Signal, float, mask};
use globals::Globals;
use planner::Planner;
use predictor::{Expected, Predictor, STEP};

/// The natively compiled model.
pub trait Compiled {
    /// The answers of each trial of each walk: that of `init`, then one per call. A panic ends a trial without an
    /// answer.
    fn run(&self, model: &Model, plan: &Plan, stop: &Stop) -> Result<Vec<Vec<Answer>>, String>;

    /// The run's inputs, as the user would write them.
    fn describe(&self, model: &Model, run: &Chain) -> String;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// The function returned. The value is a predicate's verdict.
    Returned(bool),
    /// The bytes of the output and of the state after a step.
    Stepped { output: Vec<u8>, state: Vec<u8> },
    /// An assumption failed.
    Rejected,
    /// The bytes of each of [`Model::c_globals`], after the first trial of a walk that [shows
    /// them](Walk::shows_globals).
    Globals(Vec<Vec<u8>>),
}

#[derive(Default)]
pub struct Plan {
    pub walks: Vec<Walk>,
}

/// A run of viable steps, and the calls to try along it.
pub struct Walk {
    pub run: Chain,
    /// `init` is predicted to return.
    starts: bool,
    /// Each trial starts from `init`, and follows the run from one call to the next.
    pub trials: Vec<Vec<Call>>,
    /// Where the first trial ends: after how many steps, and in which state.
    end: Option<(usize, Vec<u128>)>,
}

pub struct Call {
    /// How many steps of the run come before the call. A call of the step function counts as the run's next step.
    pub at: usize,
    /// The function's index in [`Model::functions`].
    pub function: usize,
    pub inputs: Vec<Vec<u128>>,
    expected: Expected,
}

/// How thorough an audit is.
#[derive(Clone, Copy)]
pub struct Extent {
    pub random_steps: usize,
    pub seed: u64,
    /// Whether to check the step's circuit too. Building it takes too long to be part of every run.
    pub checks_circuit: bool,
}

impl Default for Extent {
    fn default() -> Self {
        Self {
            random_steps: 500,
            seed: 0,
            checks_circuit: false,
        }
    }
}

impl Plan {
    /// Follows `known` runs, takes random ones, and aims at the branches that those miss. Fails where the circuit
    /// and the evaluator disagree.
    pub fn new(
        model: &Model,
        known: &[Chain],
        extent: Extent,
        options: &Options,
    ) -> Result<Self, String> {
        let mut planner = Planner::new(model, extent, options);
        planner.follow(known);
        planner.wander();
        planner.aim();
        planner.finish()
    }

    /// A plan that calls only the steps of `run`, and compares them from step `first` on.
    pub fn along(model: &Model, run: &Chain, first: usize) -> Self {
        let mut predictor = Predictor::new(model, model.system.clone(), &[]);
        let mut state = predictor
            .initial_state(&run.parameters)
            .flatten()
            .unwrap_or_default();
        let mut calls = Vec::new();
        for (at, inputs) in run.inputs.chunks(1).enumerate() {
            predictor.evaluate(&run.parameters, &state, inputs);
            if at >= first
                && let Some(expected) = predictor.expected(STEP)
            {
                calls.push(Call {
                    at,
                    function: STEP,
                    inputs: inputs.to_vec(),
                    expected,
                });
            }
            predictor.advance(&mut state);
        }
        let walk = Walk {
            run: run.clone(),
            starts: true,
            trials: vec![calls],
            end: None,
        };
        Self { walks: vec![walk] }
    }

    pub fn calls(&self) -> usize {
        let trials = self.walks.iter().flat_map(|walk| &walk.trials);
        trials.map(Vec::len).sum()
    }

    /// Fails with the first difference between the compiled model and the predictions.
    pub fn hold_against(&self, model: &Model, compiled: &dyn Compiled) -> Result<(), String> {
        self.judge(
            model,
            compiled,
            compiled.run(model, self, &Stop::default())?,
        )
    }

    /// As [`Self::hold_against`], given the compiled model's `answers`.
    pub fn judge(
        &self,
        model: &Model,
        compiled: &dyn Compiled,
        answers: Vec<Vec<Answer>>,
    ) -> Result<(), String> {
        let (mut answers, mut globals) = (answers.into_iter(), Globals::new(model));
        for walk in &self.walks {
            for calls in &walk.trials {
                let answers = answers
                    .next()
                    .ok_or("the compiled model left out some runs")?;
                if let Some((difference, run)) =
                    walk.difference(model, calls, &answers, &mut globals)
                {
                    return Err(format!("{difference}, {}", compiled.describe(model, &run)));
                }
            }
        }
        Ok(())
    }
}

impl Walk {
    pub fn shows_globals(&self) -> bool {
        self.end.is_some()
    }

    /// The first difference between one trial's `answers` and the predictions, with the inputs that lead to it.
    fn difference(
        &self,
        model: &Model,
        calls: &[Call],
        answers: &[Answer],
        globals: &mut Globals,
    ) -> Option<(String, Chain)> {
        let run_to = |at: usize, inputs: &[Vec<u128>]| Chain {
            parameters: self.run.parameters.clone(),
            inputs: [&self.run.inputs[..at], inputs].concat(),
        };
        let start = if self.starts {
            Expected::Returns(true)
        } else {
            Expected::Fails
        };
        if let Some(difference) = start.difference(model, 0, answers.first()) {
            return Some((difference, run_to(0, &[])));
        }
        let in_a_call = (1..).zip(calls).find_map(|(index, call)| {
            let difference = call
                .expected
                .difference(model, call.function, answers.get(index))?;
            Some((difference, run_to(call.at, &call.inputs)))
        });
        in_a_call.or_else(|| match (&self.end, answers.last()) {
            (Some((steps, state)), Some(Answer::Globals(native))) => {
                Some((globals.difference(state, native)?, run_to(*steps, &[])))
            }
            _ => None,
        })
    }
}

impl Expected {
    fn difference(
        &self,
        model: &Model,
        function: usize,
        answer: Option<&Answer>,
    ) -> Option<String> {
        let native = match (self, answer) {
            (Self::Steps(values), Some(Answer::Stepped { output, state })) => {
                return different_signal(model, values, output, state);
            }
            (Self::Returns(expected), Some(Answer::Returned(actual))) if expected == actual => {
                return None;
            }
            (Self::Rejected, Some(Answer::Rejected))
            | (Self::Panics, None)
            | (Self::Fails, None | Some(Answer::Rejected)) => return None,
            (_, Some(Answer::Returned(false))) => "is false",
            (Self::Returns(false), Some(Answer::Returned(true))) => "is true",
            (_, Some(Answer::Rejected)) => "fails an assumption",
            (_, Some(_)) => "passes",
            (_, None) => "panics",
        };
        let encoded = match self {
            Self::Returns(false) => "is false",
            Self::Returns(true) | Self::Steps(_) => "passes",
            Self::Rejected => "fails an assumption",
            Self::Panics | Self::Fails => "panics",
        };
        let name = &model.functions[function].entry.name;
        Some(format!(
            "`{name}` {native} when compiled, but {encoded} as encoded"
        ))
    }
}

/// The signals whose bytes the compiled model can show, and that mean the same in every run.
fn compared(signals: &[Signal]) -> impl Iterator<Item = &Signal> {
    signals.iter().filter(|signal| {
        signal.bytes.is_some() && !matches!(signal.reading, Reading::Address | Reading::Raw)
    })
}

fn different_signal(
    model: &Model,
    expected: &[Option<u128>],
    output: &[u8],
    state: &[u8],
) -> Option<String> {
    let outputs = compared(&model.system.outputs).map(|signal| (signal, output));
    let fields = compared(&model.state).map(|signal| (signal, state));
    let mut all = outputs.chain(fields).zip(expected);
    all.find_map(|((signal, bytes), &expected)| different_field(signal, expected?, bytes))
}

/// `bytes` are those of the value that `signal` is a field of.
fn different_field(signal: &Signal, expected: u128, bytes: &[u8]) -> Option<String> {
    let field = bytes.get(signal.bytes.clone()?).unwrap_or_default();
    let actual = (field.iter().rev()).fold(0, |value, &byte| (value << 8) | u128::from(byte));
    // The languages leave open a NaN's sign and payload, and which of two zeros `min` and `max` give.
    let width = field.len() as u32 * 8;
    let is_open = signal.reading == Reading::Float
        && matches!(width, 32 | 64)
        && (float::is_nan(expected, width) && float::is_nan(actual, width)
            || (expected | actual) & mask(width - 1) == 0);
    let name = &signal.name;
    (expected != actual && !is_open)
        .then(|| format!("`{name}` is {actual:#x} when compiled, but {expected:#x} as encoded"))
}
