//! Writes the Rust of an imported crate. rustfmt lays it out afterwards.

mod bindings;
mod build_script;
mod model;
mod signals;
mod types;

pub use bindings::bindings;
pub use build_script::BuildScript;
pub use model::model;
pub use types::Types;
