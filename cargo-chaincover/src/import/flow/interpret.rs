//! Follows pointers through one function's instructions.

use std::ops::Range;
use std::rc::Rc;

use chaincover_core::ir::{Cast, Function, Global, Instruction, Op, Operand, Term, Type};

use super::bit_fields;
use super::pointer::{exact_offset, unite};
use super::{Context, Flow, HardwareUse, Key, Kind, Phase, Pointer, Targets};

/// Beyond so many sets of arguments, the further calls of a function share one context.
const MOST_CONTEXTS: usize = 256;

pub(super) struct Frame<'f> {
    pub phase: Phase,
    pub context: usize,
    pub unit: usize,
    pub function: &'f Function,
    pub registers: Vec<Targets>,
    /// The present instruction's block, its place there, and its `DILocation`.
    pub place: (usize, usize),
    pub debug: Option<u32>,
    /// Every run of the phase gets to the present block.
    pub is_certain: bool,
}

impl Flow<'_> {
    pub(super) fn symbol(&mut self, user: Option<usize>, name: &Rc<str>) -> usize {
        if let Some(&object) = self.resolved.get(&(user, name.clone())) {
            return object;
        }
        let private =
            user.filter(|&it| self.modules[it].defines(name) && !self.modules[it].exports(name));
        let known = self.objects.len();
        let object = self.object(Key::Symbol(private, name.clone()));
        self.resolved.insert((user, name.clone()), object);
        let is_home =
            |&unit: &usize| private.map_or(self.modules[unit].exports(name), |it| it == unit);
        for unit in Vec::from_iter(
            (0..self.modules.len())
                .filter(|_| object == known)
                .filter(is_home),
        ) {
            let (module, entry) = (self.modules[unit], &mut self.objects[object]);
            if let Some(Ok(Global::Variable { value, mutable, .. })) = module.global(name) {
                (entry.is_constant, entry.is_zero) = (!mutable, value.is_zero());
                self.initialise(unit, object, 0, &value);
            } else if entry.code.is_none() && !self.drivers.contains(&**name) {
                entry.code = module
                    .function(name)
                    .and_then(Result::ok)
                    .map(|it| (unit, Rc::new(it)));
            }
        }
        object
    }

    fn initialise(&mut self, unit: usize, object: usize, offset: u64, value: &Operand) {
        let Term::Aggregate(parts) = &value.term else {
            let targets = self.value(unit, &[], value);
            return self.point(object, offset, &targets);
        };
        for (part, (start, _)) in parts.iter().zip(value.ty.elements()) {
            let start = if matches!(value.ty, Type::Array(..)) {
                0
            } else {
                start
            };
            self.initialise(unit, object, offset + start, part);
        }
    }

    pub(super) fn context(&mut self, function: usize, arguments: Vec<Targets>) -> usize {
        let known = self.by_function.entry(function).or_default();
        if let Some(&same) = known
            .iter()
            .find(|&&it| self.contexts[it].arguments == arguments)
        {
            return same;
        }
        // A recursion could pass ever new locals.
        if let Some(&last) = known
            .last()
            .filter(|_| known.len() >= MOST_CONTEXTS || self.open.contains(&function))
        {
            let shared = &mut self.contexts[last].arguments;
            shared.resize(shared.len().max(arguments.len()), Vec::new());
            shared
                .iter_mut()
                .zip(&arguments)
                .for_each(|(all, new)| self.has_changed |= unite(all, new));
            return last;
        }
        known.push(self.contexts.len());
        self.contexts.push(Context {
            function,
            arguments,
            result: Vec::new(),
        });
        self.contexts.len() - 1
    }

    pub(super) fn visit(&mut self, phase: Phase, context: usize, is_certain: bool) {
        let Context {
            function: object,
            arguments,
            ..
        } = &self.contexts[context];
        let Some((unit, function)) = self.objects[*object]
            .code
            .clone()
            .filter(|_| self.visited.insert((phase, context)))
        else {
            return;
        };
        let mut registers =
            Vec::from_iter(arguments.iter().take(function.parameters.len()).cloned());
        registers.resize(function.registers, Vec::new());
        self.open.push(*object);
        let mut frame = Frame {
            phase,
            context,
            unit,
            function: &function,
            registers,
            place: (0, 0),
            debug: None,
            is_certain,
        };
        let (ranks, mut farthest) = (&function.flow.rank, 0);
        for block in function.flow.order() {
            frame.is_certain = is_certain && farthest <= ranks[block];
            farthest = function.blocks[block]
                .successors()
                .into_iter()
                .map(|it| ranks[it])
                .fold(farthest, usize::max);
            for (index, instruction) in function.blocks[block].instructions.iter().enumerate() {
                (frame.place, frame.debug) = ((block, index), instruction.debug);
                let result = self.execute(&frame, instruction);
                instruction
                    .result
                    .into_iter()
                    .for_each(|it| frame.registers[it as usize].clone_from(&result));
            }
        }
        self.open.pop();
    }

    fn execute(&mut self, frame: &Frame<'_>, instruction: &Instruction) -> Targets {
        let mut value = |operand| self.value(frame.unit, &frame.registers, operand);
        let (block, index) = (
            &frame.function.blocks[frame.place.0].instructions,
            frame.place.1,
        );
        match &instruction.op {
            Op::Alloca { ty, .. } => self.local(frame, instruction, ty.size()),
            Op::Load { ty, address, .. } => {
                let (from, mut loaded) = (value(address), Vec::new());
                self.access(
                    frame,
                    Kind::Read,
                    &from,
                    bit_fields::read(block, index, 8 * ty.size()),
                );
                for pointer in from.iter().filter(|_| ty.size() >= 8) {
                    let held = self.objects[pointer.object]
                        .pointers
                        .range(pointer.offset..pointer.offset.saturating_add(ty.size()));
                    held.for_each(|it| _ = unite(&mut loaded, it.1));
                }
                loaded
            }
            Op::Store {
                value: stored,
                address,
                ..
            } => {
                let (targets, to) = (value(stored), value(address));
                let (bits, value) =
                    bit_fields::written(block, index).unwrap_or((0..8 * stored.ty.size(), stored));
                self.access(
                    frame,
                    if value.is_zero() {
                        Kind::Clear
                    } else {
                        Kind::Write
                    },
                    &to,
                    bits,
                );
                to.iter()
                    .for_each(|it| self.point(it.object, it.offset, &targets));
                Vec::new()
            }
            Op::Call(call) => self.call(frame, call, instruction),
            Op::Return(Some(result)) => {
                let result = value(result);
                self.has_changed |= unite(&mut self.contexts[frame.context].result, &result);
                Vec::new()
            }
            op => self.compute(frame.unit, &frame.registers, op),
        }
    }

    pub(super) fn local(
        &mut self,
        frame: &Frame<'_>,
        instruction: &Instruction,
        room: u64,
    ) -> Targets {
        let object = self.object(Key::Local(
            frame.context,
            instruction.result.unwrap_or(u32::MAX),
        ));
        vec![Pointer {
            object,
            room,
            ..Pointer::default()
        }]
    }

    pub(super) fn value(
        &mut self,
        unit: usize,
        registers: &[Targets],
        operand: &Operand,
    ) -> Targets {
        match &operand.term {
            Term::Register(register) => registers
                .get(*register as usize)
                .cloned()
                .unwrap_or_default(),
            Term::Symbol(name) => self.address(unit, name, 0),
            Term::Computed(op) => self.compute(unit, registers, op),
            _ => Vec::new(),
        }
    }

    fn address(&mut self, unit: usize, name: &Rc<str>, offset: u64) -> Targets {
        let object = self.symbol(Some(unit), name);
        vec![Pointer::into(object, self.type_of(object), offset)]
    }

    /// The targets of an operation without side effects.
    fn compute(&mut self, unit: usize, registers: &[Targets], op: &Op) -> Targets {
        let mut targets = Vec::new();
        match op {
            Op::Compare(..)
            | Op::Binary(
                "sub",
                Operand {
                    term: Term::Register(_),
                    ..
                },
                Operand {
                    term: Term::Register(_),
                    ..
                },
            ) => {}
            Op::Address(ty, base, indices) => {
                if let (Term::Symbol(name), Some(offset)) = (&base.term, exact_offset(ty, indices))
                    && let object = self.symbol(Some(unit), name)
                    && self.type_of(object).is_some()
                {
                    return self.address(unit, name, offset);
                }
                self.value(unit, registers, base)
                    .into_iter()
                    .for_each(|it| _ = unite(&mut targets, &[it.indexed(ty, indices)]));
            }
            _ => op
                .operands()
                .into_iter()
                .for_each(|it| _ = unite(&mut targets, &self.value(unit, registers, it))),
        }
        match op {
            Op::Binary(..) => targets
                .iter_mut()
                .for_each(|it| (it.wanders, it.room, it.exactly) = (true, 0, None)),
            Op::Cast(Cast::Resize, from, Type::Pointer)
                if targets.is_empty() && !from.is_zero() =>
            {
                targets.push(Pointer {
                    object: self.object(Key::Hardware),
                    ..Pointer::default()
                });
            }
            _ => {}
        }
        targets
    }

    pub(super) fn access(
        &mut self,
        frame: &Frame<'_>,
        kind: Kind,
        at: &[Pointer],
        bits: Range<u64>,
    ) {
        for pointer in at {
            let is_sure = kind == Kind::Clear
                && frame.phase == Phase::Step
                && frame.is_certain
                && at.len() == 1;
            let [start, end] = [bits.start, bits.end]
                .map(|it| it.saturating_add(pointer.offset.saturating_mul(8)));
            let is_first = is_sure
                && !matches!(self.objects[pointer.object].key, Key::Local(..))
                && self
                    .accesses_of_bits(pointer.object, start..end)
                    .all(|it| it.phase != Phase::Step);
            self.note_bits(
                frame.phase,
                if is_first { Kind::Write } else { kind },
                pointer,
                bits.clone(),
            );
        }
        // A number that is cast to a pointer is hardware only if no pointer is known to have given it.
        if !at.is_empty()
            && at
                .iter()
                .all(|it| self.objects[it.object].key == Key::Hardware)
        {
            self.note_hardware(frame);
        }
    }

    pub(super) fn note_hardware(&mut self, frame: &Frame<'_>) {
        let location = frame
            .debug
            .and_then(|it| self.modules[frame.unit].locations(it).next());
        self.hardware.insert(HardwareUse {
            phase: frame.phase,
            unit: frame.unit,
            location,
        });
    }
}
