//! What the tests of an earlier run still show, and how a new run keeps it.

pub mod code;
pub mod committed;
mod origin;
pub mod partial;
pub mod prefix;
pub mod replay;
pub mod stopped;
pub mod testfile;

pub use origin::{Origin, chains};
