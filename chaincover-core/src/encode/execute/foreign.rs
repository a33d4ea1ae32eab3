//! Calls between Rust and C.
//!
//! Both compilers follow the platform's calling convention, but they may give one register different types:
//! `i1` and `i8` for a flag, `double` and `<2 x float>` for a small struct. So values cross as their bytes.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Executor, Path, Routine};
use crate::encode::halt::Flow;
use crate::encode::memory::Cell;
use crate::encode::value::Value;
use crate::ir::{Call, Type};

impl Executor<'_> {
    /// Whether any C has run so far.
    pub fn has_run_c(&self) -> bool {
        self.routines.values().any(|routine| self.is_c(routine))
    }

    pub fn is_in_c(&self) -> bool {
        (self.frames.last()).is_some_and(|frame| self.is_c(&frame.routine))
    }

    fn is_c(&self, routine: &Routine) -> bool {
        (routine.symbol.module).is_some_and(|module| self.program.module(module).is_c())
    }

    /// The symbols of the C functions that have run.
    pub fn c_functions(&self) -> BTreeSet<String> {
        let in_c = self.routines.values().filter(|routine| self.is_c(routine));
        in_c.map(|routine| routine.symbol.name.to_string())
            .collect()
    }

    /// A property in C calls no marked step. It is taken to step where it calls the first C that the marked step calls.
    pub(super) fn note_step_in_c(&mut self, routine: &Routine, path: &Path) {
        let is_in_step = self.frames.iter().any(|frame| frame.is_step);
        if is_in_step && self.step_in_c.is_none() && self.is_c(routine) {
            self.step_in_c = Some(routine.symbol.clone());
        } else if !is_in_step && self.step_in_c.as_ref() == Some(&routine.symbol) {
            self.run.has_stepped_in_c = true;
            self.enter_step(path);
        }
    }

    pub(super) fn invoke_directly(
        &mut self,
        routine: &Rc<Routine>,
        call: &Call,
        arguments: &[Value],
        path: &mut Path,
    ) -> Flow<Value> {
        let function = match &routine.body {
            Some(Ok(function))
                if routine.builtin.is_none() && (self.is_c(routine) || self.is_in_c()) =>
            {
                function
            }
            _ => return self.invoke(routine, arguments, &call.result, path),
        };
        let mut given = Vec::new();
        for (value, argument) in arguments.iter().zip(&call.arguments) {
            match &argument.operand.ty {
                // rustc passes a struct that takes two registers as one argument, and clang as two.
                ty @ Type::Struct(_) if call.arguments.len() < function.parameters.len() => {
                    given.extend(value.parts().iter().zip(ty.elements().map(|it| it.1)));
                }
                ty => given.push((value, ty)),
            }
        }
        let arguments: Vec<_> = (given.into_iter().zip(&function.parameters))
            .map(|((value, given), wanted)| self.convert(value, given, wanted))
            .collect();
        let result = self.invoke(routine, &arguments, &function.result, path)?;
        if function.result == Type::Void || call.result == Type::Void {
            // Old C assumes that an undeclared function returns `int`, so the call and the definition may disagree.
            return self.zero(&call.result);
        }
        Ok(self.convert(&result, &function.result, &call.result))
    }

    fn convert(&mut self, value: &Value, from: &Type, to: &Type) -> Value {
        if from == to {
            return value.clone();
        }
        let mut cells = self.cells_of(value, from);
        cells.resize(to.size() as usize, Cell::Byte(0));
        self.value_of(&cells, to)
    }
}
