//! Infers an inductive invariant in the manner of Houdini: guess much, then weaken the guess until it is inductive.
//!
//! Random runs give a first [`Guess`]. A solver then looks for an initial state outside it, or a viable step that
//! leaves it (a counterexample to induction). The state that the solver finds weakens the guess, and so do short random
//! runs from there, whose states it would find next. When no such state is left the guess is inductive, and is [checked
//! afresh](certificate). Soundness rests on that last check alone. A conjunct that the solver cannot decide is dropped.
//!
//! An invariant grows in layers of rising [`Detail`]. Each may assume those before it, and a layer that runs out of
//! effort costs none of them.

mod guess;
mod hull;
mod obligation;
mod profile;
mod random_runs;
mod terms;

use rustc_hash::FxHashSet;

use super::certificate;
use crate::effort::{Effort, SECOND};
use crate::problem::Options;
use crate::system::{Expr, System};
use guess::Guess;
use obligation::some_start;
pub use obligation::with_state;
use obligation::{Check, Obligation};
use profile::Profile;
use random_runs::{Point, RandomRuns};

/// The length of the random runs that give the first guess.
const FIRST_STEPS: usize = 200;
/// A run from a counterexample ends once this many steps have shown nothing new.
const IDLE_STEPS: usize = 12;

#[derive(Clone, Debug)]
pub struct Invariant {
    /// A condition on the state that holds initially and is preserved by every viable step.
    pub holds: Expr,
    /// For each state variable, its *twin* if it has one: an earlier variable, resized, that `holds` makes it equal to.
    pub twins: Vec<Option<Expr>>,
}

/// Which templates a layer has. Each level has those of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// The values of each variable, equal variables, and the user's hints.
    Values,
    /// The values of each mode in each other mode.
    Modes,
    /// The values of every variable in each mode, and which variables never exceed others.
    Timers,
    /// The same for sums and differences, and linear equalities.
    Relations,
}

/// What the inference of a layer starts from.
pub struct Groundwork<'a> {
    /// A condition that is proved to hold in every reachable state.
    pub known: Expr,
    /// Reachable states.
    pub samples: &'a [Vec<u128>],
    pub effort: u64,
}

impl Invariant {
    pub fn without_twins(holds: Expr, system: &System) -> Self {
        Self {
            holds,
            twins: vec![None; system.states.len()],
        }
    }

    /// The layer on timers, or else the one on values, or else the invariant that says nothing.
    pub fn infer(system: &mut System, options: &Options) -> Self {
        let groundwork = Groundwork {
            known: Expr::TRUE,
            samples: &[],
            effort: 2 * SECOND,
        };
        let layer = |detail| Self::infer_layer(system, detail, &groundwork, options);
        [Detail::Timers, Detail::Values]
            .into_iter()
            .find_map(layer)
            .unwrap_or_else(|| Self::without_twins(Expr::TRUE, system))
    }

    /// Strengthens what is known, unless the effort runs out. This changes `system` only by adding expressions. The
    /// constants in its goals, which must span one step each, are tried as bounds.
    pub fn infer_layer(
        system: &mut System,
        detail: Detail,
        groundwork: &Groundwork,
        options: &Options,
    ) -> Option<Self> {
        Inference::new(system, detail, groundwork, options)?.run()
    }
}

struct Inference<'a> {
    system: &'a mut System,
    options: &'a Options,
    effort: Effort,
    runs: RandomRuns,
    guess: Guess,
    known: Expr,
}

impl<'a> Inference<'a> {
    fn new(
        system: &'a mut System,
        detail: Detail,
        groundwork: &Groundwork,
        options: &'a Options,
    ) -> Option<Self> {
        let mut effort = Effort::new(groundwork.effort, &options.stop);
        let start = some_start(system, options, &mut effort)?;
        let mut samples = vec![start.state.clone()];
        let mut seen = FxHashSet::default();
        let mut runs = RandomRuns::new(system);
        runs.start_at(start);
        for _ in 0..FIRST_STEPS {
            runs.advance(&mut effort);
            let arrivals = runs.arrivals().map(<[u128]>::to_vec);
            samples.extend(arrivals.filter(|state| seen.insert(state.clone())));
            if effort.left() < groundwork.effort / 8 * 7 || effort.is_spent() {
                break;
            }
        }
        samples.extend_from_slice(groundwork.samples);
        let asked: Vec<Expr> = system.goals.iter().map(|goal| goal.trigger).collect();
        let profiles = Profile::of(system, &asked);
        let mut guess = Guess::new(system, profiles, &samples, detail);
        if groundwork.known != Expr::TRUE && detail > Detail::Values {
            guess.give_up_data(system, detail);
        }
        Some(Self {
            guess,
            known: groundwork.known,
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
            let earlier = std::mem::replace(&mut twins, self.guess.twins(&mut self.system.exprs));
            if earlier != twins || step.is_cluttered() {
                step = self.step(&twins);
            }
            self.guess.round += 1;
            let conjuncts = self.guess.conjuncts(&mut self.system.exprs);
            let mut check = step.check(self.system, &conjuncts, &conjuncts, &mut self.effort);
            if let Check::Broken(_) = check {
                let departure = step.departure(self.system);
                self.weaken_by_data(&departure);
            } else if let Check::Holds = check {
                check = start.check(self.system, &[], &conjuncts, &mut self.effort);
            }
            match check {
                Check::Holds => {
                    let conjuncts: Vec<Expr> =
                        conjuncts.iter().map(|&(_, condition)| condition).collect();
                    let holds = self
                        .system
                        .exprs
                        .all(conjuncts.iter().copied().chain([self.known]));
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
        let viable = self.system.exprs.and(viable, self.known);
        Obligation::new(&self.system.exprs, viable, roots, self.options)
    }

    /// The step that left the guess would mostly leave it in other ways with other data.
    fn weaken_by_data(&mut self, departure: &Point) {
        let mut idle = 0;
        while idle < IDLE_STEPS / 4 && !self.effort.is_spent() {
            self.runs.vary_step(departure, &mut self.effort);
            idle = if self.admit_arrivals() { 0 } else { idle + 1 };
        }
    }

    /// Returns whether the guess had to be weakened.
    fn admit_arrivals(&mut self) -> bool {
        let mut is_weaker = false;
        for state in self.runs.arrivals() {
            self.effort.spend_propagations(self.guess.cost());
            is_weaker |= self.guess.admit(state);
        }
        is_weaker
    }

    fn weaken(&mut self, point: Point) {
        self.guess.admit(&point.state);
        self.runs.start_at(point);
        let mut idle = 0;
        while idle < IDLE_STEPS && !self.effort.is_spent() {
            self.runs.advance(&mut self.effort);
            idle = if self.admit_arrivals() { 0 } else { idle + 1 };
        }
    }
}
