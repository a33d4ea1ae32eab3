//! Has the natively compiled model make the calls of an audit. The library's `harness/trials.rs` gives the format.

use anyhow::{Context, Result};
use chaincover_core::analysis;
use chaincover_core::audit::{Answer, Call, Plan, Walk};
use chaincover_core::input::Layout;
use chaincover_core::stop::Stop;
use chaincover_core::system::Tracker;
use serde::Serialize;

use super::replay::{PER_STEP, changes};
use super::{Crash, Harness, globals};

#[derive(Serialize)]
struct Request<'a> {
    command: &'a str,
    model: &'a str,
    isolated: bool,
    functions: &'a [&'a str],
    globals: Vec<(i64, u64)>,
    plan: &'a [u128],
}

/// Some trials of one walk.
type Batch<'a> = (&'a Walk, &'a [Vec<Call>]);

impl Harness<'_> {
    /// The answers of each trial of `plan`.
    pub fn trials(
        self,
        model: &str,
        encoded: &analysis::Model,
        plan: &Plan,
        stop: &Stop,
    ) -> Result<Vec<Vec<Answer>>> {
        let walks = plan.walks.iter();
        let whole: Vec<Batch> = walks.clone().map(|walk| (walk, &walk.trials[..])).collect();
        if !encoded.has_globals {
            match self.ask_trials(model, encoded, &whole, false, stop) {
                Err(error) if error.is::<Crash>() => {}
                answers => return answers,
            }
        }
        if cfg!(unix) {
            return self.ask_trials(model, encoded, &whole, true, stop);
        }
        // Without `fork` each trial takes its own request. A trial that crashes counts as a panic after `init`.
        let single = walks.flat_map(|walk| walk.trials.chunks(1).map(move |trial| (walk, trial)));
        let answers =
            single.map(
                |batch| match self.ask_trials(model, encoded, &[batch], true, stop) {
                    Err(error) if error.is::<Crash>() => Ok(vec![Answer::Returned(true)]),
                    answers => Ok(answers?.concat()),
                },
            );
        answers.collect()
    }

    fn ask_trials(
        self,
        model: &str,
        encoded: &analysis::Model,
        batches: &[Batch],
        isolated: bool,
        stop: &Stop,
    ) -> Result<Vec<Vec<Answer>>> {
        let functions: Vec<&str> = encoded
            .functions
            .iter()
            .map(|it| &*it.entry.symbol)
            .collect();
        let trials = batches.iter().flat_map(|(_, trials)| *trials);
        let steps: usize = trials
            .map(|calls| calls.last().map_or(0, |call| call.at) + 10 * calls.len())
            .sum();
        let request = Request {
            command: "trials",
            model,
            isolated,
            functions: &functions,
            globals: match batches.iter().any(shows_globals) {
                true => globals::locate(&self.binary.executable, encoded),
                false => Vec::new(),
            },
            plan: &numbers(encoded, batches),
        };
        let response = self.ask_unless_stopped(&request, PER_STEP.mul_f64(steps as f64), stop)?;
        let trials: Vec<&str> = serde_json::from_str(&response)?;
        let answers = trials
            .iter()
            .map(|words| words.split_whitespace().map(answer).collect());
        answers
            .collect::<Option<_>>()
            .context("could not read the answers of the native run")
    }
}

/// Only a walk's first trial ends where its globals are predicted.
fn shows_globals((walk, trials): &Batch) -> bool {
    walk.shows_globals() && trials.as_ptr() == walk.trials.as_ptr()
}

fn numbers(encoded: &analysis::Model, batches: &[Batch]) -> Vec<u128> {
    let converter = |layout: Option<&Layout>| {
        let mut leaves = Tracker::new(&encoded.system.exprs, layout.map_or(&[], |it| &it.leaves));
        move |choices: &[u128]| leaves.evaluate(|var| var.read(&[], choices))
    };
    let (mut argument, mut input) = (
        converter(encoded.parameter.as_ref()),
        converter(Some(&encoded.input)),
    );
    let (mut numbers, mut last) = (Vec::new(), Vec::new());
    let mut input = |choices: &[u128]| {
        let changes = changes(&mut last, &input(choices));
        [changes.len() as u128 / 2].into_iter().chain(changes)
    };
    for batch @ (walk, trials) in batches {
        numbers.extend(argument(&walk.run.parameters));
        let repeats = walk.run.inputs.chunk_by(|a, b| a == b);
        numbers.push(repeats.clone().count() as u128);
        for same in repeats {
            numbers.push(same.len() as u128);
            numbers.extend(input(&same[0]));
        }
        numbers.extend([shows_globals(batch).into(), trials.len() as u128]);
        for calls in *trials {
            numbers.push(calls.len() as u128);
            for call in calls {
                numbers.extend([call.at as u128, call.function as u128]);
                numbers.extend(call.inputs.iter().flat_map(|choices| input(choices)));
            }
        }
    }
    numbers
}

fn answer(word: &str) -> Option<Answer> {
    Some(match word.split_once(':') {
        Some(("g", globals)) => {
            Answer::Globals(globals.split(':').map(bytes).collect::<Option<_>>()?)
        }
        Some((output, state)) => Answer::Stepped {
            output: bytes(output)?,
            state: bytes(state)?,
        },
        None if word == "r" => Answer::Rejected,
        None => Answer::Returned(word == "1"),
    })
}

fn bytes(hex: &str) -> Option<Vec<u8>> {
    (0..hex.len())
        .step_by(2)
        .map(|start| u8::from_str_radix(hex.get(start..start + 2)?, 16).ok())
        .collect()
}
