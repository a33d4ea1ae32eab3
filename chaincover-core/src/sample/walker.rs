//! Takes steps on the model's own code, and says which goals each one hits.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::encode::{Cause, Depths, EntryPoint, Heap, Incident, Loader};
use crate::entries::{Entry, Source};
use crate::goals::{Coverage, Criterion};
use crate::input::{Layout, Shape};
use crate::ir::{Program, Symbol};
use crate::problem::{Input, Options, Run};
use crate::system::{Expr, Exprs, Tracker, Var};
use crate::work::charge;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Event {
    /// The property with this index ends on the step, and holds or fails.
    Held(usize),
    Violated(usize),
    Sighted(Criterion, usize, bool),
    /// The step panics, for the [reason](Loader::reasons) with this number.
    Panicked(usize),
    /// The step ends in a final state.
    Arrived,
}

/// A valid input.
pub struct Stimulus {
    pub choices: Input,
    pub leaves: Vec<u128>,
}

/// Where a run stands: its variables, and the last steps, each with the variables before it.
#[derive(Clone)]
pub struct Position {
    pub variables: Rc<[u8]>,
    last: Vec<(Rc<[u8]>, Rc<Stimulus>)>,
    pub depth: usize,
}

/// Turns choices into leaves.
pub struct Speller {
    pub layout: Layout,
    tracker: Tracker,
}

pub struct Walker<'a> {
    pub loader: Loader<'a>,
    pub exprs: Exprs,
    pub input: Speller,
    pub parameter: Option<Speller>,
    /// The choices that keep one value over a chain.
    pub constants: Vec<usize>,
    pub spans: Vec<usize>,
    /// Why runs have met code that cannot run here.
    pub gaps: FixedBitSet,
    /// The functions that the step was the first to call.
    pub stepped: Vec<Symbol>,
    coverage: &'a Coverage,
    init: EntryPoint,
    step: EntryPoint,
    constraints: Vec<EntryPoint>,
    final_states: Vec<EntryPoint>,
    properties: Vec<EntryPoint>,
    /// The place after `init` for each choice of the parameters, so that its heap blocks are made once.
    starts: FxHashMap<Vec<u128>, Option<Position>>,
}

/// Gives nothing if the model's functions cannot be found.
pub fn with_walker<T>(
    source: &Source,
    options: &Options,
    work: impl FnOnce(Walker<'_>) -> T,
) -> Option<T> {
    let (entries, mut exprs) = (&source.entries, Exprs::default());
    let input = Speller::new(&entries.input, &mut exprs, &|index| Var::Input {
        ahead: 0,
        index,
    })?;
    let parameter = match &entries.parameter {
        Some(shape) => Some(Speller::new(shape, &mut exprs, &Var::Parameter)?),
        None => None,
    };
    let spans = Vec::from_iter(entries.properties.iter().map(|&(_, span)| span));
    let leaves = input.layout.leaves.len() * spans.iter().max().copied().unwrap_or(1);
    let leaves = leaves.max(parameter.as_ref().map_or(0, |it| it.layout.leaves.len()));
    let (mut program, mut depths) = (Program::new(&source.ir_files), Depths::default());
    depths.is_frugal = true;
    let mut loader = Loader::new(&mut program, &depths, options, &entries.coverage, leaves)?;
    let mut all = |entries: &mut dyn Iterator<Item = &Entry>| {
        entries
            .map(|it| loader.entry_point(it, Heap::Temporary))
            .collect::<Option<Vec<_>>>()
    };
    Some(work(Walker {
        constraints: all(&mut entries.constraints.iter())?,
        final_states: all(&mut entries.final_states.iter())?,
        properties: all(&mut entries.properties.iter().map(|it| &it.0))?,
        init: loader.entry_point(&entries.init, Heap::Lasting)?,
        step: loader.entry_point(&entries.step, Heap::Forbidden)?,
        constants: input.layout.constant_choices(&exprs).ok()?,
        coverage: &entries.coverage,
        gaps: FixedBitSet::new(),
        stepped: Vec::new(),
        starts: FxHashMap::default(),
        loader,
        exprs,
        input,
        parameter,
        spans,
    }))
}

impl Speller {
    fn new(shape: &Shape, exprs: &mut Exprs, var: &dyn Fn(u32) -> Var) -> Option<Self> {
        let layout = Layout::new(shape, exprs, var).ok()?;
        let tracker = Tracker::new(
            exprs,
            &[&layout.leaves[..], &[layout.domain.valid]].concat(),
        );
        Some(Self { layout, tracker })
    }

    /// Gives nothing unless the choices are valid.
    pub fn spell(&mut self, choices: Input) -> Option<Rc<Stimulus>> {
        charge(100 + 10 * choices.len());
        let mut leaves = self.tracker.evaluate(|var| var.read(&[], &choices));
        (leaves.pop() == Some(1)).then(|| Rc::new(Stimulus { choices, leaves }))
    }
}

impl Position {
    pub fn last_input(&self) -> Option<&Rc<Stimulus>> {
        Some(&self.last.last()?.1)
    }
}

impl Walker<'_> {
    pub fn start(&mut self, parameters: &[u128]) -> Option<Position> {
        if let Some(known) = self.starts.get(parameters) {
            return known.clone();
        }
        let argument = match &mut self.parameter {
            Some(speller) => Some(speller.spell(parameters.into())?),
            None => None,
        };
        self.loader.restore(&[]);
        let returned = self
            .loader
            .call(self.init, argument.iter().map(|it| &it.leaves[..]));
        let start = returned.ok().map(|_| Position {
            variables: self.loader.variables().into(),
            last: Vec::new(),
            depth: 0,
        });
        self.starts
            .entry(parameters.to_vec())
            .or_insert(start)
            .clone()
    }

    /// Takes a step if it is viable, and returns whether it was. Adds to `events` what its probes see, or its panic.
    pub fn step(
        &mut self,
        position: &mut Position,
        input: &Rc<Stimulus>,
        events: &mut Vec<Event>,
    ) -> bool {
        if position.last_input().is_some_and(|last| {
            self.constants
                .iter()
                .any(|&it| last.choices[it] != input.choices[it])
        }) {
            return false;
        }
        for index in 0..=self.constraints.len() {
            let loader = &mut self.loader;
            loader.restore(&position.variables);
            loader.machine.sighted.clear();
            loader.conditions.clear();
            let constraint = self.constraints.get(index);
            let known = loader.lowered.len();
            let returned = loader.call(*constraint.unwrap_or(&self.step), [&input.leaves[..]]);
            self.stepped.extend(
                loader.lowered[known..]
                    .iter()
                    .filter(|_| constraint.is_none())
                    .cloned(),
            );
            match returned {
                Ok(holds) if holds || constraint.is_none() => continue,
                Ok(_) => {}
                Err(reason) if loader.reasons[reason].is_gap() => self.gaps.grow_and_insert(reason),
                Err(reason) => events.push(Event::Panicked(reason)),
            }
            return false;
        }
        let before = std::mem::replace(&mut position.variables, self.loader.variables().into());
        charge(60 + before.len() / 16);
        if position.last.len() >= self.spans.iter().max().copied().unwrap_or(1) {
            position.last.remove(0);
        }
        position.last.push((before, input.clone()));
        position.depth += 1;
        let sighted = self.loader.machine.sighted.ones();
        events.extend(sighted.map(|it| Event::Sighted(Criterion::Branch, it / 2, it % 2 == 1)));
        self.follow_conditions(events);
        true
    }

    fn follow_conditions(&mut self, events: &mut Vec<Event>) {
        let mut latest = FxHashMap::default();
        for &(probe, value) in &self.loader.conditions {
            charge(200);
            let earlier = |probe| {
                if latest.get(&probe) == Some(&true) {
                    Expr::TRUE
                } else {
                    Expr::FALSE
                }
            };
            let decision = &self.coverage.decisions[self.coverage.probes[probe].decision];
            let shown = decision
                .shown(&mut self.exprs, (probe, value), &earlier)
                .into_iter()
                .filter(|it| it.2 == Expr::TRUE);
            events.extend(
                shown.map(|(probe, value, _)| Event::Sighted(Criterion::Mcdc, probe, value)),
            );
            events.push(Event::Sighted(Criterion::Branch, probe, value));
            latest.insert(probe, value);
        }
    }

    /// What the property says of the steps that have led to `position`, unless they do not trigger it.
    pub fn judge(&mut self, position: &Position, property: usize) -> Option<Event> {
        let Err(reason) = self.call_property(position, property)? else {
            return Some(Event::Held(property));
        };
        if self.loader.reasons[reason].is_gap() {
            self.gaps.grow_and_insert(reason);
        }
        (self.loader.reasons[reason].cause == Cause::Panic).then_some(Event::Violated(property))
    }

    /// Why the property fails at the end of `run`.
    pub fn violation(&mut self, run: &Run, property: usize) -> Option<Incident> {
        let (end, _) = self.replay(run, &[])?;
        let reason = self.call_property(&end, property)?.err()?;
        Some(self.loader.reasons[reason].clone())
    }

    fn call_property(
        &mut self,
        position: &Position,
        property: usize,
    ) -> Option<Result<bool, usize>> {
        let steps = &position.last[position.last.len().checked_sub(self.spans[property])?..];
        self.loader.restore(&steps.first()?.0);
        Some(self.loader.call(
            self.properties[property],
            steps.iter().map(|it| &it.1.leaves[..]),
        ))
    }

    pub fn is_final(&mut self, position: &Position) -> bool {
        self.final_states.iter().all(|&entry| {
            self.loader.restore(&position.variables);
            let holds = self.loader.call(entry, []);
            self.gaps
                .extend(holds.err().filter(|&it| self.loader.reasons[it].is_gap()));
            holds == Ok(true)
        })
    }
}
