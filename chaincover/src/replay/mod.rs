//! Runs chains on the natively compiled model, for generated tests and for the tool alike.
//!
//! A state need not be `Clone`, and may reach mutable globals. So nothing is ever copied: a chain is
//! checked by several *tasks*, each of which starts anew from the initial state. One walks the whole
//! chain, and one for each mark walks up to it and calls the property. An *isolated* chain gives each
//! task a fresh process, which also makes the globals pristine.

mod chain;
mod comparison;
mod fields;
mod finding;
pub mod host;
pub mod isolation;
mod machine;
#[allow(missing_docs, reason = "only `__private` exports from it")]
pub mod probe;
mod recording;
mod report;
mod script;
mod task;

pub use chain::{Argument, Chain, Step};
pub use comparison::{Cause, Comparison, Parting};
pub use fields::Leeway;
pub use finding::{Finding, Kind};
pub use machine::{Machine, sorted_items};
pub use script::{Script, change};
pub use task::{Replay, Task};
