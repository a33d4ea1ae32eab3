//! Why a model cannot be analysed.

use crate::system::Location;

#[derive(Clone, Debug, Default)]
pub struct Refusal {
    pub message: String,
    pub location: Option<Location>,
    /// Function names, outermost first.
    pub call_path: Vec<String>,
    pub advice: String,
    /// The standard library's own IR, as a further file, may be all that is missing.
    pub wants_standard_library: bool,
}

impl Refusal {
    /// The refusal for a [`Stop`](crate::stop::Stop) that came before the encoding was done. The model may be fine.
    pub fn stopped() -> Self {
        Self::new(
            "the run was stopped before the model was encoded",
            "raise the limit, or make loops and buffers smaller under `#[cfg(test)]`",
        )
    }

    pub fn new(message: impl Into<String>, advice: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            advice: advice.into(),
            ..Self::default()
        }
    }
}
