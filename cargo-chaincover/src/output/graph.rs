//! The property reachability graph, and the tour that the chains take through it.
//!
//! A property stands at the last step that it spans. So the weight of an edge is the number of steps after one
//! property up to and including the next, and a chain's weights add up to its length.

use chaincover_core::analysis;
use chaincover_core::explicit::StateGraph;

use crate::build::compiled::CompiledModel;
use crate::model::run::Run;

/// With more properties or states than these limits, the graph has only the edges of the tour.
const MOST_PROPERTIES: usize = 24;
const MOST_STATES: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Start,
    Property(usize),
    End,
}

pub struct Edge {
    pub from: Stop,
    pub to: Stop,
    pub steps: usize,
}

pub struct Tour<'a> {
    pub properties: Vec<&'a str>,
    /// The edges that each chain takes, in order.
    pub chains: Vec<Vec<Edge>>,
    /// The fewest steps from each stop to each other, on any run. Empty if the model is too large.
    pub shortest: Vec<Edge>,
}

impl<'a> Tour<'a> {
    pub fn new(model: &'a CompiledModel, encoded: &analysis::Model, runs: &[Run]) -> Self {
        let properties = &model.entries.properties;
        let legs = |run: &Run| {
            let stops = run.marks.iter().filter_map(|mark| {
                let goal = properties
                    .iter()
                    .position(|it| it.0.name == mark.property)?;
                Some((mark.step + properties[goal].1, Stop::Property(goal)))
            });
            let mut stops: Vec<_> = [(0, Stop::Start)].into_iter().chain(stops).collect();
            stops.push((run.steps.len(), Stop::End));
            stops.sort_by_key(|stop| stop.0);
            let edge = |pair: &[(usize, Stop)]| Edge {
                from: pair[0].1,
                to: pair[1].1,
                steps: pair[1].0 - pair[0].0,
            };
            stops.windows(2).map(edge).collect()
        };
        Self {
            properties: properties.iter().map(|it| &*it.0.name).collect(),
            chains: runs.iter().map(legs).collect(),
            shortest: shortest(encoded, properties.len()).unwrap_or_default(),
        }
    }

    pub fn name(&self, stop: Stop) -> &str {
        match stop {
            Stop::Start => "start",
            Stop::Property(goal) => self.properties[goal],
            Stop::End => "end",
        }
    }

    /// All stops in the order of the tour. The properties that the tour misses come last.
    pub fn stops(&self) -> Vec<Stop> {
        let visited = self.chains.iter().flatten().map(|edge| edge.to);
        let mut stops = vec![Stop::Start];
        stops.extend(visited.filter(|stop| *stop != Stop::End));
        stops.push(Stop::End);
        let all = (0..self.properties.len()).map(Stop::Property);
        stops.extend(all.filter(|stop| !stops.contains(stop)).collect::<Vec<_>>());
        stops
    }
}

fn shortest(encoded: &analysis::Model, properties: usize) -> Option<Vec<Edge>> {
    if properties > MOST_PROPERTIES {
        return None;
    }
    let mut system = encoded.system.clone();
    system.goals.truncate(properties);
    let states = StateGraph::explore(system.monitored().sliced(), MOST_STATES)?;
    let mut triggers = vec![Vec::new(); properties];
    for (from, leaving) in states.transitions.iter().enumerate() {
        for step in leaving {
            let here = |&goal: &usize| triggers[goal].push((from, step));
            step.goals.iter().for_each(here);
        }
    }
    let mut edges = Vec::new();
    for source in [None].into_iter().chain((0..properties).map(Some)) {
        let own = source.map_or(&[][..], |goal| &triggers[goal]);
        let initial = 0..source.map_or(states.initial, |_| 0);
        let distances = states.distances(initial.chain(own.iter().map(|(_, step)| step.to)));
        let from = source.map_or(Stop::Start, Stop::Property);
        let mut add =
            |to, steps: Option<usize>| edges.extend(steps.map(|steps| Edge { from, to, steps }));
        for goal in (0..properties).filter(|goal| Some(*goal) != source) {
            let at_once = own.iter().any(|(_, step)| step.goals.contains(&goal));
            let later = triggers[goal]
                .iter()
                .filter_map(|(state, _)| Some(distances[*state]? + 1));
            add(
                Stop::Property(goal),
                later.chain(at_once.then_some(0)).min(),
            );
        }
        if source.is_some() {
            let ends = distances.iter().zip(&states.accepting).filter(|it| *it.1);
            add(Stop::End, ends.filter_map(|it| *it.0).min());
        }
    }
    Some(edges)
}
