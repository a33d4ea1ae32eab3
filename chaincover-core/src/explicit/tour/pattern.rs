//! Pattern databases: the exact cost of covering each subset of a few goals, from every node.
//!
//! That is a lower bound on covering all goals. A pattern grows by the goal that its own best tour misses by
//! the widest margin, so it holds the goals that shape the tour, and not those that lie on the way.

use super::graph::{Edge, Graph, ROOT};
use crate::explicit::rows::has;
use crate::search::Stop;

pub struct Pattern {
    pub goals: Vec<usize>,
    /// For each kind of edge, which of `goals` it covers.
    masks: Vec<usize>,
    /// By the mask of the goals that remain, then by node.
    layers: Vec<Vec<u64>>,
}

impl Pattern {
    pub fn new(graph: &Graph) -> Self {
        Self {
            goals: Vec::new(),
            masks: vec![0; graph.kinds.len()],
            layers: vec![graph.distances(&graph.backward, ROOT)],
        }
    }

    /// How many passes over the graph it has taken, and the next goal will take.
    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// Does nothing if it is stopped half way.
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
