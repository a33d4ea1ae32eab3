//! Splices pieces of known runs into shorter chains.
//!
//! This is refinement all the way down to concrete states, where the paper's method is exact. The steps of the runs
//! found so far go into one graph, the *pool*. The solver adds the shortest way to each nearby goal, first from the
//! states after the goals of the best chains, and then from those after other goals. The pool's shortest tour is made
//! of real steps, so it needs no repair.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::model::BmcModel;
use super::runs::Runs;
use super::suite::BestSuite;
use crate::bits::Lit;
use crate::effort::{Effort, SECOND};
use crate::problem::Chain;
use crate::problem::{NEVER, Price, STEP};
use crate::reach::StartState;
use crate::sat::Answer;
use crate::suite::tour::{self, Adjacency, Edge, EdgeKind, Graph, ROOT};

/// How many steps the solver looks ahead from each state. Longer ways come about by splicing.
const REACH: usize = 7;
/// Splicing ends after this many batches in a row without a gain.
const PATIENCE: usize = 3;
const TOUR_EFFORT: u64 = 6_000_000;

struct PoolStep {
    to: u32,
    goals: Vec<usize>,
    /// The step's input or, on an edge from the root, the parameters.
    input: Vec<u128>,
}

#[derive(Default)]
struct PoolNode {
    state: Vec<bool>,
    steps: Vec<PoolStep>,
    is_accepting: bool,
    is_expanded: bool,
}

pub struct Pool<'m> {
    model: &'m BmcModel<'m>,
    /// Node 0 is the root, which has an edge to each known initial state.
    nodes: Vec<PoolNode>,
    known: FxHashMap<Vec<bool>, u32>,
    /// The states to expand next.
    queue: VecDeque<u32>,
}

impl<'m> Pool<'m> {
    pub fn new(model: &'m BmcModel) -> Self {
        let root = PoolNode {
            is_expanded: true,
            ..PoolNode::default()
        };
        Self {
            model,
            nodes: vec![root],
            known: FxHashMap::default(),
            queue: VecDeque::new(),
        }
    }

    /// Adds a chain's steps, unless simulating it costs too much. The states after its goals go to the front of the
    /// queue.
    pub fn add_chain(&mut self, chain: &Chain, effort: &mut Effort) {
        let queued = self.queue.len();
        if self.model.trace_cost(chain.inputs.len()) as u64 <= effort.left() / 100 {
            self.add(StartState::Initial, chain, effort);
        }
        self.queue.rotate_left(queued);
    }

    fn add(&mut self, start: StartState, run: &Chain, effort: &mut Effort) {
        let trace = self.model.trace(start, run, effort);
        let mut nodes = Vec::new();
        for (state, is_accepting) in trace.states.into_iter().zip(trace.accepting) {
            nodes.push(*self.known.entry(state).or_insert_with_key(|state| {
                self.nodes.push(PoolNode {
                    state: state.clone(),
                    is_accepting,
                    ..PoolNode::default()
                });
                self.nodes.len() as u32 - 1
            }));
        }
        if let StartState::Initial = start {
            self.link(
                ROOT,
                PoolStep {
                    to: nodes[0],
                    goals: Vec::new(),
                    input: run.parameters.clone(),
                },
            );
        }
        for ((pair, goals), input) in nodes.windows(2).zip(trace.covered).zip(&run.inputs) {
            self.link(
                pair[0],
                PoolStep {
                    to: pair[1],
                    goals,
                    input: input.clone(),
                },
            );
        }
    }

    fn link(&mut self, from: u32, step: PoolStep) {
        if from == ROOT || !step.goals.is_empty() {
            self.queue.push_back(step.to);
        }
        let steps = &mut self.nodes[from as usize].steps;
        if steps
            .iter()
            .all(|known| (known.to, &known.goals) != (step.to, &step.goals))
        {
            steps.push(step);
        }
    }

    /// Adds the shortest ways from the next state in the queue to each goal, and to a final state.
    fn expand(&mut self, goals: &[usize], effort: &mut Effort) -> Option<()> {
        let node = std::iter::from_fn(|| self.queue.pop_front())
            .find(|&node| !self.nodes[node as usize].is_expanded)?;
        let node = &mut self.nodes[node as usize];
        node.is_expanded = true;
        let state = node.state.clone();
        let mut open: Vec<Option<usize>> = goals
            .iter()
            .copied()
            .map(Some)
            .chain((!node.is_accepting).then_some(None))
            .collect();

        let mut runs = Runs::new(self.model, StartState::At(&state));
        runs.never_skip(REACH);
        for frame in 0..REACH.min(self.model.max_frames()) {
            loop {
                let target = |runs: &mut Runs, goal: &Option<usize>| match goal {
                    Some(goal) => runs.trigger(*goal, frame),
                    None => runs.accepting(frame + 1),
                };
                let targets: Vec<Lit> = open.iter().map(|goal| target(&mut runs, goal)).collect();
                let some = runs.any(&targets);
                if some == Lit::FALSE || runs.solve(&[some], effort, SECOND / 100) != Answer::Sat {
                    break;
                }
                let mut targets = targets.into_iter();
                open.retain(|_| targets.next().is_some_and(|target| !runs.holds(target)));
                self.add(StartState::At(&state), &runs.run(frame + 1), effort);
            }
        }
        Some(())
    }

    /// The pool as a graph, with only the edges into the nodes that are `kept`.
    fn graph(&self, kept: impl Fn(u32) -> bool) -> Graph {
        let mut kinds = Vec::new();
        let mut numbers = FxHashMap::default();
        let mut edge = |to, cost, goals: &[usize]| {
            let kind = *numbers
                .entry(EdgeKind {
                    cost,
                    goals: goals.to_vec(),
                })
                .or_insert_with_key(|kind| {
                    kinds.push(kind.clone());
                    kinds.len() as u32 - 1
                });
            Edge { to, kind }
        };
        let mut forward = Adjacency::default();
        for (from, node) in (0..).zip(&self.nodes) {
            let cost = if from == ROOT { 0 } else { STEP };
            let steps = node.steps.iter().filter(|step| kept(step.to));
            let mut edges: Vec<Edge> = steps.map(|step| edge(step.to, cost, &step.goals)).collect();
            if node.is_accepting {
                edges.push(edge(ROOT, Price::new(self.model.options).chain(), &[]));
            }
            forward.push(&mut edges);
        }
        Graph::new(forward, kinds, self.model.triggers.len())
    }

    fn best_chains(&self, effort: &mut Effort) -> Vec<Chain> {
        let whole = self.graph(|_| true);
        let home = whole.distances(&whole.backward, ROOT);
        let graph = self.graph(|node| home[node as usize] < NEVER);
        effort
            .spend_propagations(TOUR_EFFORT as usize / 8 + 4 * graph.size() * graph.covering.len());
        let mut chains: Vec<Chain> = Vec::new();
        let mut from = ROOT;
        for edge in tour::solve(&graph, TOUR_EFFORT, &self.model.options.stop, |_| {}).edges {
            let mut steps = self.nodes[from as usize].steps.iter();
            if let Some(step) =
                steps.find(|step| step.to == edge.to && step.goals == graph.goals(edge))
            {
                match chains.last_mut().filter(|_| from != ROOT) {
                    Some(chain) => chain.inputs.push(step.input.clone()),
                    None => chains.push(Chain {
                        parameters: step.input.clone(),
                        inputs: Vec::new(),
                    }),
                }
            }
            from = edge.to;
        }
        chains
    }

    /// Grows the pool in ever larger batches and offers its best tour, until the suite is one chain of `least` steps or
    /// no more is gained.
    pub fn improve(&mut self, suite: &mut BestSuite, least: usize, effort: &mut Effort) {
        let goals = suite.goals();
        // States with data in them hardly ever recur, which leaves little to splice.
        let patience = if self.model.data.is_empty() {
            PATIENCE
        } else {
            1
        };
        let (mut batch, mut idle) = (8, 0);
        while idle < patience
            && !effort.is_spent()
            && (suite.resets() > 0 || suite.length() > least)
        {
            let expanded = (0..batch)
                .take_while(|_| !effort.is_spent() && self.expand(&goals, effort).is_some())
                .count();
            if expanded == 0 {
                break;
            }
            let chains = self.best_chains(effort);
            chains
                .iter()
                .for_each(|chain| self.add_chain(chain, effort));
            let before = suite.cost();
            suite.offer(chains);
            idle = if suite.cost() < before { 0 } else { idle + 1 };

            batch += batch / 2;
        }
    }
}
