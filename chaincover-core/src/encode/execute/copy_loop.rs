//! Runs a loop that copies a table element by element as a few block copies.
//!
//! Generated code copies whole data stores, often in every round of another loop. Such a loop takes one path, whatever
//! the table holds. So it is traced once, and the trace is replayed while the values that steered it are the same.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::access::stored_size;
use super::{Executor, Path};
use crate::encode::halt::Flow;
use crate::encode::library::Builtin;
use crate::encode::limits;
use crate::encode::memory::Cell;
use crate::encode::value::{Value, Word};
use crate::ir::{Call, Callee, Function, Loop, Op, Operand, Symbol, Term, Type};
use crate::system::Expr;

/// How many traces are kept of one loop.
const KEPT: usize = 4;

/// The latest traces, by function and head.
pub(super) type Memo = FxHashMap<(Symbol, usize), Vec<Rc<Trace>>>;

#[derive(Default)]
pub(super) struct Trace {
    /// The values of [`Loop::outer_registers`], and the memory that was read other than to be copied.
    registers: Vec<Option<Value>>,
    read: BTreeMap<u64, Vec<Cell>>,
    copies: Vec<Transfer>,
    /// What all other stores have left, by address.
    stored: BTreeMap<u64, (Word, Vec<Cell>)>,
    probes: Vec<[Word; 2]>,
    /// The edge that leaves the loop. It is `None` if the loop must be executed after all.
    exit: Option<(usize, usize)>,
}

struct Transfer {
    from: Place,
    to: Place,
    size: u64,
}

#[derive(Clone, Copy)]
struct Place {
    pointer: Word,
    address: u64,
}

impl Place {
    fn is_followed_by(self, size: u64, next: Self) -> bool {
        self.address + size == next.address && self.pointer.origin == next.pointer.origin
    }
}

impl Executor<'_> {
    /// Runs all of the loop if it only copies, and returns the edge by which it is left.
    pub(super) fn run_copy_loop(
        &mut self,
        function: &Function,
        around: &Loop,
        path: &mut Path,
    ) -> Flow<Option<(usize, usize)>> {
        if around.copied.is_empty() {
            return Ok(None);
        }
        let value = |&it: &u32| {
            self.frame().registers[it as usize]
                .as_ref()
                .or(path.register(it))
                .cloned()
        };
        let registers = Vec::from_iter(around.outer_registers.iter().map(value));
        let is_unchanged = |(&address, cells): (&u64, &Vec<Cell>)| {
            path.memory.read(&self.objects, address, cells.len() as u64) == *cells
        };
        let key = (self.frame().routine.symbol.clone(), around.head);
        let mut known = self.copy_loops.get(&key).into_iter().flatten();
        let trace =
            match known.find(|it| it.registers == registers && it.read.iter().all(is_unchanged)) {
                Some(trace) => trace.clone(),
                None => {
                    let mut trace = Trace {
                        registers,
                        ..Trace::default()
                    };
                    trace.exit = self.trace(function, around, &mut path.clone(), &mut trace);
                    trace.exit = trace.exit.filter(|_| trace.has_no_hazard());
                    let (trace, known) = (Rc::new(trace), self.copy_loops.entry(key).or_default());
                    known.truncate(KEPT - 1);
                    known.insert(0, trace.clone());
                    trace
                }
            };
        self.spend(10)?;
        let fits =
            |place: Place, size| self.is_within_origin(place.pointer.origin, place.address, size);
        let stores_fit = (trace.stored.iter()).all(|(&address, (pointer, cells))| {
            fits(
                Place {
                    pointer: *pointer,
                    address,
                },
                cells.len() as u64,
            )
        });
        if trace.exit.is_none()
            || !stores_fit
            || !trace
                .copies
                .iter()
                .all(|it| fits(it.from, it.size) && fits(it.to, it.size))
        {
            return Ok(None);
        }
        for copy in &trace.copies {
            let cells = self.read(path, Expr::TRUE, copy.from.pointer, copy.size, 1)?;
            self.write(path, Expr::TRUE, copy.to.pointer, &cells, 1)?;
        }
        for (pointer, cells) in trace.stored.values() {
            self.write(path, Expr::TRUE, *pointer, cells, 1)?;
        }
        for arguments in &trace.probes {
            self.probe(arguments, path)?;
        }
        Ok(trace.exit)
    }

    /// Follows the loop without its copies. Gives up where it forks, or does anything but compute, load and store.
    fn trace(
        &mut self,
        function: &Function,
        around: &Loop,
        path: &mut Path,
        trace: &mut Trace,
    ) -> Option<(usize, usize)> {
        let (mut block, mut sources) = (around.head, FxHashMap::default());
        for _ in 0..limits::CERTAIN_ROUNDS {
            let (instructions, mut next) = (&function.blocks[block].instructions, None);
            self.spend(instructions.len() as u64).ok()?;
            for instruction in instructions {
                let is_copied = instruction.result.filter(|it| around.copied.contains(it));
                let value = match &instruction.op {
                    Op::Load {
                        ty,
                        address,
                        is_volatile: false,
                        ..
                    } => {
                        let place = self.place(address, ty, path)?;
                        if let Some(register) = is_copied {
                            sources.insert(register, place);
                            continue;
                        }
                        let value = self.execute(&instruction.op, path).ok()?;
                        trace.note_read(
                            place.address,
                            path.memory
                                .read(&self.objects, place.address, stored_size(ty)),
                        )?;
                        value
                    }
                    Op::Store { value, address, .. } => {
                        let to = self.place(address, &value.ty, path)?;
                        match value.term {
                            Term::Register(it) if around.copied.contains(&it) => {
                                trace.note_copy(*sources.get(&it)?, to, stored_size(&value.ty))
                            }
                            _ => {
                                let stored = self.operand(value, path).ok()?;
                                let cells = self.cells_of(&stored, &value.ty);
                                path.memory.write(&self.objects, to.address, &cells);
                                trace.note_store(to, cells)?;
                            }
                        }
                        continue;
                    }
                    Op::Call(call) => self.trace_call(call, path, trace)?,
                    Op::Jump(to) => {
                        next = Some(*to);
                        break;
                    }
                    Op::Branch(condition, then, otherwise) => {
                        let condition = self.word(condition, path).ok()?.expr;
                        next = Some(if self.terms.exprs.as_constant(condition)? == 1 {
                            *then
                        } else {
                            *otherwise
                        });
                        break;
                    }
                    Op::Nothing => continue,
                    op => self
                        .compute(op, &mut |this, operand| this.operand(operand, path))
                        .ok()?,
                };
                if let Some(register) = instruction.result {
                    self.frame_mut().registers[register as usize] = Some(value);
                }
            }
            if !around.ranks.contains(&function.flow.rank[next?]) {
                return Some((block, next?)).filter(|&(_, to)| !function.flow.doomed[to]);
            }
            block = next?;
        }
        None
    }

    fn place(&mut self, address: &Operand, ty: &Type, path: &Path) -> Option<Place> {
        let pointer = self.word(address, path).ok()?;
        let address = self.terms.exprs.as_constant(pointer.expr)? as u64;
        self.is_within_origin(pointer.origin, address, stored_size(ty))
            .then_some(Place { pointer, address })
    }

    /// Only checked arithmetic and the probe of the loop's own test may be called.
    fn trace_call(&mut self, call: &Call, path: &mut Path, trace: &mut Trace) -> Option<Value> {
        let Callee::Pointer(
            callee @ Operand {
                term: Term::Symbol(_),
                ..
            },
        ) = &call.callee
        else {
            return None;
        };
        let address = self.word(callee, path).ok()?.expr;
        let routine = self.routine(self.terms.exprs.as_constant(address)? as u64)?;
        match (routine.builtin?, &call.arguments[..]) {
            (Builtin::Intrinsic, _) if routine.name.contains(".with.overflow.") => {
                self.call(call, path).ok()
            }
            (Builtin::Probe, [number, value]) => {
                let seen = [
                    self.word(&number.operand, path).ok()?,
                    self.word(&value.operand, path).ok()?,
                ];
                self.terms.exprs.as_constant(seen[1].expr)?;
                if trace.probes.last() != Some(&seen) {
                    trace.probes.push(seen);
                }
                (trace.probes[0][0] == seen[0]).then(|| seen[1].into())
            }
            _ => None,
        }
    }
}

impl Trace {
    fn note_read(&mut self, address: u64, cells: Vec<Cell>) -> Option<()> {
        let size = cells.len();
        let known = match self.stored.get(&address) {
            Some((_, stored)) => stored,
            None => self.read.entry(address).or_insert(cells),
        };
        (known.len() == size).then_some(())
    }

    fn note_store(&mut self, to: Place, cells: Vec<Cell>) -> Option<()> {
        let size = cells.len();
        let earlier = self.stored.insert(to.address, (to.pointer, cells));
        earlier.is_none_or(|(_, it)| it.len() == size).then_some(())
    }

    fn note_copy(&mut self, from: Place, to: Place, size: u64) {
        // A loop may copy several tables side by side.
        let mut latest = self.copies.iter_mut().rev().take(16);
        match latest
            .find(|it| it.from.is_followed_by(it.size, from) && it.to.is_followed_by(it.size, to))
        {
            Some(copy) => copy.size += size,
            None => self.copies.push(Transfer { from, to, size }),
        }
    }

    /// Whether the order of the copies and stores makes no difference: what one writes, no other touches.
    fn has_no_hazard(&self) -> bool {
        let span = |address: u64, size: usize| address..address + size as u64;
        let is_own = |(address, cells): &(&u64, &Vec<Cell>)| {
            self.stored
                .get(address)
                .is_some_and(|it| it.1.len() == cells.len())
        };
        let read = self
            .read
            .iter()
            .filter(|it| !is_own(it))
            .map(|(&address, cells)| span(address, cells.len()));
        let read = read.chain(
            self.copies
                .iter()
                .map(|it| span(it.from.address, it.size as usize)),
        );
        let written = self
            .stored
            .iter()
            .map(|(&address, (_, cells))| span(address, cells.len()));
        let mut written = Vec::from_iter(
            written.chain(
                self.copies
                    .iter()
                    .map(|it| span(it.to.address, it.size as usize)),
            ),
        );
        written.sort_by_key(|it| it.start);
        let is_written = |span: Range<u64>| {
            let next = written.partition_point(|it| it.end <= span.start);
            written.get(next).is_some_and(|it| it.start < span.end)
        };
        written.is_sorted_by(|a, b| a.end <= b.start) && !read.into_iter().any(is_written)
    }
}
