//! Picks and combines the engines.
//!
//! `auto` runs the explicit engine first, since it is exact and quick where it works at all. The fuzzer then tries for
//! the goals that are missing, and long suites are [tightened](super::tighten). SAT gets what is left: the open
//! questions, the goals that were not found, and short suites that are not proved minimal.

use super::tighten::tighten;
use super::{Counterexample, Engine, Options, Proof, STOPPED};
use crate::chain::{self, Known, Status};
use crate::explicit::{Cover, Explicit, Question};
use crate::fuzzing;
use crate::system::{Expr, System};

/// SAT is not asked to shorten a counterexample of more steps than this. Nor is it given a suite without open goals
/// whose lower bound exceeds this, or whose length exceeds five times this.
const MAX_UNROLLED: usize = 200;

pub struct Engines {
    /// The system, whose goals span one step each.
    system: System,
    options: Options,
    questions: Vec<Question>,
    explicit: Option<Explicit>,
    /// The goals that were [confined](crate::explicit::confine()) to one case. The explicit engine's proofs and bounds
    /// do not hold for them.
    confined: Vec<usize>,
    /// Whether [`fuzzing`] covers the goals in place of both engines.
    pub is_fuzzing: bool,
    /// What is known of each question.
    pub proofs: Vec<Proof>,
}

/// A suite, and for each goal that is neither covered nor unreachable the limit that was hit.
pub struct Suite {
    pub cover: Cover,
    pub limits: Vec<String>,
}

impl Engines {
    pub fn new(mut system: System, questions: Vec<Question>, options: &Options) -> Self {
        let is_fuzzing = fuzzing::suits(&system, options);
        let triggers = match options.engine {
            Engine::Auto if !is_fuzzing => crate::explicit::confine(&mut system, options),
            _ => Vec::new(),
        };
        let explicit = (options.engine != Engine::Bmc && !is_fuzzing)
            .then(|| Explicit::new(system.clone(), questions.clone(), options));
        let open = || {
            vec![
                Proof::Open {
                    depth: 0,
                    reason: String::new()
                };
                questions.len()
            ]
        };
        let mut this = Self {
            confined: Vec::new(),
            is_fuzzing,
            proofs: explicit.as_ref().map_or_else(open, Explicit::answers),
            system: explicit
                .as_ref()
                .map_or(system, |explicit| explicit.system().clone()),
            options: options.clone(),
            questions,
            explicit,
        };
        for (goal, trigger) in triggers {
            this.system.goals[goal].trigger = trigger;
            this.confined.push(goal);
        }
        this
    }

    /// Gives the SAT prover those `chosen` questions that are open, or whose counterexample it might shorten.
    pub fn settle(&mut self, chosen: impl Fn(usize) -> bool) {
        let is_worth_it = |&index: &usize| match &self.proofs[index] {
            Proof::Holds => false,
            Proof::Fails(found) => {
                !found.shortest && found.run.inputs.len() <= MAX_UNROLLED && self.explicit.is_some()
            }
            Proof::Open { .. } => true,
        };
        let open: Vec<usize> = (0..self.proofs.len())
            .filter(|&it| chosen(it))
            .filter(is_worth_it)
            .collect();
        if self.options.engine != Engine::Explicit && !open.is_empty() {
            let bad: Vec<Expr> = open
                .iter()
                .map(|&index| self.questions[index].when)
                .collect();
            let options = Options {
                engine: Engine::Bmc,
                ..self.options.clone()
            };
            for (index, proof) in open
                .into_iter()
                .zip(super::prove(&self.system, &bad, &options))
            {
                self.learn(index, proof);
            }
        }
    }

    /// Merges `new` into what is known of the question, keeping the stronger facts of both.
    pub fn learn(&mut self, question: usize, new: Proof) {
        let old = std::mem::replace(&mut self.proofs[question], Proof::Holds);
        self.proofs[question] = match (old, new) {
            (Proof::Fails(a), Proof::Fails(b)) => Proof::Fails(std::cmp::min_by_key(a, b, |it| {
                (it.run.inputs.len(), !it.shortest)
            })),
            (Proof::Fails(found), other) | (other, Proof::Fails(found)) => {
                let is_next = matches!(other, Proof::Open { depth, .. } if found.run.inputs.len() <= depth + 1);
                Proof::Fails(Counterexample {
                    shortest: found.shortest || is_next,
                    ..found
                })
            }
            (Proof::Open { depth: old, .. }, Proof::Open { depth, reason }) => Proof::Open {
                depth: depth.max(old),
                reason,
            },
            _ => Proof::Holds,
        };
    }

    /// Covers each goal, at a step that violates it where `violating` says so.
    pub fn cover(&mut self, violating: &[bool]) -> Suite {
        if self.is_fuzzing {
            let cover = fuzzing::cover(&self.aiming(violating), &self.options);
            if cover.is_decided()
                && cover.length() <= MAX_UNROLLED
                && !self.options.stop.is_raised()
            {
                return self.cover_by_solver(violating, cover);
            }
            return Suite {
                limits: vec![cover.limit.clone(); violating.len()],
                cover,
            };
        }
        let asked: Vec<bool> = self
            .proofs
            .iter()
            .map(|proof| matches!(proof, Proof::Open { .. }))
            .collect();
        let Some(explicit) = &mut self.explicit else {
            let none = vec![false; violating.len()];
            return self.cover_by_solver(
                violating,
                Cover {
                    covered: none.clone(),
                    unreachable: none,
                    ..Cover::default()
                },
            );
        };
        let mut cover = explicit.cover(violating, &asked);
        for &goal in &self.confined {
            cover.unreachable[goal] = false;
            (cover.lower_bound, cover.minimal, cover.is_exhaustive) = (0, false, false);
        }
        let answers = if asked.contains(&true) {
            explicit.answers()
        } else {
            Vec::new()
        };
        for (question, proof) in answers.into_iter().enumerate() {
            self.learn(question, proof);
        }
        for (question, run) in std::mem::take(&mut cover.sightings).into_iter().enumerate() {
            if let Some(run) = run {
                self.learn(
                    question,
                    Proof::Fails(Counterexample {
                        run,
                        shortest: false,
                    }),
                );
            }
        }
        if !cover.is_exhaustive && !cover.is_decided() {
            fuzzing::add_to(&mut cover, &self.aiming(violating), &self.options);
        }
        self.tighten(violating, &mut cover);
        let is_short = cover.lower_bound <= MAX_UNROLLED && cover.length() <= 5 * MAX_UNROLLED;
        let may_improve =
            !cover.minimal && !cover.is_exhaustive && (is_short || !cover.is_decided());
        if self.options.engine == Engine::Auto && may_improve && !self.options.stop.is_raised() {
            return self.cover_by_solver(violating, cover);
        }
        if self.options.stop.is_raised() {
            cover.limit = STOPPED.to_owned();
        }
        Suite {
            limits: vec![cover.limit.clone(); violating.len()],
            cover,
        }
    }

    fn tighten(&self, violating: &[bool], cover: &mut Cover) {
        if !cover.minimal && !cover.is_exhaustive && cover.length() > MAX_UNROLLED {
            let system = self.aiming(violating);
            tighten(&system, &mut cover.chains, cover.lower_bound, &self.options);
            cover.minimal = self.meets_bound(cover);
        }
    }

    fn meets_bound(&self, cover: &Cover) -> bool {
        matches!(&cover.chains[..], [chain] if chain.inputs.len() == cover.lower_bound)
            && cover.is_decided()
            && self.options.reset_cost.is_none()
    }

    /// The system in which each goal that `violating` marks is triggered by its violation.
    fn aiming(&self, violating: &[bool]) -> System {
        let mut system = self.system.clone();
        for (goal, _) in system
            .goals
            .iter_mut()
            .zip(violating)
            .filter(|(_, is)| **is)
        {
            goal.trigger = goal.violation;
        }
        system
    }

    fn cover_by_solver(&self, violating: &[bool], mut cover: Cover) -> Suite {
        let system = self.aiming(violating);
        let known = Known {
            unreachable: (0..violating.len())
                .filter(|&goal| cover.unreachable[goal])
                .collect(),
            suite: cover.chains.clone(),
            ..Known::default()
        };
        let options = Options {
            engine: Engine::Bmc,
            ..self.options.clone()
        };
        // A suite far above its lower bound is hard to shorten bit by bit, so it gets a full search.
        let is_near =
            cover.is_decided() && cover.length() <= MAX_UNROLLED.min(2 * cover.lower_bound);
        let search = if is_near {
            chain::improve
        } else {
            chain::search
        };
        let found = search(&system, &known, &options);
        let mut limits = vec![String::new(); violating.len()];
        let mut old_bound_holds = found.chains.len() <= cover.chains.len();
        for (goal, status) in found.goals.into_iter().enumerate() {
            old_bound_holds &= !cover.covered[goal] || status == Status::Covered;
            cover.covered[goal] = status == Status::Covered;
            cover.unreachable[goal] |= status == Status::Unreachable;
            if let Status::Undecided(limit) = status {
                limits[goal] = limit;
            }
        }
        let is_new = std::mem::replace(&mut cover.chains, found.chains) != cover.chains;
        cover.lower_bound = found.lower_bound.max(if old_bound_holds {
            cover.lower_bound
        } else {
            0
        });
        cover.minimal = found.minimal || self.meets_bound(&cover);
        if is_new {
            self.tighten(violating, &mut cover);
        }
        Suite { cover, limits }
    }
}
