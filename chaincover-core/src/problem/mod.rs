//! What a search is asked, and the types of its answers.

mod options;
mod outcome;
mod price;
mod run;

pub use options::{Chains, Code, Encoding, Engine, Options, Progress, SolverKind};
pub use outcome::{Chain, Counterexample, Outcome, Position, Proof, Verdict};
pub use price::{NEVER, Price, STEP};
pub use run::{Input, Run, Stretch, append, total_steps};

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::system::narrow::Narrowing;
use crate::system::{Enclosure, Expr, Exprs, Goal, Question, System, Var, cases};

/// The reason that is given for whatever a stop has left open.
pub const STOPPED: &str = "the search was stopped";

/// A set of targets, by their indices in a [`Problem`].
pub type Targets = FixedBitSet;

/// A condition on one step. A run *hits* it on a step whose input is valid, if all earlier steps were viable.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub when: Expr,
    /// An expression whose variables show which part of the system the target is about.
    pub subject: Expr,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The suite should hit it.
    Trigger,
    /// The suite should hit it, and the shortest run to it is wanted too.
    Violation,
    /// The shortest run to it is wanted.
    Failure,
    /// Any run to it will do.
    Question,
    /// Only a quick look is wanted. Any run to it will do, and makes the other targets moot.
    Gap,
    /// The step ends in a final state. It is sought only on the way to the end of a chain.
    Home,
}

/// The *aims* are the targets that a suite should hit. They come first: each goal's trigger, then its violation.
pub fn aims_of(goal: usize) -> [usize; 2] {
    [2 * goal, 2 * goal + 1]
}

pub struct Problem {
    /// The system, whose goals span one step each, and whose input has only the choices that matter.
    pub system: System,
    /// Encloses each state variable in every reachable state.
    pub region: Vec<Enclosure>,
    narrowing: Narrowing,
    /// The aims, then the further conditions, then [`Problem::home`].
    pub targets: Vec<Target>,
    /// The condition that a step on a valid input is viable.
    pub sound: Expr,
    pub price: Price,
    /// The code of a model whose own goals are the aims.
    pub code: Option<Arc<Code>>,
}

impl Problem {
    /// The problem of covering the system's goals, and of deciding `conditions` in the given role.
    pub fn new(mut system: System, conditions: &[Expr], role: Role, options: &Options) -> Self {
        // The conditions pass through the rewrites as goals.
        let own = system.goals.len();
        system
            .goals
            .extend(conditions.iter().map(|&it| Goal::of(it, Expr::FALSE)));
        system.slice();
        let region = system.specialise();
        let region = system.slice().into_iter().map(|old| region[old]).collect();
        let narrowing = Narrowing::of(&mut system);
        system.compact();
        let conditions = Vec::from_iter(system.goals.drain(own..).map(|goal| goal.trigger));
        Self::narrowed(
            system,
            region,
            narrowing,
            &conditions,
            role,
            Price::new(options),
        )
    }

    /// The problem of deciding the cases of `targets`, and for each of those the numbers of its cases. A step that hits
    /// a target hits one of its cases, and each case may be about one part of the system alone.
    pub fn by_cases(&self, targets: &[usize]) -> (Self, Vec<Vec<usize>>) {
        let question = |&target: &usize| {
            let Target {
                when,
                subject,
                role,
            } = self.targets[target];
            Question {
                when: if role == Role::Trigger { subject } else { when },
                subject,
            }
        };
        let mut exprs = self.system.exprs.clone();
        let cases = cases(&mut exprs, &Vec::from_iter(targets.iter().map(question)));
        let conditions =
            Vec::from_iter(
                cases
                    .iter()
                    .map(|case| match self.targets[targets[case.of]].role {
                        Role::Trigger => exprs.and(case.question.when, self.sound),
                        _ => case.question.when,
                    }),
            );
        let mut problem = self.questioning(exprs, &conditions);
        let mut numbers = vec![Vec::new(); targets.len()];
        for (number, case) in cases.iter().enumerate() {
            problem.targets[number].subject = case.question.subject;
            numbers[case.of].push(number);
        }
        (problem, numbers)
    }

    /// The problem of deciding other conditions on the same machine. `exprs` has them and all of the system's own.
    pub fn questioning(&self, exprs: Exprs, conditions: &[Expr]) -> Self {
        let system = System {
            exprs,
            goals: Vec::new(),
            accepting: Expr::TRUE,
            ..self.system.clone()
        };
        Self::narrowed(
            system,
            self.region.clone(),
            self.narrowing.clone(),
            conditions,
            Role::Question,
            self.price,
        )
    }

    fn narrowed(
        mut system: System,
        region: Vec<Enclosure>,
        narrowing: Narrowing,
        conditions: &[Expr],
        role: Role,
        price: Price,
    ) -> Self {
        let (exprs, states) = (&mut system.exprs, &system.states);
        let faulty = exprs.any(system.faults.iter().map(|fault| fault.when));
        let sound = exprs.and_not(system.allowed, faulty);
        // A trigger also holds on a step that panics before its assumptions, which would mislead the steering.
        let aims = Vec::from_iter(
            system
                .goals
                .iter()
                .flat_map(|goal| [goal.trigger, goal.violation]),
        );
        let mut targets = Vec::new();
        for aims in exprs.assuming(sound, &aims).chunks(2) {
            for (&when, role) in aims.iter().zip([Role::Trigger, Role::Violation]) {
                targets.push(Target {
                    when: exprs.and(when, sound),
                    subject: aims[0],
                    role,
                });
            }
        }
        targets.extend(conditions.iter().map(|&when| Target {
            when,
            subject: when,
            role,
        }));
        let arrives = exprs.substitute(&[system.accepting], |_, var, _| match var {
            Var::State(index) => Some(states[index as usize].next),
            _ => None,
        })[0];
        targets.push(Target {
            when: exprs.and(arrives, sound),
            subject: arrives,
            role: Role::Home,
        });
        system.exprs.freeze();
        Self {
            system,
            region,
            narrowing,
            targets,
            sound,
            price,
            code: None,
        }
    }

    pub fn aim_count(&self) -> usize {
        2 * self.system.goals.len()
    }

    pub fn home(&self) -> usize {
        self.targets.len() - 1
    }

    pub fn set_of(&self, targets: impl IntoIterator<Item = usize>) -> Targets {
        let mut set = Targets::with_capacity(self.targets.len());
        set.extend(targets);
        set
    }

    /// The most steps that a run can have.
    pub fn max_steps(&self) -> usize {
        Chain::max_steps(self.narrowing.full_width())
    }

    /// A chain of the system as it was given, as a run of the problem's.
    pub fn import(&self, chain: &Chain) -> Run {
        self.import_run(Run::from(chain))
    }

    pub fn import_run(&self, mut run: Run) -> Run {
        run.stretches
            .iter_mut()
            .for_each(|it| it.input = self.narrowing.narrowed(&it.input).into());
        Run::new(&run.parameters, &run.stretches)
    }

    /// A chain of the problem's system, as one of the system as it was given.
    pub fn export(&self, mut chain: Chain) -> Chain {
        chain
            .inputs
            .iter_mut()
            .for_each(|input| *input = self.narrowing.widened(input));
        chain
    }

    /// The system with one goal for each of `targets`, in place of its own.
    pub fn asking(&self, targets: &[usize]) -> System {
        let goal = |&target: &usize| Goal::of(self.targets[target].when, Expr::FALSE);
        System {
            goals: targets.iter().map(goal).collect(),
            ..self.system.clone()
        }
    }
}
