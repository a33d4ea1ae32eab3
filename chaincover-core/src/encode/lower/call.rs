//! Lowers calls. The executor's own model of an intrinsic or a library function says what it computes and when it fails.

use super::function::Lowering;
use crate::bytecode::{self, Instruction, Request};
use crate::encode::execute::{Path, Routine, Run};
use crate::encode::halt::{Cause, Flow, Halt, halt, unsupported};
use crate::encode::library::Builtin;
use crate::encode::value::Value;
use crate::ir::{Call, Callee, Type};
use crate::system::{BinaryOp, Expr};

/// A copy of up to this many bytes becomes loads and stores.
const SMALL_COPY: u128 = 64;

impl Lowering<'_, '_> {
    pub(super) fn call(&mut self, call: &Call) -> Flow<Value> {
        let callee = match &call.callee {
            Callee::Pointer(callee) => self.scalar(callee)?,
            Callee::Assembly(template) if template.is_empty() && call.result == Type::Void => {
                return Ok(Value::void());
            }
            Callee::Assembly(_) => {
                return halt(Cause::Assembly, "inline assembly cannot be encoded");
            }
        };
        let callee = match self.loader.executor.terms.exprs.as_constant(callee) {
            None => bytecode::Callee::Pointer(self.slot(callee)),
            Some(address) => {
                let routine = self
                    .loader
                    .executor
                    .routine(address as u64)
                    .ok_or(Halt::Ended)?;
                if routine.builtin.is_some() || routine.body.is_none() {
                    return self.builtin(&routine, call);
                }
                bytecode::Callee::Known(self.loader.machine.function_at(address as u64))
            }
        };
        let mut arguments = Vec::new();
        for argument in &call.arguments {
            let words = self.words(&argument.operand)?;
            let Some(size) = argument.by_value else {
                arguments.extend(words);
                continue;
            };
            let copy = self.local(size, 16)?;
            let (target, length) = (self.slot(copy), self.constant_slot(size.into()));
            self.push(Instruction::Copy {
                target,
                source: *words.first().ok_or(Halt::Ended)?,
                length,
            });
            arguments.push(target);
        }
        self.send(&arguments);
        self.push(Instruction::Call(callee));
        let (first, value) = self.new_value(&call.result);
        self.receive(first);
        Ok(value)
    }

    fn builtin(&mut self, routine: &Routine, call: &Call) -> Flow<Value> {
        let values = call
            .arguments
            .iter()
            .map(|it| self.value(&it.operand))
            .collect::<Flow<Vec<_>>>()?;
        let scalars = Vec::from_iter(values.iter().map_while(|it| Some(it.word().ok()?.expr)));
        let name = routine.name.strip_prefix("llvm.").unwrap_or(&routine.name);
        let (instruction, result) = match (
            routine.builtin,
            name.split('.').next().unwrap_or(name),
            &scalars[..],
        ) {
            (Some(Builtin::StepEntered), ..) => return Ok(Value::void()),
            (Some(Builtin::Observe), _, &[value]) => {
                let (size, value) = (
                    self.loader.executor.observed_type(routine)?.size(),
                    self.slot(value),
                );
                (
                    Instruction::Ask(Box::new(Request::Observe { value, size })),
                    Value::void(),
                )
            }
            (Some(Builtin::Probe), _, &[number, value]) => {
                let number = self
                    .loader
                    .executor
                    .terms
                    .exprs
                    .as_constant(number)
                    .filter(|&it| it < self.loader.probes as u128);
                let Some(number) = number.map(|it| it as u32) else {
                    return Ok(value.into());
                };
                let a = self.slot(value);
                match self.loader.follows_conditions {
                    true => (
                        Instruction::Ask(Box::new(Request::Sight { number, a })),
                        value.into(),
                    ),
                    false => (Instruction::Probe { number, a }, value.into()),
                }
            }
            (Some(Builtin::Allocate), ..) => self.allocation(name, &scalars)?,
            (_, "memcpy" | "memmove", &[to, from, length, ..])
                if let Some(size @ 1..=SMALL_COPY) =
                    self.loader.executor.terms.exprs.as_constant(length) =>
            {
                self.copy_words(to, from, size as u64);
                return Ok(to.into());
            }
            (_, "memcpy" | "memmove", &[to, from, length, ..]) => {
                let [target, source, length] = [to, from, length].map(|it| self.slot(it));
                (
                    Instruction::Copy {
                        target,
                        source,
                        length,
                    },
                    to.into(),
                )
            }
            (_, "memset", &[to, byte, length, ..]) => {
                let [target, byte, length] = [to, byte, length].map(|it| self.slot(it));
                (
                    Instruction::Fill {
                        target,
                        byte,
                        length,
                    },
                    to.into(),
                )
            }
            (_, "memcmp" | "bcmp", &[a, b, length]) => {
                let ([a, b, length], (to, result)) = (
                    [a, b, length].map(|it| self.slot(it)),
                    self.new_value(&Type::Int(32)),
                );
                (Instruction::CompareBytes { to, a, b, length }, result)
            }
            _ => return self.modelled(routine, &values, &call.result),
        };
        self.push(instruction);
        Ok(result)
    }

    fn copy_words(&mut self, to: Expr, from: Expr, size: u64) {
        let offsets = (0..size).step_by(8);
        let words = Vec::from_iter(offsets.clone().map(|offset| {
            let address = self.loader.executor.terms.offset(from.into(), offset);
            self.load_bytes(address.expr, (size - offset).min(8))
        }));
        for (offset, word) in offsets.zip(words) {
            let address = self.loader.executor.terms.offset(to.into(), offset);
            self.store_bytes(address.expr, word);
        }
    }

    fn allocation(&mut self, name: &str, arguments: &[Expr]) -> Flow<(Instruction, Value)> {
        let (size, old) = match (name, arguments) {
            ("calloc", &[count, size]) => (
                self.loader
                    .executor
                    .terms
                    .exprs
                    .binary(BinaryOp::Mul, count, size),
                Expr::FALSE,
            ),
            (_, &[old, .., size]) if name.ends_with("realloc") => (size, old),
            (_, &[size, ..]) => (size, Expr::FALSE),
            _ => return unsupported("this allocation"),
        };
        let (size, old, (to, block)) = (
            self.slot(size),
            self.slot(old),
            self.new_value(&Type::Pointer),
        );
        Ok((
            Instruction::Ask(Box::new(Request::Allocate { to, size, old })),
            block,
        ))
    }

    /// A function that touches no variable. Each incident that the executor finds in it becomes a conditional halt.
    fn modelled(&mut self, routine: &Routine, arguments: &[Value], result: &Type) -> Flow<Value> {
        let executor = &mut self.loader.executor;
        executor.run = Run::new(Expr::TRUE);
        let value = executor.run_builtin(routine, arguments, result, &mut Path::default());
        for incident in std::mem::take(&mut executor.run.incidents) {
            let (halts, goes_on) = (self.new_label(), self.new_label());
            self.branch(incident.when, goes_on, halts);
            self.begin(halts);
            self.loader.reasons.push(incident);
            self.push(Instruction::Halt(self.loader.reasons.len() as u32 - 1));
            self.begin(goes_on);
        }
        value
    }
}
