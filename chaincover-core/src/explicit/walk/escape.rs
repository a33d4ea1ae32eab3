//! Looks ahead from a state in which no single step helps.
//!
//! The search is breadth first, but prefers what is new: a state that gives some variable a value for the first
//! time, then one that gives two variables a new pair of values. That keeps it from trying every interleaving
//! of parts that have nothing to do with each other. A variable that has had many values is a counter or
//! data; its further values are not new, and an input that moves it is [held](super::hold).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::guide::Guides;
use super::hold::Holder;
use super::world::{Stride, World};
use crate::explicit::effort::Effort;
use crate::explicit::part::Field;
use crate::explicit::rows::{Rows, hash, ones};

const MAX_VALUES: usize = 40;
const MAX_BYTES: usize = 100 << 20;

/// States that show nothing new are kept only while there are fewer states than this.
const MAX_PLAIN: usize = 50_000;

/// Stands for every value of a variable after its first [`MAX_VALUES`].
const MANY: u64 = u64::MAX;

struct Node {
    parent: u32,
    stride: Stride,
    depth: u32,
}

/// Which values have been seen. It speaks only of variables that differ from the first state.
struct Novelty<'a> {
    first: &'a [u64],
    fields: Vec<Field>,
    values: Vec<usize>,
    singles: FxHashSet<u64>,
    pairs: FxHashSet<u64>,
    holds: FxHashSet<u64>,
}

impl Novelty<'_> {
    /// 1 for a new value, 2 for a new pair, else 3; and whether the step is the first to move its counters this way.
    fn judge(&mut self, before: &[u64], row: &[u64]) -> (u32, bool) {
        let (mut rank, mut is_counting) = (3, false);
        let (mut features, mut moved) = (Vec::new(), Vec::new());
        for (index, field) in self.fields.iter().enumerate() {
            let (value, old) = (field.read(row), field.read(before));
            if value == field.read(self.first) {
                continue;
            }
            let mut feature = hash([index as u64, value as u64, (value >> 64) as u64]);
            if self.values[index] < MAX_VALUES && self.singles.insert(feature) {
                (self.values[index], rank) = (self.values[index] + 1, 1);
            } else if !self.singles.contains(&feature) {
                feature = hash([index as u64, MANY, value.cmp(&old) as u64]);
                is_counting |= value != old;
            }
            features.push(feature);
            moved.extend((value != old).then_some(feature));
        }
        if self.pairs.len() < MAX_BYTES / 32 {
            for (a, b) in moved
                .iter()
                .flat_map(|a| features.iter().map(move |b| (a, b)))
            {
                if self.pairs.insert(a.wrapping_add(*b)) {
                    rank = rank.min(2);
                }
            }
        }
        (rank, is_counting && self.holds.insert(hash(features)))
    }
}

struct Search {
    states: Rows,
    nodes: Vec<Node>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Search {
    fn add(&mut self, row: &[u64], parent: u32, stride: Stride, depth: u32, rank: u32) {
        if (rank < 3 || self.nodes.len() < MAX_PLAIN) && self.states.insert(row).1 {
            self.queue.push(Reverse((
                depth * 3u32.pow(rank - 1),
                self.nodes.len() as u32,
            )));
            self.nodes.push(Node {
                parent,
                stride,
                depth,
            });
        }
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
}

/// The way from `start` to a step that the guides rate as progress. With no goal open, a final state will also do.
pub fn escape(
    world: &mut World,
    guides: &Guides,
    start: &[u64],
    open: &[u64],
    effort: &mut Effort,
) -> Option<Vec<Stride>> {
    let fields = world.packing().fields.clone();
    let mut novelty = Novelty {
        first: start,
        values: vec![0; fields.len()],
        fields,
        singles: FxHashSet::default(),
        pairs: FxHashSet::default(),
        holds: FxHashSet::default(),
    };
    let mut search = Search {
        states: Rows::new(start.len()),
        nodes: Vec::new(),
        queue: BinaryHeap::new(),
    };
    search.add(
        start,
        0,
        Stride {
            letter: 0,
            steps: 0,
        },
        0,
        1,
    );
    let (is_going_home, mut comparisons) = (ones(open).next().is_none(), FxHashSet::default());
    let mut from_views = None;
    while let Some(Reverse((_, id))) = search.queue.pop() {
        let (row, depth) = (
            search.states.get(id).to_vec(),
            search.nodes[id as usize].depth + 1,
        );
        if id != 0 && is_going_home && world.accepts(&row, effort) {
            return Some(search.path(id, None));
        }
        let mut letters = world.letters_in(&row, effort);
        if !world.alphabet.is_complete() {
            letters
                .extend(&*from_views.get_or_insert_with(|| letters_of_views(world, guides, start)));
        }
        world.try_letters(&row, &letters, effort);
        let viable = (0..letters.len()).filter(|&index| world.steps.is_viable(index));
        let rated = viable.map(|index| {
            (
                guides.rate(world.steps.next(index), world.steps.marks(index), open),
                index,
            )
        });
        let rated: Vec<_> = rated.filter(|(rating, _)| !rating.dooms).collect();
        let stride = |index: usize, steps| Stride {
            letter: letters[index],
            steps,
        };
        if let Some(&(_, index)) = rated
            .iter()
            .filter(|(rating, _)| rating.is_progress())
            .min()
        {
            return Some(search.path(id, Some(stride(index, 1))));
        }
        for (_, index) in rated {
            let next = world.steps.next(index).to_vec();
            if search.states.find(&next).is_some() {
                continue;
            }
            effort.spend(300 + 4 * novelty.fields.len());
            let (rank, is_counting) = novelty.judge(&row, &next);
            search.add(&next, id, stride(index, 1), depth, rank);
            if is_counting {
                let mut holder = world.holder.take().unwrap_or_else(|| Holder::new(world));
                let input = &world.alphabet.letters[letters[index] as usize];
                if let Some((end, steps)) = holder.hold(&row, input, &mut comparisons, effort) {
                    search.add(&end, id, stride(index, steps), depth, 1);
                }
                world.holder = Some(holder);
            }
        }
        if !effort.remains() || search.states.bytes() > MAX_BYTES {
            break;
        }
    }
    None
}

/// A sample of the inputs seldom holds the very combination of choices that one part needs.
fn letters_of_views(world: &mut World, guides: &Guides, row: &[u64]) -> Vec<u32> {
    let Some(plain) = world.alphabet.letters.first().cloned() else {
        return Vec::new();
    };
    let inputs = (0..guides.count()).flat_map(|guide| guides.variations(guide, row, &plain));
    inputs.map(|input| world.alphabet.number(input)).collect()
}
