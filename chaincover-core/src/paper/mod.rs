//! Finds chains by bounded model checking: the paper's method, then shortening and lower bounds.
//!
//! 1. [`scout`] finds a first suite, and [`proofs`] decides the goals that it misses.
//! 2. [`graph`], [`tour`], [`concretise`] and [`plan`] are the paper's abstraction, optimisation, concretisation and
//!    refinement.
//! 3. [`splice`] recombines the steps found so far.
//! 4. [`optimise`] and [`shorten`] look for fewer chains and fewer steps, and prove lower bounds.

mod concretise;
mod graph;
mod model;
mod optimise;
mod plan;
mod proofs;
mod runs;
mod scout;
mod shorten;
mod splice;
mod suite;
#[cfg(test)]
mod tests;
mod tour;

use crate::effort::{Effort, SECOND};
use crate::problem::{Chain, Options};
use crate::reach::{Invariant, one_hot_encoded};
use crate::system::{Expr, System};
use graph::GoalGraph;
use model::BmcModel;
use optimise::Optimiser;
use plan::TourPlanner;
use proofs::Settled;
use scout::Scout;
use splice::Pool;
use suite::BestSuite;

/// How many steps ahead the scout looks for a goal, unless the user gives a bound.
const NEAR: usize = 64;
/// As [`NEAR`], for the goals that are still open after the prover has tried them.
const FAR: usize = 1024;
/// The budget of each scouting pass up to [`NEAR`], before [`BmcModel::effort`] scales it.
const NEAR_EFFORT: u64 = 2 * SECOND;
/// The same for each pass up to [`FAR`].
const FAR_EFFORT: u64 = 6 * SECOND;
/// The budget for the goal graph, its tour and concretisation together, before [`BmcModel::effort`] scales it.
const PLAN_EFFORT: u64 = 2 * SECOND;
/// The budget for splicing. It does not grow with the circuit.
const SPLICE_EFFORT: u64 = 2 * SECOND;
/// The goal graph has an edge per pair of goals, so it is not built for more goals than this.
const MAX_VERTICES: usize = 160;

/// Gets the best chains, the goals that they cover and a lower bound, whenever one of them may have changed.
pub type Watch<'a> = &'a dyn Fn(Vec<Chain>, Vec<usize>, usize);

/// What the caller knows already.
#[derive(Clone, Debug, Default)]
pub struct Known {
    /// A condition that holds in every reachable state. If none is given, one is inferred.
    pub invariant: Option<Expr>,
    /// The goals that no chain covers.
    pub unreachable: Vec<usize>,
    /// Valid chains to start from. They need not cover every goal.
    pub suite: Vec<Chain>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Covered,
    /// Proved: no chain covers it.
    Unreachable,
    Undecided,
}

/// How often each of the paper's remedies for an infeasible path was used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    pub repairs: usize,
    pub refinements: usize,
    pub path_constraints: usize,
    pub partitions: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    pub chains: Vec<Chain>,
    /// One per goal.
    pub goals: Vec<Status>,
    /// As in [`Outcome`](crate::problem::Outcome).
    pub lower_bound: usize,
    /// Proved: no better suite exists. This is false while any goal is undecided.
    pub minimal: bool,
    pub counters: Counters,
}

/// The best suite that SAT can find for a system whose goals span one step each.
pub fn search(system: &System, known: &Known, options: &Options, watch: Watch) -> Found {
    solve(system, known, options, watch, true)
}

/// As [`search`], but only shortens `known.suite` and bounds it. Goals that it misses are not looked for.
pub fn improve(system: &System, known: &Known, options: &Options, watch: Watch) -> Found {
    solve(system, known, options, watch, false)
}

fn solve(
    system: &System,
    known: &Known,
    options: &Options,
    watch: Watch,
    covers_more: bool,
) -> Found {
    let mut suite = BestSuite::new(system, options, watch);
    suite.offer(known.suite.clone());
    let mut system = system.clone();
    let invariant = known
        .invariant
        .unwrap_or_else(|| Invariant::infer(&mut system, options).holds);
    if options.stop.is_raised() {
        return Found::new(&suite, &known.unreachable, system.goals.len());
    }
    let (one_hot, invariant) = one_hot_encoded(&system, invariant, options);
    let model = BmcModel::new(&one_hot, invariant, 0, options);
    let mut search = BmcSearch {
        system: &system,
        model: &model,
        suite,
        unreachable: known.unreachable.clone(),
        planned: Vec::new(),
        longest_hop: 0,
        counters: Counters::default(),
    };
    if covers_more {
        search.scout();
    }
    let graph = search.plan(covers_more);

    let mut effort = Effort::new(SPLICE_EFFORT, &options.stop);
    let mut pool = Pool::new(&model);
    for chain in search.planned.iter().chain(&search.suite.chains()) {
        pool.add_chain(chain, &mut effort);
    }
    let mut optimiser = Optimiser::new(&system, &one_hot, invariant, options, &mut search.suite);
    let least = graph.map_or(0, |graph| optimiser.bound_by(&graph));
    pool.improve(optimiser.suite, least, &mut effort);
    let minimal = optimiser.run();
    Found {
        minimal: minimal && search.open_goals().is_empty(),
        counters: search.counters,
        ..Found::new(&search.suite, &search.unreachable, system.goals.len())
    }
}

struct BmcSearch<'a> {
    system: &'a System,
    model: &'a BmcModel<'a>,
    suite: BestSuite<'a>,
    unreachable: Vec<usize>,
    /// The chains from the paper's method. Splicing uses them even if they are not the best suite.
    planned: Vec<Chain>,
    /// The most steps seen between one goal and the next: a guess at the reachability diameter.
    longest_hop: usize,
    counters: Counters,
}

impl BmcSearch<'_> {
    fn open_goals(&self) -> Vec<usize> {
        let is_open = |goal: &usize| !self.suite.covers(*goal) && !self.unreachable.contains(goal);
        (0..self.system.goals.len()).filter(is_open).collect()
    }

    fn scout(&mut self) {
        let options = self.model.options;
        self.look_ahead(options.bound.unwrap_or(NEAR).min(NEAR), NEAR_EFFORT);
        let open = self.open_goals();
        for (goal, settled) in open
            .iter()
            .zip(proofs::settle_goals(self.system, &open, options))
        {
            match settled {
                Settled::Impossible => self.unreachable.push(*goal),
                Settled::By(chain) if options.bound.is_none() => self.suite.offer(vec![chain]),
                Settled::By(_) | Settled::Open => {}
            }
        }
        self.look_ahead(options.bound.unwrap_or(FAR), FAR_EFFORT);
    }

    fn look_ahead(&mut self, limit: usize, units: u64) {
        let open = self.open_goals();
        if open.is_empty() {
            return;
        }
        // Covered goals are included, because the way to a distant goal may lead through them.
        let goals = [self.suite.goals(), open].concat();
        let mut scout = Scout::new(self.model, limit);
        let units = units + goals.len() as u64 * SECOND / 100;
        self.suite
            .offer(scout.chains(&goals, &mut self.model.effort(units)));
        self.longest_hop = self.longest_hop.max(scout.longest_hop);

        let chains = scout::single_chains(
            self.model,
            &self.open_goals(),
            limit,
            &mut self.model.effort(units),
        );
        self.longest_hop = chains
            .iter()
            .map(|chain| chain.inputs.len())
            .fold(self.longest_hop, usize::max);
        self.suite.offer(chains);
    }

    /// Runs the paper's method, and returns the goal graph for the sake of its lower bound.
    fn plan(&mut self, covers_more: bool) -> Option<GoalGraph> {
        let (model, given) = (self.model, self.model.options.bound);
        let mut goals = self.suite.goals();
        // With a given bound, a goal may be reachable only by way of other goals, so open goals join the graph.
        if covers_more && given.is_some() {
            goals.extend(self.open_goals());
        }
        if goals.is_empty()
            || goals.len()
                > if covers_more {
                    MAX_VERTICES
                } else {
                    tour::MAX_EXACT
                }
        {
            return None;
        }
        let mut bound = given.unwrap_or((2 * self.longest_hop).max(16));
        let mut effort = model.effort(PLAN_EFFORT);
        loop {
            let share = effort.left() / 2;
            let mut graph =
                effort.within(share, |effort| GoalGraph::new(model, &goals, bound, effort));
            let chains =
                TourPlanner::new(model, &mut graph, bound, &mut self.counters).chains(&mut effort);
            self.planned.clone_from(&chains);
            self.suite.offer(chains);
            // A need for several chains may only mean that the bound was too low.
            let is_enough =
                given.is_some() || self.suite.resets() == 0 || model.options.reset_cost.is_some();
            if is_enough || bound >= NEAR || effort.left() <= share {
                return Some(graph);
            }
            bound *= 2;
        }
    }
}

impl Found {
    fn new(suite: &BestSuite, unreachable: &[usize], goals: usize) -> Self {
        let status = |goal| match (suite.covers(goal), unreachable.contains(&goal)) {
            (true, _) => Status::Covered,
            (false, true) => Status::Unreachable,
            (false, false) => Status::Undecided,
        };
        Self {
            chains: suite.chains(),
            goals: (0..goals).map(status).collect(),
            lower_bound: suite.lower_bound,
            minimal: false,
            counters: Counters::default(),
        }
    }
}
