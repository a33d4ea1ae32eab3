//! Reads the C that is imported.

mod comments;
mod compiler;
mod folder;
mod gather;
mod index;
mod lacking;
mod parameters;
mod prototypes;
mod sources;
mod stand_ins;
mod widths;

pub use comments::Comments;
pub use compiler::{Header, STUBS};
pub use folder::{Folder, Source};
pub use index::Function;
pub use sources::{Roots, Sources};
pub use stand_ins::is_logging;
