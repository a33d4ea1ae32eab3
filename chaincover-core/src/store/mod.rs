//! All that a search knows: each target's status, the best suite, bounds and proved facts.
//!
//! Engines read the store and send it [findings](Finding). It alone says what is decided and what is minimal. Its suite
//! is valid at every moment, so a stop costs only quality.

mod bound;
mod suite;

pub use bound::Bound;
pub use suite::Suite;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::problem::{Problem, Progress, Role, Run, STEP, Targets};
use crate::reach::Invariant;
use crate::simulate::{Replayed, Simulator, State};
use crate::system::{Expr, Exprs};

/// The fewest steps to a target that no run hits.
pub const NEVER_HIT: u64 = u64::MAX;

#[derive(Clone)]
pub enum Finding {
    /// A run that witnesses what it hits. If it is a chain, the suite may take it.
    Witness(Arc<Replayed>),
    /// Chains that are offered to the suite together.
    Suite(Vec<Arc<Replayed>>),
    /// Proved: no run of fewer steps hits the target.
    Fewest {
        target: usize,
        steps: u64,
    },
    /// Proved: no chain hits the aim, though a run that ends elsewhere may.
    Uncoverable(usize),
    Bound(Arc<Bound>),
    /// A proved layer of the invariant, with the arena of its expressions.
    Invariant(Arc<(Exprs, Invariant)>),
    /// A run that ends near an open target.
    Approach {
        target: usize,
        run: Arc<Run>,
    },
    /// Reachable states that differ much from each other.
    Samples(Arc<[State]>),
    /// The graph of all states has been searched, so no other engine would do better.
    Exhausted,
}

#[derive(Clone)]
pub struct Status {
    /// The run that hits the target soonest, and after how many steps.
    pub witness: Option<(Arc<Replayed>, usize)>,
    pub fewest: u64,
    pub is_uncoverable: bool,
    pub approach: Option<Arc<Run>>,
}

#[derive(Clone)]
pub struct Store {
    pub problem: Arc<Problem>,
    /// The simulator that engines copy.
    pub simulator: Arc<Simulator>,
    pub statuses: Vec<Status>,
    pub suite: Suite,
    pub invariants: Vec<Arc<(Exprs, Invariant)>>,
    pub samples: Arc<[State]>,
    pub is_exhausted: bool,
    /// Whether witnesses are offered to the suite.
    takes_witnesses: bool,
    /// Counts the changes to the suite, to the invariant, and to what is known of whether targets can be hit.
    pub version: u64,
    bounds: Vec<Arc<Bound>>,
}

impl Store {
    pub fn new(problem: Problem) -> Self {
        let status = |when: Expr| Status {
            witness: None,
            fewest: if when == Expr::FALSE { NEVER_HIT } else { 1 },
            is_uncoverable: when == Expr::FALSE,
            approach: None,
        };
        Self {
            simulator: Arc::new(Simulator::new(&problem)),
            statuses: problem
                .targets
                .iter()
                .map(|target| status(target.when))
                .collect(),
            suite: Suite::new(Vec::new(), &problem),
            problem: Arc::new(problem),
            invariants: Vec::new(),
            samples: Arc::default(),
            is_exhausted: false,
            takes_witnesses: false,
            version: 0,
            bounds: Vec::new(),
        }
    }

    /// A store for another problem on the same machine, which starts with the facts that this one has.
    pub fn asking(&self, problem: Problem) -> Self {
        let mut store = Self {
            invariants: self.invariants.clone(),
            samples: self.samples.clone(),
            ..Self::new(problem)
        };
        let fewest: FxHashMap<Expr, u64> = (self.problem.targets.iter().zip(&self.statuses))
            .map(|(it, status)| (it.when, status.fewest))
            .collect();
        for target in 0..store.problem.home() {
            let known = fewest.get(&store.problem.targets[target].when);
            known
                .into_iter()
                .for_each(|&steps| store.merge(Finding::Fewest { target, steps }));
        }
        store
    }

    pub fn merge(&mut self, finding: Finding) {
        let mut has_changed = false;
        match finding {
            Finding::Witness(run) => {
                has_changed = self.note_hits(&run);
                has_changed |= self.takes_witnesses
                    && run.is_chain()
                    && self.suite.offer(&[run], &self.problem);
            }
            Finding::Suite(mut runs) => {
                runs.iter()
                    .for_each(|run| has_changed |= self.note_hits(run));
                runs.retain(|run| run.is_chain());
                has_changed |= self.suite.offer(&runs, &self.problem);
            }
            Finding::Fewest { target, steps } => {
                let status = &mut self.statuses[target];
                has_changed = steps == NEVER_HIT && status.fewest != NEVER_HIT;
                status.fewest = status.fewest.max(steps);
                status.is_uncoverable |= has_changed;
            }
            Finding::Uncoverable(aim) => {
                has_changed = !std::mem::replace(&mut self.statuses[aim].is_uncoverable, true)
            }
            Finding::Bound(bound)
                if bound.aims.is_clear()
                    || self.bounds.iter().any(|known| known.subsumes(&bound)) => {}
            Finding::Bound(bound) => {
                self.bounds.retain(|known| !bound.subsumes(known));
                self.bounds.push(bound);
            }
            Finding::Invariant(invariant) => {
                self.invariants.push(invariant);
                has_changed = true;
            }
            Finding::Approach { target, run } => self.statuses[target].approach = Some(run),
            Finding::Samples(samples) => self.samples = samples,
            Finding::Exhausted => self.is_exhausted = true,
        }
        self.version += u64::from(has_changed);
    }

    /// Returns whether the run is a target's first witness, or a shorter one of a failure.
    fn note_hits(&mut self, run: &Arc<Replayed>) -> bool {
        let mut is_news = false;
        for &(target, steps) in run
            .firsts()
            .iter()
            .filter(|&&(it, _)| it != self.problem.home())
        {
            let witness = &mut self.statuses[target].witness;
            if witness.as_ref().is_none_or(|(_, known)| steps < *known) {
                is_news |= witness.is_none() || self.problem.targets[target].role != Role::Trigger;
                *witness = Some((run.clone(), steps));
            }
        }
        is_news
    }

    /// Offers the witnesses to the suite, those so far and those to come.
    pub fn take_witnesses(&mut self) {
        self.takes_witnesses = true;
        let witnesses = self
            .statuses
            .iter()
            .filter_map(|status| Some(status.witness.as_ref()?.0.clone()));
        self.merge(Finding::Suite(witnesses.collect()));
    }

    /// The shortest known run that ends by hitting the target.
    pub fn witness(&self, target: usize) -> Option<Run> {
        let (replayed, steps) = self.statuses[target].witness.as_ref()?;
        Some(replayed.run().prefix(*steps))
    }

    pub fn targets(&self, test: fn(&Self, usize) -> bool) -> Targets {
        self.problem
            .set_of((0..self.problem.home()).filter(|&target| test(self, target)))
    }

    pub fn has(&self, test: fn(&Self, usize) -> bool) -> bool {
        (0..self.problem.home()).any(|target| test(self, target))
    }

    /// Whether it is not known yet if a run hits the target, and that matters.
    pub fn is_unproved(&self, target: usize) -> bool {
        let status = &self.statuses[target];
        let is_moot = status.is_uncoverable && self.is_trigger(target);
        status.witness.is_none() && status.fewest != NEVER_HIT && !is_moot
    }

    /// Whether any run to the target would have more steps than a run can have.
    pub fn is_too_deep(&self, target: usize) -> bool {
        self.is_unproved(target) && self.statuses[target].fewest > self.problem.max_steps() as u64
    }

    pub fn is_sought(&self, target: usize) -> bool {
        self.is_unproved(target) && !self.is_too_deep(target)
    }

    /// Whether the target is a failure whose witness is not known to be the shortest.
    pub fn wants_shorter(&self, target: usize) -> bool {
        let Status {
            witness, fewest, ..
        } = &self.statuses[target];
        self.is_failure(target)
            && witness
                .as_ref()
                .is_some_and(|(_, steps)| *steps as u64 > *fewest)
    }

    /// Whether the target is an aim that a run hits, and that a chain may hit.
    pub fn is_within_reach(&self, target: usize) -> bool {
        let status = &self.statuses[target];
        target < self.problem.aim_count() && status.witness.is_some() && !status.is_uncoverable
    }

    /// Whether the aim is within reach, but not in the suite yet.
    pub fn is_unfitted(&self, target: usize) -> bool {
        self.is_within_reach(target) && !self.suite.covered[target]
    }

    /// Whether the suite may yet have to cover the aim. A violation counts only once a run has shown it.
    pub fn is_pending(&self, target: usize) -> bool {
        self.is_unfitted(target) || self.is_trigger(target) && self.is_sought(target)
    }

    pub fn is_trigger(&self, target: usize) -> bool {
        self.role(target) == Role::Trigger
    }

    pub fn is_gap(&self, target: usize) -> bool {
        self.role(target) == Role::Gap
    }

    pub fn is_met_gap(&self, target: usize) -> bool {
        self.is_gap(target) && self.statuses[target].witness.is_some()
    }

    fn role(&self, target: usize) -> Role {
        self.problem.targets[target].role
    }

    fn is_failure(&self, target: usize) -> bool {
        self.statuses[target].witness.is_some()
            && matches!(self.role(target), Role::Violation | Role::Failure)
    }

    fn holding_bounds(&self) -> impl Iterator<Item = &Bound> {
        let bounds = self.bounds.iter().map(|bound| &**bound);
        bounds.filter(|bound| bound.aims.is_subset(&self.suite.covered))
    }

    /// The most steps that one covered aim needs alone.
    fn deepest(&self) -> usize {
        let fewest = self
            .suite
            .covered
            .ones()
            .map(|aim| self.statuses[aim].fewest);
        fewest.max().unwrap_or(0) as usize
    }

    fn least_cost(&self) -> u64 {
        let price = self.problem.price;
        let alone = price.of(self.deepest(), self.suite.chains.len().min(1));
        bound::least_cost(self.holding_bounds().collect(), price).max(alone)
    }

    /// No suite of at most `chains` chains covers the same aims in fewer steps.
    pub fn lower_bound(&self, chains: usize) -> usize {
        let on_steps = self
            .holding_bounds()
            .filter(|bound| bound.chains >= chains)
            .map(|bound| bound.steps);
        on_steps.fold(
            self.problem
                .price
                .steps(self.least_cost(), chains)
                .max(self.deepest()),
            usize::max,
        )
    }

    /// Whether a cheaper suite may cover the same aims.
    pub fn may_improve(&self) -> bool {
        self.suite.cost(&self.problem) / STEP > self.least_cost() / STEP
    }

    /// Whether anything at all is left to find.
    pub fn is_open(&self) -> bool {
        self.has(|store, it| {
            store.is_sought(it) || store.wants_shorter(it) || store.is_unfitted(it)
        }) || self.may_improve()
    }

    pub fn progress(&self) -> Progress {
        // The number of chains can still rise while aims are open, or if chains have a price.
        let is_open = |store: &Self, it| {
            store.is_unfitted(it) || it < store.problem.aim_count() && store.is_sought(it)
        };
        let chains = match self.has(is_open) || !self.problem.price.is_prohibitive() {
            true => self.problem.aim_count(),
            false => self.suite.chains.len(),
        };
        Progress {
            covered: self
                .suite
                .covered
                .ones()
                .filter(|&aim| self.is_trigger(aim))
                .count(),
            goals: self.problem.system.goals.len(),
            length: self.suite.steps(),
            lower_bound: self.lower_bound(chains),
            failures: self.targets(Self::is_failure).count_ones(..),
        }
    }
}
