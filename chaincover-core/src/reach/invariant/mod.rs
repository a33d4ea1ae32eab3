//! Infers a condition that holds in every reachable state.
//!
//! Random runs give a first [`Guess`]. A solver then looks for an initial state outside it, or a viable step
//! that leaves it. The state that it finds weakens the guess, and so do short runs from there, since their states
//! would be found next. When there is no such state, the guess is an invariant by induction, which is
//! [checked afresh](certificate). Soundness rests on that last check alone. A part of the guess that the solver cannot
//! settle is given up.

mod entry;
mod guess;
mod hull;
mod traits;

use rustc_hash::FxHashSet;

use super::certificate;
use super::walk::{Point, Walker};
use crate::effort::{Effort, PROPAGATION};
use crate::search::Options;
use crate::system::{Expr, System};
use entry::{Check, Entry};
pub use entry::{some_start, with_state};
use guess::Guess;
use traits::Traits;

const EFFORT: u64 = 24_000_000 * PROPAGATION;
const FIRST_STEPS: usize = 200;
/// A run from a counterexample ends once this many steps have shown nothing new.
const IDLE_STEPS: usize = 4;

#[derive(Clone, Debug)]
pub struct Invariant {
    /// Over the state. It holds initially, and viable steps keep it.
    pub holds: Expr,
    /// Per state variable, an expression over an earlier one that `holds` makes it equal to.
    pub twins: Vec<Option<Expr>>,
}

impl Invariant {
    /// Adds to `system` only expressions. Its hints are part of the result if they can be proved with it, and
    /// the constants in its goals, which must span one step each, are tried as bounds.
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
    walker: Walker,
    guess: Guess,
}

impl<'a> Inference<'a> {
    fn new(system: &'a mut System, options: &'a Options) -> Option<Self> {
        let mut effort = Effort::new(EFFORT, &options.stop);
        let (_, start) = some_start(system, options, &mut effort)?;
        let mut samples = vec![start.state.clone()];
        let mut seen = FxHashSet::default();
        let mut walker = Walker::new(system, &[]);
        walker.start_at(start);
        for _ in 0..FIRST_STEPS {
            walker.advance(&mut effort);
            let arrivals = walker.arrivals().map(<[u128]>::to_vec);
            samples.extend(arrivals.filter(|state| seen.insert(state.clone())));
            if effort.left() < EFFORT / 8 * 7 || effort.is_spent() {
                break;
            }
        }
        let asked: Vec<Expr> = system.goals.iter().map(|goal| goal.trigger).collect();
        let traits = Traits::of(system, &asked);
        Some(Self {
            guess: Guess::new(system, traits, &samples),
            system,
            options,
            effort,
            walker,
        })
    }

    fn run(mut self) -> Option<Invariant> {
        let inits = self.system.states.iter().map(|state| state.init).collect();
        let mut start = Entry::new(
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
            let parts = self.guess.parts(&mut self.system.exprs);
            let mut check = step.check(self.system, &parts, &parts, &mut self.effort);
            if let Check::Kept = check {
                check = start.check(self.system, &[], &parts, &mut self.effort);
            }
            match check {
                Check::Kept => {
                    let parts: Vec<Expr> = parts.iter().map(|&(_, condition)| condition).collect();
                    let holds = self.system.exprs.all(parts.iter().copied());
                    return Some(Invariant { holds, twins }).filter(|invariant| {
                        certificate::check_inferred(self.system, invariant, &parts, self.options)
                    });
                }
                Check::Left(point) => self.weaken(point),
                Check::TooHard(part) => self.guess.give_up(part),
            }
        }
        None
    }

    /// Twins are replaced, so that two copies of one computation become one expression. A solver would
    /// take very long to see that two multipliers agree.
    fn step(&mut self, twins: &[Option<Expr>]) -> Entry {
        let mut roots: Vec<Expr> = self.system.states.iter().map(|state| state.next).collect();
        roots.push(self.system.viable());
        let mut roots = with_state(&mut self.system.exprs, &roots, |index| twins[index]);
        let viable = roots.pop().expect("it was pushed");
        Entry::new(&self.system.exprs, viable, roots, self.options)
    }

    fn weaken(&mut self, point: Point) {
        self.guess.round += 1;
        self.guess.admit(&point.state);
        self.walker.start_at(point);
        let mut idle = 0;
        while idle < IDLE_STEPS && !self.effort.is_spent() {
            self.walker.advance(&mut self.effort);
            idle += 1;
            for state in self.walker.arrivals() {
                self.effort.spend_propagations(self.guess.cost());
                if self.guess.admit(state) {
                    idle = 0;
                }
            }
        }
    }
}
