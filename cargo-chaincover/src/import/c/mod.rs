//! Reads the C that is imported.

mod compiler;
mod folder;
mod matlab;
mod outline;
mod parameters;
mod sources;
mod tokens;
mod usage;
mod widths;

pub use compiler::{Header, STUBS};
pub use folder::{Folder, Source};
pub use outline::Function;
pub use sources::{Sources, Variable};
pub use usage::Usage;
