//! The ways in which a path of symbolic execution ends early.

use crate::refusal::Refusal;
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
    /// A loop that never ends, or that is too long for deeper unrolling to help.
    Endless,
    CutOff(Site),
}

/// A loop, by function and head, or a recursive function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub function: String,
    pub loop_head: Option<usize>,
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
}

impl Incident {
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
            Cause::Endless | Cause::CutOff(_) => {
                "bound it by a constant, or narrow the input that it depends on with `range`"
            }
        };
        Refusal {
            message: self.message.clone(),
            location: self.location.clone(),
            call_path: self.call_path.clone(),
            advice: advice.to_owned(),
            wants_standard_library: self.cause == Cause::StandardLibrary,
        }
    }
}
