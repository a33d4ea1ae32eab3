//! The values of registers, constants and symbols.

use std::rc::Rc;

use super::{Executor, Path};
use crate::encode::halt::{Flow, Halt, unsupported};
use crate::encode::limits;
use crate::encode::memory::{Cell, ObjectKind};
use crate::encode::value::{Value, Word};
use crate::ir::{Global, Operand, Symbol, Term, Type};

/// The standard library reads this static to see whether a `Mutex` is being poisoned. It is encoded as zero, since no
/// run goes on after a panic.
const PANIC_COUNT: &str = "GLOBAL_PANIC_COUNT";

impl Executor<'_> {
    pub(super) fn operand(&mut self, operand: &Operand, path: &Path) -> Flow<Value> {
        let Term::Register(register) = operand.term else {
            return self.constant(operand, self.frame().routine.symbol.module);
        };
        match self.frame().registers[register as usize]
            .as_ref()
            .or_else(|| path.register(register))
        {
            Some(value) => Ok(value.clone()),
            None => unsupported("a value that is used before it is defined"),
        }
    }

    pub(super) fn word(&mut self, operand: &Operand, path: &Path) -> Flow<Word> {
        self.operand(operand, path)?.word()
    }

    pub fn constant(&mut self, operand: &Operand, module: Option<usize>) -> Flow<Value> {
        Ok(match (&operand.term, operand.ty.width()) {
            (Term::Bits(bits), Some(width)) => self.terms.exprs.constant(width, *bits).into(),
            (Term::Zero | Term::Undefined, _) => self.zero(&operand.ty)?,
            (Term::Symbol(name), _) => self.address_of(module, name)?.into(),
            (Term::Bytes(bytes), _) => Value::Parts(
                bytes
                    .iter()
                    .map(|&byte| self.terms.exprs.constant(8, byte.into()).into())
                    .collect(),
            ),
            (Term::Aggregate(parts), _) => Value::Parts(
                parts
                    .iter()
                    .map(|part| self.constant(part, module))
                    .collect::<Flow<_>>()?,
            ),
            (Term::Splat(lane), _) => Value::Parts(
                operand
                    .ty
                    .elements()
                    .map(|_| self.constant(lane, module))
                    .collect::<Flow<_>>()?,
            ),
            (Term::Computed(op), _) => self.compute(op, &mut |executor, operand| {
                executor.constant(operand, module)
            })?,
            _ => return unsupported("this constant"),
        })
    }

    pub fn zero(&mut self, ty: &Type) -> Flow<Value> {
        Ok(match ty.width() {
            Some(width) => self.terms.exprs.constant(width, 0).into(),
            None if ty.size() > limits::STATE_BYTES => return unsupported("a value this large"),
            None => Value::Parts(
                ty.elements()
                    .map(|(_, element)| self.zero(element))
                    .collect::<Flow<_>>()?,
            ),
        })
    }

    /// A symbol gets its address, and its initial content, when it is first named.
    pub fn address_of(&mut self, module: Option<usize>, name: &Rc<str>) -> Flow<Word> {
        let key = (module, name.clone());
        if let Some(&address) = self.addresses.get(&key) {
            return Ok(address);
        }
        let symbol = self
            .program
            .resolve(module, name)
            .or_else(|error| unsupported(&error))?;
        let is_weak = module.is_some_and(|user| self.program.module(user).refers_weakly_to(name));
        let address = match self.symbols.get(&symbol) {
            _ if symbol.module.is_none() && is_weak => self.terms.exprs.constant(64, 0).into(),
            Some(&address) => address,
            None => self.load_symbol(symbol)?,
        };
        self.addresses.insert(key, address);
        Ok(address)
    }

    fn load_symbol(&mut self, symbol: Symbol) -> Flow<Word> {
        let global = symbol
            .module
            .and_then(|module| self.program.module(module).global(&symbol.name));
        let is_constructed =
            (symbol.module).is_some_and(|module| self.program.module(module).has_constructors());
        let debug = match &global {
            Some(Ok(Global::Variable { debug, .. })) => *debug,
            _ => None,
        };
        let (size, align, kind, value) = match global {
            _ if symbol.name.contains(PANIC_COUNT) => (8, 8, ObjectKind::Constant, None),
            None => (0, 1, ObjectKind::Code(symbol.clone()), None),
            Some(Err(error)) => (
                0,
                1,
                ObjectKind::Unreadable(format!("cannot encode {error}")),
                None,
            ),
            Some(Ok(Global::Variable { mutable: true, .. })) if is_constructed => {
                let reason = format!(
                    "`{}` may be set by a constructor of its file, which runs before `init`",
                    symbol.demangled()
                );
                (0, 1, ObjectKind::Unreadable(reason), None)
            }
            Some(Ok(Global::Alias(target))) => {
                return self.address_of(symbol.module, &target.into());
            }
            Some(Ok(Global::Variable {
                value,
                mutable,
                align,
                debug,
            })) => {
                let kind = if mutable {
                    ObjectKind::Global(symbol.clone(), debug)
                } else {
                    ObjectKind::Constant
                };
                (value.ty.size(), align, kind, Some(value))
            }
        };
        let address = self.objects.allocate(size, align, kind)?;
        if let Some((module, debug)) = symbol.module.zip(debug) {
            self.watch_global(address, module, debug);
        }
        let pointer = self.terms.pointer(address);
        self.symbols.insert(symbol.clone(), pointer);
        match value.map(|value| self.initialise(address, &value, symbol.module)) {
            Some(Err(Halt::Because(_, reason))) => self.objects.mark_unreadable(address, reason),
            Some(Err(halt)) => return Err(halt),
            _ => {}
        }
        Ok(pointer)
    }

    fn initialise(&mut self, address: u64, value: &Operand, module: Option<usize>) -> Flow<()> {
        let cells = match &value.term {
            Term::Zero | Term::Undefined => return Ok(()),
            Term::Bytes(bytes) => bytes.iter().copied().map(Cell::Byte).collect(),
            Term::Aggregate(parts) => {
                let mut placed = value.ty.elements().zip(parts);
                return placed.try_for_each(|((offset, _), part)| {
                    self.initialise(address + offset, part, module)
                });
            }
            _ => {
                let constant = self.constant(value, module)?;
                self.cells_of(&constant, &value.ty)
            }
        };
        self.objects.initialise(address, &cells);
        Ok(())
    }
}
