//! A* over pairs of a node and the set of goals that remain.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::assignment::Assignment;
use super::graph::{Edge, Graph, ROOT};
use super::pattern::PatternDatabase;
use crate::effort::Effort;
use crate::rows::{Rows, has, set, words_for};

const MAX_BYTES: usize = 200 << 20;

/// The memory that a visit takes in its list, the map and the heap, with their room to grow.
const VISIT_BYTES: usize = 90;

/// The admissible heuristics. The cost to go is at least the largest of them.
pub struct Estimates<'a> {
    pub patterns: &'a [PatternDatabase],
    pub assignment: Option<&'a Assignment>,
}

/// The estimates for one set of remaining goals.
#[derive(Default)]
struct Focus<'a> {
    layers: Vec<(&'a [u64], u64)>,
    open: Vec<usize>,
    worth: i64,
}

impl<'a> Estimates<'a> {
    fn focus(&self, remaining: &[u64], focus: &mut Focus<'a>) {
        focus.layers.clear();
        focus.layers.extend(
            self.patterns
                .iter()
                .map(|it| (it.layer(remaining), it.extra(|goal| has(remaining, goal)))),
        );
        if let Some(assignment) = self.assignment {
            focus.worth = assignment.worth(remaining, &mut focus.open);
        }
    }

    fn at(&self, focus: &Focus, node: u32) -> u64 {
        let assigned =
            (self.assignment).map_or(0, |it| it.estimate(node, &focus.open, focus.worth));
        (focus.layers.iter()).fold(assigned, |max, (layer, extra)| {
            max.max(layer[node as usize] + extra)
        })
    }
}

#[derive(Clone, Copy)]
struct Visit {
    /// The edge by which the visit's node was reached.
    edge: Edge,
    remaining: u32,
    parent: u32,
    cost: u64,
}

/// Looks for a tour of `goals` that costs less than `limit`. Returns a lower bound on all tours, and the optimal tour
/// if it was found below the limit.
pub fn search(
    graph: &Graph,
    goals: &[usize],
    estimates: &Estimates,
    limit: u64,
    effort: &mut Effort,
) -> (u64, Option<Vec<Edge>>) {
    let mut remaining = vec![0; words_for(graph.covering.len())];
    let mut sets = Rows::new(remaining.len());
    let (none, _) = sets.insert(&remaining);
    goals
        .iter()
        .for_each(|&goal| set(&mut remaining, goal, true));
    let edge = Edge { to: ROOT, kind: 0 };
    let mut visits = vec![Visit {
        edge,
        remaining: sets.insert(&remaining).0,
        parent: 0,
        cost: 0,
    }];
    let mut cheapest: FxHashMap<(u32, u32), u32> = FxHashMap::default();
    cheapest.insert((ROOT, visits[0].remaining), 0);
    // Of equal estimates, the deepest goes first.
    let mut heap = BinaryHeap::from([(Reverse(0), 0, 0)]);
    let (mut here, mut there, mut bound) = (Focus::default(), Focus::default(), 0);
    while let Some((Reverse(estimate), _, index)) = heap.pop() {
        let visit = visits[index as usize];
        if cheapest[&(visit.edge.to, visit.remaining)] != index {
            continue;
        }
        bound = bound.max(estimate);
        if (visit.edge.to, visit.remaining) == (ROOT, none) {
            return (visit.cost, Some(walk_to(&visits, index)));
        }
        let edges = graph.forward.of(visit.edge.to);
        let is_full = visits.len() * VISIT_BYTES + sets.bytes() > MAX_BYTES;
        if is_full || !effort.work((1 + edges.len()) * (8 + goals.len() / 4)) {
            return (bound, None);
        }
        estimates.focus(sets.get(visit.remaining), &mut here);
        for &edge in edges {
            remaining.copy_from_slice(sets.get(visit.remaining));
            graph
                .goals(edge)
                .iter()
                .for_each(|&goal| set(&mut remaining, goal, false));
            let is_same = remaining.iter().eq(sets.get(visit.remaining));
            if !is_same {
                estimates.focus(&remaining, &mut there);
            }
            let cost = visit.cost + graph.cost(edge);
            let estimate = cost + estimates.at(if is_same { &here } else { &there }, edge.to);
            if estimate >= limit {
                continue;
            }
            let remaining = if is_same {
                visit.remaining
            } else {
                sets.insert(&remaining).0
            };
            let new = visits.len() as u32;
            let known = cheapest.entry((edge.to, remaining)).or_insert(new);
            if *known == new || cost < visits[*known as usize].cost {
                *known = new;
                visits.push(Visit {
                    edge,
                    remaining,
                    parent: index,
                    cost,
                });
                heap.push((Reverse(estimate.max(bound)), cost, new));
            }
        }
    }
    (limit, None)
}

fn walk_to(visits: &[Visit], mut index: u32) -> Vec<Edge> {
    let mut walk = Vec::new();
    while index != 0 {
        walk.push(visits[index as usize].edge);
        index = visits[index as usize].parent;
    }
    walk.reverse();
    walk
}
