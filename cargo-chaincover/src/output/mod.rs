//! What a run shows and exports.

pub mod export;
pub mod graph;
pub mod report;
pub mod trace;
