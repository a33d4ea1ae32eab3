//! Plans a whole suite over long [moves], so that timers cost no more than steps do.
//!
//! This is Dijkstra's algorithm on pairs of a state and the aims hit so far, with hybrid A*'s pruning: states are
//! exact, but only the first few that arrive in a cell go on. Each pass has finer cells than the one before, and lets
//! more sets of aims share one.

mod moves;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::problem::{Run, STEP, Stretch, Targets};
use crate::schedule::{Engine, Turn};
use crate::store::Store;
use crate::work::{self, charge};
use moves::Moves;

pub const ENGINE: Engine = Engine {
    name: "plan",
    run,
    is_needed: |store| store.has(Store::is_pending) || store.may_improve(),
    weight: 3,
    delay: 300,
};

const MAX_BYTES: usize = 120 << 20;
/// How many of the suite's inputs are tried in every state.
const EXTRAS: usize = 16;

struct Visit {
    state: u32,
    /// The index of the set of aims that have been hit.
    hit: u32,
    cell: u64,
    is_final: bool,
    cost: u64,
    /// The cost up to the last move that hit a new aim.
    cost_at_hit: u64,
    /// The visit before, and the steps from there. A new chain has no steps yet, and the first has no visit before.
    parent: Option<usize>,
    stretch: Option<Stretch>,
}

struct Pass<'a> {
    moves: &'a mut Moves,
    aims: Targets,
    /// For each aim, the least that it has cost to hit it after another. Sets of one size are compared with this.
    prizes: &'a [u64],
    visits: Vec<Visit>,
    /// Each set of aims with the sum of their prizes, and the index of each.
    sets: Vec<(Targets, u64)>,
    indices: FxHashMap<Targets, u32>,
    /// The visits that wait, by the number of aims that they have hit.
    queues: Vec<BinaryHeap<Reverse<(i64, usize)>>>,
}

fn run(turn: &mut Turn) {
    let mut moves = Moves::new(turn);
    let mut prizes = vec![0; turn.problem.aim_count()];
    for level in 0..16 {
        let (store, start) = (turn.store(), work::done());
        let stretches = store
            .suite
            .chains
            .iter()
            .flat_map(|chain| &chain.run().stretches);
        let mut stretches: Vec<&Stretch> = stretches.collect();
        stretches.sort_by_key(|stretch| Reverse(stretch.steps));
        let longest = if store.has(Store::is_pending) {
            turn.problem.max_steps()
        } else {
            store.suite.steps() + 1
        };
        moves.refine(
            f64::from(1 << level),
            stretches
                .iter()
                .take(EXTRAS)
                .map(|it| it.input.clone())
                .collect(),
            longest,
        );
        let aims = turn.problem.set_of(0..turn.problem.aim_count());
        let queues = vec![BinaryHeap::new(); aims.count_ones(..) + 1];
        let mut pass = Pass {
            moves: &mut moves,
            aims,
            prizes: &prizes,
            visits: Vec::new(),
            sets: Vec::new(),
            indices: FxHashMap::default(),
            queues,
        };
        let Some((chains, learnt)) = pass.search(turn, 2 << level) else {
            return;
        };
        tracing::debug!(
            level,
            visits = pass.visits.len(),
            steps = chains.iter().map(Run::steps).sum::<usize>()
        );
        prizes = learnt;

        // A plan switches only at events, so a stretch may be longer than it need be.
        turn.offer_shrunk(chains, (work::done() - start) / 4);
    }
}

impl Pass<'_> {
    /// The cheapest chains that hit the most aims, and new prizes. Up to `width` sets of one size share a cell. Returns
    /// `None` if the memory runs out.
    fn search(&mut self, turn: &Turn, width: usize) -> Option<(Vec<Run>, Vec<u64>)> {
        let (problem, mut prizes) = (&turn.problem, vec![u64::MAX; self.prizes.len()]);
        let (none, mut best) = (self.index_of(problem.set_of([])), None::<(usize, usize)>);
        self.start_chain(None, none, 0);
        for size in 0..self.queues.len() {
            let (mut seen, mut cells) =
                (FxHashSet::default(), FxHashMap::<u64, Vec<u32>>::default());
            let mut restarted = FxHashSet::default();
            let is_last = !turn.store().has(Store::is_pending)
                && size >= turn.store().suite.covered.count_ones(..);
            while let Some(Reverse((_, index))) = self.queues[size].pop() {
                charge(300);
                let Visit {
                    state,
                    hit,
                    cell,
                    is_final,
                    cost,
                    cost_at_hit,
                    ..
                } = self.visits[index];
                let sharing = cells.entry(cell).or_default();
                if sharing.len() == width || sharing.contains(&hit) || !seen.insert((state, hit)) {
                    continue;
                }
                sharing.push(hit);
                if is_final && size > 0 {
                    best = Some((size, index))
                        .filter(|_| {
                            best.is_none_or(|(most, it)| most < size || cost < self.visits[it].cost)
                        })
                        .or(best);
                    if is_last {
                        break;
                    }
                    if restarted.insert(hit) {
                        self.start_chain(Some(index), hit, cost + problem.price.chain());
                    }
                }
                for step in self.moves.from(state).iter() {
                    let (cost, mut hits) = (
                        cost + step.stretch.steps as u64 * STEP,
                        &step.hits & &self.aims,
                    );
                    hits.difference_with(&self.sets[hit as usize].0);
                    hits.ones().for_each(|aim| {
                        prizes[aim] =
                            prizes[aim].min((cost - cost_at_hit) / hits.count_ones(..) as u64)
                    });
                    let (hit, cost_at_hit) = match hits.is_clear() {
                        true if seen.contains(&(step.to, hit))
                            || cells.get(&step.cell).is_some_and(|it| it.contains(&hit)) =>
                        {
                            continue;
                        }
                        true => (hit, cost_at_hit),
                        false => (self.index_of(&hits | &self.sets[hit as usize].0), cost),
                    };
                    let (parent, stretch) = (Some(index), Some(step.stretch.clone()));
                    self.add(Visit {
                        state: step.to,
                        hit,
                        cell: step.cell,
                        is_final: step.is_final,
                        cost,
                        cost_at_hit,
                        parent,
                        stretch,
                    });
                }
                let own =
                    self.visits.len() * size_of::<Visit>() + self.sets.len() * self.aims.len() / 8;
                (2 * own + self.moves.bytes() < MAX_BYTES).then_some(())?;
            }
        }
        let chains = best.map_or_else(Vec::new, |(_, last)| self.chains(last));
        Some((
            chains,
            prizes
                .into_iter()
                .map(|prize| {
                    if prize < problem.price.chain() {
                        prize
                    } else {
                        0
                    }
                })
                .collect(),
        ))
    }

    fn index_of(&mut self, set: Targets) -> u32 {
        *self.indices.entry(set).or_insert_with_key(|set| {
            self.sets
                .push((set.clone(), set.ones().map(|aim| self.prizes[aim]).sum()));
            self.sets.len() as u32 - 1
        })
    }

    fn start_chain(&mut self, parent: Option<usize>, hit: u32, cost: u64) {
        for state in 0..self.moves.starts.len() as u32 {
            self.add(Visit {
                state,
                hit,
                cell: state.into(),
                is_final: false,
                cost,
                cost_at_hit: cost,
                parent,
                stretch: None,
            });
        }
    }

    fn add(&mut self, visit: Visit) {
        charge(300);
        let (set, prize) = &self.sets[visit.hit as usize];
        self.queues[set.count_ones(..)].push(Reverse((
            visit.cost as i64 - *prize as i64,
            self.visits.len(),
        )));
        self.visits.push(visit);
    }

    fn chains(&self, last: usize) -> Vec<Run> {
        let back = std::iter::successors(Some(&self.visits[last]), |visit| {
            Some(&self.visits[visit.parent?])
        });
        let mut visits = Vec::from_iter(back);
        visits.reverse();
        let chain = |visits: &[&Visit]| {
            Run::new(
                &self.moves.starts[visits[0].state as usize],
                visits.iter().filter_map(|it| it.stretch.as_ref()),
            )
        };
        visits
            .chunk_by(|_, next| next.stretch.is_some())
            .map(chain)
            .collect()
    }
}
