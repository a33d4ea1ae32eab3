//! Looks ahead from a state in which no single step helps.
//!
//! The search is breadth first, but prefers [novel](super::novelty) states, as width-based planners do: first a state
//! that gives some variable a new value, then one that gives two variables a new pair of values. That keeps it from
//! trying every interleaving of independent parts. An input that moves a counter is also [held](super::hold), and a
//! hold of any length counts as one level.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::guide::Guides;
use super::hold::Holder;
use super::novelty::Novelty;
use super::simulator::{Simulator, Stride};
use crate::effort::Effort;
use crate::explicit::rows::{Rows, ones};

const MAX_BYTES: usize = 100 << 20;

/// States that are not novel are kept only while the search has fewer states than this.
const MAX_STALE: usize = 50_000;

#[derive(Clone, Copy)]
struct SearchNode {
    parent: u32,
    stride: Stride,
    level: u32,
    /// The last node on the path here at which a hold ended. After each such node, every hold is worth trying again.
    epoch: u32,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    Expand(u32),
    Hold { from: u32, letter: u32, level: u32 },
}

struct Lookahead<'a> {
    simulator: &'a mut Simulator,
    guides: &'a Guides<'a>,
    open: &'a [u64],
    novelty: Novelty<'a>,
    states: Rows,
    nodes: Vec<SearchNode>,
    actions: BinaryHeap<Reverse<(u32, Action)>>,
    /// Hashes of the outcomes of the system's comparisons that holds have seen.
    comparisons: FxHashSet<u64>,
    from_views: Option<Vec<u32>>,
}

/// Searches for a way from `start` to a step that the guides rate as progress. With no goal open, a final state will
/// also do.
pub fn search(
    simulator: &mut Simulator,
    guides: &Guides,
    start: &[u64],
    open: &[u64],
    effort: &mut Effort,
) -> Option<Vec<Stride>> {
    let mut lookahead = Lookahead {
        novelty: Novelty::new(simulator, start),
        states: Rows::new(start.len()),
        nodes: Vec::new(),
        actions: BinaryHeap::new(),
        comparisons: FxHashSet::default(),
        from_views: None,
        simulator,
        guides,
        open,
    };
    lookahead.add(
        start,
        SearchNode {
            parent: 0,
            stride: Stride {
                letter: 0,
                steps: 0,
            },
            level: 0,
            epoch: 0,
        },
        0,
    );
    while !effort.is_spent() && lookahead.states.bytes() < MAX_BYTES {
        let Reverse((_, action)) = lookahead.actions.pop()?;
        match action {
            Action::Expand(id) => {
                if let found @ Some(_) = lookahead.expand(id, effort) {
                    return found;
                }
            }
            Action::Hold {
                from,
                letter,
                level,
            } => lookahead.hold(from, letter, level, effort),
        }
    }
    None
}

impl Lookahead<'_> {
    fn add(&mut self, row: &[u64], node: SearchNode, staleness: u32) -> u32 {
        let (id, is_new) = self.states.insert(row);
        if is_new {
            self.actions.push(Reverse((
                node.level * 3u32.pow(staleness),
                Action::Expand(id),
            )));
            self.nodes.push(node);
        }
        id
    }

    fn path(&self, mut id: u32, last: Option<Stride>) -> Vec<Stride> {
        let mut path = Vec::from_iter(last);
        while id != 0 {
            path.push(self.nodes[id as usize].stride);
            id = self.nodes[id as usize].parent;
        }
        path.reverse();
        path
    }

    fn expand(&mut self, id: u32, effort: &mut Effort) -> Option<Vec<Stride>> {
        let (row, SearchNode { level, epoch, .. }) =
            (self.states.get(id).to_vec(), self.nodes[id as usize]);
        if id != 0 && ones(self.open).next().is_none() && self.simulator.accepts(&row, effort) {
            return Some(self.path(id, None));
        }
        let mut letters = self.simulator.letters_in(&row, effort);
        if !self.simulator.alphabet.is_complete() {
            letters.extend(
                &*self
                    .from_views
                    .get_or_insert_with(|| letters_of_views(self.simulator, self.guides, &row)),
            );
        }
        self.simulator.try_letters(&row, &letters, effort);
        let steps = &self.simulator.steps;
        let rate = |index| {
            (
                self.guides
                    .rate(steps.next(index), steps.marks(index), self.open, effort),
                index,
            )
        };
        let viable = (0..letters.len()).filter(|&index| steps.is_viable(index));
        let rated: Vec<_> = viable
            .map(rate)
            .filter(|(rating, _)| !rating.dooms)
            .collect();
        let stride = |index: usize| Stride {
            letter: letters[index],
            steps: 1,
        };
        if let Some(&(_, index)) = rated
            .iter()
            .filter(|(rating, _)| rating.is_progress())
            .min()
        {
            return Some(self.path(id, Some(stride(index))));
        }
        for (_, index) in rated {
            let (next, level) = (self.simulator.steps.next(index).to_vec(), level + 1);
            if self.states.find(&next).is_some() {
                continue;
            }
            let judgement = self.novelty.judge(&row, &next, epoch, effort);
            if judgement.staleness < 2 || self.nodes.len() < MAX_STALE {
                self.add(
                    &next,
                    SearchNode {
                        parent: id,
                        stride: stride(index),
                        level,
                        epoch,
                    },
                    judgement.staleness,
                );
            }
            if judgement.is_worth_holding {
                self.actions.push(Reverse((
                    level,
                    Action::Hold {
                        from: id,
                        letter: letters[index],
                        level,
                    },
                )));
            }
        }
        None
    }

    fn hold(&mut self, from: u32, letter: u32, level: u32, effort: &mut Effort) {
        let mut holder = self
            .simulator
            .holder
            .take()
            .unwrap_or_else(|| Holder::new(self.simulator));
        let input = &self.simulator.alphabet.letters[letter as usize];
        if let Some((end, steps)) =
            holder.hold(self.states.get(from), input, &mut self.comparisons, effort)
        {
            let node = SearchNode {
                parent: from,
                stride: Stride { letter, steps },
                level,
                epoch: self.nodes.len() as u32,
            };
            let from = self.add(&end, node, 0);
            self.actions.push(Reverse((
                level,
                Action::Hold {
                    from,
                    letter,
                    level,
                },
            )));
        }
        self.simulator.holder = Some(holder);
    }
}

/// Letters made from the views' own alphabets. A sample of the whole input seldom has the exact combination of choices
/// that one part needs.
fn letters_of_views(simulator: &mut Simulator, guides: &Guides, row: &[u64]) -> Vec<u32> {
    let Some(plain) = simulator.alphabet.letters.first().cloned() else {
        return Vec::new();
    };
    let inputs = (0..guides.count()).flat_map(|guide| guides.variations(guide, row, &plain));
    inputs
        .map(|input| simulator.alphabet.number(input))
        .collect()
}
