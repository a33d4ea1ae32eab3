//! Chains in the formats of test benches and other tools.

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// The chain problem itself, for a hardware model checker
    Aiger,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Aiger => "aig",
        }
    }
}
