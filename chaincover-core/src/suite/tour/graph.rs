//! The graph on which suites are tours, and shortest paths in it.
//!
//! Node 0 is a root outside the machine. It has a free edge to each initial state, and each final state has an
//! edge back to it that costs one chain. A suite is then a single closed walk from the root.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::problem::{NEVER, STEP};

pub const ROOT: u32 = 0;

/// The cost and the goals of an edge. Many edges share one kind, which keeps an edge small.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct EdgeKind {
    pub cost: u64,
    /// The goals that the edge covers, in ascending order.
    pub goals: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub to: u32,
    pub kind: u32,
}

/// The edges of each node, in compressed sparse row form.
#[derive(Clone, Debug)]
pub struct Adjacency {
    first: Vec<u32>,
    edges: Vec<Edge>,
}

impl Default for Adjacency {
    fn default() -> Self {
        Self {
            first: vec![0],
            edges: Vec::new(),
        }
    }
}

impl Adjacency {
    /// Adds the next node with these edges, sorted and without repeats. Leaves `edges` empty for reuse.
    pub fn push(&mut self, edges: &mut Vec<Edge>) {
        edges.sort_unstable();
        edges.dedup();
        self.edges.append(edges);
        self.first.push(self.edges.len() as u32);
    }

    #[inline]
    pub fn of(&self, node: u32) -> &[Edge] {
        &self.edges[self.first[node as usize] as usize..self.first[node as usize + 1] as usize]
    }

    fn reversed(&self) -> Self {
        let mut first = vec![0; self.first.len() + 1];
        self.edges
            .iter()
            .for_each(|edge| first[edge.to as usize + 2] += 1);
        (1..first.len()).for_each(|node| first[node] += first[node - 1]);
        let mut edges = self.edges.clone();
        for from in 0..self.first.len() as u32 - 1 {
            for edge in self.of(from) {
                let place = &mut first[edge.to as usize + 1];
                edges[*place as usize] = Edge {
                    to: from,
                    kind: edge.kind,
                };
                *place += 1;
            }
        }
        first.pop();
        Self { first, edges }
    }
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub forward: Adjacency,
    pub backward: Adjacency,
    pub kinds: Vec<EdgeKind>,
    /// For each kind that has goals, its edges as source and target.
    pub marked: Vec<Vec<(u32, u32)>>,
    /// For each goal, the kinds that cover it and have an edge.
    pub covering: Vec<Vec<u32>>,
}

impl Graph {
    pub fn new(forward: Adjacency, kinds: Vec<EdgeKind>, goals: usize) -> Self {
        crate::work::charge(30 * forward.edges.len());
        let mut marked = vec![Vec::new(); kinds.len()];
        for from in 0..forward.first.len() as u32 - 1 {
            for edge in forward.of(from) {
                if !kinds[edge.kind as usize].goals.is_empty() {
                    marked[edge.kind as usize].push((from, edge.to));
                }
            }
        }
        let mut covering = vec![Vec::new(); goals];
        for kind in (0..kinds.len()).filter(|&kind| !marked[kind].is_empty()) {
            (kinds[kind].goals.iter()).for_each(|&goal| covering[goal].push(kind as u32));
        }
        Self {
            backward: forward.reversed(),
            forward,
            kinds,
            marked,
            covering,
        }
    }

    pub fn nodes(&self) -> usize {
        self.forward.first.len() - 1
    }

    /// What one pass over the graph costs.
    pub fn size(&self) -> usize {
        self.nodes() + self.forward.edges.len()
    }

    #[inline]
    pub fn cost(&self, edge: Edge) -> u64 {
        self.kinds[edge.kind as usize].cost
    }

    pub fn goals(&self, edge: Edge) -> &[usize] {
        &self.kinds[edge.kind as usize].goals
    }

    pub fn total(&self, walk: &[Edge]) -> u64 {
        walk.iter().map(|&edge| self.cost(edge)).sum()
    }

    /// Which goals the walk covers.
    pub fn covered(&self, walk: &[Edge]) -> Vec<bool> {
        let mut covered = vec![false; self.covering.len()];
        (walk.iter().flat_map(|&edge| self.goals(edge))).for_each(|&goal| covered[goal] = true);
        covered
    }

    /// The edges that cover `goal`, each with its source.
    pub fn edges_of(&self, goal: usize) -> impl Iterator<Item = (u32, Edge)> {
        self.covering[goal].iter().flat_map(|&kind| {
            (self.marked[kind as usize].iter()).map(move |&(from, to)| (from, Edge { to, kind }))
        })
    }

    /// The cost of the shortest path from `node` to every node, along `adjacency`.
    pub fn distances(&self, adjacency: &Adjacency, node: u32) -> Vec<u64> {
        let mut costs = vec![NEVER; self.nodes()];
        costs[node as usize] = 0;
        self.spread(adjacency, &mut costs, NEVER);
        costs
    }

    /// From each node, the cost of walking to an edge that covers one of `goals`, taking it, and then paying `after`.
    pub fn cost_through(
        &self,
        goals: impl IntoIterator<Item = usize>,
        after: impl Fn(Edge) -> u64,
    ) -> Vec<u64> {
        let mut costs = vec![NEVER; self.nodes()];
        for goal in goals {
            for (from, edge) in self.edges_of(goal) {
                costs[from as usize] = costs[from as usize].min(self.cost(edge) + after(edge));
            }
        }
        self.spread(&self.backward, &mut costs, NEVER);
        costs
    }

    /// Dijkstra's algorithm from every node that already has a cost, until `limit` is passed.
    pub fn spread(&self, adjacency: &Adjacency, costs: &mut [u64], limit: u64) {
        crate::work::charge(12 * self.size());
        let seeds = (0..).zip(costs.iter()).filter(|&(_, &cost)| cost < NEVER);
        let mut frontier = Frontier::new(seeds.map(|(node, &cost)| (cost, node)).collect());
        while let Some((cost, node)) = frontier.pop().filter(|&(cost, _)| cost <= limit) {
            if cost > costs[node as usize] {
                continue;
            }
            for &edge in adjacency.of(node) {
                let price = self.cost(edge);
                if cost + price < costs[edge.to as usize] {
                    costs[edge.to as usize] = cost + price;
                    frontier.push(cost, price, edge.to);
                }
            }
        }
    }

    /// The cheapest walk from `start` whose last edge, given with its source, is `wanted`.
    pub fn route(&self, start: u32, wanted: impl Fn(u32, Edge) -> bool) -> Option<Vec<Edge>> {
        // Zeroed memory costs nothing until it is touched, and most routes are short: costs are stored plus one.
        let mut costs = vec![0; self.nodes()];
        let mut parents = vec![(0, 0); self.nodes()];
        costs[start as usize] = 1;
        let mut frontier = Frontier::new(vec![(1, start)]);
        let (mut best, mut last) = (NEVER, None);
        while let Some((cost, node)) = frontier.pop().filter(|&(cost, _)| cost < best) {
            if cost > costs[node as usize] {
                continue;
            }
            crate::work::charge(20 * self.forward.of(node).len());
            for &edge in self.forward.of(node) {
                let (price, to) = (self.cost(edge), edge.to as usize);
                if cost + price < best && wanted(node, edge) {
                    (best, last) = (cost + price, Some((node, edge)));
                }
                if costs[to] == 0 || cost + price < costs[to] {
                    (costs[to], parents[to]) = (cost + price, (node, edge.kind));
                    frontier.push(cost, price, edge.to);
                }
            }
        }
        let (mut node, edge) = last?;
        let mut walk = vec![edge];
        while node != start {
            let (parent, kind) = parents[node as usize];
            walk.push(Edge { to: node, kind });
            node = parent;
        }
        walk.reverse();
        Some(walk)
    }

    /// Follows tables of costs to go from the root, starting in `layer`, and returns the walk. `after` gives the layer
    /// that an edge leads to.
    pub fn descend(
        &self,
        layers: &[Vec<u64>],
        mut layer: usize,
        after: impl Fn(usize, Edge) -> usize,
    ) -> Vec<Edge> {
        let (mut node, mut walk) = (ROOT, Vec::new());
        while (1..NEVER).contains(&layers[layer][node as usize]) {
            let through =
                |&edge: &Edge| self.cost(edge) + layers[after(layer, edge)][edge.to as usize];
            let edges = self.forward.of(node).iter().copied();
            let edge = edges
                .min_by_key(through)
                .expect("a finite cost comes from an edge");
            (node, layer) = (edge.to, after(layer, edge));
            walk.push(edge);
        }
        walk
    }
}

/// A priority queue for costs that only grow. Nearly all edges cost one step, and those need no heap.
struct Frontier {
    /// The starting nodes, dearest first so that the cheapest is popped.
    seeds: Vec<(u64, u32)>,
    stepped: VecDeque<(u64, u32)>,
    others: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Frontier {
    fn new(mut seeds: Vec<(u64, u32)>) -> Self {
        seeds.sort_unstable_by_key(|&(cost, _)| Reverse(cost));
        Self {
            seeds,
            stepped: VecDeque::new(),
            others: BinaryHeap::new(),
        }
    }

    #[inline]
    fn push(&mut self, cost: u64, price: u64, node: u32) {
        if price == STEP {
            self.stepped.push_back((cost + price, node));
        } else {
            self.others.push(Reverse((cost + price, node)));
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<(u64, u32)> {
        let cost = |entry: Option<&(u64, u32)>| entry.map_or(u64::MAX, |entry| entry.0);
        let (seed, stepped) = (cost(self.seeds.last()), cost(self.stepped.front()));
        if cost(self.others.peek().map(|entry| &entry.0)) < seed.min(stepped) {
            self.others.pop().map(|entry| entry.0)
        } else if seed < stepped {
            self.seeds.pop()
        } else {
            self.stepped.pop_front()
        }
    }
}
