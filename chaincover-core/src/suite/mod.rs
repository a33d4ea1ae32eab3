//! Makes runs short and readable: tours of a graph, short ways between states, shrinking, and polish.

mod connect;
mod polish;
mod shrink;
pub mod tour;

pub use connect::connect;
pub use polish::{Purpose, polish};
pub use shrink::{Demand, shrink, shrink_run};
