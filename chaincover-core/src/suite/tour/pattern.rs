//! Pattern databases: the exact cost of covering each subset of a few goals, from every node.
//!
//! That cost is a lower bound on covering all goals. A pattern grows by the goal that its own best tour misses by the
//! widest margin, so it holds the goals that shape the tour, and not those that lie on the way.
//!
//! The bound is raised further by cost partitioning. An edge that brings the pattern's tour no nearer to its end has a
//! cost that the database does not count. The spare cost that all edges of a goal have is added while that goal
//! remains.

use super::graph::{Edge, Graph, ROOT};
use crate::problem::NEVER;
use crate::rows::has;
use crate::stop::Stop;

pub struct PatternDatabase {
    pub goals: Vec<usize>,
    /// For each kind of edge, which of `goals` it covers.
    masks: Vec<usize>,
    /// The costs to go, by the mask of the goals that remain and then by node.
    layers: Vec<Vec<u64>>,
    /// Goals, and what each adds to the bound.
    extras: Vec<(usize, u64)>,
}

impl PatternDatabase {
    pub fn new(graph: &Graph) -> Self {
        Self {
            extras: Vec::new(),
            goals: Vec::new(),
            masks: vec![0; graph.kinds.len()],
            layers: vec![graph.distances(&graph.backward, ROOT)],
        }
    }

    /// The number of layers. Each took one pass over the graph, and adding a goal takes as many again.
    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// Adds a goal, which doubles the layers. If a stop interrupts this, the goal is left out.
    pub fn add(&mut self, graph: &Graph, goal: usize, stop: &Stop) {
        let bit = self.layers.len();
        self.goals.push(goal);
        graph.covering[goal]
            .iter()
            .for_each(|&kind| self.masks[kind as usize] |= bit);
        for mask in bit..2 * bit {
            if stop.is_raised() {
                self.layers.truncate(bit);
                self.goals.pop();
                return;
            }
            let remaining = (0..self.goals.len()).filter(|index| mask >> index & 1 == 1);
            let layer = graph.cost_through(remaining.map(|index| self.goals[index]), |edge| {
                self.layers[self.after(mask, edge)][edge.to as usize]
            });
            self.layers.push(layer);
        }
        self.share_out_spare_costs(graph);
    }

    fn share_out_spare_costs(&mut self, graph: &Graph) {
        let mut spare = vec![NEVER; graph.kinds.len()];
        for (kind, edges) in graph.marked.iter().enumerate() {
            for (mask, before) in self.layers.iter().enumerate() {
                let after = &self.layers[mask & !self.masks[kind]];
                let of_edge = |&(from, to): &(u32, u32)| {
                    graph.kinds[kind].cost + after[to as usize] - before[from as usize]
                };
                if spare[kind] > 0 {
                    spare[kind] = edges.iter().map(of_edge).fold(spare[kind], u64::min);
                }
            }
        }
        let mut goals: Vec<usize> = (0..graph.covering.len()).collect();
        goals.sort_by_key(|&goal| graph.covering[goal].len());
        let take_share = |goal: usize| {
            let kinds = graph.covering[goal].iter().map(|&kind| kind as usize);
            let share = kinds
                .clone()
                .map(|kind| spare[kind])
                .min()
                .filter(|&share| share > 0)?;
            kinds.for_each(|kind| spare[kind] -= share);
            Some((goal, share))
        };
        self.extras = goals.into_iter().filter_map(take_share).collect();
    }

    /// What the remaining goals add to the costs of [`PatternDatabase::layer`].
    pub fn extra(&self, is_remaining: impl Fn(usize) -> bool) -> u64 {
        self.extras
            .iter()
            .filter(|&&(goal, _)| is_remaining(goal))
            .map(|&(_, share)| share)
            .sum()
    }

    fn after(&self, mask: usize, edge: Edge) -> usize {
        mask & !self.masks[edge.kind as usize]
    }

    /// The costs, by node, for a set of remaining goals.
    pub fn layer(&self, remaining: &[u64]) -> &[u64] {
        let bits = self.goals.iter().enumerate();
        let mask: usize = bits
            .map(|(index, &goal)| usize::from(has(remaining, goal)) << index)
            .sum();
        &self.layers[mask]
    }

    /// A cheapest tour of the pattern's goals.
    pub fn tour(&self, graph: &Graph) -> Vec<Edge> {
        graph.descend(&self.layers, self.layers.len() - 1, |mask, edge| {
            self.after(mask, edge)
        })
    }
}
