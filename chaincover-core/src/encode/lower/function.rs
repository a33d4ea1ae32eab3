//! Lowers one function's blocks and the edges between them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Loader;
use crate::bytecode::{Instruction, Slot, Switch};
use crate::encode::execute::Routine;
use crate::encode::halt::{Cause, Flow, Halt, unsupported};
use crate::encode::value::Value;
use crate::ir::{Function, Op};
use crate::system::{Expr, mask};
use crate::work::charge;

pub(super) struct Lowering<'l, 'a> {
    pub loader: &'l mut Loader<'a>,
    pub module: Option<usize>,
    /// The value of each register of the IR.
    pub values: Vec<Option<Value>>,
    /// The expressions that the present block has computed.
    pub computed: FxHashMap<Expr, Slot>,
    /// Where each label is. The blocks have the first ones.
    labels: Vec<u32>,
    /// The first register of each phi.
    phis: FxHashMap<u32, Slot>,
    /// The edges on which phis take their values, each with its label.
    edges: Vec<(u32, usize, usize)>,
}

impl<'l, 'a> Lowering<'l, 'a> {
    /// Appends the function's code.
    pub(super) fn lower(loader: &'l mut Loader<'a>, routine: &Rc<Routine>, function: &Function) {
        let start = loader.machine.code.len();
        let mut this = Self {
            loader,
            module: routine.symbol.module,
            values: vec![None; function.registers],
            computed: FxHashMap::default(),
            labels: vec![0; function.blocks.len()],
            phis: FxHashMap::default(),
            edges: Vec::new(),
        };
        let first = this.new_slots(0);
        for (register, ty) in function.parameters.iter().enumerate() {
            this.values[register] = Some(this.new_value(ty).1);
        }
        this.receive(first);
        this.loader
            .executor
            .open_frame(routine, Vec::new(), Expr::TRUE);
        for block in function.flow.order() {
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
    }

    pub(super) fn new_label(&mut self) -> u32 {
        self.labels.push(0);
        self.labels.len() as u32 - 1
    }

    /// Puts a label here. Nothing that has been computed is known there.
    pub(super) fn begin(&mut self, label: u32) {
        self.computed.clear();
        self.labels[label as usize] = self.loader.machine.code.len() as u32;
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
                Instruction::IfEqual { fork, .. } | Instruction::IfLess { fork, .. } => {
                    fork.targets = fork.targets.map(|it| places[it as usize]);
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
            self.loader
                .note_place(function.flow.doomed[block] && !function.flow.doomed[0]);
            let mut label = |to: usize| self.edge(function, block, to);
            let value = match &instruction.op {
                Op::Jump(to) => {
                    let jump = Instruction::Jump(label(*to));
                    self.push(jump);
                    return Ok(());
                }
                Op::Branch(condition, then, otherwise) => {
                    let (then, otherwise, condition) =
                        (label(*then), label(*otherwise), self.scalar(condition)?);
                    self.branch(condition, otherwise, then);
                    return Ok(());
                }
                Op::Switch(value, default, cases) => {
                    let width = value.ty.width().unwrap_or(128);
                    let mut cases = Vec::from_iter(
                        cases
                            .iter()
                            .map(|&(value, to)| (value & mask(width), label(to))),
                    );
                    cases.sort_unstable();
                    let (default, value) = (label(*default), self.scalar(value)?);
                    self.loader
                        .compared
                        .extend(cases.iter().map(|it| (it.0, width)));
                    self.switch(value, &cases, default);
                    return Ok(());
                }
                Op::Return(value) => {
                    let slots = value
                        .iter()
                        .map(|it| self.words(it))
                        .collect::<Flow<Vec<_>>>()?;
                    self.send(&slots.concat());
                    self.push(Instruction::Return);
                    return Ok(());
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
            first_way: self.loader.machine.new_ways(cases.len() + 1),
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
        self.push(Instruction::Jump(to as u32));
        Ok(())
    }
}
