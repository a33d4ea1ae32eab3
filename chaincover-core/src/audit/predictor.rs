//! Says how each annotated function ends, in one state and on the next few inputs.

use super::compared;
use crate::encode::Model;
use crate::encode::Role;
use crate::system::{Expr, System, Tracker, Var};
use crate::work;

/// The step's place in [`Model::functions`].
pub const STEP: usize = 1;

const VIABLE: usize = 0;
const NEXT_STATE: usize = 1;

pub enum Expected {
    /// The function returns. The value is a predicate's verdict.
    Returns(bool),
    /// The value of each compared signal that is live: those of the output, then of the new state.
    Steps(Vec<Option<u128>>),
    Rejected,
    Panics,
    /// The call is rejected or panics. The encoding tells the two apart only in a property.
    Fails,
}

pub struct Predictor<'a> {
    model: &'a Model,
    /// Evaluates whether the result of `init` is unknown, whether `init` returns, and then the initial state.
    start: Tracker,
    /// Evaluates `step_roots`, then three roots for each function, then the watched conditions.
    tracker: Tracker,
    /// Whether the step is viable, the next state, then the liveness and the value of each compared signal.
    pub step_roots: Vec<Expr>,
    /// A copy of the model's system, with the audit's expressions added.
    pub system: System,
}

impl<'a> Predictor<'a> {
    /// The step and the properties are predicted from the system's own conditions, which are what proofs speak of.
    pub fn new(model: &'a Model, mut system: System, watched: &[Expr]) -> Self {
        let viable = system.viable();
        let exprs = &mut system.exprs;
        let pairs = |signals| -> Vec<Expr> {
            compared(signals)
                .flat_map(|it| [it.live, it.value])
                .collect()
        };
        let mut step_roots = vec![viable];
        step_roots.extend(system.states.iter().map(|state| state.next));
        step_roots.extend(pairs(&system.outputs));
        step_roots.extend(
            exprs.substitute(&pairs(&model.state), |_, var, _| match var {
                Var::State(index) => Some(system.states[index as usize].next),
                _ => None,
            }),
        );
        let mut roots = step_roots.clone();
        for function in &model.functions {
            roots.extend(match function.role {
                Role::Step => [
                    exprs.implies(system.allowed, function.is_unknown),
                    viable,
                    Expr::TRUE,
                ],
                Role::Property(goal) => {
                    let goal = &system.goals[goal];
                    [
                        function.is_unknown,
                        exprs.and_not(goal.trigger, goal.violation),
                        goal.trigger,
                    ]
                }
                Role::Init | Role::Predicate => {
                    [function.is_unknown, function.returns, function.holds]
                }
            });
        }
        roots.extend(watched);
        let mut initial = vec![model.functions[0].is_unknown, system.parameters.valid];
        initial.extend(system.states.iter().map(|state| state.init));
        Self {
            model,
            start: Tracker::new(exprs, &initial),
            tracker: Tracker::new(exprs, &roots),
            step_roots,
            system,
        }
    }

    /// The state after `init`. `None` where the encoding does not say, and `Some(None)` if `init` panics.
    pub fn initial_state(&mut self, parameters: &[u128]) -> Option<Option<Vec<u128>>> {
        let mut values = self.start.evaluate(|var| var.read(&[], parameters));
        let state = values.split_off(2);
        (values[0] == 0).then_some((values[1] == 1).then_some(state))
    }

    /// Evaluates all roots, and returns about how many operations this took. The last of `inputs` stands in for any
    /// that follow.
    pub fn evaluate(&mut self, parameters: &[u128], state: &[u128], inputs: &[Vec<u128>]) -> u64 {
        let start = work::done();
        self.tracker.update(|var| match var {
            Var::State(index) => state[index as usize],
            Var::Input { ahead, index } => {
                inputs[(ahead as usize).min(inputs.len() - 1)][index as usize]
            }
            // A branch may test a result that the encoder does not know, and that nothing depends on.
            Var::Parameter(index) => parameters.get(index as usize).copied().unwrap_or(0),
        });
        (work::done() - start) / 16
    }

    /// Whether a run can go on with this step. After an abstracted loop it can, but the state is not the model's.
    pub fn is_viable(&self) -> bool {
        self.tracker.holds(VIABLE) && !self.tracker.holds(self.step_roots.len() + 3 * STEP)
    }

    pub fn advance(&self, state: &mut [u128]) {
        for (root, value) in (NEXT_STATE..).zip(state) {
            *value = self.tracker.value(root);
        }
    }

    pub fn step_values(&self) -> Vec<u128> {
        (0..self.step_roots.len())
            .map(|root| self.tracker.value(root))
            .collect()
    }

    pub fn is_watched_true(&self, index: usize) -> bool {
        self.tracker
            .holds(self.step_roots.len() + 3 * self.model.functions.len() + index)
    }

    /// How a call of `function` ends. `None` where the encoding does not say, or where the constraints forbid a step.
    pub fn expected(&self, function: usize) -> Option<Expected> {
        let first = self.step_roots.len() + 3 * function;
        let [is_unknown, returns, holds] =
            [0, 1, 2].map(|offset| self.tracker.holds(first + offset));
        let signal = |root| {
            self.tracker
                .holds(root)
                .then(|| self.tracker.value(root + 1))
        };
        Some(match (self.model.functions[function].role, returns) {
            _ if is_unknown => return None,
            (Role::Step, true) => {
                let signals = NEXT_STATE + self.system.states.len()..self.step_roots.len();
                Expected::Steps(signals.step_by(2).map(signal).collect())
            }
            (_, true) => Expected::Returns(holds),
            (Role::Property(_), false) if holds => Expected::Panics,
            (Role::Property(_), false) => Expected::Rejected,
            (_, false) => Expected::Fails,
        })
    }
}
