//! The exit status.

/// Over several models, the worst counts.
pub enum Exit {
    Success = 0,
    /// The tool did its job, and something is wrong with the model.
    Finding = 1,
    /// The tool could not do its job.
    Error = 2,
}
