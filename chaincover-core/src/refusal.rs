//! Why a model cannot be analysed.

use crate::system::Location;

#[derive(Clone, Debug, Default)]
pub struct Refusal {
    pub message: String,
    pub location: Option<Location>,
    /// Function names, outermost first.
    pub call_path: Vec<String>,
    pub advice: String,
    pub remedy: Option<Remedy>,
}

/// What may yet overcome a refusal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    /// The standard library's own IR, as a further file.
    StandardLibrary,
    /// A frugal encoding, since the effort went where data decides how much runs.
    Frugality,
    /// Running the code instead, since it is too large to encode.
    Sampling,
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
