//! Lowers one function's blocks. The executor computes each value, over variables that stand for registers.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Loader;
use crate::bytecode::{Instruction, Slot, Switch};
use crate::encode::execute::Routine;
use crate::encode::halt::{Cause, Flow, Halt, halt, unsupported};
use crate::encode::memory::ObjectKind;
use crate::encode::value::Value;
use crate::ir::{Function, Op, Operand, Term, Type};
use crate::system::{Expr, mask};
use crate::work::charge;

pub(super) struct Lowering<'l, 'a> {
    pub loader: &'l mut Loader<'a>,
    module: Option<usize>,
    /// The value of each register of the IR.
    values: Vec<Option<Value>>,
    /// The expressions that the present block has computed, and its first instruction.
    pub computed: FxHashMap<Expr, Slot>,
    pub block_start: usize,
    /// Where each label is. The blocks have the first ones.
    labels: Vec<u32>,
    /// The first register of each phi.
    phis: FxHashMap<u32, Slot>,
    /// The edges on which phis take their values, each with its label.
    edges: Vec<(u32, usize, usize)>,
}

impl<'l, 'a> Lowering<'l, 'a> {
    /// Appends the function's code, and returns the registers of its parameters.
    pub(super) fn lower(
        loader: &'l mut Loader<'a>,
        routine: &Rc<Routine>,
        function: &Function,
    ) -> std::ops::Range<Slot> {
        let start = loader.machine.code.len();
        let mut this = Self {
            loader,
            module: routine.symbol.module,
            values: vec![None; function.registers],
            computed: FxHashMap::default(),
            block_start: start,
            labels: vec![0; function.blocks.len()],
            phis: FxHashMap::default(),
            edges: Vec::new(),
        };
        let first = this.new_slots(0);
        for (register, ty) in function.parameters.iter().enumerate() {
            this.values[register] = Some(this.new_value(ty).1);
        }
        let parameters = first..this.new_slots(0);
        this.loader
            .executor
            .open_frame(routine, Vec::new(), Expr::TRUE);
        let mut order = Vec::from_iter(
            (0..function.blocks.len()).filter(|&it| function.flow.rank[it] != usize::MAX),
        );
        order.sort_by_key(|&it| function.flow.rank[it]);
        for &block in &order {
            this.begin(block as u32);
            let lowered = this.block(function, block);
            this.end_at(lowered);
        }
        while let Some((label, from, to)) = this.edges.pop() {
            this.begin(label);
            let lowered = this.take_phis(function, from, to);
            this.end_at(lowered);
        }
        this.loader.executor.close_frame();
        this.resolve_labels(start);
        parameters
    }

    pub(super) fn new_label(&mut self) -> u32 {
        self.labels.push(0);
        self.labels.len() as u32 - 1
    }

    /// Puts a label here. Nothing that has been computed is known there.
    pub(super) fn begin(&mut self, label: u32) {
        self.computed.clear();
        self.block_start = self.loader.machine.code.len();
        self.labels[label as usize] = self.block_start as u32;
    }

    /// Ends the block with a halt, if lowering it has failed.
    fn end_at(&mut self, lowered: Flow<()>) {
        let (cause, message) = match lowered {
            Ok(()) => return,
            Err(Halt::Because(cause, message)) => (cause, message),
            Err(_) => (Cause::Instruction, "code that cannot run".to_owned()),
        };
        let reason = self.loader.reason(cause, message);
        self.push(Instruction::Halt(reason));
    }

    /// Replaces labels by places, going straight through the blocks that only jump.
    fn resolve_labels(&mut self, start: usize) {
        let code = &mut self.loader.machine.code;
        let onward = |&place: &u32| match code[place as usize] {
            Instruction::Jump(label) => Some(self.labels[label as usize]),
            _ => None,
        };
        let last = |&place: &u32| {
            std::iter::successors(Some(place), onward)
                .take(8)
                .last()
                .unwrap_or(place)
        };
        let places = Vec::from_iter(self.labels.iter().map(|it| {
            if (*it as usize) < code.len() && *it as usize >= start {
                last(it)
            } else {
                0
            }
        }));
        for instruction in &mut code[start..] {
            match instruction {
                Instruction::Jump(target) => *target = places[*target as usize],
                Instruction::IfEqual { fork, .. }
                | Instruction::IfLess { fork, .. }
                | Instruction::IfHolds { fork, .. } => {
                    fork.targets = { fork.targets }.map(|it| places[it as usize]);
                }
                Instruction::Switch(switch) => switch
                    .targets
                    .iter_mut()
                    .for_each(|it| *it = places[*it as usize]),
                _ => {}
            }
        }
    }

    fn block(&mut self, function: &Function, block: usize) -> Flow<()> {
        for instruction in &function.blocks[block].instructions {
            charge(500);
            if instruction.debug.is_some() {
                self.loader.executor.frame_mut().debug = instruction.debug;
            }
            let mut label = |to: usize| self.edge(function, block, to);
            let value = match &instruction.op {
                Op::Jump(to) => {
                    let jump = Instruction::Jump(label(*to));
                    return Ok(self.push(jump));
                }
                Op::Branch(condition, then, otherwise) => {
                    let (then, otherwise, condition) =
                        (label(*then), label(*otherwise), self.scalar(condition)?);
                    return Ok(self.branch(condition, otherwise, then));
                }
                Op::Switch(value, default, cases) => {
                    let mut cases =
                        Vec::from_iter(cases.iter().map(|&(value, to)| (value, label(to))));
                    cases.sort_unstable();
                    let (default, value) = (label(*default), self.scalar(value)?);
                    let width = self.loader.executor.terms.exprs.width(value);
                    self.loader
                        .compared
                        .extend(cases.iter().map(|it| (it.0, width)));
                    return Ok(self.switch(value, &cases, default));
                }
                Op::Return(value) => {
                    let slots = value
                        .iter()
                        .map(|it| self.words(it))
                        .collect::<Flow<Vec<_>>>()?;
                    return Ok(self.push(Instruction::Return(slots.concat().into())));
                }
                Op::Phi(sources) => {
                    let (slot, value) = self.new_value(&sources.first().ok_or(Halt::Ended)?.1.ty);
                    self.phis.extend(instruction.result.map(|it| (it, slot)));
                    value
                }
                op => self.instruction(op)?,
            };
            if let Some(register) = instruction.result {
                self.values[register as usize] = Some(value);
            }
        }
        unsupported("a block without an end")
    }

    fn switch(&mut self, value: Expr, cases: &[(u128, u32)], default: u32) {
        if self.loader.executor.terms.exprs.width(value) > 64 {
            for &(case, target) in cases {
                let (matches, next) = (
                    self.loader.executor.terms.exprs.is(value, case),
                    self.new_label(),
                );
                self.branch(matches, next, target);
                self.begin(next);
            }
            return self.push(Instruction::Jump(default));
        }
        let switch = Switch {
            a: self.slot(value),
            values: cases.iter().map(|it| it.0 as u64).collect(),
            targets: cases.iter().map(|it| it.1).chain([default]).collect(),
            seen: vec![false; cases.len() + 1],
        };
        self.push(Instruction::Switch(Box::new(switch)));
    }

    /// The label at which control goes from one block to another.
    fn edge(&mut self, function: &Function, from: usize, to: usize) -> u32 {
        if !matches!(function.blocks[to].instructions.first(), Some(first) if matches!(first.op, Op::Phi(_)))
        {
            return to as u32;
        }
        let label = self.new_label();
        self.edges.push((label, from, to));
        label
    }

    fn take_phis(&mut self, function: &Function, from: usize, to: usize) -> Flow<()> {
        let mut moves = Vec::new();
        for instruction in &function.blocks[to].instructions {
            let (Op::Phi(sources), Some(register)) = (&instruction.op, instruction.result) else {
                break;
            };
            let (_, source) = sources.iter().find(|it| it.0 == from).ok_or(Halt::Ended)?;
            moves
                .extend((*self.phis.get(&register).ok_or(Halt::Ended)?..).zip(self.words(source)?));
        }
        // One phi may read another.
        if moves.len() > 1 {
            for (_, a) in &mut moves {
                let to = self.new_slots(1);
                self.push(Instruction::Move {
                    to,
                    a: std::mem::replace(a, to),
                });
            }
        }
        moves
            .into_iter()
            .for_each(|(to, a)| self.push(Instruction::Move { to, a }));
        Ok(self.push(Instruction::Jump(to as u32)))
    }

    fn instruction(&mut self, op: &Op) -> Flow<Value> {
        Ok(match op {
            Op::Alloca { ty, count, align } => {
                let count = count.as_ref().map(|it| self.scalar(it)).transpose()?;
                let Some(count) = count.map_or(Some(1), |it| {
                    self.loader.executor.terms.exprs.as_constant(it)
                }) else {
                    return unsupported("an array of variable length");
                };
                self.local(ty.size().saturating_mul(count as u64), *align)?
                    .into()
            }
            Op::Load { ty, address, .. } => {
                let address = self.scalar(address)?;
                self.load(address, ty)
            }
            Op::Store { value, address, .. } => {
                let (address, stored) = (self.scalar(address)?, self.value(value)?);
                self.store(address, &stored, &value.ty);
                Value::void()
            }
            Op::AtomicUpdate {
                operator,
                address,
                value,
            } => {
                let (address, operand) = (self.scalar(address)?, self.scalar(value)?);
                let old = self.load(address, &value.ty).word()?;
                let new = self
                    .loader
                    .executor
                    .terms
                    .atomic(operator, old, operand.into())?;
                self.store_bytes(address, new.expr);
                old.into()
            }
            Op::CompareExchange {
                address,
                expected,
                new,
            } => {
                let (address, wanted, new) = (
                    self.scalar(address)?,
                    self.scalar(expected)?,
                    self.scalar(new)?,
                );
                let old = self.load(address, &expected.ty).word()?.expr;
                let exprs = &mut self.loader.executor.terms.exprs;
                let matches = exprs.equal(old, wanted);
                let new = exprs.ite(matches, new, old);
                self.store_bytes(address, new);
                Value::pair(old, matches)
            }
            Op::Call(call) => self.call(call)?,
            Op::Nothing => Value::void(),
            Op::Unreachable => {
                return halt(
                    Cause::UndefinedBehaviour,
                    "undefined behaviour: code marked as unreachable runs",
                );
            }
            _ => {
                if let Op::Compare(_, a, b) = op {
                    [a, b].into_iter().for_each(|it| self.note_compared(it));
                }
                let (values, module) = (&self.values, self.module);
                self.loader
                    .executor
                    .compute(op, &mut |executor, operand| match operand.term {
                        Term::Register(register) => {
                            values[register as usize].clone().ok_or(Halt::Ended)
                        }
                        _ => executor.constant(operand, module),
                    })?
            }
        })
    }

    fn note_compared(&mut self, operand: &Operand) {
        if let (Term::Bits(value), Some(width)) = (&operand.term, operand.ty.width()) {
            self.loader.compared.insert((value & mask(width), width));
        }
    }

    /// The address of a new local. Locals lie among the constants, so that they are no part of the state.
    pub(super) fn local(&mut self, size: u64, align: u64) -> Flow<Expr> {
        let executor = &mut self.loader.executor;
        let address = executor
            .objects
            .allocate(size, align, ObjectKind::Constant)?;
        Ok(executor.terms.pointer(address).expr)
    }

    pub(super) fn value(&mut self, operand: &Operand) -> Flow<Value> {
        match operand.term {
            Term::Register(register) => self.values[register as usize].clone().ok_or(Halt::Ended),
            _ => self.loader.executor.constant(operand, self.module),
        }
    }

    pub(super) fn scalar(&mut self, operand: &Operand) -> Flow<Expr> {
        Ok(self.value(operand)?.word()?.expr)
    }

    fn load(&mut self, address: Expr, ty: &Type) -> Value {
        let Some(width) = ty.width() else {
            let part = |(offset, element)| {
                let address = self.loader.executor.terms.offset(address.into(), offset);
                self.load(address.expr, element)
            };
            return Value::Parts(ty.elements().map(part).collect());
        };
        let bytes = self.load_bytes(address, width.div_ceil(8).into());
        self.loader.executor.terms.exprs.resize(bytes, width).into()
    }

    fn store(&mut self, address: Expr, value: &Value, ty: &Type) {
        if let Value::Scalar(word) = value {
            return self.store_bytes(address, word.expr);
        }
        for ((offset, element), part) in ty.elements().zip(value.parts()) {
            let address = self.loader.executor.terms.offset(address.into(), offset);
            self.store(address.expr, part, element);
        }
    }

    /// A value crosses a call or an edge as its bytes, eight to a register. So Rust and C may differ on its type.
    pub(super) fn words(&mut self, operand: &Operand) -> Flow<Vec<Slot>> {
        let value = self.value(operand)?;
        let mut cells = self.loader.executor.cells_of(&value, &operand.ty);
        cells.resize(
            operand.ty.size() as usize,
            crate::encode::memory::Cell::Unset,
        );
        let word = |cells| {
            let word = self.loader.executor.terms.join(cells);
            self.slot(word.expr)
        };
        Ok(cells.chunks(8).map(word).collect())
    }

    /// New registers for a value that comes as [words](Self::words): the first of them, and the value.
    pub(super) fn new_value(&mut self, ty: &Type) -> (Slot, Value) {
        let count = ty.size().div_ceil(8) as u32;
        let first = self.new_slots(count as usize);
        if let Some(width) = ty.width() {
            return (first, self.variable(first, width).into());
        }
        let mut cells = Vec::new();
        for slot in first..first + count {
            let word = self.variable(slot, 64);
            cells.extend(self.loader.executor.terms.split(word.into()));
        }
        (first, self.loader.executor.value_of(&cells, ty))
    }
}
