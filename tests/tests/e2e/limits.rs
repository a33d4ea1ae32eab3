//! Limits on time, memory and size hold in every phase.
