//! Coverage-guided fuzzing of the model's code, beside a breadth-first search where the inputs are few.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::walker::{Event, Position, Stimulus, Walker};
use crate::problem::{Chain, Run, Stretch, append};
use crate::system::draw::{self, Sampler};
use crate::system::{Expr, Var};
use crate::work::{self, Deadline};

/// Up to this many input values are listed.
const MOST_LISTED: u128 = 256;
/// The memory for the states that wait in the breadth-first search, and for those that episodes start from.
const MOST_BYTES: usize = 48 << 20;
const STARTS: usize = 16;
const LONGEST_EPISODE: u64 = work::SECOND;

/// A run whose last step has events that were not seen before.
pub struct Discovery {
    pub run: Run,
    pub events: Vec<Event>,
}

/// A reached state, and the way there from another.
struct Node {
    parent: Option<Rc<Node>>,
    /// A root has a whole run.
    way: Run,
}

#[derive(Clone)]
struct Seed {
    node: Rc<Node>,
    position: Position,
}

pub struct Explorer {
    pub seen: FxHashSet<Event>,
    /// Whether to report the steps that end in a final state.
    pub seeks_home: bool,
    /// Whether the breadth-first search runs the properties on each step. Otherwise they run where a step is novel, and
    /// elsewhere for as long as the steps themselves.
    pub judges_all: bool,
    rng: Rng,
    sampler: Sampler,
    /// How many registers the machine had when the sampler took its constants.
    sampled_at: usize,
    alphabet: Vec<Rc<Stimulus>>,
    seeds: Vec<Seed>,
    frontier: VecDeque<Seed>,
    visited: FxHashSet<u64>,
    /// The work of episodes less that of the breadth-first search.
    lead: i64,
    /// The work of properties less that of steps.
    judging: i64,
    events: Vec<Event>,
    found: Vec<Discovery>,
}

impl Explorer {
    pub fn new(walker: &mut Walker<'_>, seed: u64) -> Self {
        let choices = walker.input.layout.domain.choices.clone();
        let count = choices.iter().try_fold(1, |count: u128, it| {
            count.checked_mul(it.max.checked_add(1)?)
        });
        let spell = |mut number: u128| {
            let digits = choices.iter().map(|it| {
                let digit = number % (it.max + 1);
                number /= it.max + 1;
                digit
            });
            walker.input.spell(digits.collect())
        };
        let alphabet = (0..count.filter(|&it| it <= MOST_LISTED).unwrap_or(0))
            .filter_map(spell)
            .collect();
        Self {
            seen: FxHashSet::default(),
            seeks_home: false,
            judges_all: false,
            rng: Rng::with_seed(seed),
            sampler: sampler(walker),
            sampled_at: 0,
            alphabet,
            seeds: Vec::new(),
            frontier: VecDeque::new(),
            visited: FxHashSet::default(),
            lead: 0,
            judging: 0,
            events: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Some choices of the parameters for which `init` returns.
    pub fn starts(&mut self, walker: &mut Walker<'_>) -> Vec<Run> {
        let Some(domain) = walker.parameter.as_ref().map(|it| it.layout.domain.clone()) else {
            return Vec::from_iter(walker.start(&[]).map(|_| Run::default()));
        };
        let drawn = (0..STARTS).map(|_| draw::choices(&domain, &[], &mut self.rng));
        let all =
            std::iter::once(domain.choices.iter().map(|it| it.fitted(0)).collect()).chain(drawn);
        all.filter(|it| walker.start(it).is_some())
            .map(|it| Run::new(&it, []))
            .collect()
    }

    /// Forgets all states, and goes on from the ends of those of `runs` that are viable.
    pub fn start_from(&mut self, walker: &mut Walker<'_>, runs: &[Run]) {
        let root = |run: &Run| {
            let (position, _) = walker
                .replay(run, &[])
                .filter(|it| it.0.depth == run.steps())?;
            Some(Seed {
                node: Rc::new(Node {
                    parent: None,
                    way: run.clone(),
                }),
                position,
            })
        };
        self.seeds = runs.iter().filter_map(root).collect();
        self.frontier = self
            .seeds
            .iter()
            .filter(|_| !self.alphabet.is_empty())
            .cloned()
            .collect();
        self.visited.clear();
    }

    /// Expands one state, or runs one episode.
    pub fn explore(&mut self, walker: &mut Walker<'_>) -> Vec<Discovery> {
        let start = work::done();
        match self.frontier.pop_front_if(|_| self.lead >= 0) {
            Some(seed) => {
                self.expand(walker, &seed);
                self.lead -= (work::done() - start) as i64;
            }
            None if self.seeds.is_empty() => work::charge(work::MILLISECOND as usize),
            None => {
                self.run_episode(walker);
                self.lead += (work::done() - start) as i64;
            }
        }
        std::mem::take(&mut self.found)
    }

    fn expand(&mut self, walker: &mut Walker<'_>, seed: &Seed) {
        for input in self.alphabet.clone() {
            let (mut tip, mut way) = (seed.clone(), Vec::new());
            if self.judges_all {
                self.judging = 0;
            }
            let bytes = (200 + seed.position.variables.len()) * self.frontier.len()
                + 200 * self.visited.len();
            if self.step(walker, &mut tip, &mut way, &input)
                && bytes < MOST_BYTES
                && self
                    .visited
                    .insert(FxBuildHasher.hash_one(&tip.position.variables))
            {
                tip.extend(&mut way);
                self.frontier.push_back(tip);
            }
        }
    }

    /// Takes random steps from a seed. Each doubling of an episode, or of a hold, is half as likely.
    fn run_episode(&mut self, walker: &mut Walker<'_>) {
        if walker.loader.machine.registers.len() > self.sampled_at + self.sampled_at / 4 {
            (self.sampler, self.sampled_at) =
                (sampler(walker), walker.loader.machine.registers.len());
        }
        let (count, rng) = (self.seeds.len(), &mut self.rng);
        let latest = if rng.bool() { count } else { count.min(32) };
        let (mut tip, mut way) = (
            self.seeds[count - 1 - rng.usize(..latest)].clone(),
            Vec::new(),
        );
        let most = Chain::max_steps(self.sampler.choices.len());
        let deadline = Deadline::after(LONGEST_EPISODE);
        for _ in (0..8 << rng.u32(..).leading_zeros().min(8)).take_while(|_| !deadline.has_passed())
        {
            let Some(input) = self.draw(walker, &tip.position) else {
                continue;
            };
            let steps = if self.rng.u32(..8) == 0 {
                2 << self.rng.u32(..).leading_zeros().min(18)
            } else {
                1
            };
            for _ in 0..steps.min(most.saturating_sub(tip.position.depth)) {
                let before = tip.position.variables.clone();
                if !self.step(walker, &mut tip, &mut way, &input)
                    || before == tip.position.variables
                    || deadline.has_passed()
                {
                    break;
                }
            }
        }
    }

    fn draw(&mut self, walker: &mut Walker<'_>, position: &Position) -> Option<Rc<Stimulus>> {
        if !self.alphabet.is_empty() {
            return Some(self.alphabet[self.rng.usize(..self.alphabet.len())].clone());
        }
        let last = position
            .last_input()
            .map_or_else(|| self.sampler.plain(), |it| it.choices.to_vec());
        let mut choices = self.sampler.mutate(&last, &mut self.rng);
        while self.rng.bool() {
            choices = self.sampler.mutate(&choices, &mut self.rng);
        }
        walker
            .constants
            .iter()
            .filter(|_| position.depth > 0)
            .for_each(|&it| choices[it] = last[it]);
        walker.input.spell(choices.into())
    }

    /// Takes a step from the tip if it is viable. `way` has the steps since the tip's node.
    fn step(
        &mut self,
        walker: &mut Walker<'_>,
        tip: &mut Seed,
        way: &mut Vec<Stretch>,
        input: &Rc<Stimulus>,
    ) -> bool {
        let (start, ways) = (work::done(), walker.loader.machine.ways_taken);
        let is_viable = walker.step(&mut tip.position, input, &mut self.events);
        work::charge(10 * self.events.len());
        self.events.retain(|it| !self.seen.contains(it));
        let is_novel = walker.loader.machine.ways_taken > ways || !self.events.is_empty();
        self.judging -= (work::done() - start) as i64;
        if is_viable && (is_novel || self.judging < 0) {
            let start = work::done();
            let open =
                (0..walker.spans.len()).filter(|&it| !self.seen.contains(&Event::Violated(it)));
            let verdicts = open.filter_map(|it| walker.judge(&tip.position, it));
            self.events
                .extend(verdicts.filter(|it| !self.seen.contains(it)));
            self.judging += (work::done() - start) as i64;
        }
        if is_viable && self.seeks_home && walker.is_final(&tip.position) {
            self.events.push(Event::Arrived);
        }
        if is_viable {
            append(way, &input.choices, 1);
        }
        if is_viable
            && (is_novel || !self.events.is_empty())
            && self.seeds.len() * tip.position.variables.len() < MOST_BYTES
        {
            tip.extend(way);
            self.seeds.push(tip.clone());
        }
        if !self.events.is_empty() {
            let mut run = tip.node.run(way);
            append(&mut run.stretches, &input.choices, usize::from(!is_viable));
            self.events.retain(|&it| self.seen.insert(it));
            self.found.push(Discovery {
                run,
                events: std::mem::take(&mut self.events),
            });
        }
        is_viable
    }
}

impl Seed {
    /// Moves the steps of `way` into a new node.
    fn extend(&mut self, way: &mut Vec<Stretch>) {
        let way = Run {
            parameters: Vec::new(),
            stretches: std::mem::take(way),
        };
        self.node = Rc::new(Node {
            parent: Some(self.node.clone()),
            way,
        });
    }
}

impl Node {
    fn run(&self, then: &[Stretch]) -> Run {
        let nodes = Vec::from_iter(std::iter::successors(Some(self), |it| it.parent.as_deref()));
        let stretches = nodes.iter().rev().flat_map(|it| &it.way.stretches);
        Run::new(
            &nodes[nodes.len() - 1].way.parameters,
            stretches.chain(then),
        )
    }
}

impl Drop for Node {
    /// A long line of nodes would overflow the stack if each dropped the next.
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Rc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}

/// A sampler whose dictionary has the constants of the code that has run.
fn sampler(walker: &mut Walker<'_>) -> Sampler {
    let (exprs, domain) = (&mut walker.exprs, &walker.input.layout.domain);
    let choices = (0..)
        .zip(&domain.choices)
        .map(|(index, it)| exprs.var(Var::Input { ahead: 0, index }, it.width));
    let mut roots: Vec<Expr> = choices.collect();
    roots.extend(
        walker
            .loader
            .compared
            .iter()
            .map(|&(value, width)| exprs.constant(width, value)),
    );
    Sampler::new(domain, exprs, &roots)
}
