//! Infers an inductive invariant in the manner of Houdini: guess much, then weaken the guess until it is inductive.
//!
//! Random runs give a first [`Guess`]. A solver then looks for an initial state outside it, or a viable step that
//! leaves it (a counterexample to induction). The state that the solver finds weakens the guess, and so do short random
//! runs from there, whose states it would find next. When no such state is left the guess is inductive, and is [checked
//! afresh](certificate). Soundness rests on that last check alone. A conjunct that the solver cannot decide is dropped.

mod guess;
mod hull;
mod obligation;
mod profile;

use rustc_hash::FxHashSet;

use super::certificate;
use super::random_runs::{Point, RandomRuns};
use crate::effort::{Effort, PROPAGATION};
use crate::search::Options;
use crate::system::{Expr, System};
use guess::Guess;
use obligation::{Check, Obligation};
pub use obligation::{some_start, with_state};
use profile::Profile;

const EFFORT: u64 = 24_000_000 * PROPAGATION;
/// The length of the random runs that give the first guess.
const FIRST_STEPS: usize = 200;
/// A run from a counterexample ends once this many steps have shown nothing new.
const IDLE_STEPS: usize = 4;

#[derive(Clone, Debug)]
pub struct Invariant {
    /// A condition on the state that holds initially and is preserved by every viable step.
    pub holds: Expr,
    /// For each state variable, its *twin* if it has one: an earlier variable, resized, that `holds` makes it equal to.
    pub twins: Vec<Option<Expr>>,
}

impl Invariant {
    /// Infers an invariant, and changes `system` only by adding expressions. The system's hints become part of the
    /// invariant if they can be proved with it. The constants in its goals, which must span one step each, are tried as
    /// bounds.
    pub fn infer(system: &mut System, options: &Options) -> Self {
        let inferred = Inference::new(system, options).and_then(Inference::run);
        inferred.unwrap_or_else(|| Self {
            holds: Expr::TRUE,
            twins: vec![None; system.states.len()],
        })
    }
}

struct Inference<'a> {
    system: &'a mut System,
    options: &'a Options,
    effort: Effort,
    runs: RandomRuns,
    guess: Guess,
}

impl<'a> Inference<'a> {
    fn new(system: &'a mut System, options: &'a Options) -> Option<Self> {
        let mut effort = Effort::new(EFFORT, &options.stop);
        let (_, start) = some_start(system, options, &mut effort)?;
        let mut samples = vec![start.state.clone()];
        let mut seen = FxHashSet::default();
        let mut runs = RandomRuns::new(system, &[]);
        runs.start_at(start);
        for _ in 0..FIRST_STEPS {
            runs.advance(&mut effort);
            let arrivals = runs.arrivals().map(<[u128]>::to_vec);
            samples.extend(arrivals.filter(|state| seen.insert(state.clone())));
            if effort.left() < EFFORT / 8 * 7 || effort.is_spent() {
                break;
            }
        }
        let asked: Vec<Expr> = system.goals.iter().map(|goal| goal.trigger).collect();
        let profiles = Profile::of(system, &asked);
        Some(Self {
            guess: Guess::new(system, profiles, &samples),
            system,
            options,
            effort,
            runs,
        })
    }

    fn run(mut self) -> Option<Invariant> {
        let inits = self.system.states.iter().map(|state| state.init).collect();
        let mut start = Obligation::new(
            &self.system.exprs,
            self.system.parameters.valid,
            inits,
            self.options,
        );
        let mut twins = self.guess.twins(&mut self.system.exprs);
        let mut step = self.step(&twins);
        while !self.effort.is_spent() {
            if self.effort.left() < EFFORT / 3 {
                self.guess.give_up_dependences();
            }
            let earlier = std::mem::replace(&mut twins, self.guess.twins(&mut self.system.exprs));
            if earlier != twins || step.is_cluttered() {
                step = self.step(&twins);
            }
            let conjuncts = self.guess.conjuncts(&mut self.system.exprs);
            let mut check = step.check(self.system, &conjuncts, &conjuncts, &mut self.effort);
            if let Check::Holds = check {
                check = start.check(self.system, &[], &conjuncts, &mut self.effort);
            }
            match check {
                Check::Holds => {
                    let conjuncts: Vec<Expr> =
                        conjuncts.iter().map(|&(_, condition)| condition).collect();
                    let holds = self.system.exprs.all(conjuncts.iter().copied());
                    return Some(Invariant { holds, twins }).filter(|invariant| {
                        certificate::check_inferred(
                            self.system,
                            invariant,
                            &conjuncts,
                            self.options,
                        )
                    });
                }
                Check::Broken(point) => self.weaken(point),
                Check::TooHard(conjunct) => self.guess.give_up(conjunct),
            }
        }
        None
    }

    /// The obligation for a step. Variables are replaced by their twins, so that two copies of one computation become
    /// one expression: a solver would take very long to see that two multipliers agree.
    fn step(&mut self, twins: &[Option<Expr>]) -> Obligation {
        let mut roots: Vec<Expr> = self.system.states.iter().map(|state| state.next).collect();
        roots.push(self.system.viable());
        let mut roots = with_state(&mut self.system.exprs, &roots, |index| twins[index]);
        let viable = roots.pop().expect("it was pushed");
        Obligation::new(&self.system.exprs, viable, roots, self.options)
    }

    fn weaken(&mut self, point: Point) {
        self.guess.round += 1;
        self.guess.admit(&point.state);
        self.runs.start_at(point);
        let mut idle = 0;
        while idle < IDLE_STEPS && !self.effort.is_spent() {
            self.runs.advance(&mut self.effort);
            idle += 1;
            for state in self.runs.arrivals() {
                self.effort.spend_propagations(self.guess.cost());
                if self.guess.admit(state) {
                    idle = 0;
                }
            }
        }
    }
}
