//! Memory as symbolic bytes in one flat address space.

mod cell;
mod objects;
mod pages;

pub use cell::Cell;
pub use objects::{Object, ObjectKind, Objects, STACK};
pub use pages::{Memory, PAGE};
