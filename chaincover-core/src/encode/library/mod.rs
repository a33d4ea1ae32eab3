//! Functions that are known by name rather than executed: intrinsics, panics, the C library, logging.

mod bytes;
mod c;
mod float;
mod integer;
mod panic;
mod print;

pub use print::{UnknownResult, drop_unknown_results};

use super::execute::{Executor, Observation, Path, Routine};
use super::halt::{Cause, Flow, Halt, UNDEFINED_SYMBOL, halt, unsupported};
use super::limits;
use super::memory::ObjectKind;
use super::value::{Value, Word};
use crate::ir::{SourceType, Symbol, Type};
use crate::system::Expr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    /// `observe`, by which an entry point hands over the initial state or the step's output.
    Observe,
    StepEntered,
    Probe,
    AssumptionFailed,
    Panic,
    /// A function that has no effect on the model, such as logging.
    Ignored,
    Allocate,
    CatchUnwind,
    Intrinsic,
    /// The `libm` crate's assembly for an exactly specified operation.
    Maths,
    /// An assumption or assertion in C.
    Check,
}

const PANICS: [&str; 5] = [
    "core::panicking::",
    "std::panicking::begin_panic",
    "std::panic::panic_any",
    "_defmt_panic",
    "defmt::export::panic",
];
const LOGGING: [&str; 5] = [
    "std::io::stdio::_print",
    "std::io::stdio::_eprint",
    "log::__private_api::log",
    "defmt::export::",
    "_defmt_",
];

impl Builtin {
    pub fn named(name: &str, has_body: bool) -> Option<Self> {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        let plain = name.split("::<").next().unwrap_or(name);
        let (home, last) = (
            plain.split("::").next().unwrap_or(plain),
            plain.rsplit("::").next().unwrap_or(plain),
        );
        Some(match (home, last) {
            ("chaincover", "observe") => Self::Observe,
            ("chaincover", "step_entered") => Self::StepEntered,
            ("chaincover", "assumption_failed") => Self::AssumptionFailed,
            (_, crate::goals::PROBE) => Self::Probe,
            (_, "__rust_alloc" | "__rust_alloc_zeroed" | "__rust_realloc") => Self::Allocate,
            ("malloc" | "calloc" | "realloc", _) if !has_body => Self::Allocate,
            ("free", _) if !has_body => Self::Ignored,
            (_, "__rust_dealloc") => Self::Ignored,
            ("std", "catch_unwind") => Self::CatchUnwind,
            _ if last.starts_with("__rust_no_alloc_shim") => Self::Ignored,
            _ if name.starts_with("libm::math::arch::") => Self::Maths,
            _ if c::is_check(name) => Self::Check,
            _ if starts(&PANICS) => Self::Panic,
            _ if starts(&LOGGING) => Self::Ignored,
            _ if name.starts_with("llvm.") => Self::Intrinsic,
            _ => return None,
        })
    }
}

impl Executor<'_> {
    pub fn run_builtin(
        &mut self,
        routine: &Routine,
        arguments: &[Value],
        result: &Type,
        path: &mut Path,
    ) -> Flow<Value> {
        let words = || arguments.iter().map(Value::word).collect::<Flow<Vec<_>>>();
        match routine.builtin {
            Some(Builtin::Observe) => self.observe(routine, &words()?, path)?,
            Some(Builtin::StepEntered) => self.enter_step(path),
            Some(Builtin::AssumptionFailed) => {
                return self.panic(Cause::Rejected, &routine.name, &words()?, path);
            }
            Some(Builtin::Panic) => {
                return self.panic(Cause::Panic, &routine.name, &words()?, path);
            }
            Some(Builtin::Probe) => return self.probe(&words()?, path),
            Some(Builtin::Ignored) => {}
            Some(Builtin::Maths) => {
                let name = routine.name.rsplit("::").next().unwrap_or_default();
                let value = self.terms.maths_function(name, &words()?, result);
                return value
                    .unwrap_or_else(|| unsupported(&format!("`{}`", routine.name)))
                    .map(Value::from);
            }
            Some(Builtin::Allocate) => return self.allocate(&routine.name, &words()?, path),
            Some(Builtin::CatchUnwind) => return unsupported("`catch_unwind`: a panic ends a run"),
            Some(Builtin::Intrinsic) => {
                return self.intrinsic(&routine.name["llvm.".len()..], arguments, result, path);
            }
            Some(Builtin::Check) | None => return self.external(routine, &words()?, result, path),
        }
        self.zero(result)
    }

    /// The type that this instance of `observe` takes.
    pub fn observed_type(&self, routine: &Routine) -> Flow<SourceType> {
        let debug = routine
            .body
            .as_ref()
            .and_then(|body| body.as_ref().ok()?.debug);
        let ty = routine
            .symbol
            .module
            .zip(debug)
            .and_then(|(module, debug)| self.program.module(module).type_argument(debug));
        ty.map_or_else(|| unsupported("a type that has no debug information"), Ok)
    }

    fn observe(&mut self, routine: &Routine, arguments: &[Word], path: &mut Path) -> Flow<()> {
        let (ty, [value]) = (self.observed_type(routine)?, arguments) else {
            return unsupported("`observe` with other arguments");
        };
        if ty.size() > limits::STATE_BYTES {
            let (size, most) = (ty.size(), limits::STATE_BYTES);
            return self.refuse(
                format!("a state or an output of {size} bytes is beyond the limit of {most}"),
                "make its buffers smaller under `#[cfg(test)]`, and move constant tables to a `static`",
            );
        }
        let cells = self.read(path, Expr::TRUE, *value, ty.size(), 1)?;
        self.run.observed = Some(Observation {
            ty,
            cells,
            memory: path.memory.clone(),
        });
        if self.run.ends_when_observed {
            Err(Halt::Ended)
        } else {
            Ok(())
        }
    }

    fn allocate(&mut self, name: &str, arguments: &[Word], path: &mut Path) -> Flow<Value> {
        let number = |index: usize| {
            self.terms
                .exprs
                .as_constant(arguments.get(index)?.expr)
                .map(|value| value as u64)
        };
        let is_resize = name.ends_with("realloc");
        let (size, kept) = match name {
            "calloc" => (
                number(0)
                    .zip(number(1))
                    .map(|(count, size)| count.saturating_mul(size)),
                Some(0),
            ),
            "realloc" => {
                let old = number(0).map(|address| self.objects.at(address).map_or(0, |it| it.size));
                (number(1), old)
            }
            _ if is_resize => (number(3), number(1)),
            _ => (number(0), Some(0)),
        };
        let (Some(size), Some(kept), true) = (size, kept, self.run.may_allocate) else {
            return halt(Cause::Heap, HEAP);
        };
        let block = self.objects.allocate(size, 256, ObjectKind::Variable)?;
        let cells = self.read(path, Expr::TRUE, arguments[0], kept.min(size), 1)?;
        let block = self.terms.pointer(block);
        self.write(path, Expr::TRUE, block, &cells, 1)?;
        Ok(block.into())
    }

    fn intrinsic(
        &mut self,
        name: &str,
        arguments: &[Value],
        result: &Type,
        path: &mut Path,
    ) -> Flow<Value> {
        let stem = name.split('.').next().unwrap_or(name);
        match (stem, arguments) {
            (
                "assume" | "lifetime" | "dbg" | "prefetch" | "donothing" | "sideeffect"
                | "stacksave" | "stackrestore",
                _,
            ) => self.zero(result),
            _ if [
                "experimental.noalias",
                "is.constant",
                "x86.sse2.pause",
                "aarch64.isb",
            ]
            .iter()
            .any(|prefix| name.starts_with(prefix)) =>
            {
                self.zero(result)
            }
            ("expect" | "threadlocal", [value, ..]) => Ok(value.clone()),
            ("ubsantrap", [check]) => self.failed_check(check.word()?),
            ("trap" | "debugtrap", _) => halt(Cause::Panic, "the program aborts"),
            ("memcpy" | "memmove" | "memset", [to, from, length, flags @ ..]) => {
                self.byte_function(stem, &[to.word()?, from.word()?, length.word()?], path)
                    .unwrap_or_else(|| unsupported(name))?;
                if stem != "memset" && flags.first() == Some(&Expr::TRUE.into()) {
                    self.note_volatile_copy(from.word()?, length.word()?.expr);
                }
                Ok(Value::void())
            }
            ("vector", [lanes]) if name.starts_with("vector.reduce.") => self
                .terms
                .reduce(name.split('.').nth(2).unwrap_or(name), lanes),
            _ => self.by_lane(arguments, |executor, words| {
                let integer = executor.terms.integer_intrinsic(name, words, result.lane());
                let float = || {
                    executor
                        .terms
                        .float_intrinsic(name, words, result.lane())
                        .map(|expr| Ok(expr?.into()))
                };
                integer
                    .or_else(float)
                    .unwrap_or_else(|| unsupported(&format!("the intrinsic `llvm.{name}`")))
            }),
        }
    }

    /// Runs a function that no module defines, if the encoder knows it by name.
    fn external(
        &mut self,
        routine: &Routine,
        arguments: &[Word],
        result: &Type,
        path: &mut Path,
    ) -> Flow<Value> {
        let name = &routine.name;
        if let Some(value) = self.byte_function(name, arguments, path) {
            return value;
        }
        if let Some(value) = self.terms.maths_function(name, arguments, result) {
            return Ok(value?.into());
        }
        if let Some(value) = self.print_function(name, arguments, result, path) {
            return value;
        }
        if let Some(value) = self.c_function(name, arguments, result, path) {
            return value;
        }
        if panic::is_failure_function(name) {
            return self.panic(Cause::Panic, name, arguments, path);
        }
        missing(&routine.symbol, &self.call_path())
    }
}

pub const HEAP: &str = "memory is allocated on the heap";

/// Names the reason why `symbol` has no definition here.
pub fn missing<T>(symbol: &Symbol, call_path: &[String]) -> Flow<T> {
    let name = &symbol.demangled();
    let names = || call_path.iter().map(String::as_str).chain([name.as_str()]);
    let mentions =
        |parts: &[&str]| names().find(|name| parts.iter().any(|part| name.contains(part)));
    let is_thread_local = |name: &&str| name.contains("std::thread::local");
    if let Some(name) = mentions(&[
        "std::thread::",
        "std::sync::mpsc",
        "std::sync::mpmc",
        "Condvar",
    ])
    .filter(|name| !is_thread_local(name))
    {
        halt(
            Cause::Threads,
            format!("threads cannot be encoded: `{name}` is called"),
        )
    } else if let Some(name) = mentions(&[
        "std::io::stdio",
        "std::fs::",
        "std::net::",
        "std::process::",
        "std::env::",
        "std::time::",
        "std::hash::random",
    ]) {
        halt(
            Cause::InputOutput,
            format!("input and output cannot be encoded: `{name}` is called"),
        )
    } else if symbol.is_mangled() {
        halt(
            Cause::StandardLibrary,
            format!("`{name}` comes compiled with the standard library, and cannot be encoded"),
        )
    } else {
        halt(Cause::MissingSymbol, format!("`{name}` {UNDEFINED_SYMBOL}"))
    }
}
