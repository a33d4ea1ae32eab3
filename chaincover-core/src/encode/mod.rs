//! From a model's IR to its transition system, by symbolic execution. Nothing after this knows LLVM.

mod constants;
mod dependence;
mod depths;
mod entry;
mod execute;
mod fields;
mod function;
mod halt;
mod library;
mod limits;
mod lower;
mod memory;
mod model;
mod outline;
mod property;
mod slot;
mod state;
mod structure;
mod value;
mod violation;

pub use dependence::unwritten_behind;
pub use depths::{Depths, Fanout, Site};
pub use execute::UnwrittenVariable;
pub use function::{Function, Role};
pub use halt::{Cause, Incident, UNDEFINED, UNDEFINED_SYMBOL};
pub use limits::TIME_SHARE;
pub use lower::{EntryPoint, Heap, Loader};
pub use model::{Doubt, Encoded, Gap, Model, encode};
pub use outline::outline;
