//! The walk's heuristic: rates a state of the whole system by what the views' plans still cost from there.

use crate::effort::Effort;
use crate::explicit::view::View;
use crate::problem::{NEVER, STEP};
use crate::rows::{has, ones};
use crate::simulate::{BitField, Packing};
use crate::suite::tour::{Graph, Itinerary, MAX_TABLE_ENTRIES, ROOT};

/// The reward for covering a goal that is in no plan.
const UNPLANNED: i128 = 8 * STEP as i128;

/// A rise in cost of this much means a dead end, or the need for another chain.
const DOOM: i128 = (STEP as i128) << 26;

/// The order in which one view's goals are best covered.
pub struct ViewPlan<'a> {
    pub view: &'a View,
    pub graph: Graph,
    pub order: Vec<usize>,
}

struct Guide<'a> {
    plan: &'a ViewPlan<'a>,
    /// Where each of the view's variables lies in the whole state.
    fields: Vec<BitField>,
    /// The goals that the guide still leads to. The itinerary holds as many of the first as memory allows.
    ahead: Vec<usize>,
    itinerary: Itinerary,
    /// The plan's cost to go from the present state.
    cost: u64,
}

impl Guide<'_> {
    fn state(&self, row: &[u64]) -> Option<u32> {
        let space = &self.plan.view.space;
        let values = self.fields.iter().map(|field| field.read(row));
        // This is the walk's inner loop, and nearly all views fit on the stack.
        let mut buffer = [0; 8];
        let Some(own) = buffer.get_mut(..space.packing().words) else {
            return space.states.find(&space.packing().pack(values));
        };
        (space.packing().fields.iter().zip(values))
            .for_each(|(field, value)| field.write(own, value));
        space.states.find(own)
    }

    fn cost(&self, row: &[u64], is_done: impl Fn(usize) -> bool) -> u64 {
        self.state(row)
            .map_or(NEVER, |state| self.itinerary.cost(state + 1, is_done))
    }

    fn strike(&mut self, is_done: impl Fn(usize) -> bool) {
        let graph = &self.plan.graph;
        self.ahead.retain(|&goal| !is_done(goal));
        self.itinerary.strike(graph, is_done);
        if self.itinerary.next_goal().is_none() && !self.ahead.is_empty() {
            let room = (MAX_TABLE_ENTRIES / graph.nodes()).clamp(1, self.ahead.len());
            self.itinerary = Itinerary::new(graph, &self.ahead[..room]);
        }
    }
}

/// How a move changes the cost to go. A smaller rating is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rating {
    /// Whether some plan's cost rises by [`DOOM`] or more.
    pub dooms: bool,
    pub change: i128,
    /// The number of open goals that the move covers, negated.
    pub gain: isize,
}

impl Rating {
    pub fn improves(self) -> bool {
        !self.dooms && self.change < 0
    }

    pub fn is_progress(self) -> bool {
        !self.dooms && (self.change < 0 || self.gain < 0)
    }
}

pub struct Guides<'a> {
    guides: Vec<Guide<'a>>,
    /// For each word of the state, the guides that read it, and which bits.
    of_word: Vec<Vec<(usize, u64)>>,
    of_goal: Vec<Option<usize>>,
    /// The state that ratings compare with.
    row: Vec<u64>,
}

impl<'a> Guides<'a> {
    pub fn new(plans: &'a [ViewPlan<'a>], packing: &Packing, goals: usize) -> Self {
        let mut of_word = vec![Vec::new(); packing.words];
        let guide = |(index, plan): (usize, &'a ViewPlan<'a>)| {
            let fields: Vec<BitField> = plan
                .view
                .states()
                .iter()
                .map(|&state| packing.fields[state])
                .collect();
            let mut read = vec![0; packing.words];
            fields
                .iter()
                .for_each(|field| field.write(&mut read, u128::MAX));
            (0..read.len())
                .filter(|&word| read[word] != 0)
                .for_each(|word| of_word[word].push((index, read[word])));
            Guide {
                plan,
                fields,
                ahead: Vec::new(),
                itinerary: Itinerary::new(&plan.graph, &[]),
                cost: 0,
            }
        };
        let guides = plans.iter().enumerate().map(guide).collect();
        Self {
            guides,
            of_word,
            of_goal: vec![None; goals],
            row: vec![0; packing.words],
        }
    }

    /// Makes the guides lead to the `open` goals, in the order of their plans.
    pub fn aim_at(&mut self, open: &[u64]) {
        self.of_goal.fill(None);
        for (index, guide) in self.guides.iter_mut().enumerate() {
            guide.strike(|_| true);
            guide.ahead = guide.plan.order.clone();
            guide.strike(|goal| !has(open, goal));
            guide
                .ahead
                .iter()
                .for_each(|&goal| self.of_goal[goal] = Some(index));
        }
    }

    /// Removes a goal from its guide. Call [`Guides::stand_at`] next, to update the costs.
    pub fn strike(&mut self, goal: usize) {
        if let Some(guide) = self.of_goal[goal].take() {
            self.guides[guide].strike(|other| other == goal);
        }
    }

    /// The goal that each guide leads to next.
    pub fn next_goals(&self) -> Vec<usize> {
        self.guides
            .iter()
            .filter_map(|guide| guide.itinerary.next_goal())
            .collect()
    }

    pub fn stand_at(&mut self, row: &[u64]) {
        self.row.copy_from_slice(row);
        self.guides
            .iter_mut()
            .for_each(|guide| guide.cost = guide.cost(row, |_| false));
    }

    pub fn total(&self) -> u128 {
        self.guides.iter().map(|guide| u128::from(guide.cost)).sum()
    }

    /// Whether some plan would start a new chain from the present state.
    pub fn wants_reset(&self, chain_price: u64) -> bool {
        let mut busy = self
            .guides
            .iter()
            .filter(|guide| guide.itinerary.next_goal().is_some());
        busy.any(|guide| guide.cost >= chain_price + guide.itinerary.cost(ROOT, |_| false))
    }

    /// Rates a step that arrives at `row` with these `marks`, of which the first are the goals.
    pub fn rate(&self, row: &[u64], marks: &[u64], open: &[u64], effort: &mut Effort) -> Rating {
        let mut rating = Rating {
            dooms: false,
            change: 0,
            gain: 0,
        };
        let changed = (0..row.len()).filter(|&word| row[word] != self.row[word]);
        let readers = |word: usize| {
            self.of_word[word]
                .iter()
                .filter(move |(_, bits)| (row[word] ^ self.row[word]) & bits != 0)
        };
        let mut touched: Vec<usize> = changed.flat_map(readers).map(|&(guide, _)| guide).collect();
        for goal in ones(marks).filter(|&goal| goal < self.of_goal.len() && has(open, goal)) {
            rating.gain -= 1;
            match self.of_goal[goal] {
                Some(guide) => touched.push(guide),
                None => rating.change -= UNPLANNED,
            }
        }
        touched.sort_unstable();
        touched.dedup();
        effort.spend(50 + 60 * touched.len());
        crate::work::charge(100 + 100 * touched.len());
        for guide in touched.into_iter().map(|index| &self.guides[index]) {
            let change =
                i128::from(guide.cost(row, |goal| has(marks, goal))) - i128::from(guide.cost);
            rating.change += change;
            rating.dooms |= change >= DOOM;
        }
        rating
    }

    pub fn count(&self) -> usize {
        self.guides.len()
    }

    /// Variants of `input` in which the choices that one view uses are replaced by that view's letters, including all
    /// that move it from `row`.
    pub fn variations(&self, index: usize, row: &[u64], input: &[u128]) -> Vec<Vec<u128>> {
        let (guide, space) = (&self.guides[index], &self.guides[index].plan.view.space);
        let moving = guide
            .state(row)
            .map_or(&[][..], |state| space.steps_from(state));
        let first = 0..space.alphabet.letters.len().min(48);
        let letters = first.chain(moving.iter().map(|step| step.letter as usize));
        let vary = |letter: usize| {
            overlaid(
                input,
                &space.alphabet.letters[letter],
                space.alphabet.used(),
            )
        };
        let mut seen = rustc_hash::FxHashSet::default();
        letters
            .map(vary)
            .filter(|input| seen.insert(input.clone()))
            .collect()
    }
}

/// A copy of `values` in which the `used` choices come from `other`.
pub fn overlaid(values: &[u128], other: &[u128], used: &[usize]) -> Vec<u128> {
    let mut values = values.to_vec();
    for &choice in used {
        if let Some(value) = values.get_mut(choice) {
            *value = other[choice];
        }
    }
    values
}
