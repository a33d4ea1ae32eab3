//! The paper's refinement loop: take the shortest covering path, concretise it, and learn from each failure.
//!
//! After a failure, the vertex before the one that did not fit is refined. If the graph still has the path's edge out
//! of that vertex, a path constraint forbids the failed order. Where the graph or the constraints leave no single path,
//! the tour is partitioned into several chains.

use super::Counters;
use super::concretise::{Concretiser, Failure, Leg};
use super::graph::GoalGraph;
use super::model::BmcModel;
use super::runs::Runs;
use super::tour::{DEAREST_RESET, Problem};
use crate::effort::{Effort, SECOND};
use crate::problem::Chain;
use crate::reach::StartState;

type Distances = Vec<Vec<Option<usize>>>;

pub struct TourPlanner<'a, 'm> {
    graph: &'a mut GoalGraph,
    runs: Runs<'m>,
    counters: &'a mut Counters,
    bound: usize,
    /// The vertices that the tour must visit. One that cannot be concretised is dropped.
    vertices: Vec<usize>,
    refined: Vec<usize>,
    /// The path constraints: orders of vertices that no chain can follow.
    forbidden: Vec<Vec<usize>>,
}

impl<'a, 'm> TourPlanner<'a, 'm> {
    pub fn new(
        model: &'m BmcModel,
        graph: &'a mut GoalGraph,
        bound: usize,
        counters: &'a mut Counters,
    ) -> Self {
        let vertices = (0..graph.goals.len()).collect();
        Self {
            graph,
            runs: Runs::new(model, StartState::Initial),
            counters,
            bound,
            vertices,
            refined: Vec::new(),
            forbidden: Vec::new(),
        }
    }

    /// Chains for the graph's goals. A goal that fits into none is left out.
    pub fn chains(mut self, effort: &mut Effort) -> Vec<Chain> {
        let mut done: Vec<(Vec<usize>, Chain)> = Vec::new();
        'tours: while !effort.is_spent() {
            let distances = self.graph.distances();
            let routes = self.routes(&distances, effort);
            done.retain(|(route, _)| routes.contains(route));
            for route in &routes {
                if done.iter().all(|(known, _)| known != route) {
                    let Some(chain) = self.try_route(route, &distances, effort) else {
                        continue 'tours;
                    };
                    done.push((route.clone(), chain));
                }
            }
            self.counters.partitions += usize::from(routes.len() > 1);
            break;
        }
        done.into_iter().map(|(_, chain)| chain).collect()
    }

    fn routes(&mut self, distances: &Distances, effort: &mut Effort) -> Vec<Vec<usize>> {
        let (initial, last) = (self.graph.initial(), self.graph.last());
        self.vertices.retain(|&vertex| {
            distances[initial][vertex]
                .and(distances[vertex][last])
                .is_some()
        });
        if self.vertices.is_empty() {
            return Vec::new();
        }
        let index = |vertex: &usize| self.vertices.iter().position(|other| other == vertex);
        let forbidden: Vec<Vec<usize>> = self
            .forbidden
            .iter()
            .filter_map(|order| order.iter().map(index).collect())
            .collect();
        let reset = self.runs.model.options.reset_cost.unwrap_or(u64::MAX);
        let problem = Problem {
            costs: &self
                .graph
                .costs(&self.vertices, |source, target| distances[source][target]),
            reset: reset.min(DEAREST_RESET) as i64,
            forbidden: &forbidden,
        };
        let routes = effort.within(SECOND / 4, |effort| problem.routes(effort));
        routes
            .into_iter()
            .map(|route| {
                route
                    .into_iter()
                    .map(|index| self.vertices[index])
                    .collect()
            })
            .collect()
    }

    fn try_route(
        &mut self,
        route: &[usize],
        distances: &Distances,
        effort: &mut Effort,
    ) -> Option<Chain> {
        let path = [&[self.graph.initial()], route, &[self.graph.last()]].concat();
        let leg = |pair: &[usize]| Leg {
            goal: self.graph.goals.get(pair[1]).copied(),
            weight: distances[pair[0]][pair[1]].unwrap_or(self.bound),
        };
        let legs: Vec<Leg> = path.windows(2).map(leg).collect();
        let culprit = match Concretiser::new(&mut self.runs, &legs, self.bound)
            .concretise(self.counters, effort)
        {
            Ok(chain) => return Some(chain),
            Err(Failure::TooHard(leg)) => leg,
            Err(Failure::Infeasible(core)) => {
                let order: Vec<usize> = core
                    .iter()
                    .filter_map(|&leg| route.get(leg).copied())
                    .collect();
                if let [.., middle, _] = core[..]
                    && order.len() > 1
                {
                    let frames =
                        legs[..=middle].iter().map(|leg| leg.weight).sum::<usize>() + self.bound;
                    self.exclude(order, (path[middle + 1], path[middle + 2]), frames, effort);
                    return None;
                }
                core.first().copied().unwrap_or(0)
            }
        };
        let culprit = route[culprit.min(route.len() - 1)];
        self.vertices.retain(|&vertex| vertex != culprit);
        None
    }

    /// Keeps the next tour from failing as `order` did, by refining `vertex` or by a path constraint. `frames` steps
    /// must be enough to reach `vertex`.
    fn exclude(
        &mut self,
        order: Vec<usize>,
        (vertex, next): (usize, usize),
        frames: usize,
        effort: &mut Effort,
    ) {
        if !self.refined.contains(&vertex) && frames + self.bound <= self.runs.model.max_frames() {
            self.refined.push(vertex);
            self.counters.refinements += 1;
            let had_edge = self.graph.edge(vertex, next).is_some();
            effort.within(SECOND / 4, |effort| {
                self.graph.refine(&mut self.runs, vertex, frames, effort)
            });
            if had_edge && self.graph.edge(vertex, next).is_none() {
                return;
            }
        }
        self.counters.path_constraints += 1;
        self.forbidden.push(order);
    }
}
