//! Extends a run, by the ordinary search on a system whose initial state is the run's last state.
//!
//! The monitors are added first, so a goal that spans several steps may begin in the run and end after it.

use super::Prefix;
use crate::search::{self, Chain, Options, Outcome, Replay, Replayer, Verdict};
use crate::system::{Expr, Exprs, Goal, System, Var};

/// A repair takes many searches, so each gets only this share of the usual patience.
const THOROUGHNESS: f64 = 0.15;

/// What a suite has to do about one goal. Each variant asks more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Objective {
    Ignore,
    Cover,
    Violate,
}

pub struct Extended {
    pub chains: Vec<Chain>,
    /// Proved: the suite is one chain, and no chain with the same prefix is shorter.
    pub is_shortest: bool,
}

pub struct Extender {
    /// The system with goals of one step each. It has no faults or hints, so a search on it only covers goals.
    machine: System,
    pub replayer: Replayer,
    pub spans: Vec<usize>,
    pub options: Options,
}

/// Sets the objectives that a run has met to [`Objective::Ignore`].
pub fn strike(objectives: &mut [Objective], replay: &Replay) {
    for (goal, objective) in objectives.iter_mut().enumerate() {
        if replay.violated[goal].is_some()
            || *objective == Objective::Cover && replay.covered[goal].is_some()
        {
            *objective = Objective::Ignore;
        }
    }
}

pub fn count_open(objectives: &[Objective]) -> usize {
    objectives
        .iter()
        .filter(|objective| **objective != Objective::Ignore)
        .count()
}

impl Extender {
    pub fn new(system: &System, options: &Options) -> Self {
        let mut machine = system.monitored().sliced();
        machine.allowed = machine.viable();
        machine.faults.clear();
        machine.hints.clear();
        Self {
            replayer: Replayer::new(&machine),
            machine,
            spans: system.goals.iter().map(|goal| goal.span).collect(),
            options: options.clone(),
        }
    }

    /// A suite of the valid chains `kept`, one chain that starts with `prefix`, and further chains for the goals that
    /// those miss. Returns `None` if no way is found from the prefix to a final state.
    pub fn suite(
        &mut self,
        kept: &[Chain],
        prefix: &Prefix,
        objectives: &[Objective],
    ) -> Option<Extended> {
        let mut objectives = objectives.to_vec();
        for chain in kept {
            strike(&mut objectives, &self.replayer.replay(chain));
        }
        let (chain, is_shortest) = self.chain(prefix, &objectives)?;
        strike(&mut objectives, &self.replayer.replay(&chain));
        let mut chains = [kept, &[chain]].concat();
        if count_open(&objectives) > 0 {
            chains.extend(self.search(self.machine.clone(), &objectives).chains);
        }
        Some(Extended {
            is_shortest: is_shortest && chains.len() == 1,
            chains,
        })
    }

    /// The fewest inputs after `run` that meet the objective for one goal. They may end in any state.
    pub fn bridge(
        &mut self,
        run: &Chain,
        goal: usize,
        objective: Objective,
    ) -> Option<Vec<Vec<u128>>> {
        let mut objectives = vec![Objective::Ignore; self.spans.len()];
        objectives[goal] = objective;
        let replay = self.replayer.replay(run);
        let mut system = self.at_state(&replay.state);
        system.accepting = Expr::TRUE;
        Some(self.search(system, &objectives).chains.pop()?.inputs)
    }

    /// The chain with the prefix that meets the most objectives, and whether it is proved the shortest such chain.
    fn chain(&mut self, prefix: &Prefix, objectives: &[Objective]) -> Option<(Chain, bool)> {
        let mut objectives = objectives.to_vec();
        let is_fixed = self.machine.parameters.choices.is_empty();
        let given = prefix.parameters.clone().or(is_fixed.then(Vec::new));
        let joined = |rest: Chain| Chain {
            parameters: given.clone().unwrap_or(rest.parameters),
            inputs: [&prefix.inputs[..], &rest.inputs].concat(),
        };
        let mut at_once = None;
        let system = if given.is_some() {
            let replay = self.replayer.replay(&joined(Chain::default()));
            strike(&mut objectives, &replay);
            at_once = replay.accepted.then(Chain::default);
            replay.viable.then(|| self.at_state(&replay.state))?
        } else {
            self.after_inputs(&prefix.inputs, &mut objectives)
        };

        let (mut rests, mut is_shortest) = (Vec::new(), given.is_some());
        if count_open(&objectives) > 0 {
            let found = self.search(system.clone(), &objectives);
            let is_open = |verdict: &Verdict| matches!(verdict, Verdict::Undecided { .. });
            is_shortest &= !found.verdicts.iter().any(is_open)
                && (found.chains.is_empty() || found.minimal && found.chains.len() == 1);
            rests = found.chains;
        }
        if rests.is_empty() && given.is_none() {
            at_once = self.ending_at_once(system.clone());
        }
        if rests.is_empty() && at_once.is_some() {
            rests.extend(at_once);
        } else if rests.is_empty() {
            let found = self.search_for_any(system);
            is_shortest &= found.minimal;
            rests = found.chains;
        }
        let left_open = |chain: &Chain| {
            let mut objectives = objectives.clone();
            strike(&mut objectives, &self.replayer.replay(chain));
            (count_open(&objectives), chain.inputs.len())
        };
        let mut chains: Vec<Chain> = rests.into_iter().map(joined).collect();
        chains.sort_by_cached_key(left_open);
        Some((chains.into_iter().next()?, is_shortest))
    }

    /// An empty chain whose parameters make the initial state final. A search needs a step, so it is given one that
    /// does nothing.
    fn ending_at_once(&self, mut system: System) -> Option<Chain> {
        for (index, variable) in (0..).zip(&mut system.states) {
            variable.next = system.exprs.var(Var::State(index), variable.width);
        }
        system.allowed = Expr::TRUE;
        let mut chain = self.search_for_any(system).chains.pop()?;
        chain.inputs.clear();
        Some(chain)
    }

    fn at_state(&self, state: &[u128]) -> System {
        let mut system = self.machine.clone();
        for (variable, &value) in system.states.iter_mut().zip(state) {
            variable.init = system.exprs.constant(variable.width, value);
        }
        system.parameters.choices.clear();
        system.parameters.valid = Expr::TRUE;
        system
    }

    /// The system after `inputs`, with the parameters still symbolic. Only the parameters under which the inputs are
    /// viable stay valid, and an objective is struck out only if the inputs meet it under all parameters.
    fn after_inputs(&self, inputs: &[Vec<u128>], objectives: &mut [Objective]) -> System {
        let mut system = self.machine.clone();
        let nexts = system.states.iter().map(|state| state.next);
        let events = (system.goals.iter().zip(&*objectives))
            .map(|(goal, objective)| event(goal, *objective));
        let roots: Vec<Expr> = nexts.chain([system.allowed]).chain(events).collect();
        let mut state: Vec<Expr> = system.states.iter().map(|state| state.init).collect();
        for input in inputs {
            let value = |exprs: &mut Exprs, var, width| match var {
                Var::State(index) => Some(state[index as usize]),
                Var::Input { index, .. } => Some(exprs.constant(width, input[index as usize])),
                Var::Parameter(_) => None,
            };
            state = system.exprs.substitute(&roots, value);
            let conditions = state.split_off(system.states.len());
            system.parameters.valid = system.exprs.and(system.parameters.valid, conditions[0]);
            for (objective, &event) in objectives.iter_mut().zip(&conditions[1..]) {
                if event == Expr::TRUE {
                    *objective = Objective::Ignore;
                }
            }
        }
        for (variable, init) in system.states.iter_mut().zip(state) {
            variable.init = init;
        }
        system
    }

    fn search(&self, system: System, objectives: &[Objective]) -> Outcome {
        let goals = system.goals.iter().zip(objectives);
        let open = goals.filter(|(_, objective)| **objective != Objective::Ignore);
        let plain = |(goal, objective): (&Goal, &Objective)| Goal {
            is_structural: goal.is_structural,
            ..Goal::of(event(goal, *objective), Expr::FALSE)
        };
        let goals = open.map(plain).collect();
        self.search_for(System { goals, ..system })
    }

    /// Searches for any chain of at least one step.
    fn search_for_any(&self, system: System) -> Outcome {
        let goals = vec![Goal::of(Expr::TRUE, Expr::FALSE)];
        self.search_for(System { goals, ..system })
    }

    fn search_for(&self, system: System) -> Outcome {
        let options = Options {
            progress: None,
            thoroughness: Some(THOROUGHNESS),
            ..self.options.clone()
        };
        search::run(
            &system,
            &Options {
                code: None,
                ..options
            },
        )
    }
}

fn event(goal: &Goal, objective: Objective) -> Expr {
    match objective {
        Objective::Violate => goal.violation,
        _ => goal.trigger,
    }
}
