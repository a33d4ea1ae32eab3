//! Finds some chain for each goal greedily, so that a search that is stopped early still has a suite to return.

use super::model::BmcModel;
use super::runs::Runs;
use crate::bits::Lit;
use crate::effort::{Effort, PROPAGATION, SECOND};
use crate::problem::Chain;
use crate::reach::StartState;
use crate::sat::Answer;

/// The depths to try: each up to 8, then a quarter more each time, and finally `limit`.
pub fn depths(limit: usize) -> impl Iterator<Item = usize> {
    let next = move |&depth: &usize| (depth < limit).then(|| limit.min(depth + (depth / 4).max(1)));
    std::iter::successors((limit > 0).then_some(1), next)
}

/// Whether one of the `open` goals can be covered within `depth` frames while `also` holds. If so, the solver holds the
/// model.
///
/// If that query is too hard, each goal is tried by itself, and those that are still too hard are dropped from `open`.
fn cover_one(
    runs: &mut Runs,
    open: &mut Vec<usize>,
    depth: usize,
    also: Lit,
    effort: &mut Effort,
) -> bool {
    let covered: Vec<Lit> = open.iter().map(|&goal| runs.covered(goal, depth)).collect();
    let some = runs.any(&covered);
    if some == Lit::FALSE {
        return false;
    }
    let share = effort.left() / if open.len() == 1 { 2 } else { 8 };
    match runs.solve(&[some, also], effort, share) {
        Answer::Sat => return true,
        Answer::Unsat => return false,
        Answer::Unknown if open.len() == 1 => open.clear(),
        Answer::Unknown => {}
    }
    for (goal, covered) in open.clone().into_iter().zip(covered) {
        match runs.solve(&[covered, also], effort, share / 2) {
            Answer::Sat => return true,
            Answer::Unsat => {}
            Answer::Unknown => open.retain(|&other| other != goal),
        }
    }
    false
}

/// Chains of up to `limit` steps that each cover one of `goals` or more.
pub fn single_chains(
    model: &BmcModel,
    goals: &[usize],
    limit: usize,
    effort: &mut Effort,
) -> Vec<Chain> {
    let mut runs = Runs::new(model, StartState::Initial);
    let mut open = goals.to_vec();
    let mut chains = Vec::new();
    for depth in depths(limit.min(model.max_frames())) {
        if open.is_empty() || effort.is_spent() {
            break;
        }
        let accepting = runs.accepting(depth);
        while cover_one(&mut runs, &mut open, depth, accepting, effort) {
            chains.push(runs.run(depth));
            open.retain(|&goal| {
                let covered = runs.covered(goal, depth);
                !runs.holds(covered)
            });
        }
    }
    chains
}

/// A run from one concrete state to the nearest open goals.
struct Hop {
    run: Chain,
    goals: Vec<usize>,
    end: Vec<bool>,
}

/// Builds a chain by always hopping to the nearest open goal. If no final state is then in reach, it backtracks.
pub struct Scout<'m> {
    model: &'m BmcModel<'m>,
    /// The most steps in one hop.
    limit: usize,
    /// The most steps that a hop has taken.
    pub longest_hop: usize,
}

impl<'m> Scout<'m> {
    pub fn new(model: &'m BmcModel, limit: usize) -> Self {
        Self {
            model,
            limit: limit.min(model.max_frames()),
            longest_hop: 0,
        }
    }

    pub fn chains(&mut self, goals: &[usize], effort: &mut Effort) -> Vec<Chain> {
        let mut open = goals.to_vec();
        let mut chains = Vec::new();
        while let Some((chain, covered)) = self.chain(open.clone(), effort) {
            open.retain(|goal| !covered.contains(goal));
            chains.push(chain);
        }
        chains
    }

    fn chain(&mut self, mut open: Vec<usize>, effort: &mut Effort) -> Option<(Chain, Vec<usize>)> {
        let mut hops: Vec<Hop> = Vec::new();
        // The way to a final state has a budget of its own, since without that way all the hops would be lost.
        let mut reserve = self.model.effort(2 * SECOND);
        let home = loop {
            loop {
                let start = hops
                    .last()
                    .map_or(StartState::Initial, |hop| StartState::At(&hop.end));
                let share = effort.left() / 2 + PROPAGATION;
                let Some(hop) = effort.within(share, |effort| self.hop(start, &mut open, effort))
                else {
                    break;
                };
                hops.push(hop);
            }
            if let Some(home) = self.way_home(&hops.last()?.end, &mut reserve) {
                break home;
            }
            hops.pop();
        };
        let parameters = hops[0].run.parameters.clone();
        let covered = hops.iter().flat_map(|hop| hop.goals.clone()).collect();
        let runs = hops.into_iter().map(|hop| hop.run).chain([home]);
        let inputs = runs.flat_map(|run| {
            self.longest_hop = self.longest_hop.max(run.inputs.len());
            run.inputs
        });
        Some((
            Chain {
                parameters,
                inputs: inputs.collect(),
            },
            covered,
        ))
    }

    fn hop(&self, start: StartState, open: &mut Vec<usize>, effort: &mut Effort) -> Option<Hop> {
        let mut runs = Runs::new(self.model, start);
        let depth = depths(self.limit).find(|&depth| {
            !effort.is_spent() && cover_one(&mut runs, open, depth, Lit::TRUE, effort)
        })?;
        let mut missing: Vec<Lit> = open.iter().map(|&goal| runs.covered(goal, depth)).collect();
        let mut held = Vec::new();
        // Fit as many further goals as possible into the same number of steps.
        let mut run = loop {
            let run = runs.run(depth);
            held.extend(missing.extract_if(.., |covered| runs.holds(*covered)));
            let more = [&held[..], &[runs.any(&missing)]].concat();
            if runs.solve(&more, effort, SECOND / 100) != Answer::Sat {
                break run;
            }
        };
        let mut trace = self.model.trace(start, &run, effort);
        let length = 1 + trace
            .covered
            .iter()
            .rposition(|goals| goals.iter().any(|goal| open.contains(goal)))?;
        run.inputs.truncate(length);
        let goals = open
            .extract_if(.., |goal| {
                trace.covered.iter().any(|goals| goals.contains(goal))
            })
            .collect();
        Some(Hop {
            run,
            goals,
            end: trace.states.swap_remove(length),
        })
    }

    fn way_home(&self, state: &[bool], effort: &mut Effort) -> Option<Chain> {
        let mut runs = Runs::new(self.model, StartState::At(state));
        if runs.accepting(0) == Lit::TRUE {
            return Some(Chain::default());
        }
        let share = effort.left() / 12;
        let mut next = 0;
        for depth in depths(self.limit) {
            if depth < next || effort.is_spent() {
                continue;
            }
            let accepting = runs.accepting(depth);
            match runs.solve(&[accepting], effort, share) {
                Answer::Sat => return Some(runs.run(depth)),
                Answer::Unsat => {}
                // A query near the exact distance is hard whatever its answer, and one with spare frames is easy.
                Answer::Unknown => next = self.limit.min(2 * depth),
            }
        }
        None
    }
}
