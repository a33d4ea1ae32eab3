//! Explicit-state search: the reachable [states](space) of a system, or of [views](view) of its parts, and a [walk]
//! on the whole system that the views guide.

mod alphabet;
mod part;
mod selector;
mod space;
mod state_graph;
mod stepper;
mod view;
mod walk;

pub(crate) use alphabet::{Alphabet, input};
pub(crate) use part::Part;
pub(crate) use selector::{Selector, untangle};
pub(crate) use space::{Limits, StateSpace, initial_states};
pub use state_graph::StateGraph;
pub(crate) use view::{View, ViewSet, rules_out};
pub(crate) use walk::{GuidedWalk, Stepping, ViewPlan};
