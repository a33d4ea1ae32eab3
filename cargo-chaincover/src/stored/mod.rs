//! Keeps a run that does only part of the job from losing what the tests of an earlier one had.

pub mod partial;
pub mod stopped;
