//! Local search by ruin and recreate: takes some goals out of a tour and puts them back where they cost least.
//!
//! A tour is a list of *stops*, each an edge that covers goals, with shortest walks between them. Those walks may pass
//! through the root, so the same moves also join and split chains. On a large graph only a sample of the edges can be
//! stops, since each stop needs its distances to all others.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Edge, Graph, ROOT};
use crate::effort::Effort;
use crate::problem::{NEVER, STEP};

const MAX_STOPS: usize = 3000;

/// The stop that stands for the root, first and last in every list.
const HOME: usize = 0;

/// Looks for a tour of `goals` that costs no more than `tour`, and ends early if it reaches `bound`. Returns `None` if
/// the effort does not cover the set-up.
pub fn improve(
    graph: &Graph,
    goals: &[usize],
    tour: &[Edge],
    bound: u64,
    effort: &mut Effort,
) -> Option<Vec<Edge>> {
    let mut random = Rng::with_seed(effort.left());
    let (stops, mut current) = Stops::new(graph, goals, tour, &mut random, effort)?;
    let mut best = current.clone();
    let (mut cost, mut least) = (stops.total(&current), stops.total(&best));
    let whole = effort.left();
    while least > bound && !effort.is_spent() {
        let mut trial = current.clone();
        if random.u8(..4) == 0 {
            effort.work(stops.swap_stretches(&mut trial, &mut random));
        } else {
            ruin(&mut trial, &mut random);
            effort.work(stops.recreate(&mut trial, &mut random));
        }
        // As in simulated annealing, a slightly worse list is sometimes accepted early on, to get out of a local
        // optimum.
        let is_lenient = random.u64(..whole) < effort.left() && random.u8(..16) == 0;
        let total = stops.total(&trial);
        if total <= cost + u64::from(is_lenient) * 2 * STEP && total <= least + 4 * STEP {
            (current, cost) = (trial, total);
        }
        if cost < least {
            (best, least) = (current.clone(), cost);
        }
    }
    stops.walk(&best)
}

fn ruin(list: &mut Vec<usize>, random: &mut Rng) {
    for _ in 0..random.usize(1..=3) {
        if list.len() > 2 {
            let start = random.usize(1..list.len() - 1);
            list.drain(start..(start + random.usize(1..=5)).min(list.len() - 1));
        }
    }
}

struct Stops<'a> {
    graph: &'a Graph,
    goals: &'a [usize],
    /// The edge of each stop, with its source. The edge of [`HOME`] is a placeholder.
    edges: Vec<(u32, Edge)>,
    of_goal: Vec<Vec<usize>>,
    /// The cost from the end of each stop to the end of each other.
    costs: Vec<Vec<u64>>,
}

impl<'a> Stops<'a> {
    /// The stops, and `tour` as a list of them.
    fn new(
        graph: &'a Graph,
        goals: &'a [usize],
        tour: &[Edge],
        random: &mut Rng,
        effort: &mut Effort,
    ) -> Option<(Self, Vec<usize>)> {
        let mut edges = vec![(ROOT, Edge { to: ROOT, kind: 0 })];
        let (mut seen, mut from) = (vec![false; graph.covering.len()], ROOT);
        for &edge in tour {
            if graph.goals(edge).iter().any(|&goal| !seen[goal]) {
                graph.goals(edge).iter().for_each(|&goal| seen[goal] = true);
                edges.push((from, edge));
            }
            from = edge.to;
        }
        let list = (0..edges.len()).chain([HOME]).collect();
        let passes = effort.left() as usize / 2 / graph.size();
        let room = if passes >= graph.nodes() {
            MAX_STOPS
        } else {
            passes.min(MAX_STOPS)
        };
        let room = room
            .min((effort.left() as usize).isqrt())
            .checked_sub(edges.len())?;
        edges.extend(sample(graph, goals, tour, &edges, room, random));

        let mut rows: FxHashMap<u32, usize> = FxHashMap::default();
        let mut costs: Vec<Vec<u64>> = Vec::new();
        for &(_, Edge { to, .. }) in &edges {
            let first = *rows.entry(to).or_insert(costs.len());
            let row = costs.get(first).cloned().unwrap_or_else(|| {
                effort.spend(graph.size());
                let distances = graph.distances(&graph.forward, to);
                let others = edges[1..]
                    .iter()
                    .map(|&(from, edge)| distances[from as usize] + graph.cost(edge));
                [distances[ROOT as usize]]
                    .into_iter()
                    .chain(others)
                    .collect()
            });
            costs.push(row);
            (!effort.is_spent()).then_some(())?;
        }
        let mut of_goal = vec![Vec::new(); graph.covering.len()];
        for (stop, &(_, edge)) in edges.iter().enumerate().skip(1) {
            graph
                .goals(edge)
                .iter()
                .for_each(|&goal| of_goal[goal].push(stop));
        }
        Some((
            Self {
                graph,
                goals,
                edges,
                of_goal,
                costs,
            },
            list,
        ))
    }

    fn total(&self, list: &[usize]) -> u64 {
        list.windows(2)
            .map(|pair| self.costs[pair[0]][pair[1]])
            .sum()
    }

    fn goals_at(&self, stop: usize) -> &[usize] {
        self.graph.goals(self.edges[stop].1)
    }

    /// Inserts the missing goals in a random order, then drops the stops that have become needless. Returns the work
    /// done.
    fn recreate(&self, list: &mut Vec<usize>, random: &mut Rng) -> usize {
        let mut counts = vec![0u32; self.of_goal.len()];
        for &stop in &list[1..list.len() - 1] {
            self.goals_at(stop)
                .iter()
                .for_each(|&goal| counts[goal] += 1);
        }
        let mut missing: Vec<usize> = self
            .goals
            .iter()
            .copied()
            .filter(|&goal| counts[goal] == 0)
            .collect();
        random.shuffle(&mut missing);
        let (mut work, bonus) = (100 + 4 * counts.len(), random.u64(..3) * STEP);
        for goal in missing {
            if counts[goal] > 0 {
                continue;
            }
            let (mut best_score, mut best_place, mut best_stop) = (u64::MAX, 0, 0);
            for &stop in &self.of_goal[goal] {
                let gained = self
                    .goals_at(stop)
                    .iter()
                    .filter(|&&goal| counts[goal] == 0)
                    .count() as u64;
                let base = NEVER - bonus * gained + random.u64(..STEP / 2);
                for (place, pair) in list.windows(2).enumerate() {
                    let before = &self.costs[pair[0]];
                    let score = base + before[stop] + self.costs[stop][pair[1]] - before[pair[1]];
                    if score < best_score || score == best_score && random.bool() {
                        (best_score, best_place, best_stop) = (score, place + 1, stop);
                    }
                }
            }
            work += self.of_goal[goal].len() * list.len();
            list.insert(best_place, best_stop);
            self.goals_at(best_stop)
                .iter()
                .for_each(|&goal| counts[goal] += 1);
        }
        list.retain(|&stop| {
            let is_needed =
                stop == HOME || self.goals_at(stop).iter().any(|&goal| counts[goal] == 1);
            if !is_needed {
                self.goals_at(stop)
                    .iter()
                    .for_each(|&goal| counts[goal] -= 1);
            }
            is_needed
        });
        work
    }

    /// Swaps the best pair of neighbouring stretches that starts at a random place. Returns the work done.
    fn swap_stretches(&self, list: &mut [usize], random: &mut Rng) -> usize {
        let first = random.usize(1..list.len());
        let link = |from: usize, to: usize| self.costs[list[from - 1]][list[to]];
        let (mut best_score, mut best_middle, mut best_end) = (u64::MAX, first, first);
        let mut work = list.len();
        for middle in first + 1..list.len() {
            if link(first, middle) > link(first, first) {
                continue;
            }
            for end in middle + 1..list.len() {
                let added = link(first, middle) + link(end, first) + link(middle, end);
                let score =
                    NEVER + added - link(first, first) - link(middle, middle) - link(end, end);
                if score < best_score || score == best_score && random.bool() {
                    (best_score, best_middle, best_end) = (score, middle, end);
                }
            }
            work += 2 * (list.len() - middle);
        }
        list[first..best_end].rotate_left(best_middle - first);
        work
    }

    fn walk(&self, list: &[usize]) -> Option<Vec<Edge>> {
        let (mut node, mut tour) = (ROOT, Vec::new());
        for &stop in &list[1..] {
            let wanted = self.edges[stop];
            tour.extend(self.graph.route(node, |from, edge| match stop {
                HOME => edge.to == ROOT,
                _ => (from, edge) == wanted,
            })?);
            node = wanted.1.to;
        }
        Some(tour)
    }
}

/// Up to `room` further edges, taken from the goals in turn; those near the tour come first.
fn sample(
    graph: &Graph,
    goals: &[usize],
    tour: &[Edge],
    known: &[(u32, Edge)],
    room: usize,
    random: &mut Rng,
) -> Vec<(u32, Edge)> {
    let mut away = vec![NEVER; graph.nodes()];
    tour.iter().for_each(|edge| away[edge.to as usize] = 0);
    graph.spread(&graph.forward, &mut away, NEVER);
    let mut ranked = Vec::new();
    for &goal in goals {
        let keyed = graph
            .edges_of(goal)
            .map(|stop| (away[stop.0 as usize], random.u32(..), stop));
        let mut edges: Vec<_> = keyed.collect();
        edges.sort_unstable();
        ranked.extend(
            edges
                .into_iter()
                .map(|(.., stop)| stop)
                .take(room)
                .enumerate(),
        );
    }
    ranked.sort_unstable();
    let mut seen: FxHashSet<(u32, Edge)> = known.iter().copied().collect();
    let stops = ranked.into_iter().map(|(_, stop)| stop);
    stops.filter(|&stop| seen.insert(stop)).take(room).collect()
}
