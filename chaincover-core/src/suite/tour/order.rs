//! Tours that take their goals in a simple order: the nearest first, or as given.

use super::graph::{Edge, Graph, ROOT};

/// The nearest-neighbour tour.
pub fn greedy(graph: &Graph, goals: &[usize]) -> Vec<Edge> {
    let mut open = vec![false; graph.covering.len()];
    goals.iter().for_each(|&goal| open[goal] = true);
    let (mut node, mut tour) = (ROOT, Vec::new());
    while open.contains(&true) {
        let route = graph.route(node, |_, edge| {
            graph.goals(edge).iter().any(|&goal| open[goal])
        });
        for edge in route.expect("every node leads to every other through the root") {
            graph
                .goals(edge)
                .iter()
                .for_each(|&goal| open[goal] = false);
            node = edge.to;
            tour.push(edge);
        }
    }
    if node != ROOT {
        tour.extend(
            graph
                .route(node, |_, edge| edge.to == ROOT)
                .into_iter()
                .flatten(),
        );
    }
    tour
}

/// The goals in the order in which the tour first covers them.
pub fn order_of(graph: &Graph, tour: &[Edge]) -> Vec<usize> {
    let mut seen = vec![false; graph.covering.len()];
    let goals = tour
        .iter()
        .flat_map(|&edge| graph.goals(edge).iter().copied());
    goals
        .filter(|&goal| !std::mem::replace(&mut seen[goal], true))
        .collect()
}

/// Tables of the cost to go for a fixed order of goals: from every node, the cost of covering each suffix of the order
/// and returning to the root.
pub struct Itinerary {
    /// The order, reversed.
    goals: Vec<usize>,
    /// Layer `k` is for `goals[..k]`.
    layers: Vec<Vec<u64>>,
}

impl Itinerary {
    pub fn new(graph: &Graph, order: &[usize]) -> Self {
        let home = graph.distances(&graph.backward, ROOT);
        let mut this = Self {
            goals: Vec::new(),
            layers: vec![home],
        };
        order
            .iter()
            .rev()
            .for_each(|&goal| this.prepend(graph, goal));
        this
    }

    fn prepend(&mut self, graph: &Graph, goal: usize) {
        self.goals.push(goal);
        let after =
            |edge: Edge| self.layers[self.after(graph, self.goals.len(), edge)][edge.to as usize];
        self.layers.push(graph.cost_through([goal], after));
    }

    fn after(&self, graph: &Graph, layer: usize, edge: Edge) -> usize {
        self.layer_after(layer, |goal| graph.goals(edge).contains(&goal))
    }

    fn layer_after(&self, layer: usize, is_done: impl Fn(usize) -> bool) -> usize {
        (self.goals[..layer].iter().rposition(|&goal| !is_done(goal))).map_or(0, |last| last + 1)
    }

    /// The cost to go from `node`, skipping the goals at the front of the order for which `is_done` holds.
    pub fn cost(&self, node: u32, is_done: impl Fn(usize) -> bool) -> u64 {
        self.layers[self.layer_after(self.goals.len(), is_done)][node as usize]
    }

    /// Forgets the goals that are done, wherever they stand in the order.
    pub fn strike(&mut self, graph: &Graph, is_done: impl Fn(usize) -> bool) {
        if let Some(first) = self.goals.iter().position(|&goal| is_done(goal)) {
            self.layers.truncate(first + 1);
            for goal in self.goals.split_off(first) {
                if !is_done(goal) {
                    self.prepend(graph, goal);
                }
            }
        }
    }

    pub fn next_goal(&self) -> Option<usize> {
        self.goals.last().copied()
    }

    /// The cheapest tour that keeps the order.
    pub fn tour(&self, graph: &Graph) -> Vec<Edge> {
        graph.descend(&self.layers, self.goals.len(), |layer, edge| {
            self.after(graph, layer, edge)
        })
    }
}
