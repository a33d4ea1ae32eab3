//! Runs a chain on a system step by step, to see what it really does. Unlike the search, this takes no short cut.

use crate::problem::Chain;
use crate::system::{Expr, System, Tracker, Var};

/// What happened along one chain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Replay {
    /// How many steps ran: all of them, or those before the first that is not viable.
    pub viable_steps: usize,
    /// The parameters are valid, and every step is viable.
    pub viable: bool,
    /// The chain is viable and ends in a final state.
    pub accepted: bool,
    /// For each goal, the first step at which it is covered.
    pub covered: Vec<Option<usize>>,
    /// For each goal, the first step at which it is violated.
    pub violated: Vec<Option<usize>>,
    /// The state after the steps that ran.
    pub state: Vec<u128>,
}

/// A system compiled for replaying. Its goals may span several steps.
#[derive(Clone, Debug)]
pub struct Replayer {
    /// Evaluates the initial state, and then whether the parameters are valid.
    start: Tracker,
    /// Evaluates the next state, whether the step is viable, and then each goal's trigger and violation.
    step: Tracker,
    accepting: Tracker,
    states: usize,
    spans: Vec<usize>,
}

impl Replayer {
    pub fn new(system: &System) -> Self {
        let mut system = system.clone();
        let viable = system.viable();
        let compile = |roots: Vec<Expr>| Tracker::new(&system.exprs, &roots);
        let (states, goals) = (system.states.iter(), system.goals.iter());
        let start = states.clone().map(|state| state.init);
        let nexts = states.map(|state| state.next);
        let events = goals.clone().flat_map(|it| [it.trigger, it.violation]);
        Self {
            states: system.states.len(),
            start: compile(start.chain([system.parameters.valid]).collect()),
            step: compile(nexts.chain([viable]).chain(events).collect()),
            accepting: compile(vec![system.accepting]),
            spans: goals.map(|goal| goal.span).collect(),
        }
    }

    /// The initial state, unless the parameters are not valid.
    pub fn start(&mut self, parameters: &[u128]) -> Option<Vec<u128>> {
        let mut state = self.start.evaluate(|var| match var {
            Var::Parameter(index) => parameters[index as usize],
            _ => 0,
        });
        (state.pop() == Some(1)).then_some(state)
    }

    /// The next state, unless the step is not viable.
    pub fn step(&mut self, state: &[u128], input: &[u128]) -> Option<Vec<u128>> {
        self.step.update(|var| match var {
            Var::Input { ahead: 1.., .. } => 0,
            _ => var.read(state, input),
        });
        let next = (0..self.states).map(|index| self.step.value(index));
        self.step.holds(self.states).then(|| next.collect())
    }

    pub fn accepts(&mut self, state: &[u128]) -> bool {
        self.accepting.evaluate(reading::<&[u128]>(state, &[])) == [1]
    }

    pub fn replay(&mut self, chain: &Chain) -> Replay {
        let start = self.start(&chain.parameters);
        self.replay_from(start, &chain.inputs)
    }

    /// Replays `inputs` from the state `start`. If that is `None`, the replay is not viable.
    pub fn replay_from<I: AsRef<[u128]>>(
        &mut self,
        start: Option<Vec<u128>>,
        inputs: &[I],
    ) -> Replay {
        let (mut viable, mut state) = (start.is_some(), start.unwrap_or_default());
        let mut firsts = vec![None; 2 * self.spans.len()];
        let (mut unseen, mut steps) = (Vec::from_iter(0..firsts.len()), 0);
        while viable && steps < inputs.len() {
            self.step.update(reading(&state, &inputs[steps..]));
            viable = self.step.holds(self.states);
            if viable {
                for event in unseen.extract_if(.., |it| self.step.holds(self.states + 1 + *it)) {
                    firsts[event] = Some(steps);
                }
                self.step.read_into(&mut state);
                steps += 1;
            }
        }
        let of_kind = |kind: usize| {
            let first = |(pair, span): (&[Option<usize>], &usize)| {
                pair[kind].filter(|step| step + span <= steps)
            };
            firsts.chunks(2).zip(&self.spans).map(first).collect()
        };
        let (covered, violated) = (of_kind(0), of_kind(1));
        Replay {
            viable_steps: steps,
            accepted: viable && self.accepts(&state),
            viable,
            covered,
            violated,
            state,
        }
    }
}

/// Reads variables from `state` and the inputs ahead. Inputs beyond the end read as zero.
fn reading<'a, I: AsRef<[u128]>>(state: &'a [u128], inputs: &'a [I]) -> impl Fn(Var) -> u128 {
    move |var| match var {
        Var::State(index) => state[index as usize],
        Var::Input { ahead, index } => {
            (inputs.get(ahead as usize)).map_or(0, |input| input.as_ref()[index as usize])
        }
        Var::Parameter(_) => 0,
    }
}
