//! LLVM IR text, as rustc and clang print it.
//!
//! A crate's IR runs to megabytes, of which a step reaches little. So a file is only indexed by line,
//! and a body is parsed when it is first called. A line that cannot be parsed becomes
//! [`Op::Unknown`], which matters only if it is reached.

mod c_interface;
mod constant;
mod control_flow;
mod debug;
mod function;
mod instruction;
mod lexer;
mod module;
mod program;
mod source_type;
mod syntax;
#[cfg(test)]
mod tests;
mod types;

pub use c_interface::{CFunction, CKind, CMember, CType, CVariable};
pub use control_flow::{ControlFlow, Loop};
pub use function::{Block, Function};
pub use module::{Global, Module};
pub use program::{Program, Symbol};
pub use source_type::{Member, SourceType, Variant};
pub use syntax::{Argument, Call, Callee, Cast, Instruction, Op, Operand, Term};
pub use types::Type;

/// What is wrong with a piece of IR.
pub type Parsed<T> = Result<T, String>;
