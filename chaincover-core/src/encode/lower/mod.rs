//! Runs a model's functions on concrete values, on the [bytecode machine](crate::bytecode). Each is lowered from its IR
//! when it is first called, so code that never runs costs nothing.

mod call;
mod emit;
mod function;
mod halts;
mod instruction;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::depths::Depths;
use super::execute::Executor;
use super::halt::{Cause, Flow, Halt, Incident, halt, unsupported};
use super::library::HEAP;
use super::limits;
use super::memory::{Memory, ObjectKind, Objects};
use crate::bytecode::{Callee, Exit, Instruction, Machine, Request, Slot};
use crate::entries::Entry;
use crate::goals::{Coverage, Criterion};
use crate::ir::{Program, Symbol};
use crate::problem::Options;
use crate::system::{Expr, Location};
use crate::work::charge;
use function::Lowering;
use halts::{Place, Stop};

const BETWEEN_CHARGES: u64 = 100_000;
/// The room for the heap blocks of one property.
const SCRATCH_BYTES: u64 = 1 << 20;
const LEAF_BYTES: usize = super::entry::LEAF_BYTES as usize;
/// The alignment of the state and of heap blocks, as in the encoder.
const ALIGNMENT: u64 = 256;
/// Once a call has not ended, the others get so many times the instructions of the longest that has.
const PATIENCE: u64 = 16;

pub struct Loader<'a> {
    executor: Executor<'a>,
    pub machine: Machine,
    /// Why a run can halt. The first is that its entry point has returned.
    pub reasons: Vec<Incident>,
    /// The functions in the order that they were lowered. Each level of a recursion has an entry.
    pub lowered: Vec<Symbol>,
    /// The probes in the order that they ran, with their values, if MC/DC needs that.
    pub conditions: Vec<(usize, bool)>,
    /// The constants that the lowered code compares with, each with its width.
    pub compared: BTreeSet<(u128, u32)>,
    /// The bytes of the last step's result.
    pub output: Vec<u8>,
    /// Where the instructions come from, in their order.
    places: Vec<Place>,
    /// The reason for each stop with its open calls, and for each kind of incident.
    explained: FxHashMap<(Stop, Vec<u32>), usize>,
    numbers: FxHashMap<(Cause, Option<Location>, String), usize>,
    /// The instructions that a call may take, and the most that one has taken.
    fuel: u64,
    longest_call: u64,
    follows_conditions: bool,
    probes: usize,
    constants: FxHashMap<u128, Slot>,
    /// The registers through which arguments and results pass.
    passing: Vec<Slot>,
    /// The first content of all variables.
    pristine: Vec<u8>,
    state: u64,
    leaves: u64,
    scratch: u64,
}

/// How to call one of the model's functions.
#[derive(Clone, Copy)]
pub struct EntryPoint {
    start: u32,
    pub heap: Heap,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Heap {
    /// Blocks are part of the state, as those of `init` are.
    Lasting,
    Temporary,
    Forbidden,
}

impl<'a> Loader<'a> {
    /// `leaves` is the most that any function takes.
    pub fn new(
        program: &'a mut Program,
        depths: &'a Depths,
        options: &'a Options,
        coverage: &Coverage,
        leaves: usize,
    ) -> Option<Self> {
        let mut executor = Executor::new(program, depths, options);
        executor.objects = Objects::dense();
        let mut fixed = |size| {
            executor
                .objects
                .allocate(size, ALIGNMENT, ObjectKind::Constant)
                .ok()
        };
        let (leaves, scratch) = (fixed((leaves * LEAF_BYTES) as u64)?, fixed(SCRATCH_BYTES)?);
        let mut loader = Self {
            executor,
            machine: Machine::new(coverage.probes.len()),
            reasons: Vec::new(),
            lowered: Vec::new(),
            conditions: Vec::new(),
            places: Vec::new(),
            explained: FxHashMap::default(),
            numbers: FxHashMap::default(),
            fuel: limits::CONCRETE_INSTRUCTIONS,
            longest_call: 0,
            output: Vec::new(),
            compared: BTreeSet::new(),
            follows_conditions: coverage.criteria.contains(&Criterion::Mcdc),
            probes: coverage.probes.len(),
            constants: FxHashMap::default(),
            passing: Vec::new(),
            pristine: Vec::new(),
            state: 0,
            leaves,
            scratch,
        };
        loader.reason(Cause::Rejected, String::new());
        loader.load_objects();
        Some(loader)
    }

    pub fn program(&mut self) -> &mut Program {
        self.executor.program
    }

    /// The symbols of the C functions that have been named.
    pub fn c_functions(&self) -> BTreeSet<String> {
        self.executor.c_functions()
    }

    pub fn entry_point(&mut self, entry: &Entry, heap: Heap) -> Option<EntryPoint> {
        let address = self
            .executor
            .address_of(None, &entry.symbol.as_str().into())
            .ok()?;
        let function = self
            .machine
            .function_at(self.executor.terms.exprs.range(address.expr).min as u64);
        let start = self.machine.code.len() as u32;
        self.machine.code.extend([
            Instruction::Call(Callee::Known(function)),
            Instruction::Halt(0),
        ]);
        self.passing_slot(2);
        Some(EntryPoint { start, heap })
    }

    fn passing_slot(&mut self, index: usize) -> Slot {
        while self.passing.len() <= index {
            self.passing.push(self.machine.registers.len() as Slot);
            self.machine.registers.push(0);
        }
        self.passing[index]
    }

    /// All variables, and the state among them.
    pub fn variables(&self) -> &[u8] {
        &self.machine.memory[Objects::FIRST as usize..][..self.pristine.len()]
    }

    /// The bytes of the state, and whatever follows them.
    pub fn state(&self) -> &[u8] {
        &self.machine.memory[self.state as usize..Objects::FIRST as usize + self.pristine.len()]
    }

    /// Variables that were not known yet when `variables` was taken get their first values.
    pub fn restore(&mut self, variables: &[u8]) {
        charge(10 + self.pristine.len() / 16);
        let (known, later) = self.machine.memory[Objects::FIRST as usize..][..self.pristine.len()]
            .split_at_mut(variables.len());
        known.copy_from_slice(variables);
        later.copy_from_slice(&self.pristine[variables.len()..]);
    }

    /// Calls a function on the leaves of some inputs. Returns a predicate's verdict, or why the run has halted.
    pub fn call<'i>(
        &mut self,
        entry: EntryPoint,
        inputs: impl IntoIterator<Item = &'i [u128]>,
    ) -> Result<bool, usize> {
        let (machine, mut count) = (&mut self.machine, 0);
        for leaf in inputs.into_iter().flatten() {
            machine.memory[self.leaves as usize + count * LEAF_BYTES..][..LEAF_BYTES]
                .copy_from_slice(&leaf.to_le_bytes());
            count += 1;
        }
        let arguments = [self.state, self.leaves, count as u64];
        for (&slot, &value) in self
            .passing
            .iter()
            .zip(&arguments[usize::from(entry.heap == Heap::Lasting)..])
        {
            machine.registers[slot as usize] = value;
        }
        machine.restart_at(entry.start);
        let (start, mut scratch) = (machine.executed, self.scratch);
        loop {
            let before = self.machine.executed;
            let exit = self.machine.run(before + BETWEEN_CHARGES);
            charge(20 + (self.machine.executed - before) as usize);
            let goes_on = match exit {
                Exit::Halted(0) => {
                    self.longest_call = self.longest_call.max(self.machine.executed - start);
                    return Ok(self.machine.registers[self.passing[0] as usize] & 1 == 1);
                }
                Exit::Halted(reason) => return Err(self.explain(Stop::Instruction(reason))),
                _ if self.machine.executed - start
                    > self
                        .fuel
                        .max(PATIENCE * self.longest_call)
                        .min(limits::CONCRETE_INSTRUCTIONS) =>
                {
                    self.fuel = limits::CONCRETE_INSTRUCTIONS / 100;
                    halt(Cause::TooLong, "a call does not end")
                }
                Exit::TooDeep => halt(Cause::TooLong, "calls nest too deeply"),
                Exit::Paused => Ok(()),
                Exit::Strayed => halt(
                    Cause::UndefinedBehaviour,
                    "memory is accessed outside of any object",
                ),
                Exit::Unlowered(function) => self.lower(function),
                Exit::Asked(Request::Observe { value, size }) if entry.heap == Heap::Lasting => {
                    self.take_state(value, size)
                }
                Exit::Asked(Request::Observe { value, size }) => {
                    let start = self.machine.registers[value as usize] as usize;
                    self.output.clear();
                    self.output.extend(
                        self.machine
                            .memory
                            .get(start..start.saturating_add(size as usize))
                            .unwrap_or_default(),
                    );
                    Ok(())
                }
                Exit::Asked(Request::Allocate { to, size, old }) => {
                    self.allocate([to, size, old], entry.heap, &mut scratch)
                }
                Exit::Asked(Request::Sight { number, a }) => {
                    self.conditions
                        .push((number as usize, self.machine.registers[a as usize] != 0));
                    Ok(())
                }
            };
            if let Err(halt) = goes_on {
                let (cause, message) = match halt {
                    Halt::Because(cause, message) => (cause, message),
                    _ => (
                        Cause::UndefinedBehaviour,
                        "a call goes to no function".to_owned(),
                    ),
                };
                return Err(self.explain(Stop::Other(cause, message)));
            }
        }
    }

    /// Adds a reason to halt at the place that is being lowered.
    fn reason(&mut self, cause: Cause, message: String) -> u32 {
        self.reasons
            .push(self.executor.incident(Expr::TRUE, cause, message, None));
        self.reasons.len() as u32 - 1
    }

    fn lower(&mut self, index: u32) -> Flow<()> {
        let routine = self
            .executor
            .routine(self.machine.address_of(index))
            .ok_or(Halt::Ended)?;
        let function = match &routine.body {
            Some(Ok(function)) => function,
            Some(Err(error)) => return unsupported(error),
            None => return unsupported(&format!("a call of `{}` through a pointer", routine.name)),
        };
        let start = self.machine.code.len() as u32;
        Lowering::lower(self, &routine, function);
        self.machine.define(index, start);
        self.lowered.push(routine.symbol.clone());
        self.load_objects();
        Ok(())
    }

    /// Gives the objects that are new their first content.
    fn load_objects(&mut self) {
        let Executor { objects, terms, .. } = &mut self.executor;
        for object in objects.take_new() {
            let (start, end) = (
                object.address as usize,
                (object.address + object.size) as usize,
            );
            let memory = &mut self.machine.memory;
            memory.resize(memory.len().max(end), 0);
            if objects.has_image(object.address, object.size) {
                let cells = Memory::default().read(objects, object.address, object.size);
                for (byte, cell) in memory[start..end].iter_mut().zip(cells) {
                    let value = terms.join(&[cell]).expr;
                    *byte = terms.exprs.range(value).min as u8;
                }
            }
            if object.is_variable() {
                self.pristine.resize(start - Objects::FIRST as usize, 0);
                self.pristine.extend_from_slice(&memory[start..end]);
            }
        }
    }

    fn new_variable(&mut self, size: u64) -> Flow<u64> {
        let address = self
            .executor
            .objects
            .allocate(size, ALIGNMENT, ObjectKind::Variable)?;
        self.load_objects();
        Ok(address)
    }

    /// Moves the value that `init` has made to the state's own place.
    fn take_state(&mut self, value: Slot, size: u64) -> Flow<()> {
        if self.state == 0 {
            self.state = self.new_variable(size)?;
        }
        self.copy(self.machine.registers[value as usize], self.state, size);
        Ok(())
    }

    fn allocate(&mut self, slots: [Slot; 3], heap: Heap, scratch: &mut u64) -> Flow<()> {
        let [_, size, old] = slots.map(|it| self.machine.registers[it as usize]);
        let block = match heap {
            Heap::Lasting => self.new_variable(size)?,
            Heap::Temporary if size <= self.scratch + SCRATCH_BYTES - *scratch => {
                self.machine.memory[*scratch as usize..][..size as usize].fill(0);
                std::mem::replace(scratch, *scratch + size.next_multiple_of(ALIGNMENT))
            }
            _ => return halt(Cause::Heap, HEAP),
        };
        // A block that grows takes some of its neighbour's bytes along, which no program may read.
        if old != 0 {
            self.copy(old, block, size);
        }
        self.machine.registers[slots[0] as usize] = block;
        Ok(())
    }

    fn copy(&mut self, from: u64, to: u64, size: u64) {
        let memory = &mut self.machine.memory;
        let [start, end] =
            [from, from.saturating_add(size)].map(|it| (it as usize).min(memory.len()));
        memory.copy_within(start..end, to as usize);
    }
}
