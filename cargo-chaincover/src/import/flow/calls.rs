//! Follows pointers through a call: of the model's own code, of a driver, or of the C library.

use std::collections::HashSet;

use chaincover_core::ir::{Call, Callee, Cast, Instruction, Op, Type};

use super::interpret::Frame;
use super::pointer::{constant, unite};
use super::{DriverCall, Flow, Kind, Phase, Pointer, Targets};

impl Flow<'_> {
    pub(super) fn call(
        &mut self,
        frame: &Frame<'_>,
        call: &Call,
        instruction: &Instruction,
    ) -> Targets {
        let Some(target) = call.target() else {
            if matches!(&call.callee, Callee::Assembly(text) if !text.is_empty()) {
                self.note_hardware(frame);
            }
            return Vec::new();
        };
        let arguments = Vec::from_iter(
            call.arguments
                .iter()
                .map(|it| self.value(frame.unit, &frame.registers, &it.operand)),
        );
        let mut result = Vec::new();
        for Pointer { object, .. } in self.value(frame.unit, &frame.registers, target) {
            let site = (
                self.contexts[frame.context].function,
                frame.place.0,
                frame.place.1,
            );
            self.callees.entry(site).or_default().insert(object);
            // What the firmware does through the model's own entry points is no access from outside.
            let is_entry = |&(phase, it): &(Phase, usize)| {
                !matches!(phase, Phase::Outside(_)) && self.contexts[it].function == object
            };
            if matches!(frame.phase, Phase::Outside(_)) && self.roots.iter().any(is_entry) {
                continue;
            }
            let returned = if self.objects[object].code.is_some() {
                let context = self.context(object, arguments.clone());
                self.visit(frame.phase, context, frame.is_certain);
                self.contexts[context].result.clone()
            } else if self.drivers.contains(self.name(object)) {
                self.call_driver(frame, object, call, &arguments, instruction.result)
            } else {
                self.call_library(frame, object, call, &arguments, instruction)
            };
            unite(&mut result, &returned);
        }
        result
    }

    fn call_driver(
        &mut self,
        frame: &Frame<'_>,
        driver: usize,
        call: &Call,
        arguments: &[Targets],
        result: Option<u32>,
    ) -> Targets {
        let functions = arguments
            .iter()
            .flatten()
            .filter(|it| self.objects[it.object].code.is_some());
        let functions =
            HashSet::<String>::from_iter(functions.map(|it| self.name(it.object).to_owned()));
        self.callbacks.extend(functions);
        let instructions = frame.function.blocks.iter().flat_map(|it| &it.instructions);
        let users = Vec::from_iter(instructions.filter(|it| {
            result.is_some() && it.op.operands().iter().any(|it| it.register() == result)
        }));
        let call = DriverCall {
            phase: frame.phase,
            arguments: call
                .arguments
                .iter()
                .map(|it| it.operand.ty.clone())
                .zip(arguments.to_vec())
                .collect(),
            result: call.result.clone(),
            uses_result: !users.is_empty(),
            converts_result_to_float: users
                .iter()
                .any(|it| matches!(it.op, Op::Cast(Cast::SignedToFloat, ..))),
        };
        self.driver_calls
            .entry(self.name(driver).to_owned())
            .or_default()
            .push(call);
        Vec::new()
    }

    fn call_library(
        &mut self,
        frame: &Frame<'_>,
        function: usize,
        call: &Call,
        arguments: &[Targets],
        instruction: &Instruction,
    ) -> Targets {
        let name = self
            .name(function)
            .trim_start_matches("llvm.")
            .split('.')
            .next()
            .unwrap_or_default()
            .to_owned();
        let length = call.arguments.get(2).and_then(|it| constant(&it.operand));
        let mut span =
            |kind: Kind, targets: &Targets| self.access_block(frame, kind, targets, length);
        match (&*name, arguments) {
            ("malloc" | "calloc" | "realloc", _) => return self.local(frame, instruction, 0),
            ("memset", [to, ..]) => span(
                if call.arguments.get(1).is_some_and(|it| it.operand.is_zero()) {
                    Kind::Clear
                } else {
                    Kind::Write
                },
                to,
            ),
            ("memcpy" | "memmove", [to, from, ..]) => self.copy(frame, to, from, length),
            ("lifetime" | "free", _) => {}
            (
                "strcpy" | "strncpy" | "strcat" | "strncat" | "sprintf" | "snprintf",
                [to, rest @ ..],
            ) => {
                span(Kind::Write, to);
                rest.iter().for_each(|it| span(Kind::Read, it));
            }
            ("frexp" | "frexpf" | "modf" | "modff", [_, to]) => {
                self.access(frame, Kind::Write, to, 0..8)
            }
            _ => arguments.iter().for_each(|it| span(Kind::Read, it)),
        }
        arguments
            .first()
            .filter(|_| call.result == Type::Pointer)
            .cloned()
            .unwrap_or_default()
    }

    /// An access to `length` bytes, or to any number of them.
    fn access_block(&mut self, frame: &Frame<'_>, kind: Kind, at: &[Pointer], length: Option<u64>) {
        let open_ended = |&it: &Pointer| Pointer {
            wanders: true,
            exactly: None,
            ..it
        };
        let at = if length.is_some() {
            at.to_vec()
        } else {
            at.iter().map(open_ended).collect()
        };
        self.access(frame, kind, &at, 0..length.unwrap_or(1).saturating_mul(8));
    }

    fn copy(&mut self, frame: &Frame<'_>, to: &Targets, from: &Targets, length: Option<u64>) {
        let is_zero =
            |it: &Pointer| self.objects[it.object].is_constant && self.objects[it.object].is_zero;
        let kind = if !from.is_empty() && from.iter().all(is_zero) {
            Kind::Clear
        } else {
            Kind::Write
        };
        self.access_block(frame, Kind::Read, from, length);
        self.access_block(frame, kind, to, length);
        for source in from {
            let held = self.objects[source.object]
                .pointers
                .range(source.offset..source.offset.saturating_add(length.unwrap_or(8)));
            for (offset, targets) in
                Vec::from_iter(held.map(|(offset, it)| (offset - source.offset, it.clone())))
            {
                to.iter().for_each(|it| {
                    self.point(it.object, it.offset.saturating_add(offset), &targets)
                });
            }
        }
    }
}
