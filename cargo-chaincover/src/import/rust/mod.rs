//! Writes the Rust of an imported crate. rustfmt lays it out afterwards.

mod bindings;
mod model;
mod types;

pub use bindings::bindings;
pub use model::model;
pub use types::Types;
