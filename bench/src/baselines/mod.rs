//! Simple test generators, as baselines for the length of a suite.

mod greedy;
mod random;

use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result};
use chaincover_core::search::{self, Options};
use chaincover_core::system::{Evaluator, System, Var};

use crate::cases::Crate;

/// The greedy walk gets this multiple of the time limit, since no other baseline can finish on large models.
pub const GREEDY_PATIENCE: u32 = 15;

/// The total steps of each generator's suite. `None` where the generator came to a dead end or ran out of time.
pub struct Lengths {
    pub random: random::Suite,
    pub greedy: Option<usize>,
    pub separate: Option<usize>,
}

pub fn measure(model: &Crate, limit: Duration) -> Result<Lengths> {
    let mut system = cargo_chaincover::encoded_models(&model.flags)?
        .pop()
        .context("no model")?
        .system;
    // The baselines would search for an unreachable goal until their time ran out.
    let mut verdicts = search::run(&system, &Options::default())
        .verdicts
        .into_iter();
    system
        .goals
        .retain(|_| !matches!(verdicts.next(), Some(search::Verdict::Unreachable { .. })));
    let machine = system.monitored().sliced();
    Ok(Lengths {
        random: within(limit, |options| random::suite(&machine, options)),
        greedy: within(GREEDY_PATIENCE * limit, |options| {
            greedy::length(&machine, options)
        }),
        separate: within(limit, |options| separate(&system, options)),
    })
}

fn within<T>(limit: Duration, work: impl FnOnce(&Options) -> T) -> T {
    let (options, (running, ended)) = (Options::default(), mpsc::channel::<()>());
    let stop = options.stop.clone();
    std::thread::spawn(move || {
        let _ = ended.recv_timeout(limit);
        stop.raise();
    });
    let result = work(&options);
    drop(running);
    result
}

/// The total length of a suite with one shortest test per property.
fn separate(system: &System, options: &Options) -> Option<usize> {
    let length = |goal: &chaincover_core::system::Goal| {
        let outcome = search::run(
            &System {
                goals: vec![goal.clone()],
                ..system.clone()
            },
            options,
        );
        outcome
            .chains
            .first()
            .filter(|_| !options.stop.is_raised())
            .map(|chain| chain.inputs.len())
    };
    system.goals.iter().map(length).sum()
}

/// A system whose goals span one step each, ready to run.
struct Stepper {
    step: Evaluator,
    accepting: Evaluator,
    initial: Vec<u128>,
}

struct Step {
    next: Vec<u128>,
    triggered: Vec<usize>,
}

impl Stepper {
    fn new(system: &System) -> Self {
        let mut system = system.clone();
        let mut roots = vec![system.viable()];
        roots.extend(
            system
                .states
                .iter()
                .map(|state| state.next)
                .chain(system.goals.iter().map(|goal| goal.trigger)),
        );
        let initial: Vec<_> = system.states.iter().map(|state| state.init).collect();
        Self {
            step: Evaluator::new(&system.exprs, &roots),
            accepting: Evaluator::new(&system.exprs, &[system.accepting]),
            initial: system.exprs.evaluate(&initial, |_| 0),
        }
    }

    fn step(&mut self, state: &[u128], input: &[u128]) -> Option<Step> {
        let values = self.step.evaluate(|var| var.read(state, input));
        let (next, triggers) = values[1..].split_at(state.len());
        (values[0] == 1).then(|| Step {
            next: next.to_vec(),
            triggered: (0..triggers.len())
                .filter(|&goal| triggers[goal] == 1)
                .collect(),
        })
    }

    fn accepts(&mut self, state: &[u128]) -> bool {
        self.accepting.evaluate(|var| {
            if let Var::State(index) = var {
                state[index as usize]
            } else {
                0
            }
        })[0]
            == 1
    }
}
