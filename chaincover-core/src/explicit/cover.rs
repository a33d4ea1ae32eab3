//! Covers the goals with the explicit engine: by a tour of the whole graph, or by a walk that the views guide.

use rayon::prelude::*;

use super::bound::{Bound, least_cost};
use super::tour::{self, Graph, Price, STEP, Tour};
use super::view::View;
use super::walk::{GuidedWalk, Simulator, ViewPlan};
use super::{Explicit, probe};
use crate::effort::Effort;
use crate::search::{Chain, Progress, Replayer};
use crate::system::Expr;

/// The budget for the last round of the tour search on a complete graph.
const EXACT_EFFORT: u64 = 400_000_000;
/// The same on an incomplete graph, whose best tour may not be the system's.
const ROUGH_EFFORT: u64 = 25_000_000;

/// After a stop, the tour uses only this many states, so that it ends soon.
const MAX_HURRIED: usize = 50_000;

/// The budget for all guided walks together.
const WALK_EFFORT: u64 = 15_000_000_000;

/// The walk is repeated with other tie-breaks while all attempts together have cost less than this.
const RETRY_EFFORT: u64 = 400_000_000;
const MAX_ATTEMPTS: u64 = 9;

#[derive(Clone, Debug, Default)]
pub struct Cover {
    pub chains: Vec<Chain>,
    pub covered: Vec<bool>,
    /// For each goal, whether it is proved that no chain covers it.
    pub unreachable: Vec<bool>,
    /// As in [`Outcome`](crate::search::Outcome).
    pub lower_bound: usize,
    pub minimal: bool,
    /// The whole graph was searched, so no other engine would do better.
    pub is_exhaustive: bool,
    /// Why a goal is neither covered nor unreachable.
    pub limit: String,
    /// For each question, a run on whose last step it holds, if the walk happened to meet one.
    pub sightings: Vec<Option<Chain>>,
}

impl Cover {
    pub fn length(&self) -> usize {
        self.chains.iter().map(|chain| chain.inputs.len()).sum()
    }

    /// Whether every goal is covered or unreachable.
    pub fn is_decided(&self) -> bool {
        (self.covered.iter().zip(&self.unreachable))
            .all(|(covered, unreachable)| covered | unreachable)
    }
}

/// The best suite so far, with the bounds that are known.
struct Best {
    cover: Cover,
    /// Whether each goal is to be covered at a step that violates it.
    violating: Vec<bool>,
    bounds: Vec<Bound>,
    /// For each goal, a lower bound on the steps that it takes alone.
    fewest: Vec<usize>,
    price: Price,
}

impl Best {
    fn offer(&mut self, chains: Vec<Chain>, covered: Vec<bool>) {
        let rank = |chains: &[Chain], covered: &[bool]| {
            (
                covered.iter().filter(|&&is| !is).count(),
                self.price.of_suite(chains),
            )
        };
        if rank(&chains, &covered) < rank(&self.cover.chains, &self.cover.covered) {
            (self.cover.chains, self.cover.covered) = (chains, covered);
        }
        let (cover, price) = (&mut self.cover, self.price);
        let alone = self
            .fewest
            .iter()
            .zip(&cover.covered)
            .filter(|(_, is)| **is)
            .map(|(&steps, _)| steps);
        let alone = alone.max();
        let least = least_cost(&self.bounds, &cover.covered, price)
            .max(alone.map_or(0, |steps| price.of(steps, 1)));
        cover.lower_bound = price
            .steps(least, cover.chains.len())
            .max(alone.unwrap_or(0));
        cover.minimal = cover.is_decided() && price.of_suite(&cover.chains) / STEP <= least / STEP;
    }

    fn open(&self) -> Vec<usize> {
        (0..self.violating.len())
            .filter(|&goal| !self.cover.unreachable[goal])
            .collect()
    }

    /// For each wanted goal, its probe in a state space that watches `goals`.
    fn probes(
        &self,
        goals: impl Iterator<Item = usize>,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Vec<Option<usize>> {
        let mut probes = vec![None; self.violating.len()];
        for (place, goal) in goals.enumerate().filter(|&(_, goal)| is_wanted(goal)) {
            probes[goal] = Some(probe::of_goal(place, self.violating[goal]));
        }
        probes
    }
}

impl Explicit {
    /// Covers each goal, at a step that violates it where `violating` says so. The walk also watches for the questions
    /// that are `asked`.
    pub fn cover(&mut self, violating: &[bool], asked: &[bool]) -> Cover {
        let mut best = self.nothing_yet(violating);
        if !self.whole.is_complete() {
            self.walk_by_views(&mut best, asked);
            if !best.cover.minimal && self.may_fit() {
                self.deepen();
            }
        }
        if !best.cover.minimal {
            let effort = if self.whole.is_complete() {
                EXACT_EFFORT
            } else {
                ROUGH_EFFORT
            };
            self.tour_whole(&mut best, effort);
        }
        self.report(&best.cover);
        Cover {
            is_exhaustive: self.whole.is_complete(),
            limit: self.whole.limit.clone(),
            ..best.cover
        }
    }

    fn nothing_yet(&self, violating: &[bool]) -> Best {
        let none = vec![false; violating.len()];
        let sightings = vec![None; self.questions.len()];
        Best {
            cover: Cover {
                covered: none.clone(),
                unreachable: none,
                sightings,
                ..Cover::default()
            },
            violating: violating.to_vec(),
            bounds: Vec::new(),
            fewest: (0..violating.len())
                .map(|goal| {
                    self.whole
                        .fewest_steps(probe::of_goal(goal, violating[goal]))
                })
                .collect(),
            price: Price::new(&self.options),
        }
    }

    fn views(&self) -> impl Iterator<Item = &View> {
        self.view_set
            .iter()
            .flat_map(|view_set| &view_set.views)
            .filter(|view| view.space.is_complete())
    }

    /// Whether the product of the views' sizes is small enough that the whole system may still be explorable.
    fn may_fit(&self) -> bool {
        self.views()
            .map(|view| view.space.states.count())
            .fold(1, usize::saturating_mul)
            < 1 << 30
    }

    /// Whether the explored states hold one chain for all goals that is no longer than any run that leaves them.
    pub(super) fn is_deep_enough(&self) -> bool {
        let goals = self.system.goals.len();
        if goals == 0
            || (0..goals).any(|goal| self.whole.sightings[probe::of_goal(goal, false)].is_none())
        {
            return false;
        }
        let mut best = self.nothing_yet(&vec![false; goals]);
        self.tour_whole(&mut best, 0);

        !best.cover.covered.contains(&false)
            && best.cover.chains.len() == 1
            && best.cover.length() <= self.whole.exact_depth
    }

    fn tour_whole(&self, best: &mut Best, effort: u64) {
        let is_hurried = self.options.stop.is_raised() && self.whole.states.count() > MAX_HURRIED;
        let (price, is_complete) = (best.price, self.whole.is_complete() && !is_hurried);
        let probes = best.probes(0..best.violating.len(), |_| true);
        let sighted = probes
            .iter()
            .flatten()
            .filter(|&&probe| self.whole.sightings[probe].is_some());
        if sighted.count() < best.cover.covered.iter().filter(|&&is| is).count() {
            return;
        }
        let graph = self.whole.graph(
            &probes,
            price,
            if is_hurried { MAX_HURRIED } else { usize::MAX },
        );
        let (goals, missing): (Vec<usize>, Vec<usize>) =
            (0..probes.len()).partition(|&goal| !graph.covering[goal].is_empty());
        let tour = tour::solve(&graph, effort, &self.options.stop);
        // A suite that leaves the explored states has a chain that is longer than the explored depth.
        let beyond = if is_complete {
            u64::MAX
        } else {
            price.of(self.whole.exact_depth + 1, 1)
        };
        if !is_hurried {
            best.bounds.push(Bound {
                goals,
                cost: tour.bound.min(beyond),
                selector_values: None,
            });
        }
        missing
            .into_iter()
            .for_each(|goal| best.cover.unreachable[goal] |= is_complete);
        best.offer(
            self.whole.chains(&tour.edges, &probes, price),
            graph.covered(&tour.edges),
        );
    }

    /// Plans each view's tour of the `wanted` goals. That gives bounds, and shows some goals to be unreachable.
    fn plan<'a>(&'a self, best: &mut Best, wanted: &[usize]) -> Vec<ViewPlan<'a>> {
        let count = self.views().count() as u64;
        let mut is_taken = vec![false; best.violating.len()];
        let share = |view: &'a View| {
            let probes = best.probes(view.goals.iter().copied(), |goal| {
                !is_taken[goal] && wanted.binary_search(&goal).is_ok()
            });
            view.goals.iter().for_each(|&goal| is_taken[goal] = true);
            (view, probes)
        };
        let shares: Vec<_> = self.views().map(share).collect();
        let (price, stop) = (best.price, &self.options.stop);
        let solve = |(view, probes): (&'a View, Vec<Option<usize>>)| {
            let graph = view.space.graph(&probes, price, usize::MAX);
            let tour = tour::solve(&graph, EXACT_EFFORT / count, stop);
            (view, probes, graph, tour)
        };
        let solved: Vec<_> = shares.into_par_iter().map(solve).collect();
        let plan = |(view, probes, graph, tour): (&'a View, Vec<Option<usize>>, Graph, Tour)| {
            let mut goals = Vec::new();
            for (goal, probe) in probes
                .iter()
                .enumerate()
                .filter_map(|(goal, probe)| Some((goal, (*probe)?)))
            {
                best.fewest[goal] = best.fewest[goal].max(view.space.fewest_steps(probe));
                best.cover.unreachable[goal] |= graph.covering[goal].is_empty();
                goals.extend((!graph.covering[goal].is_empty()).then_some(goal));
            }
            best.bounds.push(Bound {
                selector_values: self.selector_values(view),
                goals,
                cost: tour.bound,
            });
            if count == 1 {
                self.try_as_it_is(view.space.chains(&tour.edges, &probes, best.price), best);
            }
            ViewPlan {
                view,
                order: tour::order_of(&graph, &tour.edges),
                graph,
            }
        };
        solved.into_iter().map(plan).collect()
    }

    fn selector_values(&self, view: &View) -> Option<Vec<u128>> {
        let selector = self.selector.as_ref()?;
        let changing = view.states().iter().map(|&state| &selector.changing[state]);
        let triggering = view.goals.iter().map(|&goal| &selector.triggering[goal]);
        let mut selector_values: Vec<u128> =
            changing.chain(triggering).flatten().copied().collect();
        selector_values.sort_unstable();
        selector_values.dedup();
        Some(selector_values)
    }

    /// Offers those of the chains that are valid in the whole system.
    fn try_as_it_is(&self, mut chains: Vec<Chain>, best: &mut Best) {
        let mut replayer = Replayer::new(&self.system);
        let mut covered = vec![false; best.violating.len()];
        chains.retain_mut(|chain| {
            chain
                .inputs
                .iter_mut()
                .for_each(|input| input.truncate(self.system.inputs.choices.len()));
            let replay = replayer.replay(chain);
            for (goal, covered) in covered.iter_mut().enumerate() {
                let hits = if best.violating[goal] {
                    &replay.violated
                } else {
                    &replay.covered
                };
                *covered |= replay.accepted && hits[goal].is_some();
            }
            replay.accepted
        });
        best.offer(chains, covered);
        self.report(&best.cover);
    }

    fn walk_by_views(&self, best: &mut Best, asked: &[bool]) {
        let mut plans = self.plan(best, &best.open());
        let mut wanted = best.open();
        best.offer(Vec::new(), vec![false; best.violating.len()]);
        if best.cover.minimal || self.options.stop.is_raised() {
            return;
        }
        let target = |(goal, &violating): (&crate::system::Goal, &bool)| {
            if violating {
                goal.violation
            } else {
                goal.trigger
            }
        };
        let targets: Vec<Expr> = self
            .system
            .goals
            .iter()
            .zip(&best.violating)
            .map(target)
            .collect();
        let question = |(question, &is_asked): (&super::Question, &bool)| {
            if is_asked { question.when } else { Expr::FALSE }
        };
        let questions: Vec<Expr> = self.questions.iter().zip(asked).map(question).collect();
        let selector = self.selector.as_ref().map(|selector| selector.choice);
        let mut simulator =
            Simulator::new(&self.system, &targets, &questions, selector, &self.options);
        let mut effort = Effort::new(WALK_EFFORT, &self.options.stop);
        for attempt in 0..MAX_ATTEMPTS {
            let chains = GuidedWalk::new(
                &mut simulator,
                &plans,
                &mut best.cover.sightings,
                &mut effort,
            )
            .run(&wanted, attempt);
            self.try_as_it_is(chains, best);
            let found: Vec<usize> = (0..targets.len())
                .filter(|&goal| best.cover.covered[goal])
                .collect();
            if found.len() < wanted.len() && !found.is_empty() && !effort.is_spent() {
                // Plans and bounds that include goals which the walk cannot reach are of no use for the rest, so plan
                // again.
                wanted = found;
                plans = self.plan(best, &wanted);
            } else if best.cover.minimal
                || found.is_empty()
                || effort.is_spent()
                || WALK_EFFORT - effort.left() > RETRY_EFFORT
            {
                break;
            }
        }
    }

    fn report(&self, cover: &Cover) {
        let progress = Progress {
            covered: cover.covered.iter().filter(|&&is| is).count(),
            goals: cover.covered.len(),
            length: cover.length(),
            lower_bound: cover.lower_bound,
        };
        self.options.report(progress, &cover.chains);
    }
}
