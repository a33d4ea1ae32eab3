//! The cheapest tour of a graph that covers all its goals.
//!
//! The graph is made smaller first, in ways that keep the optimum. Then rounds of growing effort alternate
//! between improving the tour (local search), improving the estimates (pattern databases, the assignment
//! bound) and exact search (A*), until the tour meets the bound or the effort is spent.

mod assignment;
mod astar;
mod bisimulation;
mod graph;
mod order;
mod pattern;
mod rebuild;
mod shortcuts;

pub use graph::{Adjacency, Edge, EdgeKind, Graph, ROOT};
pub use order::{Itinerary, order_of};

use crate::effort::Effort;
use crate::problem::{NEVER, STEP};
use crate::stop::Stop;
use crate::work;
use assignment::Assignment;
use astar::Estimates;
use bisimulation::Quotient;
use pattern::PatternDatabase;
use shortcuts::Shortcuts;

/// The most entries, one per node and layer, in one table of estimates.
pub const MAX_TABLE_ENTRIES: usize = 12_000_000;

/// Shortcuts are tried on a graph that has a node at least this many steps from the root.
const DEEP: u64 = 100;

/// Tours are not reported before this much work, so that a quick search reports only its result.
const QUIET_WORK: u64 = 200 * work::MILLISECOND;
const PATTERNS: usize = 3;
const FIRST_ROUND: u64 = 100_000;

#[derive(Clone, Debug, Default)]
pub struct Tour {
    pub edges: Vec<Edge>,
    /// A lower bound on the cost of any tour of all the graph's goals.
    pub bound: u64,
}

/// Finds a cheap tour and a lower bound. Every edge of `graph` must lie on some tour. `effort` is the budget of the
/// last round, and each earlier round gets a quarter of the next.
/// `report` gets better tours on the way, and then the result.
pub fn solve(graph: &Graph, effort: u64, stop: &Stop, mut report: impl FnMut(&Tour)) -> Tour {
    if graph.covering.iter().all(Vec::is_empty) {
        return Tour::default();
    }
    let is_deep = graph
        .distances(&graph.forward, ROOT)
        .iter()
        .any(|cost| (DEEP * STEP..NEVER).contains(cost));
    let allowance = || Effort::new(effort.min(2000 * graph.size() as u64), stop);
    let mut last = Tour::default();
    let mut solve = |smaller: &Graph, lift: &dyn Fn(&[Edge]) -> Vec<Edge>| {
        Solver::new(smaller, stop).run(effort, |tour| {
            last = Tour {
                edges: lift(&tour.edges),
                bound: tour.bound,
            };
            report(&last);
        })
    };
    if is_deep && let Some(shortcuts) = Shortcuts::new(graph, &mut allowance()) {
        solve(&shortcuts.graph, &|tour| shortcuts.lift(graph, tour));
    } else if let Some(merged) = Quotient::new(graph, &mut allowance()) {
        solve(&merged.graph, &|tour| merged.lift(graph, tour));
    } else {
        solve(graph, &<[Edge]>::to_vec);
    }
    last
}

struct Solver<'a> {
    graph: &'a Graph,
    stop: &'a Stop,
    /// The essential goals. A tour that covers these covers all the others too.
    goals: Vec<usize>,
    best: Tour,
    cost: u64,
    /// For each of `goals`, the cost of covering it from each node. It stays empty until a round can afford it.
    to_goal: Vec<Vec<u64>>,
    patterns: Vec<PatternDatabase>,
    assignment: Option<Assignment>,
}

impl<'a> Solver<'a> {
    fn new(graph: &'a Graph, stop: &'a Stop) -> Self {
        let goals = essential_goals(graph);
        let edges = order::greedy(graph, &goals);
        let there = graph.distances(&graph.forward, ROOT);
        let back = graph.distances(&graph.backward, ROOT);
        let through = |(from, edge): (u32, Edge)| {
            there[from as usize] + graph.cost(edge) + back[edge.to as usize]
        };
        let alone = goals
            .iter()
            .filter_map(|&goal| graph.edges_of(goal).map(through).min());
        Self {
            graph,
            stop,
            cost: graph.total(&edges),
            best: Tour {
                edges,
                bound: alone.max().unwrap_or(0),
            },
            goals,
            to_goal: Vec::new(),
            patterns: Vec::new(),
            assignment: None,
        }
    }

    fn run(mut self, last_round: u64, mut report: impl FnMut(&Tour)) {
        let (mut reported, start) = (None, work::done());
        let rounds = std::iter::successors(Some(last_round), |round| Some(round / 4));
        let rounds: Vec<u64> = rounds
            .take_while(|&round| round >= FIRST_ROUND.min(last_round).max(1))
            .collect();
        for &round in rounds.iter().rev() {
            let phases = [
                Self::assign,
                Self::rebuild,
                Self::grow_patterns,
                Self::search_exactly,
            ];
            for phase in phases {
                if !self.is_over() {
                    phase(&mut self, round);
                }
            }
            let is_last = round == last_round || self.is_over();
            let is_due = is_last || work::done() - start > QUIET_WORK;
            if is_due
                && reported.replace((self.cost, self.best.bound))
                    != Some((self.cost, self.best.bound))
            {
                report(&self.best);
            }
        }
    }

    fn is_over(&self) -> bool {
        self.cost / STEP <= self.best.bound / STEP || self.stop.is_raised()
    }

    fn offer(&mut self, tour: Vec<Edge>) {
        let (cost, covered) = (self.graph.total(&tour), self.graph.covered(&tour));
        if cost < self.cost && self.goals.iter().all(|&goal| covered[goal]) {
            (self.best.edges, self.cost) = (tour, cost);
        }
    }

    /// Whether a pass over the graph for each of so many tables fits the effort and the memory.
    fn affords(&self, tables: usize, effort: u64) -> bool {
        (tables * self.graph.size()) as u64 <= effort
            && tables * self.graph.nodes() <= MAX_TABLE_ENTRIES
    }

    fn follow(&mut self, order: &[usize], effort: u64) {
        if self.affords(order.len(), effort) && !self.is_over() {
            self.offer(Itinerary::new(self.graph, order).tour(self.graph));
        }
    }

    fn assign(&mut self, effort: u64) {
        if self.assignment.is_some() || !self.affords(self.goals.len(), effort) {
            return;
        }
        while let Some(&goal) = self.goals.get(self.to_goal.len()) {
            if self.stop.is_raised() {
                return;
            }
            self.to_goal.push(self.graph.cost_through([goal], |_| 0));
        }
        let mut allowance = Effort::new(4 * effort, self.stop);
        self.assignment = Assignment::new(self.graph, &self.goals, &self.to_goal, &mut allowance);
        if let Some(assignment) = &self.assignment {
            self.best.bound = self.best.bound.max(assignment.total());
            self.follow(&assignment.order(), effort);
        }
    }

    fn rebuild(&mut self, effort: u64) {
        // A few goals have few orders; exact search makes better use of the effort.
        let enough = 200 * (self.goals.len() as u64).pow(3);
        let mut allowance = Effort::new(
            effort.min(enough + 200 * self.graph.size() as u64),
            self.stop,
        );
        let (graph, best) = (self.graph, &self.best);
        if let Some(tour) =
            rebuild::improve(graph, &self.goals, &best.edges, best.bound, &mut allowance)
        {
            self.offer(tour);
            self.follow(&order_of(graph, &self.best.edges), effort / 2);
        }
    }

    fn grow_patterns(&mut self, effort: u64) {
        if self.to_goal.len() < self.goals.len() {
            return;
        }
        for index in 0..PATTERNS {
            if index == self.patterns.len() {
                self.patterns.push(PatternDatabase::new(self.graph));
            }
            // The first pattern is the largest: one that holds enough goals ends the search.
            let share = if index == 0 { 2 } else { 8 };
            loop {
                let tour = self.patterns[index].tour(self.graph);
                let bound = self.graph.total(&tour) + self.patterns[index].extra(|_| true);
                self.best.bound = self.best.bound.max(bound);
                let missed = self.farthest_missed(index, &tour);
                self.offer(tour);
                if self.is_over() {
                    return;
                }
                match missed {
                    Some(goal) if self.affords(share * self.patterns[index].layers(), effort) => {
                        self.patterns[index].add(self.graph, goal, self.stop);
                    }
                    _ => break,
                }
            }
        }
    }

    /// The goal that the pattern's `tour` misses by the widest margin. Goals that no earlier pattern has are preferred.
    fn farthest_missed(&self, pattern: usize, tour: &[Edge]) -> Option<usize> {
        let covered = self.graph.covered(tour);
        let missed = self
            .goals
            .iter()
            .zip(&self.to_goal)
            .filter(|&(&goal, _)| !covered[goal]);
        let rank = |&(goal, costs): &(&usize, &Vec<u64>)| {
            let is_fresh = self.patterns[..pattern]
                .iter()
                .all(|other| !other.goals.contains(goal));
            let nearest = tour.iter().fold(costs[ROOT as usize], |min, edge| {
                min.min(costs[edge.to as usize])
            });
            (is_fresh, nearest)
        };
        missed.max_by_key(rank).map(|(&goal, _)| goal)
    }

    fn search_exactly(&mut self, effort: u64) {
        if self.patterns.is_empty() {
            return;
        }
        let estimates = Estimates {
            patterns: &self.patterns,
            assignment: self.assignment.as_ref(),
        };
        let mut allowance = Effort::new(effort, self.stop);
        let (bound, tour) = astar::search(
            self.graph,
            &self.goals,
            &estimates,
            self.cost,
            &mut allowance,
        );
        self.best.bound = self.best.bound.max(bound);
        if let Some(tour) = tour {
            self.offer(tour);
        }
    }
}

/// The goals that have an edge, except those that are covered whenever some other goal is.
fn essential_goals(graph: &Graph) -> Vec<usize> {
    let mut is_implied = vec![false; graph.covering.len()];
    for (goal, kinds) in graph.covering.iter().enumerate() {
        let Some(&first) = kinds.first().filter(|_| !is_implied[goal]) else {
            continue;
        };
        for &other in graph.kinds[first as usize]
            .goals
            .iter()
            .filter(|&&other| other != goal)
        {
            is_implied[other] |= kinds
                .iter()
                .all(|kind| graph.covering[other].binary_search(kind).is_ok());
        }
    }
    (0..is_implied.len())
        .filter(|&goal| !is_implied[goal] && !graph.covering[goal].is_empty())
        .collect()
}
