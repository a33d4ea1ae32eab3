//! Contracts a long, thin graph to the few nodes at which a best tour can be just after it covers a goal.
//!
//! From such a node, consider all the ways to an edge of one kind. A way is dominated if another costs no more even
//! after walking on to where the first ends. For example, what can be done at any tick of a timer is best done at the
//! first. The ways that are not dominated become single edges. Some best tour uses only those, so bounds on the small
//! graph hold for the large one.

use rustc_hash::FxHashMap;

use super::graph::{Adjacency, Edge, EdgeKind, Graph, ROOT};
use crate::effort::Effort;
use crate::problem::NEVER;

pub struct Shortcuts {
    pub graph: Graph,
    /// For each node of `graph`, the original one.
    originals: Vec<u32>,
}

impl Shortcuts {
    /// Returns `None` if the effort does not suffice.
    pub fn new(graph: &Graph, effort: &mut Effort) -> Option<Self> {
        let mut originals = vec![ROOT];
        let mut numbers = FxHashMap::from_iter([(ROOT, ROOT)]);
        let (mut kinds, mut kind_numbers) = (Vec::new(), FxHashMap::default());
        let (mut forward, mut done) = (Adjacency::default(), 0);
        while let Some(&start) = originals.get(done) {
            let still_to_do = (originals.len() - done) * graph.size();
            if still_to_do as u64 > effort.left() || !effort.spend(graph.size()) {
                return None;
            }
            let costs = graph.distances(&graph.forward, start);
            let mut ways = Vec::new();
            if start != ROOT {
                ways.push((
                    ROOT,
                    EdgeKind {
                        cost: costs[ROOT as usize],
                        goals: Vec::new(),
                    },
                ));
            }
            for (kind, edges) in graph.kinds.iter().zip(&graph.marked) {
                let ends = edges
                    .iter()
                    .map(|&(from, to)| (to, costs[from as usize] + kind.cost));
                for (to, cost) in needed(graph, ends.collect(), effort)? {
                    ways.push((
                        to,
                        EdgeKind {
                            cost,
                            goals: kind.goals.clone(),
                        },
                    ));
                }
            }
            let edge = |(to, kind): (u32, EdgeKind)| Edge {
                to: number(&mut numbers, &mut originals, to),
                kind: number(&mut kind_numbers, &mut kinds, kind),
            };
            forward.push(&mut ways.into_iter().map(edge).collect());
            done += 1;
        }
        Some(Self {
            graph: Graph::new(forward, kinds, graph.covering.len()),
            originals,
        })
    }

    /// Translates a tour of the shortcuts back to the original graph.
    pub fn lift(&self, original: &Graph, tour: &[Edge]) -> Vec<Edge> {
        let (mut node, mut lifted) = (ROOT, Vec::new());
        for &shortcut in tour {
            let (to, goals) = (
                self.originals[shortcut.to as usize],
                self.graph.goals(shortcut),
            );
            let route = original.route(node, |_, edge| {
                edge.to == to && original.goals(edge) == goals
            });
            lifted.extend(route.expect("a shortcut stands for a walk"));
            node = to;
        }
        lifted
    }
}

fn number<T: Clone + Eq + std::hash::Hash>(
    numbers: &mut FxHashMap<T, u32>,
    all: &mut Vec<T>,
    item: T,
) -> u32 {
    *numbers.entry(item).or_insert_with_key(|item| {
        all.push(item.clone());
        all.len() as u32 - 1
    })
}

/// The `ends`, each a node and a cost, that are not dominated: no other end leads there at the same cost or less.
fn needed(
    graph: &Graph,
    mut ends: Vec<(u32, u64)>,
    effort: &mut Effort,
) -> Option<Vec<(u32, u64)>> {
    ends.retain(|&(_, cost)| cost < NEVER);
    ends.sort_unstable();
    ends.dedup_by_key(|&mut (node, _)| node);
    if ends.len() > 1 {
        let mut costs = vec![NEVER; graph.nodes()];
        ends.iter()
            .for_each(|&(node, cost)| costs[node as usize] = cost);
        let keep_needed = |ends: &mut Vec<(u32, u64)>, costs: &[u64]| {
            ends.retain(|&(node, cost)| {
                let mut before = graph.backward.of(node).iter();
                before.all(|&edge| costs[edge.to as usize] + graph.cost(edge) > cost)
            });
        };
        // A cheap first pass: along a timer, each end is dominated by the one a tick earlier.
        keep_needed(&mut ends, &costs);
        effort.work(graph.nodes() / 4);
        if let [_, _, ..] = ends[..] {
            let limit = ends.iter().map(|&(_, cost)| cost).max()?;
            graph.spread(&graph.forward, &mut costs, limit);
            keep_needed(&mut ends, &costs);
            effort.spend(graph.size());
        }
    }
    (!effort.is_spent()).then_some(ends)
}
