//! Searches a model by running its code, which needs no encoding and proves nothing.

mod explorer;
mod interpreted;
mod replay;
mod suite;
mod walker;

pub use explorer::{Discovery, Explorer};
pub use interpreted::Interpreted;
pub use suite::{Samples, sample};
pub use walker::{Event, Walker, with_walker};
