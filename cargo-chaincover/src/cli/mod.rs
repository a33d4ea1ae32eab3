//! The command line, its subcommands, and the limits on their work.

pub mod args;
pub mod commands;
pub mod limits;
pub mod progress;
pub mod shard;
