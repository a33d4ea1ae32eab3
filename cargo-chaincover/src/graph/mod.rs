//! The graphs that are drawn of a model: its states, and the way from one goal to the next.

mod states;
mod tour;

pub use states::States;
pub use tour::{Stop, Tour};
