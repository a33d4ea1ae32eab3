//! The assignment bound: a relaxation of the tour in which each goal only needs one successor and one predecessor.
//!
//! It is strong where pattern databases are weak, on many goals that each need a step of their own. It uses only goals
//! of which no two share an edge. The dual solution gives each goal a price for leaving it and one for reaching it, and
//! the prices of the remaining goals add up to a lower bound from any node.

use super::graph::{Graph, ROOT};
use crate::effort::Effort;
use crate::problem::NEVER;
use crate::rows::has;

const FORBIDDEN: i64 = 1 << 58;

pub struct Assignment {
    /// Row and column `i + 1` are for `goals[i]`; 0 is for the root.
    goals: Vec<usize>,
    costs: Vec<Vec<i64>>,
    leaving: Vec<i64>,
    reaching: Vec<i64>,
    /// For each column, the row that is assigned to it as its predecessor.
    follows: Vec<usize>,
    /// By node, then by goal: the cost of covering that goal next, less the price of reaching it.
    first: Vec<i64>,
}

impl Assignment {
    /// Solves the assignment problem, unless the effort runs out. `to_goal` has, for each of `goals`, the cost of
    /// covering it from each node.
    pub fn new(
        graph: &Graph,
        goals: &[usize],
        to_goal: &[Vec<u64>],
        effort: &mut Effort,
    ) -> Option<Self> {
        let mut order: Vec<usize> = (0..goals.len()).collect();
        order.sort_by_key(|&index| graph.edges_of(goals[index]).count());
        let mut taken = vec![false; graph.kinds.len()];
        order.retain(|&index| {
            let kinds = &graph.covering[goals[index]];
            let is_apart = kinds.iter().all(|&kind| !taken[kind as usize]);
            kinds
                .iter()
                .for_each(|&kind| taken[kind as usize] |= is_apart);
            is_apart
        });
        let home = graph.distances(&graph.backward, ROOT);
        let columns: Vec<&Vec<u64>> = [&home]
            .into_iter()
            .chain(order.iter().map(|&i| &to_goal[i]))
            .collect();
        let goals: Vec<usize> = order.iter().map(|&index| goals[index]).collect();
        let ends = goals
            .iter()
            .map(|&goal| graph.edges_of(goal).map(|(_, edge)| edge.to).collect());
        let row = |(row, ends): (usize, Vec<u32>)| -> Vec<i64> {
            let nearest = |costs: &&Vec<u64>| {
                ends.iter()
                    .fold(NEVER, |min, &end| min.min(costs[end as usize]))
            };
            let mut costs: Vec<i64> = columns
                .iter()
                .map(|column| nearest(column) as i64)
                .collect();
            costs[row] = FORBIDDEN;
            costs
        };
        let mut this = Self {
            costs: [vec![ROOT]]
                .into_iter()
                .chain(ends)
                .enumerate()
                .map(row)
                .collect(),
            leaving: vec![0; columns.len()],
            reaching: vec![0; columns.len()],
            follows: vec![usize::MAX; columns.len()],
            first: Vec::with_capacity(graph.nodes() * goals.len()),
            goals,
        };
        for row in 0..columns.len() {
            let work = this.assign(row);
            if !effort.work(work) {
                return None;
            }
        }
        for node in 0..graph.nodes() {
            let priced = columns.iter().zip(&this.reaching).skip(1);
            this.first
                .extend(priced.map(|(costs, price)| costs[node] as i64 - price));
        }
        Some(this)
    }

    /// One round of the Hungarian method: a shortest augmenting path from `start`. Returns the work done.
    fn assign(&mut self, start: usize) -> usize {
        let size = self.costs.len();
        let mut slack = vec![i64::MAX; size];
        let mut previous = vec![None; size];
        let mut visited = vec![false; size];
        let (mut row, mut via, mut work) = (start, None, 0);
        while row != usize::MAX {
            let mut nearest = (i64::MAX, true, 0);
            for column in (0..size).filter(|&column| !visited[column]) {
                let reduced = self.costs[row][column] - self.leaving[row] - self.reaching[column];
                if reduced < slack[column] {
                    (slack[column], previous[column]) = (reduced, via);
                }
                nearest = nearest.min((slack[column], self.follows[column] != usize::MAX, column));
            }
            let (shift, _, nearest) = nearest;
            self.leaving[start] += shift;
            for column in 0..size {
                if visited[column] {
                    self.leaving[self.follows[column]] += shift;
                    self.reaching[column] -= shift;
                } else {
                    slack[column] -= shift;
                }
            }
            visited[nearest] = true;
            (row, via, work) = (self.follows[nearest], Some(nearest), work + size);
        }
        while let Some(column) = via {
            via = previous[column];
            self.follows[column] = via.map_or(start, |earlier| self.follows[earlier]);
        }
        work
    }

    /// The bound on a whole tour.
    pub fn total(&self) -> u64 {
        (self.follows.iter().enumerate())
            .map(|(column, &row)| self.costs[row][column] as u64)
            .sum()
    }

    /// Fills `open` with the places of the `remaining` goals, and returns the sum of their prices and that of reaching
    /// the root.
    pub fn worth(&self, remaining: &[u64], open: &mut Vec<usize>) -> i64 {
        open.clear();
        open.extend((0..self.goals.len()).filter(|&place| has(remaining, self.goals[place])));
        let prices = open
            .iter()
            .map(|place| self.leaving[place + 1] + self.reaching[place + 1]);
        self.reaching[0] + prices.sum::<i64>()
    }

    /// The lower bound from `node`, given the results of [`Assignment::worth`].
    pub fn estimate(&self, node: u32, open: &[usize], worth: i64) -> u64 {
        let first = &self.first[node as usize * self.goals.len()..];
        let nearest = open.iter().map(|&place| first[place]).min();
        nearest.map_or(0, |nearest| (nearest + worth).max(0) as u64)
    }

    /// An order of the goals by Karp's patching: each cycle of the assignment is joined to the root's cycle where that
    /// is cheapest.
    pub fn order(&self) -> Vec<usize> {
        let mut follows = self.follows.clone();
        loop {
            let mut cycle = vec![follows[0]];
            while let Some(&last @ 1..) = cycle.last() {
                cycle.push(follows[last]);
            }
            let mut is_outside = vec![true; follows.len()];
            cycle.iter().for_each(|&column| is_outside[column] = false);
            let outside = (0..follows.len()).filter(|&column| is_outside[column]);
            let cost = |row_of: usize, column: usize| self.costs[follows[row_of]][column];
            let patch = outside
                .flat_map(|a| cycle.iter().map(move |&b| (a, b)))
                .min_by_key(|&(a, b)| cost(a, b) + cost(b, a) - cost(a, a) - cost(b, b));
            match patch {
                Some((a, b)) => follows.swap(a, b),
                None => {
                    return cycle
                        .iter()
                        .rev()
                        .skip(1)
                        .map(|place| self.goals[place - 1])
                        .collect();
                }
            }
        }
    }
}
