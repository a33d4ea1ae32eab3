//! Calls: direct, through pointers, and recursive.

use std::rc::Rc;

use super::{Executor, Path};
use crate::encode::depths::{Fanout, Site};
use crate::encode::halt::{Cause, Flow, Halt, halt, unsupported};
use crate::encode::library::Builtin;
use crate::encode::limits;
use crate::encode::memory::ObjectKind;
use crate::encode::value::{Value, Word};
use crate::ir::{Call, Callee, Function, Parsed, Symbol, Term, Type};
use crate::system::Expr;
use crate::work::charge;

/// The work of parsing one instruction.
const PARSING: usize = 1500;

pub struct Routine {
    pub symbol: Symbol,
    /// The demangled name.
    pub name: String,
    /// The encoder's own model of the function, which takes the place of the body.
    pub builtin: Option<Builtin>,
    pub body: Option<Parsed<Function>>,
}

impl Executor<'_> {
    /// The function at `address`.
    pub fn routine(&mut self, address: u64) -> Option<Rc<Routine>> {
        let ObjectKind::Code(symbol) = &self
            .objects
            .at(address)
            .filter(|object| object.address == address)?
            .kind
        else {
            return None;
        };
        let routine = self.routines.entry(symbol.clone()).or_insert_with(|| {
            let name = symbol.demangled();
            let body = symbol
                .module
                .and_then(|module| self.program.module(module).function(&symbol.name));
            let blocks = body.iter().flatten().flat_map(|it| &it.blocks);
            charge(PARSING * blocks.map(|it| it.instructions.len()).sum::<usize>());
            Rc::new(Routine {
                symbol: symbol.clone(),
                builtin: Builtin::named(&name, body.is_some()),
                name,
                body,
            })
        });
        Some(routine.clone())
    }

    pub(super) fn call(&mut self, call: &Call, path: &mut Path) -> Flow<Value> {
        let callee = match &call.callee {
            Callee::Pointer(callee) => callee,
            // `black_box` and compiler barriers.
            Callee::Assembly(template) if template.is_empty() && call.result == Type::Void => {
                return Ok(Value::void());
            }
            Callee::Assembly(_) => {
                return halt(Cause::Assembly, "inline assembly cannot be encoded");
            }
        };
        let mut arguments = Vec::with_capacity(call.arguments.len());
        for argument in &call.arguments {
            let value = self.operand(&argument.operand, path)?;
            arguments.push(match argument.by_value {
                Some(size) => self.copy_to_stack(path, value.word()?, size)?.into(),
                None => value,
            });
        }
        let pointer = self.word(callee, path)?;
        let mut cases = Vec::new();
        for address in self.terms.origins.objects(pointer.origin).to_vec() {
            let is_it = self.terms.exprs.is(pointer.expr, address.into());
            let fits = |routine: &Rc<Routine>| {
                matches!(callee.term, Term::Symbol(_)) || routine.fits(call)
            };
            cases.extend(
                (is_it != Expr::FALSE)
                    .then(|| self.routine(address))
                    .flatten()
                    .filter(fits)
                    .map(|routine| (is_it, routine)),
            );
        }
        match &cases[..] {
            [(Expr::TRUE, routine)] => self.invoke_directly(routine, call, &arguments, path),
            _ => self.invoke_one_of(&cases, &arguments, &call.result, path),
        }
    }

    fn copy_to_stack(&mut self, path: &mut Path, original: Word, size: u64) -> Flow<Word> {
        let cells = self.read(path, Expr::TRUE, original, size, 1)?;
        let copy = self.objects.push(size, 1)?;
        path.memory.write(&self.objects, copy, &cells);
        Ok(self.terms.pointer(copy))
    }

    fn invoke_one_of(
        &mut self,
        cases: &[(Expr, Rc<Routine>)],
        arguments: &[Value],
        result: &Type,
        path: &mut Path,
    ) -> Flow<Value> {
        let known = self.terms.exprs.any(cases.iter().map(|case| case.0));
        let unknown = self.terms.exprs.not(known);
        self.record(
            path,
            unknown,
            Cause::UndefinedBehaviour,
            "undefined behaviour: a call goes to no function".to_owned(),
            None,
        );
        let fork = self.new_fork();
        let mut merged: Option<(Path, Value)> = None;
        for (is_it, routine) in cases {
            let mut branch = path.clone();
            branch.guard.push(&mut self.terms.exprs, fork, *is_it);
            match (
                self.invoke(routine, arguments, result, &mut branch),
                &mut merged,
            ) {
                (Err(halt), _) => self.end_path(&branch, halt)?,
                (Ok(value), None) => merged = Some((branch, value)),
                (Ok(value), Some((rest, earlier))) => {
                    self.merge_paths(rest, *is_it, branch);
                    *earlier = self.terms.choose(*is_it, &value, earlier);
                }
            }
        }
        let (mut merged, value) = merged.ok_or(Halt::Ended)?;
        merged.guard = std::mem::take(&mut path.guard);
        *path = merged;
        Ok(value)
    }

    pub fn invoke(
        &mut self,
        routine: &Rc<Routine>,
        arguments: &[Value],
        result: &Type,
        path: &mut Path,
    ) -> Flow<Value> {
        let function = match (routine.builtin, &routine.body) {
            (None, Some(Ok(function))) => function,
            (None, Some(Err(error))) => {
                return unsupported(&format!("`{}`: {error}", routine.name));
            }
            _ => return self.run_builtin(routine, arguments, result, path),
        };
        if !self.arguments_fit(function, arguments) || function.result.width() != result.width() {
            return unsupported(&format!(
                "a call of `{}` that does not match its definition",
                routine.name
            ));
        }
        self.admit_activation(routine, path)?;
        if self.begins_step(routine) {
            return self.run_step(routine, function, arguments, path);
        }
        self.run_function(routine, function, arguments, path)
    }

    pub(super) fn run_function(
        &mut self,
        routine: &Rc<Routine>,
        function: &Function,
        arguments: &[Value],
        path: &mut Path,
    ) -> Flow<Value> {
        let mut registers = vec![None; function.registers];
        registers
            .iter_mut()
            .zip(&arguments[..function.parameters.len()])
            .for_each(|(register, value)| *register = Some(value.clone()));
        let stack_height = self.objects.stack_height();
        self.open_frame(routine, registers, path.guard.total());
        self.note_step_in_c(routine, path);
        let outer_registers = std::mem::take(&mut path.registers);
        let value = self.run_blocks(function, 0, path);
        self.close_frame();
        path.registers = outer_registers;
        for slot in self.objects.pop_to(stack_height) {
            path.memory.release(slot.address, slot.size);
        }
        value
    }

    fn arguments_fit(&self, function: &Function, arguments: &[Value]) -> bool {
        let width = |value: &Value| {
            if let Value::Scalar(word) = value {
                Some(self.terms.exprs.width(word.expr))
            } else {
                None
            }
        };
        function.parameters.len() <= arguments.len()
            && function
                .parameters
                .iter()
                .zip(arguments)
                .all(|(ty, value)| ty.width() == width(value))
    }

    fn admit_activation(&mut self, routine: &Rc<Routine>, path: &Path) -> Flow<()> {
        let open = self
            .frames
            .iter()
            .filter(|frame| Rc::ptr_eq(&frame.routine, routine));
        let mut guards: Vec<Expr> = open.map(|frame| frame.entered).collect();
        let Some(&previous) = guards.last() else {
            return Ok(());
        };
        let (activations, site) = (
            guards.len(),
            Site {
                function: routine.symbol.name.to_string(),
                fanout: Fanout::Recursion,
            },
        );
        guards.dedup();
        let depends_on_data = previous != path.guard.total();
        let (count, depth) = if depends_on_data {
            self.budget.has_fanned_out = true;
            (guards.len(), self.depths.of(&site))
        } else {
            (activations, limits::RECURSION)
        };
        if count >= depth {
            return halt(
                Cause::CutOff(site),
                format!("`{}` recurses more than {depth} calls deep", routine.name),
            );
        }
        let here = self.reaches(path, Expr::TRUE);
        if depends_on_data && (count <= 8 || count.is_power_of_two()) && !self.may_hold(here) {
            Err(Halt::Ended)
        } else {
            Ok(())
        }
    }
}

impl Routine {
    /// Whether the signature matches `call`. The origin of a pointer from a table includes its neighbours, which may be
    /// functions of other types.
    fn fits(&self, call: &Call) -> bool {
        let Some(Ok(function)) = &self.body else {
            return true;
        };
        function.result == call.result
            && function
                .parameters
                .iter()
                .eq(call.arguments.iter().map(|argument| &argument.operand.ty))
    }
}
