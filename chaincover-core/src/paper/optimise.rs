//! Looks for a cheaper suite with each number of resets, or proves that there is none.
//!
//! For each number `r`, the optimiser keeps a lower bound on the steps of suites with at most `r` resets. The best
//! suite is minimal once no bound, with the price of its resets added, is below that suite's cost.

use super::graph::GoalGraph;
use super::model::BmcModel;
use super::proofs::{self, Settled};
use super::shorten::Shortener;
use super::suite::BestSuite;
use crate::effort::{Effort, SECOND};
use crate::problem::{Chain, Options};
use crate::system::{Expr, System};

/// The bound for a number of resets that no suite can keep to.
const IMPOSSIBLE: usize = usize::MAX;
/// The budget for shortening and bounds, before [`BmcModel::effort`] scales it.
const EFFORT: u64 = 4 * SECOND;
/// The same for a model with [data](BmcModel::data), whose queries are harder.
const DATA_EFFORT: u64 = 8 * SECOND;

pub struct Optimiser<'a, 's> {
    system: &'a System,
    /// The same system in one-hot form.
    one_hot: &'a System,
    /// The invariant of the one-hot form.
    invariant: Expr,
    options: &'a Options,
    pub suite: &'a mut BestSuite<'s>,
    goals: Vec<usize>,
    /// The lower bound for each number of resets. A suite never needs more chains than it has goals.
    bounds: Vec<usize>,
}

impl<'a, 's> Optimiser<'a, 's> {
    pub fn new(
        system: &'a System,
        one_hot: &'a System,
        invariant: Expr,
        options: &'a Options,
        suite: &'a mut BestSuite<'s>,
    ) -> Self {
        let goals = suite.goals();
        Self {
            system,
            one_hot,
            invariant,
            options,
            suite,
            bounds: vec![1; goals.len()],
            goals,
        }
    }

    /// Adopts the goal graph's lower bounds, and returns the one for a single chain.
    pub fn bound_by(&mut self, graph: &GoalGraph) -> usize {
        let Some(most_resets) = self.goals.len().checked_sub(1) else {
            return 0;
        };
        let mut effort = Effort::new(SECOND / 2, &self.options.stop);
        self.raise(0, graph.lower_bound(&self.goals, true, &mut effort));
        if self.suite.resets() > 0 || self.options.reset_cost.is_some() {
            self.raise(
                most_resets,
                graph.lower_bound(&self.goals, false, &mut effort),
            );
        }
        self.bounds[0]
    }

    /// Improves the suite, and returns whether it is proved minimal for the goals that it covers.
    pub fn run(mut self) -> bool {
        if self.goals.is_empty() {
            return true;
        }
        let mut is_tried = vec![false; self.bounds.len()];
        let model = self.model(0);
        let mut effort = model.effort(if model.data.is_empty() {
            EFFORT
        } else {
            DATA_EFFORT
        });
        while !effort.is_spent() {
            let own = self.suite.resets();
            // Each chain fewer is a harder question, so it is asked only once the previous one has given a suite.
            let order =
                (own.saturating_sub(1)..self.bounds.len()).chain((0..own.saturating_sub(1)).rev());
            let open: Vec<usize> = order
                .filter(|&resets| resets + 1 >= own || self.options.reset_cost.is_some())
                .filter(|&resets| !is_tried[resets] && self.could_win(resets))
                .collect();
            let Some(&resets) = open.first() else {
                break;
            };
            is_tried[resets] = true;
            let share = effort.left() / open.len().min(2) as u64;
            effort.within(share, |effort| self.try_resets(resets, effort));
        }
        self.publish_bound();
        !(0..self.bounds.len()).any(|resets| self.could_win(resets))
    }

    fn model(&self, resets: usize) -> BmcModel<'a> {
        BmcModel::new(self.one_hot, self.invariant, resets, self.options)
    }

    fn could_win(&self, resets: usize) -> bool {
        // With fewer steps than chains, one of them would be empty.
        let steps = self.bounds[resets].max(resets + 1);
        steps != IMPOSSIBLE && self.suite.price(steps, resets) < self.suite.cost()
    }

    fn raise(&mut self, resets: usize, steps: usize) {
        self.bounds[..=resets]
            .iter_mut()
            .for_each(|bound| *bound = steps.max(*bound));
        self.publish_bound();
    }

    /// Reports the least bound among the suite's own number of resets and all others that could still be cheaper.
    fn publish_bound(&mut self) {
        let rivals = (0..self.bounds.len())
            .filter(|&resets| resets == self.suite.resets() || self.could_win(resets));
        self.suite.lower_bound = rivals
            .map(|resets| self.bounds[resets])
            .fold(self.suite.length(), usize::min);
        self.suite.report();
    }

    fn try_resets(&mut self, resets: usize, effort: &mut Effort) {
        let model = self.model(resets);
        let mut shortener = Shortener::new(&model, &self.goals, self.bounds[resets]);
        let start = if resets == self.suite.resets() {
            Some(model.join(&self.suite.chains()))
        } else {
            self.first_run(resets, &mut shortener, effort)
        };
        if let Some(mut run) = start {
            shortener.shorten(&mut run, effort, |run, bound| {
                self.suite.offer(model.split(run));
                self.raise(resets, bound);
            });
            self.suite.offer(model.split(&run));
        }
        self.raise(resets, shortener.lower_bound);
    }

    /// Looks for a run with at most `resets` resets to start shortening from, where the present suite has another
    /// number.
    fn first_run(
        &mut self,
        resets: usize,
        shortener: &mut Shortener,
        effort: &mut Effort,
    ) -> Option<Chain> {
        let length = self.suite.length();
        let affordable = self.suite.cost() - 1 - self.suite.price(0, resets);
        let generous = 2 * length + 8;
        let share = effort.left() / 2;
        if affordable <= generous as u128 {
            return shortener.any_within(affordable as usize, effort, share);
        }
        let rivals = self.suite.distinctive_goals();
        if rivals.len() > resets + 1
            && proofs::exclude_each_other(self.system, &rivals, self.options)
        {
            self.raise(rivals.len() - 2, IMPOSSIBLE);
            return None;
        }
        for frames in [length, generous] {
            if let Some(run) = shortener.any_within(frames, effort, share / 2) {
                return Some(run);
            }
        }
        match proofs::settle_suite(self.system, &self.goals, resets, self.options) {
            Settled::By(run) => return Some(run),
            Settled::Impossible => self.raise(resets, IMPOSSIBLE),
            Settled::Open => {}
        }
        None
    }
}
