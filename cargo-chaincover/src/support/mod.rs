//! Small helpers that know nothing of models: the terminal, files, paths, wording and the process.

pub mod destination;
pub mod exit;
pub mod interrupt;
pub mod logging;
pub mod memory;
pub mod names;
pub mod paths;
pub mod shell;
pub mod wording;
