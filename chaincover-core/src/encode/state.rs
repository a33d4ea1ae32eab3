//! Which parts of memory are state, and the variables that stand for them.
//!
//! Everything starts out as the constant that `init` left there. The step is executed, whatever it changes is loosened,
//! and so on to a fixed point. So settings, tables and fixed pointers never reach the solver. Padding is state like any
//! other byte, since C may store there. The payload of an enum's other variants counts as zero.

use std::collections::{BTreeMap, BTreeSet};

use super::execute::Executor;
use super::fields::{Field, fields, padding};
use super::limits;
use super::memory::{Memory, Object, ObjectKind, PAGE};
use super::slot::Slot;
use super::value::Word;
use crate::ir::SourceType;
use crate::reach::Oracle;
use crate::refusal::Refusal;
use crate::system::{Expr, Signal, StateVar, Var};
use crate::work::MILLISECOND;

/// After this many rounds, or after one of this much work, whatever is stored to counts as changing. Otherwise a delay
/// line would take a round per element.
const PATIENT_ROUNDS: usize = 3;
const PATIENT_WORK: u64 = 200 * MILLISECOND;

/// An object that the step stores to.
struct Region {
    size: u64,
    /// The fields of the object's type, then its padding.
    fields: Vec<Field>,
    declared_fields: usize,
    slots: Vec<Slot>,
    is_global: bool,
}

/// A variable of a C file that `init` or the step writes.
#[derive(Clone)]
pub struct CGlobal {
    pub symbol: String,
    pub size: u64,
    /// Each field's `bytes` count from the start of the variable.
    pub fields: Vec<Signal>,
}

pub struct State {
    /// The address of the `#[state]` value.
    pub address: u64,
    ty: SourceType,
    initial: Memory,
    /// The tracked objects, by address.
    regions: BTreeMap<u64, Region>,
    rounds: usize,
}

impl State {
    pub fn new(address: u64, ty: SourceType, initial: Memory) -> Self {
        Self {
            address,
            ty,
            initial,
            regions: BTreeMap::new(),
            rounds: 0,
        }
    }

    /// Whether `init` or the step stores to a global.
    pub fn has_globals(&self) -> bool {
        self.regions.values().any(|region| region.is_global)
    }

    /// Starts to track every object that the executor's last run stored to.
    pub fn track_written(&mut self, executor: &mut Executor<'_>) -> Result<(), Refusal> {
        let pages: BTreeSet<u64> = executor
            .run
            .written
            .keys()
            .map(|page| page * PAGE)
            .chain([self.address])
            .collect();
        for address in pages {
            if let Some(object) = executor
                .objects
                .at(address)
                .filter(|object| !self.regions.contains_key(&object.address))
                .cloned()
            {
                let region = self.region(executor, &object)?;
                self.regions.insert(object.address, region);
            }
        }
        Ok(())
    }

    fn region(&self, executor: &mut Executor<'_>, object: &Object) -> Result<Region, Refusal> {
        let untyped = |name: String| (name, SourceType::opaque(object.size));
        let (name, ty) = match &object.kind {
            _ if object.address == self.address => ("state".to_owned(), self.ty.clone()),
            ObjectKind::Global(symbol, debug) => {
                let declared = symbol.module.zip(*debug).and_then(|(module, debug)| {
                    executor.program.module(module).global_declaration(debug)
                });
                declared
                    .filter(|(_, ty)| ty.size() == object.size)
                    .unwrap_or_else(|| untyped(symbol.demangled()))
            }
            _ => untyped(format!("heap@{:x}", object.address)),
        };
        if object.size > limits::STATE_BYTES {
            let message = format!(
                "`{name}` has {} bytes, beyond the limit of {} for state",
                object.size,
                limits::STATE_BYTES
            );
            return Err(Refusal::new(
                message,
                "make its buffers smaller under `#[cfg(test)]`, and move constant tables to a `static`",
            ));
        }
        let mut fields = fields(&name, &ty);
        let declared_fields = fields.len();
        fields.extend(padding(&name, object.size, &fields));
        let edges: BTreeSet<usize> = fields
            .iter()
            .flat_map(|field| [field.bytes().start, field.bytes().end])
            .collect();
        let mut slots: BTreeMap<usize, Slot> = BTreeMap::new();
        for (index, field) in fields.iter().enumerate() {
            let cuts = || edges.range(field.bytes().start..=field.bytes().end);
            for (&start, &end) in cuts().zip(cuts().skip(1)) {
                slots
                    .entry(start)
                    .or_insert_with(|| Slot::new(start..end))
                    .add_field(index, field);
            }
        }
        let is_global = matches!(object.kind, ObjectKind::Global(..));
        let mut region = Region {
            size: object.size,
            fields,
            declared_fields,
            slots: slots.into_values().collect(),
            is_global,
        };
        for (index, word) in region
            .read(executor, object.address, &self.initial)
            .into_iter()
            .enumerate()
        {
            (region.slots[index].initial, region.slots[index].origin) = (word.expr, word.origin);
        }
        Ok(region)
    }

    /// Memory in an arbitrary state: each slot that can change holds its variable.
    pub fn symbolic(&self, executor: &mut Executor<'_>) -> Memory {
        let (mut memory, mut count) = (self.initial.clone(), 0);
        for (address, slot) in self
            .regions
            .iter()
            .flat_map(|(address, region)| region.slots.iter().map(move |slot| (address, slot)))
        {
            let exprs = &mut executor.terms.exprs;
            let variable = slot
                .variable_width()
                .map(|width| exprs.var(Var::State(count), width));
            count += u32::from(variable.is_some());
            let expr = variable.map_or(slot.initial, |variable| slot.value_of(exprs, variable));
            let cells: Vec<_> = executor
                .terms
                .split(Word {
                    expr,
                    origin: slot.origin,
                })
                .collect();
            memory.write(&executor.objects, address + slot.bytes.start as u64, &cells);
        }
        memory
    }

    /// Widens each slot to include the value that a step has left in `after`. Returns whether any slot grew. The more
    /// `work` the step took, the sooner a slot is widened all the way.
    pub fn loosen(
        &mut self,
        executor: &mut Executor<'_>,
        after: &Memory,
        work: u64,
    ) -> Result<bool, Refusal> {
        self.track_written(executor)?;
        self.rounds += if work > PATIENT_WORK {
            PATIENT_ROUNDS + 1
        } else {
            1
        };
        let mut loosened = false;
        for (&address, region) in &mut self.regions {
            let words = region.read(executor, address, after);
            for (slot, word) in region.slots.iter_mut().zip(words) {
                let first = address + slot.bytes.start as u64;
                let is_written = executor
                    .run
                    .written
                    .get(&(first / PAGE))
                    .is_some_and(|bytes| (bytes >> (first % PAGE)) & 1 == 1);
                loosened |= slot.admit(executor, word, self.rounds > PATIENT_ROUNDS && is_written);
            }
        }
        Ok(loosened)
    }

    /// Checks on a new solver that the step which left `after` keeps each slot within its bound, and drops the bounds
    /// that fail. Returns whether any did.
    pub fn recheck_bounds(&mut self, executor: &mut Executor<'_>, after: &Memory) -> bool {
        let (mut oracle, mut dropped) = (Oracle::new(executor.options), false);
        for (&address, region) in &mut self.regions {
            let words = region.read(executor, address, after);
            for (slot, word) in region.slots.iter_mut().zip(words) {
                dropped |= slot.drop_unproved_bound(executor, &mut oracle, word.expr);
            }
        }
        dropped
    }

    pub fn signals(&self, executor: &mut Executor<'_>, memory: &Memory) -> Vec<Signal> {
        let mut signals = Vec::new();
        for (&address, region) in &self.regions {
            let cells = memory.read(&executor.objects, address, region.size);
            for field in &region.fields[..region.declared_fields] {
                let signal = field.signal(&mut executor.terms, &cells);
                signals.push(Signal {
                    bytes: signal.bytes.filter(|_| address == self.address),
                    ..signal
                });
            }
        }
        signals
    }

    /// The C globals that are part of the state.
    pub fn c_globals(&self, executor: &mut Executor<'_>, memory: &Memory) -> Vec<CGlobal> {
        let mut globals = Vec::new();
        for (&address, region) in &self.regions {
            if let Some(Object {
                kind: ObjectKind::Global(symbol, _),
                ..
            }) = executor.objects.at(address)
                && symbol
                    .module
                    .is_some_and(|module| executor.program.module(module).is_c())
            {
                let cells = memory.read(&executor.objects, address, region.size);
                let fields = region.fields[..region.declared_fields].iter();
                globals.push(CGlobal {
                    symbol: symbol.name.to_string(),
                    size: region.size,
                    fields: fields
                        .map(|field| field.signal(&mut executor.terms, &cells))
                        .collect(),
                });
            }
        }
        globals
    }

    /// The state variables, each with its value in `after` as the next one.
    pub fn variables(&self, executor: &mut Executor<'_>, after: &Memory) -> Vec<StateVar> {
        let mut variables = Vec::new();
        for (&address, region) in &self.regions {
            for (slot, word) in region
                .slots
                .iter()
                .zip(region.read(executor, address, after))
            {
                let Some(width) = slot.variable_width() else {
                    continue;
                };
                let exprs = &mut executor.terms.exprs;
                let [init, next] =
                    [slot.initial, word.expr].map(|value| slot.variable_for(exprs, value, width));
                variables.push(StateVar {
                    name: region.fields[slot.fields[0]].name.clone(),
                    width,
                    init,
                    next,
                });
            }
        }
        variables
    }
}

impl Region {
    /// The value of each slot, or zero where none of its fields is live.
    fn read(&self, executor: &mut Executor<'_>, address: u64, memory: &Memory) -> Vec<Word> {
        // C can store into the padding of one variant, where another has a field.
        let keeps_all = if executor.has_run_c() {
            Expr::TRUE
        } else {
            Expr::FALSE
        };
        let (cells, terms) = (
            memory.read(&executor.objects, address, self.size),
            &mut executor.terms,
        );
        let read_slot = |slot: &Slot| {
            let uses: Vec<_> = slot
                .fields
                .iter()
                .map(|&field| self.fields[field].is_live(terms, &cells))
                .chain([keeps_all])
                .collect();
            let (is_live, word) = (
                terms.exprs.any(uses),
                terms.join(&cells[slot.bytes.clone()]),
            );
            let zero = terms.exprs.constant_like(word.expr, 0);
            terms.choose_word(is_live, word, zero.into())
        };
        self.slots.iter().map(read_slot).collect()
    }
}
