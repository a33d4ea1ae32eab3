//! The generated tests: writing them, reading them back, replaying them, and starting a search from them or a prefix.

pub mod code;
pub mod committed;
mod origin;
pub mod partial;
pub mod prefix;
pub mod replay;
pub mod stopped;
pub mod testfile;

pub use origin::{Origin, chains};
