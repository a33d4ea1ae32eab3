//! Always walks to the nearest goal that is not yet covered, and at last to the nearest final state.

use std::collections::{BTreeSet, HashSet, VecDeque};

use chaincover_core::reach::Oracle;
use chaincover_core::sat::Answer;
use chaincover_core::search::Options;
use chaincover_core::system::{Expr, System, Var};

use super::{Step, Stepper};

/// With more inputs than this, SAT finds the way instead of a breadth-first search.
const MAX_LISTED: u128 = 64;
const MAX_DEPTH: usize = 64;
const CONFLICTS: u64 = 20_000;

pub fn length(system: &System, options: &Options) -> Option<usize> {
    let mut stepper = Stepper::new(system);
    let (inputs, mut unrolled) = (listed_inputs(system), Unrolled::new(system, options));
    let (mut state, mut length) = (stepper.initial.clone(), 0);
    let mut open: BTreeSet<usize> = (0..system.goals.len()).collect();
    while !open.is_empty() || !stepper.accepts(&state) {
        let (steps, last) = match &inputs {
            Some(inputs) => breadth_first(&mut stepper, inputs, state, &open, options)?,
            None => {
                let way = unrolled.way(&state, &open)?;
                let last = way.iter().try_fold(
                    Step {
                        next: state,
                        triggered: Vec::new(),
                    },
                    |at, input| stepper.step(&at.next, input),
                )?;
                (way.len(), last)
            }
        };
        open.retain(|goal| !last.triggered.contains(goal));
        (state, length) = (last.next, length + steps);
    }
    Some(length)
}

fn listed_inputs(system: &System) -> Option<Vec<Vec<u128>>> {
    system
        .inputs
        .choices
        .iter()
        .try_fold(vec![Vec::new()], |inputs, choice| {
            let extended = inputs.iter().flat_map(|input| {
                (0..=choice.max).map(move |value| [&input[..], &[value]].concat())
            });
            (choice.max < MAX_LISTED / inputs.len() as u128).then(|| extended.collect())
        })
}

fn breadth_first(
    stepper: &mut Stepper,
    inputs: &[Vec<u128>],
    start: Vec<u128>,
    open: &BTreeSet<usize>,
    options: &Options,
) -> Option<(usize, Step)> {
    let (mut seen, mut queue) = (HashSet::from([start.clone()]), VecDeque::from([(1, start)]));
    while let Some((steps, state)) = queue.pop_front().filter(|_| !options.stop.is_raised()) {
        for input in inputs {
            let Some(step) = stepper.step(&state, input) else {
                continue;
            };
            if step.triggered.iter().any(|goal| open.contains(goal))
                || (open.is_empty() && stepper.accepts(&step.next))
            {
                return Some((steps, step));
            }
            if seen.insert(step.next.clone()) {
                queue.push_back((steps + 1, step.next));
            }
        }
    }
    None
}

/// One step of a run from any state.
struct Frame {
    /// This step and all steps before it are viable.
    viable: Expr,
    triggers: Vec<Expr>,
    next: Vec<Expr>,
    accepts_next: Expr,
}

struct Unrolled {
    system: System,
    frames: Vec<Frame>,
    oracle: Oracle,
}

impl Unrolled {
    fn new(system: &System, options: &Options) -> Self {
        Self {
            system: system.clone(),
            frames: Vec::new(),
            oracle: Oracle::new(options),
        }
    }

    fn extend(&mut self) {
        let (viable, ahead) = (self.system.viable(), self.frames.len() as u32);
        let System {
            exprs,
            states,
            goals,
            accepting,
            ..
        } = &mut self.system;
        let mut within = |roots: &[Expr], state: Option<&[Expr]>| {
            exprs.substitute(roots, |exprs, var, width| match var {
                Var::Input { index, .. } => Some(exprs.var(Var::Input { ahead, index }, width)),
                Var::State(index) => state.map(|state| state[index as usize]),
                Var::Parameter(_) => None,
            })
        };
        let before = self.frames.last().map(|frame| &frame.next[..]);
        let next = within(
            &states.iter().map(|state| state.next).collect::<Vec<_>>(),
            before,
        );
        let triggers = within(
            &goals.iter().map(|goal| goal.trigger).collect::<Vec<_>>(),
            before,
        );
        let (viable, accepts_next) = (
            within(&[viable], before)[0],
            within(&[*accepting], Some(&next))[0],
        );
        let viable = exprs.and(
            self.frames.last().map_or(Expr::TRUE, |frame| frame.viable),
            viable,
        );
        self.frames.push(Frame {
            viable,
            triggers,
            next,
            accepts_next,
        });
    }

    /// The shortest sequence of inputs to an open goal or, if none is open, to a final state.
    fn way(&mut self, state: &[u128], open: &BTreeSet<usize>) -> Option<Vec<Vec<u128>>> {
        let exprs = &mut self.system.exprs;
        let pin =
            |(index, (variable, &value)): (u32, (&chaincover_core::system::StateVar, &u128))| {
                let variable = exprs.var(Var::State(index), variable.width);
                exprs.is(variable, value)
            };
        let start: Vec<Expr> = (0..)
            .zip(self.system.states.iter().zip(state))
            .map(pin)
            .collect();
        let depth = (0..MAX_DEPTH).find(|&depth| {
            if depth == self.frames.len() {
                self.extend();
            }
            let (frame, exprs) = (&self.frames[depth], &mut self.system.exprs);
            let arrives = if open.is_empty() {
                frame.accepts_next
            } else {
                exprs.any(open.iter().map(|&goal| frame.triggers[goal]))
            };
            self.oracle.solve(
                exprs,
                &[&start[..], &[frame.viable, arrives]].concat(),
                CONFLICTS,
            ) == Answer::Sat
        })?;
        let mut input = |ahead| {
            let value = |(index, choice): (u32, &chaincover_core::system::Choice)| {
                let variable = self
                    .system
                    .exprs
                    .var(Var::Input { ahead, index }, choice.width);
                self.oracle.value(&self.system.exprs, variable)
            };
            (0..).zip(&self.system.inputs.choices).map(value).collect()
        };
        Some((0..=depth as u32).map(&mut input).collect())
    }
}
