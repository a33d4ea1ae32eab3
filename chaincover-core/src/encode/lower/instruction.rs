//! Lowers each instruction but the branches. The executor computes its value, over variables that stand for registers.

use super::function::Lowering;
use crate::bytecode::Slot;
use crate::encode::halt::{Cause, Flow, Halt, halt, unsupported};
use crate::encode::memory::{Cell, ObjectKind};
use crate::encode::value::Value;
use crate::ir::{Op, Operand, Term, Type};
use crate::system::{Expr, mask};

impl Lowering<'_, '_> {
    pub(super) fn instruction(&mut self, op: &Op) -> Flow<Value> {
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
        cells.resize(operand.ty.size() as usize, Cell::Unset);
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
