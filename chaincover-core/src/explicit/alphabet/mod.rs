//! The *alphabet*: the inputs to try in a state, one *letter* for each class of inputs that the step can tell apart.
//!
//! A small domain is listed in full. For a large one, a sample is evaluated and SAT finds the classes that the sample
//! missed. When a [cut] has too many classes the next one is tried, and after the last the alphabet is only a sample.

mod candidates;
mod cut;
mod solve;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::effort::Effort;
use crate::problem::Options;
use crate::system::float::to_f64;
use crate::system::{Choice, Domain, Evaluator, Expr, Exprs, LANES, Var};
use candidates::Candidates;
use cut::Cuts;

/// The most keys in a stage's cache, which is cleared when it is full.
const MAX_CACHED: usize = 50_000;
/// The most letters per state in a sampled alphabet.
const MAX_SAMPLED: usize = 1024;

/// The most values of a cut that are stored for all classes of one state together.
const MAX_CLASS_VALUES: usize = 1 << 22;

/// What a sampled alphabet may spend on SAT in all.
const SAMPLING_EFFORT: u64 = 100_000_000;

/// What it may cost to find all classes in one state.
const LISTING_EFFORT: u64 = 500_000_000;

pub fn input(index: u32) -> Var {
    Var::Input { ahead: 0, index }
}

/// One cut, compiled, with the letters that it has given so far.
struct Stage {
    cut: Vec<Expr>,
    /// Evaluates whether the input is valid, and then the cut.
    evaluator: Evaluator,
    key: Evaluator,
    /// The most classes before this stage is given up. The last resort, which only samples, has no limit.
    limit: Option<usize>,
    cache: FxHashMap<Vec<u128>, Vec<u32>>,
}

/// The classes into which a cut sorts a list of inputs. Inputs are given by their index in the list.
#[derive(Default)]
struct Classes {
    /// The valid inputs.
    members: Vec<Member>,
    /// The first input of each class.
    firsts: Vec<usize>,
    /// The cut's values in each class.
    values: Vec<Vec<u128>>,
    /// Whether the whole list was classified.
    is_whole: bool,
}

#[derive(Clone, Copy)]
struct Member {
    input: usize,
    class: usize,
}

impl Stage {
    /// Sorts `list` into classes. Stops early once there are more than `most`, or more than fit in memory.
    fn classify(
        &mut self,
        list: &[Vec<u128>],
        most: usize,
        state: &dyn Fn(u32) -> u128,
        effort: &mut Effort,
    ) -> Classes {
        let Stage { evaluator, cut, .. } = self;
        let most = most.min(MAX_CLASS_VALUES / cut.len().max(1));
        let mut classes = Classes::default();
        let (mut numbers, mut class) = (FxHashMap::default(), Vec::new());
        for (batch, inputs) in list.chunks(LANES).enumerate() {
            if classes.values.len() > most || batch > 0 && effort.is_stopped() {
                return classes;
            }
            for (lane, input) in inputs.iter().enumerate() {
                evaluator.load(lane, |var| match var {
                    Var::State(index) => state(index),
                    Var::Input { index, .. } | Var::Parameter(index) => input[index as usize],
                });
            }
            evaluator.run(inputs.len());
            effort.spend((evaluator.cost() + 100) * inputs.len());
            crate::work::charge((200 + 30 * cut.len()) * inputs.len());
            for lane in (0..inputs.len()).filter(|&lane| evaluator.holds(0, lane)) {
                class.clear();
                class.extend((1..=cut.len()).map(|root| evaluator.value(root, lane)));
                let number = numbers.get(&class).copied().unwrap_or_else(|| {
                    numbers.insert(class.clone(), classes.values.len());
                    classes.values.push(class.clone());
                    classes.firsts.push(batch * LANES + lane);
                    classes.values.len() - 1
                });
                classes.members.push(Member {
                    input: batch * LANES + lane,
                    class: number,
                });
            }
        }
        classes.is_whole = true;
        classes
    }

    /// Whether the cut has far too many classes, by a birthday estimate: among `n` inputs drawn from `c` classes, about
    /// `n² / 2c` pairs collide.
    fn is_hopeless(
        &mut self,
        scattered: &[Vec<u128>],
        state: &dyn Fn(u32) -> u128,
        effort: &mut Effort,
    ) -> bool {
        // Where the first states have had few classes, the rest mostly do too.
        let Some(limit) = self
            .limit
            .filter(|_| !scattered.is_empty() && self.cache.len() < 64)
        else {
            return false;
        };
        let found = self.classify(scattered, limit, state, effort);
        let (valid, classes) = (found.members.len(), found.values.len());
        classes > limit || valid.pow(2) / (1 + valid - classes) > 4 * limit && valid > 64
    }
}

pub struct Alphabet {
    /// Every input that has been handed out, by its number.
    pub letters: Vec<Vec<u128>>,
    numbers: FxHashMap<Vec<u128>, u32>,
    choices: Vec<Choice>,
    var: fn(u32) -> Var,
    candidates: Candidates,
    /// The stages that have not been given up. The one in use is last.
    stages: Vec<Stage>,
    sampling: Effort,
    options: Options,
}

impl Alphabet {
    /// An alphabet of the inputs that make a difference to `roots`. `var` names the variable of each choice.
    pub fn new(
        exprs: &mut Exprs,
        domain: &Domain,
        var: fn(u32) -> Var,
        roots: &[Expr],
        options: &Options,
    ) -> Self {
        let candidates = Candidates::new(exprs, domain, var, roots, options);
        let Cuts {
            input_only,
            conditions,
            data,
        } = Cuts::new(exprs, &domain.choices, roots);
        let has_wide = candidates
            .used
            .iter()
            .any(|&index| domain.choices[index].is_wide());
        let (most, exact) = if candidates.is_exhaustive {
            (usize::MAX, usize::MAX)
        } else {
            (4096, 300)
        };
        let mut stages = vec![(conditions.clone(), None), (roots.to_vec(), Some(exact))];
        if has_wide && !(data.is_empty() && conditions == input_only) {
            let limit = if data.is_empty() { most } else { 1024 };
            stages.extend([
                ([conditions, data].concat(), Some(limit)),
                (input_only, Some(256)),
            ]);
        } else {
            stages.push((input_only, Some(most)));
        }
        let stage = |(cut, limit): (Vec<Expr>, _)| Stage {
            evaluator: Evaluator::new(exprs, &[&[candidates.valid], &cut[..]].concat()),
            key: Evaluator::new(exprs, &cut::key(exprs, &domain.choices, &cut)),
            cache: FxHashMap::default(),
            cut,
            limit,
        };
        Self {
            letters: Vec::new(),
            numbers: FxHashMap::default(),
            choices: domain.choices.clone(),
            var,
            stages: stages.into_iter().map(stage).collect(),
            candidates,
            sampling: Effort::new(SAMPLING_EFFORT, &options.stop),
            options: options.clone(),
        }
    }

    /// Whether every class of inputs has had a letter so far.
    pub fn is_complete(&self) -> bool {
        self.stages.len() > 1
    }

    /// The choices that make a difference.
    pub fn used(&self) -> &[usize] {
        &self.candidates.used
    }

    /// Trades completeness for speed: keeps only the first cut, with a low limit, and sampling as its fallback.
    pub fn keep_cheap(&mut self) {
        let first = self.stages.len() - 1;
        self.stages[first].limit = self.stages[first].limit.map(|limit| limit.min(MAX_SAMPLED));
        self.stages.drain(first.min(1)..first);
    }

    /// The numbers of the letters to try in a state, which is given by the values of its variables.
    pub fn letters_in(
        &mut self,
        exprs: &Exprs,
        state: &dyn Fn(u32) -> u128,
        effort: &mut Effort,
    ) -> &[u32] {
        loop {
            let last = self.stages.len() - 1;
            let key = self.stages[last].key.evaluate(|var| match var {
                Var::State(index) => state(index),
                _ => 0,
            });
            effort.spend(4 * self.stages[last].key.cost());
            if !self.stages[last].cache.contains_key(&key) {
                let Some(inputs) = self.classes(exprs, state, effort) else {
                    self.stages.pop();
                    continue;
                };
                let letters = inputs.into_iter().map(|input| self.number(input)).collect();
                let cache = &mut self.stages[last].cache;
                if cache.len() == MAX_CACHED {
                    cache.clear();
                }
                cache.insert(key.clone(), letters);
            }
            return &self.stages[last].cache[&key];
        }
    }

    pub fn number(&mut self, input: Vec<u128>) -> u32 {
        *self.numbers.entry(input).or_insert_with_key(|input| {
            self.letters.push(input.clone());
            self.letters.len() as u32 - 1
        })
    }

    /// One input from each class of the present cut, or `None` if the classes are too many or too hard to find.
    fn classes(
        &mut self,
        exprs: &Exprs,
        state: &dyn Fn(u32) -> u128,
        effort: &mut Effort,
    ) -> Option<Vec<Vec<u128>>> {
        let last = self.stages.len() - 1;
        if self.stages[last].is_hopeless(&self.candidates.scattered, state, effort) {
            return None;
        }
        let most = self.stages[last].limit.unwrap_or(4 * MAX_SAMPLED);
        let classes = self.stages[last].classify(&self.candidates.list, most, state, effort);
        let (stage, list, seen) = (
            &self.stages[last],
            &self.candidates.list,
            &classes.values[..],
        );
        let mut found: Vec<Vec<u128>> =
            (classes.firsts.iter().map(|&it| list[it].clone())).collect();
        if let Some(limit) = stage.limit {
            classes.is_whole.then_some(())?;
            // The budget must not depend on what the caller has left, because a cut that fails is given up for good.
            let mut allowance = Effort::new(LISTING_EFFORT, &self.options.stop);
            let is_all = self.candidates.is_exhaustive
                || self.solve_for_more(
                    exprs,
                    (&stage.cut, state),
                    (seen, &mut found),
                    limit,
                    &mut allowance,
                );
            effort.spend((LISTING_EFFORT - allowance.left()) as usize);
            return (is_all && found.len() <= limit).then_some(found);
        }
        if !self.candidates.is_exhaustive && found.len() < 64 && !self.sampling.is_spent() {
            let (mut allowance, limit) = (self.sampling.clone(), found.len() + 16);
            self.solve_for_more(
                exprs,
                (&stage.cut, state),
                (seen, &mut found),
                limit,
                &mut allowance,
            );
            effort.spend((self.sampling.left() - allowance.left()) as usize);
            self.sampling = allowance;
        }
        found.extend(
            self.extremes(&classes.members)
                .into_iter()
                .map(|index| list[index].clone()),
        );
        let mut distinct = FxHashSet::default();
        found.retain(|input| distinct.insert(input.clone()));
        found.truncate(MAX_SAMPLED);
        Some(found)
    }

    /// The candidates with the least and the greatest value of each wide choice in each class. Such inputs move data
    /// fastest.
    fn extremes(&self, members: &[Member]) -> Vec<usize> {
        let mut sorted = members.to_vec();
        sorted.sort_by_key(|member| member.class);
        let mut extremes = Vec::new();
        for &choice in self
            .used()
            .iter()
            .filter(|&&choice| self.choices[choice].is_wide())
        {
            let Choice {
                float_range, width, ..
            } = self.choices[choice];
            let number = |index: usize| match self.candidates.list[index][choice] {
                bits if float_range.is_some() => to_f64(bits, width),
                value => value as f64,
            };
            for class in sorted.chunk_by(|a, b| a.class == b.class) {
                let members = || class.iter().map(|member| member.input);
                extremes.extend(members().min_by(|&a, &b| number(a).total_cmp(&number(b))));
                extremes.extend(members().min_by(|&a, &b| number(b).total_cmp(&number(a))));
            }
        }
        extremes
    }
}
