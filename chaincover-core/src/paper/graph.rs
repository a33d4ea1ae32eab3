//! The paper's property K-reachability graph: the fewest steps from each goal to each other.
//!
//! An edge of weight `k` says that some state of the invariant covers one goal, and `k` steps later the other. Goals
//! that one step can cover together have weight 0. Weights are tried in rising order, and each SAT model adds all the
//! edges that it shows. So no weight is too high, and a missing edge is longer than the depth reached.

use petgraph::algo::{dijkstra, tarjan_scc};
use petgraph::graph::{DiGraph, NodeIndex};

use super::model::BmcModel;
use super::runs::Runs;
use super::tour::{self, Costs};
use crate::bits::Lit;
use crate::effort::{Effort, SECOND};
use crate::reach::StartState;
use crate::sat::Answer;

/// Vertex `i` is `goals[i]`. Two more follow: the initial states, and the final ones.
pub struct GoalGraph {
    pub goals: Vec<usize>,
    edges: DiGraph<(), usize>,
    /// For each source vertex, the weight below which all its edges are known.
    settled: Vec<usize>,
    /// Per source and target, the weight before any refinement.
    weights: Vec<Vec<Option<usize>>>,
    /// Edges of every weight below this have been looked for.
    depth: usize,
}

impl GoalGraph {
    /// Builds the graph, deepening until no missing edge could shorten the best covering path, or up to weight `bound`.
    pub fn new(model: &BmcModel, goals: &[usize], bound: usize, effort: &mut Effort) -> Self {
        let count = goals.len();
        let mut graph = Self {
            goals: goals.to_vec(),
            edges: DiGraph::new(),
            settled: vec![0; count + 1],
            weights: vec![vec![None; count + 2]; count + 1],
            depth: 0,
        };
        for _ in 0..count + 2 {
            graph.edges.add_node(());
        }
        let mut runs =
            [StartState::Anywhere, StartState::Initial].map(|start| Runs::new(model, start));
        let bound = bound.min(model.max_frames());
        for runs in &mut runs {
            // With the data left free, weights may come out too low. Repair makes up for that.
            runs.release_data(1..=bound + 1);
        }
        for weight in 0..=bound {
            for runs in runs.iter_mut().filter(|_| weight > 0) {
                let skipped = runs.skipped(weight - 1);
                runs.require(!skipped);
            }
            for source in 0..=count {
                let runs = &mut runs[usize::from(source == count)];
                if graph.add_edges(runs, source, 0, weight, effort)
                    && graph.settled[source] == weight
                {
                    graph.settled[source] += 1;
                }
            }
            graph.depth = weight + 1;
            for edge in graph.edges.raw_edges() {
                graph.weights[edge.source().index()][edge.target().index()] = Some(edge.weight);
            }
            if effort.is_spent() || (graph.has_covering_path() && graph.is_deep_enough(effort)) {
                break;
            }
        }
        graph
    }

    pub fn initial(&self) -> usize {
        self.goals.len()
    }

    pub fn last(&self) -> usize {
        self.goals.len() + 1
    }

    pub fn edge(&self, source: usize, target: usize) -> Option<usize> {
        let edge = self
            .edges
            .find_edge(NodeIndex::new(source), NodeIndex::new(target))?;
        Some(self.edges[edge])
    }

    /// Adds the missing edges of this `weight` from `source`, which is covered in frame `at`. Returns whether all of
    /// them were found.
    fn add_edges(
        &mut self,
        runs: &mut Runs,
        source: usize,
        at: usize,
        weight: usize,
        effort: &mut Effort,
    ) -> bool {
        if effort.is_spent() {
            return false;
        }
        let from = self
            .goals
            .get(source)
            .map_or(Lit::TRUE, |&goal| runs.trigger(goal, at));
        let can_end = weight > 0 && source != self.initial();
        let targets = (0..self.goals.len()).chain(can_end.then_some(self.last()));
        let mut missing: Vec<(usize, Lit)> = targets
            .filter(|&target| target != source && self.edge(source, target).is_none())
            .map(|target| match self.goals.get(target) {
                Some(&goal) => (target, runs.trigger(goal, at + weight)),
                None => (target, runs.accepting(at + weight)),
            })
            .collect();
        while !missing.is_empty() {
            let some = runs.any(&missing.iter().map(|&(_, lit)| lit).collect::<Vec<_>>());
            let answer = runs.solve(&[from, some], effort, SECOND / 10);
            if answer != Answer::Sat {
                return answer == Answer::Unsat;
            }
            for (target, _) in missing.extract_if(.., |(_, lit)| runs.holds(*lit)) {
                self.edges
                    .add_edge(NodeIndex::new(source), NodeIndex::new(target), weight);
            }
        }
        true
    }

    /// Refinement: restricts a goal's vertex to the states that a chain reaches within `frames` steps, by measuring its
    /// edges again from the initial states.
    pub fn refine(&mut self, runs: &mut Runs, vertex: usize, frames: usize, effort: &mut Effort) {
        let before = self.edges.clone();
        self.edges.retain_edges(|edges, edge| {
            edges
                .edge_endpoints(edge)
                .is_none_or(|(source, _)| source.index() != vertex)
        });
        if !(0..self.depth).all(|weight| self.add_edges(runs, vertex, frames, weight, effort)) {
            self.edges = before;
        }
    }

    /// One path can visit every vertex exactly if the strongly connected components form a line.
    fn has_covering_path(&self) -> bool {
        let components = tarjan_scc(&self.edges);
        let joined = |pair: &[Vec<NodeIndex>]| {
            let mut successors = pair[1]
                .iter()
                .flat_map(|&vertex| self.edges.neighbors(vertex));
            successors.any(|successor| pair[0].contains(&successor))
        };
        components.windows(2).all(joined)
            && components[0] == [NodeIndex::new(self.last())]
            && components[components.len() - 1] == [NodeIndex::new(self.initial())]
    }

    /// Whether a good path uses only known edges, even if each missing edge is as short as it could be.
    fn is_deep_enough(&self, effort: &mut Effort) -> bool {
        let vertices: Vec<usize> = (0..self.goals.len()).collect();
        let known = |source: usize, target: usize| self.weights[source][target];
        // The weights are doubled so that ties go to the known edges.
        let optimistic =
            |source, target| known(source, target).map_or(2 * self.depth + 1, |weight| 2 * weight);
        let costs = self.costs(&vertices, |source, target| Some(optimistic(source, target)));
        let mut path = tour::good_order(&costs, effort);
        path.insert(0, self.initial());
        path.push(self.last());
        path.windows(2)
            .all(|pair| known(pair[0], pair[1]).is_some())
    }

    /// The cost matrix over `vertices`. Its depot stands for the initial states as a source, and for the final states
    /// as a target.
    pub fn costs(
        &self,
        vertices: &[usize],
        weight: impl Fn(usize, usize) -> Option<usize>,
    ) -> Costs {
        Costs::new(vertices.len(), |from, to| {
            let vertex = |index: usize, depot| vertices.get(index).copied().unwrap_or(depot);
            weight(vertex(from, self.initial()), vertex(to, self.last()))
        })
    }

    /// For each source and target, the steps to plan for: the edge's weight, or else the shortest path through other
    /// vertices.
    pub fn distances(&self) -> Vec<Vec<Option<usize>>> {
        let from = |source| {
            let round = dijkstra(&self.edges, NodeIndex::new(source), None, |edge| {
                *edge.weight()
            });
            let to = |target| {
                let round = round
                    .get(&NodeIndex::new(target))
                    .map(|&steps| steps.max(self.settled[source]));
                self.edge(source, target).or(round)
            };
            (0..=self.last()).map(to).collect()
        };
        (0..=self.initial()).map(from).collect()
    }

    /// A lower bound on the steps of any suite that covers `goals`, or with `is_single` of any single chain.
    ///
    /// The bound holds because, in any chain, the first coverings of successive goals are at least their edge's weight
    /// apart.
    pub fn lower_bound(&self, goals: &[usize], is_single: bool, effort: &mut Effort) -> usize {
        let vertices: Vec<usize> = (0..self.goals.len())
            .filter(|&vertex| goals.contains(&self.goals[vertex]))
            .collect();
        let least = |source: usize, target: usize| {
            let weight = self.weights[source][target]
                .unwrap_or(usize::MAX)
                .min(self.settled[source]);
            Some(weight.max((target == self.last() && source != self.initial()).into()))
        };
        if vertices.is_empty() {
            return 0;
        }
        let costs = self.costs(&vertices, least);
        let alone =
            |&vertex: &usize| Some(least(self.initial(), vertex)? + least(vertex, self.last())?);
        let costs = if is_single {
            costs
        } else {
            costs.with_resets(0)
        };
        vertices
            .iter()
            .filter_map(alone)
            .fold(tour::lower_bound(&costs, effort), usize::max)
    }
}
