//! The candidate invariant: the strongest conjunction, from fixed templates, that holds in all states seen so far.

use rustc_hash::FxHashMap;

use super::Detail;
use super::hull::Hull;
use super::profile::Profile;
use super::terms::{Term, terms};
use crate::system::support::{Kind, kinds};
use crate::system::{Evaluator, Expr, Exprs, System, Var};

/// How many values the hull of an integer lists before it keeps only bounds.
const MAX_INTEGERS: usize = 24;
/// Floats get a longer list, since bounds are seldom precise enough for them.
const MAX_FLOATS: usize = 64;
/// A variable with at most this many values is a mode: other variables get a hull for each of them.
const MAX_MODES: usize = 16;
/// The most pairs of a variable and a mode. Without a limit, the guess would grow with the square of the state.
const MAX_DEPENDENTS: usize = 6_000;
/// The most guesses of the form `a <= b`, for the same reason.
const MAX_ORDERINGS: usize = 400;

/// A piece of the guess that can be checked, and dropped, by itself.
#[derive(Clone, Copy, Debug)]
pub enum Conjunct {
    Values(usize),
    Twin(usize),
    Ordering(usize, usize),
    Hint(usize),
}

/// A variable's hull for each value of another variable, `mode`.
struct Dependence {
    mode: usize,
    hulls: Vec<(u128, Hull)>,
}

struct Variable {
    profile: Profile,
    hull: Hull,
    dependences: Vec<Dependence>,
    /// Caches the conjunct about this variable's values, until a hull changes.
    condition: Option<Expr>,
    /// The first variable that has always had the same value as this one. It may be this variable itself.
    twin: usize,
}

pub struct Guess {
    /// The state variables, and then the terms.
    variables: Vec<Variable>,
    terms: Vec<Term>,
    /// Pairs of variables of which the first has never been greater than the second.
    orderings: Vec<(usize, usize)>,
    /// The user's hints. One that is refuted becomes `None`.
    hints: Vec<Option<Expr>>,
    hint_values: Evaluator,
    pub round: u32,
}

impl Guess {
    /// `samples` must be reachable states, and there must be at least one.
    pub fn new(
        system: &mut System,
        mut profiles: Vec<Profile>,
        samples: &[Vec<u128>],
        detail: Detail,
    ) -> Self {
        let terms = if detail == Detail::Relations {
            terms(system, &profiles, samples)
        } else {
            Vec::new()
        };
        for term in &terms {
            profiles.push(Profile::of_term(&mut system.exprs, term, &profiles));
        }
        let first = with_terms(&samples[0], &terms);
        let hints: Vec<Expr> = system.hints.iter().map(|hint| hint.holds).collect();
        let variable = |(index, (profile, value))| Variable {
            hull: Hull::new(&profile, value),
            profile,
            dependences: Vec::new(),
            condition: None,
            twin: if index < system.states.len() {
                0
            } else {
                index
            },
        };
        let mut guess = Self {
            variables: profiles
                .into_iter()
                .zip(first)
                .enumerate()
                .map(variable)
                .collect(),
            terms,
            orderings: Vec::new(),
            hint_values: Evaluator::new(&system.exprs, &hints),
            hints: hints.into_iter().map(Some).collect(),
            round: 0,
        };
        samples.iter().for_each(|state| _ = guess.admit(state));
        if detail >= Detail::Modes {
            guess.relate(system, detail);
            samples.iter().for_each(|state| _ = guess.admit(state));
        }
        guess
    }

    /// Chooses which pairs of variables to relate. A variable prefers the modes that its next value reads, and then
    /// those nearest to it in the state.
    fn relate(&mut self, system: &System, detail: Detail) {
        let count = self.variables.len();
        let is_mode = |variable: &Variable| {
            variable.hull.values().is_some_and(|values| {
                (1 + usize::from(detail == Detail::Modes)..=MAX_MODES).contains(&values.len())
            })
        };
        let kinds = kinds(system);
        let modes: Vec<usize> = (0..system.states.len())
            .filter(|&i| {
                is_mode(&self.variables[i]) && (detail > Detail::Modes || kinds[i] == Kind::Mode)
            })
            .collect();
        let dependents = if detail == Detail::Modes {
            modes.clone()
        } else {
            (0..count).collect()
        };
        let each = MAX_DEPENDENTS / dependents.len().max(1);
        for index in dependents.into_iter().filter(|_| each > 0) {
            let variable = &mut self.variables[index];
            let mut modes: Vec<usize> = modes
                .iter()
                .copied()
                .filter(|&mode| mode != index)
                .collect();
            if modes.len() > each {
                let term = index
                    .checked_sub(system.states.len())
                    .map(|term| &self.terms[term]);
                let index = term.map_or(index, |term| term.parts[0].0);
                let read = system.exprs.support(&[system.states[index].next]);
                modes.sort_by_cached_key(|&mode| {
                    (
                        !read.contains(&Var::State(mode as u32)),
                        mode.abs_diff(index),
                    )
                });
            }
            let dependence = |mode| Dependence {
                mode,
                hulls: Vec::new(),
            };
            variable.dependences = modes.into_iter().take(each).map(dependence).collect();
        }
        let are_akin = |&(a, b): &(usize, usize)| {
            let (a, b) = (&self.variables[a].profile, &self.variables[b].profile);
            a.family == b.family && !a.is_float() && !b.is_float()
        };
        let count = system.states.len();
        let pairs =
            (1..count.min(MAX_ORDERINGS)).flat_map(|gap| (gap..count).map(move |b| (b - gap, b)));
        self.orderings = pairs
            .filter(are_akin)
            .flat_map(|(a, b)| [(a, b), (b, a)])
            .take(if detail == Detail::Modes {
                0
            } else {
                MAX_ORDERINGS
            })
            .collect();
    }

    /// What one call of [`Self::admit`] costs, in propagations.
    pub fn cost(&self) -> usize {
        let hulls: usize = self
            .variables
            .iter()
            .map(|variable| 2 + variable.dependences.len())
            .sum();
        hulls / 4 + 5
    }

    /// Weakens the guess until it holds of `state`, and says whether it had to.
    pub fn admit(&mut self, state: &[u128]) -> bool {
        crate::work::charge(60 * self.cost());
        let state = &with_terms(state, &self.terms);
        let mut changed = false;
        let mut split = FxHashMap::default();
        for (index, variable) in self.variables.iter_mut().enumerate() {
            if variable.admit(state[index], state, self.round) {
                (variable.condition, changed) = (None, true);
            }
            if state[variable.twin] != state[index] {
                variable.twin = *split.entry((variable.twin, state[index])).or_insert(index);
            }
        }
        let orderings = self.orderings.len();
        self.orderings.retain(|&(a, b)| state[a] <= state[b]);
        let holds = self.hint_values.evaluate(|var| match var {
            Var::State(index) => state[index as usize],
            _ => 0,
        });
        for (hint, holds) in self.hints.iter_mut().zip(holds) {
            changed |= hint.take_if(|_| holds == 0).is_some();
        }
        changed || !split.is_empty() || self.orderings.len() < orderings
    }

    pub fn give_up(&mut self, conjunct: Conjunct) {
        match conjunct {
            Conjunct::Values(index) => {
                let variable = &mut self.variables[index];
                variable.hull.give_up(&variable.profile);
                variable.dependences.clear();
                variable.condition = None;
            }
            Conjunct::Twin(index) => self.variables[index].twin = index,
            Conjunct::Ordering(a, b) => self.orderings.retain(|&pair| pair != (a, b)),
            Conjunct::Hint(index) => self.hints[index] = None,
        }
    }

    /// Guesses nothing about the variables that this level has nothing to add to, which spares finding their bounds
    /// again.
    pub fn give_up_data(&mut self, system: &System, detail: Detail) {
        for (index, kind) in kinds(system).into_iter().enumerate() {
            let has_few_values = self.variables[index].hull.values().is_some();
            if kind > Kind::Mode
                && (detail == Detail::Modes || kind > Kind::Counter && !has_few_values)
            {
                self.give_up(Conjunct::Values(index));
            }
        }
    }

    /// Per variable, its twin's value at its own width, if it has a twin and is not simply constant.
    pub fn twins(&self, exprs: &mut Exprs) -> Vec<Option<Expr>> {
        let twin = |(index, variable): (usize, &Variable)| {
            (variable.twin != index && !variable.is_constant()).then(|| {
                exprs.resize(
                    self.variables[variable.twin].profile.var,
                    variable.profile.width,
                )
            })
        };
        let states = self.variables.len() - self.terms.len();
        self.variables[..states]
            .iter()
            .enumerate()
            .map(twin)
            .collect()
    }

    /// The guess, as conditions over the state.
    pub fn conjuncts(&mut self, exprs: &mut Exprs) -> Vec<(Conjunct, Expr)> {
        let vars: Vec<Expr> = self
            .variables
            .iter()
            .map(|variable| variable.profile.var)
            .collect();
        let widened = |exprs: &mut Exprs, a: usize, b: usize| {
            let width = exprs.width(vars[a]).max(exprs.width(vars[b]));
            [a, b].map(|index| exprs.resize(vars[index], width))
        };
        let mut conjuncts = Vec::new();
        for (index, variable) in self.variables.iter_mut().enumerate() {
            if variable.twin == index || variable.is_constant() {
                conjuncts.push((Conjunct::Values(index), variable.condition(exprs, &vars)));
            } else {
                let [own, twin] = widened(exprs, index, variable.twin);
                conjuncts.push((Conjunct::Twin(index), exprs.equal(own, twin)));
            }
        }
        for &(a, b) in &self.orderings {
            let [low, high] = widened(exprs, a, b);
            let above = exprs.less(high, low);
            conjuncts.push((Conjunct::Ordering(a, b), exprs.not(above)));
        }
        let hints = self.hints.iter().enumerate();
        conjuncts.extend(hints.filter_map(|(index, &hint)| Some((Conjunct::Hint(index), hint?))));
        conjuncts.retain(|&(_, condition)| condition != Expr::TRUE);
        conjuncts
    }
}

fn with_terms(state: &[u128], terms: &[Term]) -> Vec<u128> {
    state
        .iter()
        .copied()
        .chain(terms.iter().map(|term| term.value(state)))
        .collect()
}

impl Variable {
    fn is_constant(&self) -> bool {
        self.hull.values().is_some_and(|values| values.len() == 1)
    }

    fn admit(&mut self, value: u128, state: &[u128], round: u32) -> bool {
        let most = if self.profile.is_float() {
            MAX_FLOATS
        } else {
            MAX_INTEGERS
        };
        let mut changed = self.hull.admit(&self.profile, value, most, round);
        let most = if self.hull.values().is_some() {
            most
        } else {
            2
        };
        for Dependence { mode, hulls } in &mut self.dependences {
            if let Some((_, hull)) = hulls.iter_mut().find(|(when, _)| *when == state[*mode]) {
                changed |= hull.admit(&self.profile, value, most, round);
            } else if hulls.len() < MAX_MODES {
                hulls.push((state[*mode], Hull::new(&self.profile, value)));
                changed = true;
            } else {
                // The other variable has too many values to be a mode, so this dependence is marked for removal.
                (*mode, changed) = (usize::MAX, true);
            }
        }
        self.dependences
            .retain(|dependence| dependence.mode != usize::MAX);
        changed
    }

    fn condition(&mut self, exprs: &mut Exprs, vars: &[Expr]) -> Expr {
        *self.condition.get_or_insert_with(|| {
            let always = self.hull.condition(exprs, &self.profile);
            let mut all = always;
            for Dependence { mode, hulls } in &self.dependences {
                let differs = |(_, hull): &&(u128, Hull)| {
                    hull.values().is_none() || hull.values() != self.hull.values()
                };
                for (when, hull) in hulls.iter().filter(differs) {
                    let then = hull.condition(exprs, &self.profile);
                    if then != always {
                        let in_mode = exprs.is(vars[*mode], *when);
                        let implication = exprs.implies(in_mode, then);
                        all = exprs.and(all, implication);
                    }
                }
            }
            all
        })
    }
}
