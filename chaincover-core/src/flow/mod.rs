//! Lower bounds on long runs, at a cost that does not depend on their length.
//!
//! A few of the system's variables are kept, and the others may do anything. The kept modes become the nodes of an
//! [automaton], whose edges have linear guards and updates of the kept counters. A [potential] on that automaton shows
//! how many steps any run needs.

mod automaton;
mod linear;
mod paths;
mod potential;

pub use automaton::Automaton;
pub use potential::Ending;
