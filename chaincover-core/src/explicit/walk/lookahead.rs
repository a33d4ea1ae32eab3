//! Looks ahead from a state in which no single step helps.
//!
//! The search is breadth first, but prefers the states that give some variable a new value, as width-based planners do.
//! That keeps it from trying every interleaving of independent parts first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::guide::Guides;
use super::stepping::Stepping;
use crate::effort::Effort;
use crate::rows::{Rows, ones};

/// States that are not novel are kept only while fewer states than this wait.
const MAX_STALE: usize = 20_000;

/// Inputs from `start` whose last step the guides rate as progress. With no goal open, a final state will also do.
pub fn search(
    stepping: &mut Stepping,
    guides: &Guides,
    start: &[u64],
    open: &[u64],
    effort: &mut Effort,
) -> Option<Vec<Vec<u128>>> {
    let (mut states, mut values) = (Rows::new(start.len()), FxHashSet::default());
    let mut queue = BinaryHeap::from([Reverse((0, states.insert(start).0, Vec::new()))]);
    while let Some(Reverse((_, state, way))) = queue.pop().filter(|_| !effort.is_spent()) {
        let row = states.get(state).to_vec();
        if !way.is_empty() && ones(open).next().is_none() && stepping.accepts(&row, effort) {
            return Some(way);
        }
        let inputs = stepping.letters_in(&row, effort);
        stepping.try_inputs(&row, &inputs, effort);
        let (steps, fields) = (&stepping.steps, &stepping.packing().fields);
        let viable = (0..inputs.len()).filter(|&index| steps.is_viable(index));
        let rated = viable.map(|index| {
            (
                guides.rate(steps.next(index), steps.marks(index), open, effort),
                index,
            )
        });
        let rated: Vec<_> = rated.filter(|(rating, _)| !rating.dooms).collect();
        let with = |index: usize| [&way[..], &inputs[index..=index]].concat();
        if let Some(&(_, index)) = rated
            .iter()
            .filter(|(rating, _)| rating.is_progress())
            .min()
        {
            return Some(with(index));
        }
        for (_, index) in rated {
            let (next, known) = (steps.next(index), values.len());
            let changed = fields
                .iter()
                .enumerate()
                .filter(|(_, field)| field.read(next) != field.read(start));
            values.extend(changed.map(|(variable, field)| (variable, field.read(next))));
            effort.work(fields.len() + 10 * way.len());
            let is_novel = values.len() > known;
            if (is_novel || queue.len() < MAX_STALE)
                && let (state, true) = states.insert(next)
            {
                queue.push(Reverse((
                    (way.len() + 1) * if is_novel { 1 } else { 3 },
                    state,
                    with(index),
                )));
            }
        }
    }
    None
}
