//! The generated tests: writing them, reading them back, replaying them, and starting a search from them or a prefix.

pub mod encoded_replay;
pub mod native_replay;
mod origin;
pub mod partial;
pub mod prefix;
pub mod stopped;
pub mod testfile;
pub mod uncovered;

pub use origin::{Origin, chains};
