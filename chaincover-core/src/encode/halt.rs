//! The ways in which a path of symbolic execution ends early.

use std::sync::Arc;

use super::depths::Site;
use crate::refusal::{Refusal, Remedy};
use crate::system::{Expr, Fault, FaultKind, Location};

/// How every message about undefined behaviour starts.
pub const UNDEFINED: &str = "undefined behaviour: ";

/// How the message about a missing definition ends.
pub const UNDEFINED_SYMBOL: &str = "is used, but no Rust or analysed C of the build defines it";

pub type Flow<T> = Result<T, Halt>;

#[derive(Debug)]
pub enum Halt {
    /// The path has ended, and its incident, if any, has been recorded.
    Ended,
    /// The path has ended for this reason, which the caller must still record.
    Because(Cause, String),
    /// A limit was hit that ends all paths.
    Refused(Box<Refusal>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    Panic,
    /// An `assume!` failed.
    Rejected,
    UndefinedBehaviour,
    Heap,
    InputOutput,
    Threads,
    Assembly,
    /// A function or variable of the standard library, which comes without IR.
    StandardLibrary,
    MissingSymbol,
    Instruction,
    /// A loop that comes back to where it was, and so never ends.
    Endless,
    /// A loop that is longer than any that is unrolled.
    TooLong,
    CutOff(Site),
}

pub fn halt<T>(cause: Cause, message: impl Into<String>) -> Flow<T> {
    Err(Halt::Because(cause, message.into()))
}

pub fn unsupported<T>(what: &str) -> Flow<T> {
    halt(Cause::Instruction, format!("cannot encode {what}"))
}

/// A recorded end of a path.
#[derive(Clone, Debug)]
pub struct Incident {
    pub cause: Cause,
    pub when: Expr,
    pub message: String,
    pub location: Option<Location>,
    pub call_path: Vec<String>,
    /// If the incident stands for several panics of the step: each of them, with its condition within the step.
    pub details: Option<Arc<[Fault]>>,
    /// The step has the same incident in the same state, on the same input.
    pub is_shared: bool,
}

impl Incident {
    /// Incidents with one key are reported as one.
    pub fn key(&self) -> (Cause, Option<Location>, String) {
        (
            self.cause.clone(),
            self.location.clone(),
            self.message.clone(),
        )
    }

    pub fn is_undefined(&self) -> bool {
        self.cause == Cause::Panic && self.message.starts_with(UNDEFINED)
    }

    /// Whether the encoding says nothing about what the real code does next.
    pub fn is_gap(&self) -> bool {
        !matches!(self.cause, Cause::Panic | Cause::Rejected)
    }

    /// ` at file:line:column` for a message, or nothing if the place is unknown.
    pub fn place(&self) -> String {
        self.location
            .as_ref()
            .map_or_else(String::new, |location| format!(" at {location}"))
    }

    pub fn fault(&self) -> Fault {
        let kind = match self.is_gap() {
            true => FaultKind::Gap,
            false => FaultKind::Panic,
        };
        let Self {
            when,
            message,
            location,
            call_path,
            ..
        } = self.clone();
        Fault {
            kind,
            when,
            message,
            location,
            call_path,
        }
    }

    pub fn refusal(&self) -> Refusal {
        let advice = match self.cause {
            Cause::Panic | Cause::Rejected => "the model needs an initial state: mend `init`",
            Cause::UndefinedBehaviour => {
                "mend the unsafe code, or rule out the input with a `#[chaincover::constraint]`"
            }
            Cause::Heap => {
                "use a container of fixed capacity, such as an array or `heapless::Vec`, or allocate once in `init`"
            }
            Cause::InputOutput => {
                "pass what the step reads as its input, and return what it writes as its output"
            }
            Cause::Threads => {
                "call the work directly from the step, and pass time as an input or count it in steps"
            }
            Cause::Assembly => "give the function a body in plain Rust under `#[cfg(test)]`",
            Cause::StandardLibrary => "keep this call out of the step, or write it in plain Rust",
            Cause::MissingSymbol => {
                "write a stub for it in Rust, or in C that `cc` compiles, or pass its result as an input"
            }
            Cause::Instruction => {
                "write this part another way; \"Supported code\" in the manual lists what can be encoded"
            }
            Cause::Endless | Cause::TooLong | Cause::CutOff(_) => {
                "bound it by a constant, or narrow the input that it depends on with `range`"
            }
        };
        Refusal {
            message: self.message.clone(),
            location: self.location.clone(),
            call_path: self.call_path.clone(),
            advice: advice.to_owned(),
            remedy: (self.cause == Cause::StandardLibrary).then_some(Remedy::StandardLibrary),
        }
    }
}
