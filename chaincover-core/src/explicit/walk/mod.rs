//! Guided simulation: builds chains on the whole system by hill climbing, one step at a time.
//!
//! Each view has a plan, and knows what the rest of that plan costs from any state. The walk takes the input that
//! lowers the sum of those costs most, so independent parts follow their plans exactly, together or in turn. Where no
//! input helps, the walk [looks further ahead](lookahead), and then tries its [`Escape`].

mod guide;
mod lookahead;
mod stepping;

pub use guide::ViewPlan;
pub use stepping::Stepping;

use std::cmp::Reverse;

use fastrand::Rng;

use super::space::InitialState;
use crate::problem::Price;
use crate::rows::{has, ones, set, words_for};

use crate::effort::Effort;
use crate::problem::Chain;
use crate::simulate::Replayer;
use guide::{Guides, Rating, overlaid};

/// The budget for one look ahead.
const LOOK_AHEAD: u64 = 200_000_000;
/// A chain is ended after this many failed searches for a way on.
const MAX_SETBACKS: usize = 3;

/// Another search for inputs from a state to one of a set of goals, or to a final state if the set is empty.
pub type Escape<'a> = &'a mut dyn FnMut(&[u64], &[u64]) -> Option<Vec<Vec<u128>>>;

/// The place just after a step that covered a goal, to which the walk can backtrack.
struct Checkpoint {
    length: usize,
    row: Vec<u64>,
    goals: Vec<usize>,
}

struct RatedInput {
    rating: Rating,
    input: Vec<u128>,
}

pub struct GuidedWalk<'a> {
    stepping: &'a mut Stepping,
    plans: &'a [ViewPlan<'a>],
    guides: Guides<'a>,
    effort: &'a mut Effort,
    escape: Escape<'a>,
    /// The source of random tie-breaks. Without one, the first input wins.
    random: Option<Rng>,
    /// Whether to take the input that helps least. An input that helps many parts at once, such as a tick, is then put
    /// off until all are ready for it.
    is_patient: bool,
    open: Vec<u64>,
    chains: Vec<Chain>,
    chain: Chain,
    row: Vec<u64>,
    checkpoints: Vec<Checkpoint>,
    /// The last input's rating, and how often in a row that input was the best.
    streak: Option<(Rating, usize)>,
}

impl<'a> GuidedWalk<'a> {
    pub fn new(
        stepping: &'a mut Stepping,
        plans: &'a [ViewPlan<'a>],
        effort: &'a mut Effort,
        escape: Escape<'a>,
    ) -> Self {
        Self {
            guides: Guides::new(plans, stepping.packing(), stepping.goals),
            open: vec![0; words_for(stepping.goals)],
            random: None,
            is_patient: false,
            chains: Vec::new(),
            chain: Chain::default(),
            row: Vec::new(),
            checkpoints: Vec::new(),
            streak: None,
            stepping,
            plans,
            effort,
            escape,
        }
    }

    /// Builds chains that cover as many of the `wanted` goals as possible. Each `attempt` chooses its inputs
    /// differently.
    pub fn run(mut self, wanted: &[usize], attempt: u64) -> Vec<Chain> {
        self.is_patient = attempt == 1;
        self.random = (attempt > 1).then(|| Rng::with_seed(attempt - 1));
        wanted
            .iter()
            .for_each(|&goal| set(&mut self.open, goal, true));
        let mut failures = 0;
        while self.has_open_goals() && !self.effort.is_spent() && failures < 8 {
            self.guides.aim_at(&self.open);
            let before = self.open.clone();
            if !self.begin(failures) {
                break;
            }
            self.gather();
            self.finish();
            failures = if self.open == before { failures + 1 } else { 0 };
        }
        self.chains
    }

    fn has_open_goals(&self) -> bool {
        ones(&self.open).next().is_some()
    }

    /// Starts a chain at the initial state of this `rank`, where 0 is the one that the guides rate best. Returns false
    /// if there is none.
    fn begin(&mut self, rank: usize) -> bool {
        let mut starts = self.stepping.starts.clone();
        let mut total = |row: &[u64]| {
            self.guides.stand_at(row);
            self.guides.total()
        };
        starts.sort_by_cached_key(|start| total(&start.row));
        let Some(mut start) = starts.get(rank).cloned() else {
            return false;
        };
        if starts.len() > 1 && rank == 0 {
            let mut replayer = Replayer::new(&self.stepping.system);
            for space in self.plans.iter().map(|plan| &plan.view.space) {
                let varied = space
                    .starts
                    .iter()
                    .map(|own| overlaid(&start.parameters, own, &space.used_parameters));
                let started = varied.filter_map(|it| Some((replayer.start(&it)?, it)));
                let packed = started.map(|(state, parameters)| InitialState {
                    parameters,
                    row: self.stepping.packing().pack(state),
                });
                start = [start.clone()]
                    .into_iter()
                    .chain(packed)
                    .min_by_key(|start| total(&start.row))
                    .unwrap_or(start);
            }
        }
        self.chain = Chain {
            parameters: start.parameters,
            inputs: Vec::new(),
        };
        self.checkpoints = vec![Checkpoint {
            length: 0,
            row: start.row,
            goals: Vec::new(),
        }];
        self.return_to_checkpoint();
        true
    }

    fn return_to_checkpoint(&mut self) {
        let checkpoint = &self.checkpoints[self.checkpoints.len() - 1];
        self.chain.inputs.truncate(checkpoint.length);
        self.row.clone_from(&checkpoint.row);
        self.guides.stand_at(&self.row);
        self.streak = None;
    }

    fn may_go_on(&self) -> bool {
        let steps: usize = self
            .chains
            .iter()
            .chain([&self.chain])
            .map(|chain| chain.inputs.len())
            .sum();
        !self.effort.is_spent()
            && steps < Chain::max_steps(self.stepping.system.inputs.choices.len())
    }

    /// Covers goals until none is left that this chain can get to.
    fn gather(&mut self) {
        let price = Price::new(&self.stepping.options).chain();
        let mut setbacks = 0;
        while self.has_open_goals() && self.may_go_on() {
            if self.climb() {
                continue;
            }
            if self.checkpoints.len() > 1 && self.guides.wants_reset(price) {
                break;
            }
            if !self.look_ahead() {
                // The views' plans are not feasible on the whole system. Their next goals are dropped, but may still be
                // met on the way.
                let blocked = self.guides.next_goals();
                setbacks += 1;
                if blocked.is_empty() || setbacks == MAX_SETBACKS {
                    break;
                }
                blocked
                    .into_iter()
                    .for_each(|goal| self.guides.strike(goal));
                self.return_to_checkpoint();
            }
        }
    }

    /// Ends the chain in a final state. While that fails, the walk backtracks over ever more goals. Those are open
    /// again, except the goals of the earliest step undone, which are given up.
    fn finish(&mut self) {
        let mut open = std::mem::replace(&mut self.open, vec![0; words_for(self.stepping.goals)]);
        self.guides.aim_at(&self.open);
        let (mut retreat, mut culprits) = (1, Vec::new());
        while self.checkpoints.len() > 1 {
            self.return_to_checkpoint();
            if self.go_home() {
                self.chains.push(std::mem::take(&mut self.chain));
                break;
            }
            let kept = self.checkpoints.len().saturating_sub(retreat).max(1);
            culprits.clone_from(&self.checkpoints[kept].goals);
            let lost = self
                .checkpoints
                .drain(kept..)
                .flat_map(|checkpoint| checkpoint.goals);
            lost.for_each(|goal| set(&mut open, goal, true));
            retreat *= 2;
        }
        culprits
            .into_iter()
            .for_each(|goal| set(&mut open, goal, false));
        self.open = open;
    }

    fn go_home(&mut self) -> bool {
        while !self.stepping.accepts(&self.row, self.effort) {
            if !self.may_go_on() || !self.climb() && !self.look_ahead() {
                return false;
            }
        }
        true
    }

    /// Takes the best input, if it lowers the cost.
    fn climb(&mut self) -> bool {
        let previous = self.chain.inputs.last().cloned();
        // An input that has been best for a while is probably running a timer. It is repeated without trying others, as
        // long as it rates as well.
        if let (Some((rating, 4..)), Some(input)) = (self.streak, &previous)
            && self
                .best_of(std::slice::from_ref(input))
                .is_some_and(|best| best.rating <= rating)
        {
            self.advance(input.clone());
            return true;
        }
        let mut inputs = self.stepping.letters_in(&self.row, self.effort);
        if let Some(random) = &mut self.random {
            random.shuffle(&mut inputs);
        }
        inputs.splice(..0, previous.clone());
        let mut best = self.best_of(&inputs);
        if !self.stepping.alphabet.is_complete() {
            for guide in 0..self.guides.count() {
                let Some(input) = best.as_ref().map(|best| &best.input).or(inputs.first()) else {
                    break;
                };
                let varied = self.best_of(&self.guides.variations(guide, &self.row, input));
                best = best
                    .into_iter()
                    .chain(varied)
                    .min_by_key(|best| best.rating);
            }
        }
        let Some(RatedInput { rating, input }) = best.filter(|best| best.rating.improves()) else {
            return false;
        };
        let repeats = self
            .streak
            .filter(|_| previous.as_ref() == Some(&input))
            .map_or(0, |(_, repeats)| repeats);
        self.streak = Some((rating, repeats + 1));
        self.stepping
            .try_inputs(&self.row, std::slice::from_ref(&input), self.effort);
        self.advance(input);
        true
    }

    /// The best of the viable `inputs`, and the first on a tie.
    fn best_of(&mut self, inputs: &[Vec<u128>]) -> Option<RatedInput> {
        self.stepping.try_inputs(&self.row, inputs, self.effort);
        let steps = &self.stepping.steps;
        let viable = (0..inputs.len()).filter(|&index| steps.is_viable(index));
        let rated = viable.map(|index| {
            (
                self.guides.rate(
                    steps.next(index),
                    steps.marks(index),
                    &self.open,
                    self.effort,
                ),
                index,
            )
        });
        let rank = |&(rating, index): &(Rating, usize)| {
            let patience = (self.is_patient && rating.improves()).then_some((rating.change, index));
            (Reverse(patience), rating, index)
        };
        let (rating, index) = rated.min_by_key(rank)?;
        Some(RatedInput {
            rating,
            input: inputs[index].clone(),
        })
    }

    fn look_ahead(&mut self) -> bool {
        let way = self.effort.within(LOOK_AHEAD, |effort| {
            lookahead::search(self.stepping, &self.guides, &self.row, &self.open, effort)
        });
        let way = way.or_else(|| (self.escape)(&self.row, &self.open));
        self.streak = None;
        for input in way.iter().flatten() {
            self.stepping
                .try_inputs(&self.row, std::slice::from_ref(input), self.effort);
            self.advance(input.clone());
        }
        way.is_some()
    }

    /// Appends `input`, which must be the only move that the stepping tried last.
    fn advance(&mut self, input: Vec<u128>) {
        let steps = &self.stepping.steps;
        self.chain.inputs.push(input);
        self.row.copy_from_slice(steps.next(0));
        let goals: Vec<usize> = ones(steps.marks(0))
            .filter(|&it| it < self.stepping.goals && has(&self.open, it))
            .collect();
        if !goals.is_empty() {
            for &goal in &goals {
                set(&mut self.open, goal, false);
                self.guides.strike(goal);
            }
            self.checkpoints.push(Checkpoint {
                length: self.chain.inputs.len(),
                row: self.row.clone(),
                goals,
            });
            self.streak = None;
        }
        self.guides.stand_at(&self.row);
    }
}
