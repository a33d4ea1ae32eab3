//! What is true of a model, by brute force on its compiled code. No part of chaincover takes part.

mod machine;
mod native;
mod optimum;
mod shortest;

pub use machine::Machine;
pub use native::machines;
pub use optimum::Optimum;
