//! Runs a chain on a system, to see what it really does.

use super::Chain;
use crate::system::{Evaluator, Expr, LANES, System, Var};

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
    /// The initial state, then that the parameters are valid.
    start: Evaluator,
    /// The next state, then that the step is viable.
    step: Evaluator,
    accepting: Evaluator,
    /// Each goal's trigger and violation.
    goals: Evaluator,
    spans: Vec<usize>,
}

impl Replayer {
    pub fn new(system: &System) -> Self {
        let mut system = system.clone();
        let viable = system.viable();
        let compile = |roots: Vec<Expr>| Evaluator::new(&system.exprs, &roots);
        let (states, goals) = (system.states.iter(), system.goals.iter());
        let start = states.clone().map(|state| state.init);
        Self {
            start: compile(start.chain([system.parameters.valid]).collect()),
            step: compile(states.map(|state| state.next).chain([viable]).collect()),
            accepting: compile(vec![system.accepting]),
            spans: goals.clone().map(|goal| goal.span).collect(),
            goals: compile(goals.flat_map(|g| [g.trigger, g.violation]).collect()),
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
        let mut next = self.step.evaluate(reading(state, &[input]));
        (next.pop() == Some(1)).then_some(next)
    }

    pub fn accepts(&mut self, state: &[u128]) -> bool {
        self.accepting.evaluate(reading::<&[u128]>(state, &[])) == [1]
    }

    pub fn replay(&mut self, chain: &Chain) -> Replay {
        let start = self.start(&chain.parameters);
        let mut replay = Replay {
            viable_steps: 0,
            viable: start.is_some(),
            accepted: false,
            covered: vec![None; self.spans.len()],
            violated: vec![None; self.spans.len()],
            state: start.unwrap_or_default(),
        };
        while replay.viable && replay.viable_steps < chain.inputs.len() {
            self.replay_batch(chain, &mut replay);
        }
        for firsts in [&mut replay.covered, &mut replay.violated] {
            for (first, span) in firsts.iter_mut().zip(&self.spans) {
                first.take_if(|step| *step + span > replay.viable_steps);
            }
        }
        replay.accepted = replay.viable && self.accepts(&replay.state);
        replay
    }

    /// Steps must run one by one, but the goals of many steps can be evaluated at once.
    fn replay_batch(&mut self, chain: &Chain, replay: &mut Replay) {
        let first = replay.viable_steps;
        for (lane, input) in chain.inputs[first..].iter().take(LANES).enumerate() {
            let Some(next) = self.step(&replay.state, input) else {
                replay.viable = false;
                break;
            };
            (self.goals).load(lane, reading(&replay.state, &chain.inputs[first + lane..]));
            replay.state = next;
            replay.viable_steps += 1;
        }
        let lanes = replay.viable_steps - first;
        self.goals.run(lanes);
        let earliest = |root| (0..lanes).find(|&lane| self.goals.holds(root, lane));
        for goal in 0..self.spans.len() {
            let (covered, violated) = (&mut replay.covered[goal], &mut replay.violated[goal]);
            *covered = covered.or_else(|| Some(first + earliest(2 * goal)?));
            *violated = violated.or_else(|| Some(first + earliest(2 * goal + 1)?));
        }
    }
}

/// Inputs beyond the end read as zero.
fn reading<'a, I: AsRef<[u128]>>(state: &'a [u128], inputs: &'a [I]) -> impl Fn(Var) -> u128 {
    move |var| match var {
        Var::State(index) => state[index as usize],
        Var::Input { ahead, index } => {
            (inputs.get(ahead as usize)).map_or(0, |input| input.as_ref()[index as usize])
        }
        Var::Parameter(_) => 0,
    }
}
