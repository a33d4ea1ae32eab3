//! From a package to its compiled models: cargo, the C compiler, probes, and the harness that runs a model natively.

pub mod c;
pub mod cargo;
pub mod compiled;
pub mod environment;
pub mod harness;
pub mod pair;
pub mod probes;
pub mod settings;
