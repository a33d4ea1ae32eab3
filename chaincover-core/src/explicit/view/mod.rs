//! Views: small abstractions of a system that is too large to explore.
//!
//! A view keeps some state variables and over-approximates all others, so it can do whatever the system can. What is
//! unreachable in a view is therefore unreachable in the system, and a view's distances are lower bounds. The best
//! views are cones of influence, whose next state is exact. Where a goal's cone is too large, a [cluster] of its
//! variables stands in.

mod cluster;
mod invariant;
mod local;

pub use invariant::rules_out;

use super::part::Part;

use super::space::{Limits, StateSpace};
use crate::problem::{Options, aims_of};
use crate::rows::Rows;
use crate::system::support::{is_within, overlap, state_read};
use crate::system::{Expr, Question, System};

/// What all views together may cost.
const EFFORT: u64 = 9_000_000_000;

/// With at most this many views, a watch that fits in none is added to every view that it overlaps.
const FEW: usize = 16;

/// The most variables in one cluster.
const MAX_CLUSTER: usize = 12;

/// A variable with at least this many values is data or a long timer, and may be dropped from a view.
const MANY_VALUES: usize = 64;

pub struct View {
    /// The view's states, which are complete if it has goals. Its probes are the goals' aims, then the watches.
    pub space: StateSpace,
    pub goals: Vec<usize>,
    /// The *watches*, or cases of questions, that this view looks out for.
    pub watches: Vec<usize>,
}

impl View {
    /// Each aim of the view's goals, and its probe.
    pub fn aims(&self) -> impl Iterator<Item = (usize, usize)> {
        self.goals.iter().flat_map(|&goal| aims_of(goal)).zip(0..)
    }

    /// Each watch, and its probe.
    pub fn watched(&self) -> impl Iterator<Item = (usize, usize)> {
        self.watches.iter().copied().zip(self.aims().count()..)
    }

    pub fn states(&self) -> &[usize] {
        &self.space.packing().states
    }
}

pub struct ViewSet {
    pub views: Vec<View>,
    whole: Part,
    watches: Vec<Question>,
    /// The state that each next value, each trigger and each watch's subject reads.
    nexts_read: Vec<Vec<usize>>,
    goals_read: Vec<Vec<usize>>,
    watches_read: Vec<Vec<usize>>,
    effort: u64,
}

impl ViewSet {
    /// Builds a view for each cone of influence that is small enough.
    pub fn new(system: &mut System, watches: Vec<Question>, options: &Options) -> Self {
        let mut whole = Part::whole(system, Vec::new());
        whole.viable = system.exprs.with_consequences(whole.viable);
        whole.accepting = system.exprs.with_consequences(whole.accepting);
        let read = |roots: Vec<Expr>| state_read(system, &roots);
        let mut this = Self {
            views: Vec::new(),
            nexts_read: read(system.states.iter().map(|state| state.next).collect()),
            goals_read: read(system.goals.iter().map(|goal| goal.trigger).collect()),
            watches_read: read(watches.iter().map(|watch| watch.subject).collect()),
            watches,
            whole,
            effort: EFFORT,
        };
        this.add_goal_cones(system, options);
        this.add_watch_cones(system, options);
        this
    }

    /// The distinct cones of these sets of variables, smallest first. A cone of the whole state is left out, and the
    /// flag says whether there was one.
    fn cones<'a>(&self, sets: impl Iterator<Item = &'a Vec<usize>>) -> (Vec<Vec<usize>>, bool) {
        let mut cones: Vec<Vec<usize>> = sets.cloned().collect();
        cones.sort_unstable();
        cones.dedup();
        cones.iter_mut().for_each(|cone| *cone = self.cone(cone));
        cones.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        cones.dedup();
        let has_whole = cones
            .pop_if(|cone| cone.len() == self.nexts_read.len())
            .is_some();
        (cones, has_whole)
    }

    fn cone(&self, states: &[usize]) -> Vec<usize> {
        crate::system::support::cone(&self.nexts_read, states)
    }

    fn add_goal_cones(&mut self, system: &mut System, options: &Options) {
        let (cones, has_whole) = self.cones(self.goals_read.iter());
        let largest = |cone: &&Vec<usize>| {
            !cones
                .iter()
                .any(|it| it.len() > cone.len() && is_within(cone, it))
        };
        let count = cones.iter().filter(largest).count() + usize::from(has_whole);
        let mut failed: Vec<&[usize]> = Vec::new();
        for cone in &cones {
            if failed.iter().any(|failed| is_within(failed, cone)) {
                continue;
            }
            // Among many nested cones the small ones make the better guides, so the limit is lower then.
            let states = if count == 1 && cones.len() <= FEW {
                1_500_000
            } else {
                100_000
            };
            let limits = Limits {
                states,
                per_depth: 200,
                effort: self.effort / 2,
            };
            let goals =
                (0..self.goals_read.len()).filter(|&goal| is_within(&self.goals_read[goal], cone));
            let view = self.explore(system, cone, goals.collect(), count, limits, options);
            if view.space.is_complete() {
                self.views
                    .retain(|smaller| !is_within(smaller.states(), cone));
                self.views.push(view);
            } else {
                failed.push(cone);
            }
        }
    }

    fn add_watch_cones(&mut self, system: &mut System, options: &Options) {
        let is_homeless =
            |read: &&Vec<usize>| !self.views.iter().any(|view| is_within(read, view.states()));
        let (cones, _) = self.cones(self.watches_read.iter().filter(is_homeless));
        let is_main_job = system.goals.is_empty();
        let mut effort = if is_main_job {
            self.effort
        } else {
            self.effort / 10
        };
        let (known, count) = (self.views.len(), cones.len());
        for cone in cones {
            let has_failed =
                |view: &View| !view.space.is_complete() && is_within(view.states(), &cone);
            if effort > 0 && !self.views[known..].iter().any(has_failed) {
                let states = if is_main_job { 1_000_000 } else { 300_000 };
                let limits = Limits {
                    states,
                    per_depth: 0,
                    effort: effort.div_ceil(2),
                };
                let before = self.effort;
                let view = self.explore(system, &cone, Vec::new(), count, limits, options);
                effort = effort.saturating_sub(before - self.effort);
                self.views.push(view);
            }
        }
    }

    /// Gives a view to the goals whose cones were too large.
    pub fn add_clusters(&mut self, system: &mut System, options: &Options) {
        let is_lost = |goal: &usize| {
            self.views
                .iter()
                .all(|view| view.goals.binary_search(goal).is_err())
        };
        let lost: Vec<usize> = (0..system.goals.len()).filter(is_lost).collect();
        let read: Vec<usize> = lost
            .iter()
            .flat_map(|&goal| &self.goals_read[goal])
            .copied()
            .collect();
        let control = local::without_data(system, self.cone(&read));
        if lost.is_empty() || control.is_empty() {
            return;
        }
        if control.len() > 2 * FEW || !self.add_local(system, control.clone(), &lost, 1, options) {
            self.add_in_pieces(
                system,
                &control,
                &lost,
                MAX_CLUSTER.min(control.len() - 1),
                options,
            );
        }
    }

    /// Splits `states` into clusters of at most `most` variables and makes a view of each. A cluster with too many
    /// states is split again.
    fn add_in_pieces(
        &mut self,
        system: &mut System,
        states: &[usize],
        goals: &[usize],
        most: usize,
        options: &Options,
    ) {
        if most == 0 || self.effort == 0 || options.stop.is_raised() {
            return;
        }
        let contexts = goals.iter().map(|&goal| self.goals_read[goal].clone());
        let clusters = cluster::clusters(states, most, &self.nexts_read, contexts);
        let mut shares = vec![Vec::new(); clusters.len()];
        let violations: Vec<Expr> = goals
            .iter()
            .map(|&goal| system.goals[goal].violation)
            .collect();
        for (&goal, asserted) in goals.iter().zip(state_read(system, &violations)) {
            let fit = |&index: &usize| {
                [&self.goals_read[goal], &asserted].map(|read| overlap(read, &clusters[index]))
            };
            if let Some(best) = (0..clusters.len()).max_by_key(fit) {
                shares[best].push(goal);
            }
        }
        let count = clusters.len().max(2) + self.views.len();
        for (states, goals) in clusters.into_iter().zip(shares) {
            let is_known = goals.is_empty()
                && self
                    .views
                    .iter()
                    .any(|view| is_within(&states, view.states()));
            if !is_known && !self.add_local(system, states.clone(), &goals, count, options) {
                self.add_in_pieces(system, &states, &goals, states.len() / 2, options);
            }
        }
    }

    /// Tries to add a complete view of `states`, and returns whether it did. While the view is too large and one
    /// variable has many values, that variable is dropped.
    fn add_local(
        &mut self,
        system: &mut System,
        mut states: Vec<usize>,
        goals: &[usize],
        view_count: usize,
        options: &Options,
    ) -> bool {
        for _ in 0..6 {
            states = local::without_data(system, states);
            // The whole system is known to be too large. It is explored again only to see which variable is to blame.
            let is_whole = states.len() == system.states.len();
            let limits = Limits {
                states: if view_count == 1 && !is_whole {
                    100_000
                } else {
                    3000
                },
                per_depth: if is_whole { 0 } else { 200 },
                effort: self.effort / 6,
            };
            let view = self.explore(system, &states, goals.to_vec(), view_count, limits, options);
            if view.space.is_complete() {
                self.views.push(view);
                return true;
            }
            match most_varied(&view.space) {
                Some((values, place)) if values >= MANY_VALUES && !options.stop.is_raised() => {
                    states.remove(place)
                }
                _ => break,
            };
        }
        false
    }

    /// Explores a view of `states` for `goals`. `view_count` is how many views there will be.
    fn explore(
        &mut self,
        system: &mut System,
        states: &[usize],
        goals: Vec<usize>,
        view_count: usize,
        limits: Limits,
        options: &Options,
    ) -> View {
        let is_watched = |&watch: &usize| {
            let read = &self.watches_read[watch];
            let inside = overlap(read, states);
            inside == read.len() || inside > 0 && (view_count <= FEW || 2 * inside > read.len())
        };
        let watches: Vec<usize> = (0..self.watches.len()).filter(is_watched).collect();
        let probes = goals
            .iter()
            .flat_map(|&goal| [system.goals[goal].trigger, system.goals[goal].violation]);
        let probes: Vec<Expr> = probes
            .chain(watches.iter().map(|&watch| self.watches[watch].when))
            .collect();
        let part = local::part(&mut system.exprs, &self.whole, states, &probes);
        let mut space = StateSpace::new(system, &part, 2 * goals.len(), options);
        self.effort -= space.grow(&system.exprs, limits, options).min(self.effort);
        View {
            space,
            goals,
            watches,
        }
    }
}

/// The greatest number of values that one variable has among the latest states, and that variable's place.
fn most_varied(space: &StateSpace) -> Option<(usize, usize)> {
    let count = space.states.count() as u32;
    let values = space.packing().fields.iter().map(|field| {
        let mut values = Rows::new(2);
        for state in count.saturating_sub(20_000)..count {
            let value = field.read(space.states.get(state));
            values.insert(&[value as u64, (value >> 64) as u64]);
        }
        values.count()
    });
    values.zip(0..).max()
}
