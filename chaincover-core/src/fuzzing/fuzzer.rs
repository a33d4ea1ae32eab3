//! A coverage-guided fuzzer whose corpus is a set of reached states.
//!
//! One *try* simulates many runs in parallel lanes, starting from the end of a chain. A step is novel if it gives a
//! state variable a value of a new magnitude, meets a threshold, or triggers a goal for the first time in this try. The
//! state after a novel step becomes a seed from which later runs may start. The first run to meet an open goal is
//! trimmed and appended to the chain. If no run does, the fuzzer tries a new chain from an initial state.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::leap::{PERIOD, Thresholds, Trend};
use super::pattern::{Input, InputPattern};
use crate::search::{Chain, Options, Progress, Replayer};
use crate::system::draw::{self, Sampler};
use crate::system::{Evaluator, Expr, LANES, System, Var, mask};

/// The operations that the first try may spend. This *patience* grows fourfold after each failure.
const FIRST_PATIENCE: u64 = 60_000_000;
/// The budget for all tries of one call, as a multiple of the longest try.
const TRIES: u64 = 5;
/// The fuzzer stops once the suite has this many steps.
const MAX_STEPS: usize = 1_000_000;
/// How many steps may be simulated to trim one stretch.
const TRIMMING: usize = 3000;
/// Leaping is switched off after this many leaps that a replay did not confirm.
const MAX_FALSE_LEAPS: usize = 4;
/// The most steps that the leaps of one try may skip. Each skipped step keeps its input in memory.
const MAX_SKIPPED: usize = 20_000_000;

pub struct Fuzzer {
    pub chains: Vec<Chain>,
    pub covered: Vec<bool>,
    system: System,
    options: Options,
    /// Evaluates the next state, whether the step is viable, and each trigger, in that order.
    step: Evaluator,
    variables: Vec<Var>,
    replayer: Replayer,
    sampler: Sampler,
    rng: Rng,
    thresholds: Thresholds,
    /// How many runs with a leap behaved differently when replayed step by step.
    false_leaps: usize,
    /// The state at the end of each chain.
    ends: Vec<Vec<u128>>,
    spent: u64,
}

/// An entry of the corpus: a novel state, and the inputs that lead to it from its parent seed.
struct Seed {
    parent: usize,
    /// The number of steps from the start of the try to the parent.
    depth: usize,
    inputs: Vec<Input>,
    state: Vec<u128>,
    pattern: InputPattern,
}

/// One of the runs that are simulated together.
struct Lane {
    path: Seed,
    /// The steps left until the lane restarts from a seed. A novel step extends its life.
    life: usize,
    age: usize,
    trend: Trend,
}

impl Fuzzer {
    pub fn new(system: &System, viable: Expr, options: &Options) -> Self {
        let nexts = system.states.iter().map(|state| state.next);
        let roots: Vec<Expr> = nexts
            .chain([viable])
            .chain(system.goals.iter().map(|goal| goal.trigger))
            .collect();
        let step = Evaluator::new(&system.exprs, &roots);
        Self {
            chains: Vec::new(),
            covered: vec![false; system.goals.len()],
            system: system.clone(),
            options: options.clone(),
            variables: step.variables().collect(),
            step,
            replayer: Replayer::new(system),
            sampler: Sampler::new(&system.inputs, &system.exprs, &system.cone()),
            rng: Rng::with_seed(1),
            thresholds: Thresholds::new(system),
            false_leaps: 0,
            ends: Vec::new(),
            spent: 0,
        }
    }

    /// Covers open goals until a try of `most_patience` operations finds nothing, either from the end of a chain or
    /// from an initial state.
    pub fn run(&mut self, unreachable: &[bool], most_patience: u64) {
        let (mut patience, limit) = (
            FIRST_PATIENCE,
            self.spent + TRIES * most_patience.max(4_000_000_000),
        );
        let mut current = self.chains.len().checked_sub(1);
        while self.spent < limit && !self.options.stop.is_raised() && self.length() < MAX_STEPS {
            let open = self.open(unreachable);
            if open.is_empty() {
                return;
            }
            if current.is_some_and(|chain| self.extend(chain, &open, patience)) {
                continue;
            }
            // A new chain costs more than a longer one, so it gets a shorter try than the current chain had.
            if self.begin(
                &open,
                if current.is_some() {
                    patience / 4
                } else {
                    patience
                },
            ) {
                (current, patience) = (
                    Some(self.chains.len() - 1),
                    FIRST_PATIENCE.max(patience / 4),
                );
            } else if patience >= most_patience {
                return;
            } else {
                patience = most_patience.min(4 * patience);
                current = current.map(|_| self.rng.usize(..self.chains.len()));
            }
        }
    }

    /// Adds a viable chain if it covers a new goal. Its inputs are appended to the first existing chain after which
    /// they still cover the new goals, and otherwise start a new chain.
    pub fn adopt(&mut self, chain: Chain) {
        let replay = self.replayer.replay(&chain);
        let new: Vec<usize> = (0..self.covered.len())
            .filter(|&goal| !self.covered[goal] && replay.covered[goal].is_some())
            .collect();
        let inputs: Vec<Input> = chain.inputs.iter().map(|input| input[..].into()).collect();
        let Some(start) = self
            .replayer
            .start(&chain.parameters)
            .filter(|_| !new.is_empty())
        else {
            return;
        };
        let meets_all = |hits: Vec<bool>| new.iter().all(|&goal| hits[goal]);
        let host = (0..self.chains.len()).find(|&host| {
            self.follow(self.ends[host].clone(), &inputs)
                .is_some_and(|(_, hits)| meets_all(hits))
        });
        let host = host.unwrap_or_else(|| self.add_chain(chain.parameters, start));
        self.append(host, &inputs);
    }

    pub fn open(&self, unreachable: &[bool]) -> Vec<usize> {
        (0..self.covered.len())
            .filter(|&goal| !self.covered[goal] && !unreachable[goal])
            .collect()
    }

    fn length(&self) -> usize {
        self.chains.iter().map(|chain| chain.inputs.len()).sum()
    }

    fn add_chain(&mut self, parameters: Vec<u128>, start: Vec<u128>) -> usize {
        self.chains.push(Chain {
            parameters,
            inputs: Vec::new(),
        });
        self.ends.push(start);
        self.chains.len() - 1
    }

    fn begin(&mut self, open: &[usize], patience: u64) -> bool {
        let started = (0..200).find_map(|_| {
            let parameters = draw::choices(&self.system.parameters, &[], &mut self.rng);
            Some((self.replayer.start(&parameters)?, parameters))
        });
        let Some((start, parameters)) = started else {
            return false;
        };
        let chain = self.add_chain(parameters, start);
        let has_found = self.extend(chain, open, patience);
        if !has_found {
            self.chains.pop();
            self.ends.pop();
        }
        has_found
    }

    fn extend(&mut self, chain: usize, open: &[usize], patience: u64) -> bool {
        let start = self.ends[chain].clone();
        let Some((inputs, goal)) = self.explore(&start, open, patience) else {
            return false;
        };
        let outcome = self.follow(start.clone(), &inputs);
        if outcome.is_none_or(|(_, hits)| !hits[goal]) {
            self.false_leaps += 1;
            return self.false_leaps <= MAX_FALSE_LEAPS && self.extend(chain, open, patience);
        }
        let inputs = self.trimmed(&start, inputs, goal);
        self.append(chain, &inputs);
        true
    }

    fn append(&mut self, chain: usize, inputs: &[Input]) {
        let (end, hits) = self
            .follow(self.ends[chain].clone(), inputs)
            .expect("these inputs have been simulated");
        self.ends[chain] = end;
        self.covered
            .iter_mut()
            .zip(hits)
            .for_each(|(covered, hit)| *covered |= hit);
        self.chains[chain]
            .inputs
            .extend(inputs.iter().map(|input| input.to_vec()));
        let progress = Progress {
            covered: self.covered.iter().filter(|&&is| is).count(),
            goals: self.covered.len(),
            length: self.length(),
            lower_bound: 0,
        };
        self.options.report(progress, &self.chains);
    }

    /// The state after `inputs`, and which goals they trigger. Returns `None` unless every step is viable.
    fn follow(&mut self, state: Vec<u128>, inputs: &[Input]) -> Option<(Vec<u128>, Vec<bool>)> {
        let replay = self.replayer.replay_from(Some(state), inputs);
        let hits = replay.covered.iter().map(Option::is_some).collect();
        replay.viable.then_some((replay.state, hits))
    }

    /// Delta debugging: removes ever smaller pieces of `inputs`, as long as `goal` is still met.
    fn trimmed(&mut self, start: &[u128], mut inputs: Vec<Input>, goal: usize) -> Vec<Input> {
        let (mut size, mut left) = (inputs.len() / 2, TRIMMING.max(3 * inputs.len()));
        while size > 0 {
            let mut at = 0;
            while at + size < inputs.len() && left > inputs.len() && !self.options.stop.is_raised()
            {
                left -= inputs.len() - size;
                let shorter = [&inputs[..at], &inputs[at + size..]].concat();
                match self.follow(start.to_vec(), &shorter) {
                    Some((_, hits)) if hits[goal] => inputs = shorter,
                    _ => at += size,
                }
            }
            size /= 2;
        }
        inputs
    }

    /// Runs one try. Returns inputs from `start` whose last step triggers one of the `open` goals, and that goal.
    fn explore(
        &mut self,
        start: &[u128],
        open: &[usize],
        patience: u64,
    ) -> Option<(Vec<Input>, usize)> {
        let (viable, limit) = (start.len(), self.spent + patience);
        let mut corpus = vec![Seed {
            parent: 0,
            depth: 0,
            inputs: Vec::new(),
            state: start.to_vec(),
            pattern: InputPattern::idle(&self.sampler),
        }];
        let (mut magnitudes, mut unseen) =
            (FxHashSet::default(), Vec::from_iter(0..self.covered.len()));
        let (mut skipped, room) = (0, MAX_STEPS.saturating_sub(self.length()));
        let mut runs: Vec<Lane> = (0..LANES)
            .map(|_| Lane::new(&corpus, &self.sampler, &mut self.rng))
            .collect();
        while self.spent < limit && !self.options.stop.is_raised() {
            let inputs: Vec<Input> = runs
                .iter_mut()
                .map(|run| run.path.pattern.next(&self.sampler, &mut self.rng))
                .collect();
            for (index, &var) in self.variables.iter().enumerate() {
                let values = runs
                    .iter()
                    .zip(&inputs)
                    .map(|(run, input)| var.read(&run.path.state, input));
                self.step.load_variable(index, values);
            }
            self.step.run(LANES);
            self.spent += (LANES * (self.step.cost() + 8 * viable + 200)) as u64;
            for (lane, (run, input)) in runs.iter_mut().zip(inputs).enumerate() {
                let triggers = |goal: usize| self.step.holds(viable + 1 + goal, lane);
                if self.step.holds(viable, lane) {
                    if !run.path.pattern.keep(&input) {
                        run.trend = Trend::default();
                    }
                    run.path.inputs.push(input);
                    let met: Vec<usize> = unseen.extract_if(.., |goal| triggers(*goal)).collect();
                    if let Some(&goal) = met.iter().find(|goal| open.binary_search(goal).is_ok()) {
                        return Some((run.path.all_inputs(&corpus), goal));
                    }
                    let mut is_novel = !met.is_empty();
                    for (index, old) in run.path.state.iter_mut().enumerate() {
                        let new = self.step.value(index, lane);
                        is_novel |= std::mem::replace(old, new) != new
                            && magnitudes.insert((
                                index,
                                magnitude(new, self.system.states[index].width),
                                self.thresholds.place(new),
                            ));
                    }
                    run.age += 1;
                    if is_novel {
                        run.add_seed(&mut corpus);
                    }
                    let depth = run.path.depth + run.path.inputs.len();
                    if self.false_leaps < MAX_FALSE_LEAPS && skipped < MAX_SKIPPED && depth < room {
                        skipped += run.leap(&self.thresholds);
                    }
                } else {
                    run.trend = Trend::default();
                    run.life -= run.life / 8;
                }
                run.life -= 1;
                if run.life == 0 {
                    *run = Lane::new(&corpus, &self.sampler, &mut self.rng);
                }
            }
        }
        None
    }
}

impl Seed {
    fn all_inputs(&self, corpus: &[Self]) -> Vec<Input> {
        let back = std::iter::successors(Some(self), |path| {
            (path.parent > 0).then(|| &corpus[path.parent])
        });
        let stretches: Vec<_> = back.collect();
        stretches
            .iter()
            .rev()
            .flat_map(|path| path.inputs.iter().cloned())
            .collect()
    }
}

impl Lane {
    /// Starts a run at a random seed, favouring the newest.
    fn new(corpus: &[Seed], sampler: &Sampler, rng: &mut Rng) -> Self {
        let among = if rng.bool() {
            corpus.len()
        } else {
            corpus.len().min(8)
        };
        let parent = corpus.len() - 1 - rng.usize(..among);
        let Seed {
            state,
            pattern,
            depth,
            inputs,
            ..
        } = &corpus[parent];
        let path = Seed {
            parent,
            depth: depth + inputs.len(),
            inputs: Vec::new(),
            state: state.clone(),
            pattern: pattern.successor(sampler, rng),
        };
        // Each doubling of the life is half as likely, so that short and long runs get equal shares of the time.
        Self {
            path,
            life: 8 << rng.u32(..).leading_zeros().min(8),
            age: 0,
            trend: Trend::default(),
        }
    }

    /// Skips ahead if only timers are moving, and returns the number of steps skipped.
    fn leap(&mut self, thresholds: &Thresholds) -> usize {
        let path = &mut self.path;
        let steps = PERIOD * self.trend.leap(&mut path.state, thresholds).unwrap_or(0);
        path.inputs.extend(path.pattern.ahead().take(steps));
        steps
    }

    fn add_seed(&mut self, corpus: &mut Vec<Seed>) {
        let path = &mut self.path;
        corpus.push(Seed {
            parent: std::mem::replace(&mut path.parent, corpus.len()),
            depth: path.depth,
            inputs: std::mem::take(&mut path.inputs),
            state: path.state.clone(),
            pattern: path.pattern.clone(),
        });
        path.depth += corpus[path.parent].inputs.len();
        self.life = self.life.max(8 + self.age);
    }
}

/// Sorts a value into a bucket. Each small number has its own, and larger ones go by sign, bit length and leading bits.
fn magnitude(value: u128, width: u32) -> (bool, u8, u8) {
    let is_negative = value > mask(width) / 2;
    let size = if is_negative {
        !value & mask(width)
    } else {
        value
    };
    let dropped = if size < 64 { 0 } else { size.ilog2() - 2 };
    (is_negative, dropped as u8, (size >> dropped) as u8)
}
