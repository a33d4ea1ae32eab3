//! Chains in the formats of test benches and other tools.

mod bench;
pub mod c;
pub mod csv;
pub mod dot;
pub mod json;
pub mod rust;
pub mod vcd;

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::build::compiled::CompiledModel;
use crate::model::column::{Column, Role};
use crate::output::trace::Trace;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// A row of numbers for each step
    Csv,
    /// A header with a table and a loop
    C,
    /// The same as a `no_std` module
    Rust,
    /// Inputs as serde would write them, and expected values by name
    Json,
    /// Waveforms
    Vcd,
    /// The property reachability graph and the tour, for Graphviz
    Dot,
    /// The chain problem itself, for a hardware model checker
    Aiger,
}

/// What a bench compares after each step.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Expect {
    Outputs,
    State,
    All,
    None,
}

/// What goes into one file.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub model: &'a CompiledModel<'a>,
    pub columns: &'a [Column],
    pub chains: &'a [Trace],
    pub period: Duration,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::C => "h",
            Self::Rust => "rs",
            Self::Json => "json",
            Self::Vcd => "vcd",
            Self::Dot => "dot",
            Self::Aiger => "aig",
        }
    }

    /// Whether an export may overwrite `file`. A C or Rust file must come from an earlier export. The data formats
    /// carry no such mark, so they are always replaced.
    pub fn may_replace(self, file: &Path) -> bool {
        let is_ours = |bytes: Vec<u8>| {
            String::from_utf8_lossy(&bytes).contains("written by `cargo chaincover export --format")
        };
        !matches!(self, Self::C | Self::Rust) || !file.exists() || fs::read(file).is_ok_and(is_ours)
    }
}

impl Expect {
    pub fn default_for(format: Format, columns: &[Column]) -> Self {
        match format {
            Format::Vcd => Self::All,
            _ if columns.iter().any(|column| column.role == Role::Output) => Self::Outputs,
            _ => Self::State,
        }
    }

    pub fn keeps(self, column: &Column) -> bool {
        match column.role {
            Role::Init | Role::Input => true,
            Role::Output => matches!(self, Self::Outputs | Self::All),
            Role::State => matches!(self, Self::State | Self::All),
        }
    }
}

impl Table<'_> {
    /// The time of `step` in seconds, as an exact decimal.
    fn time(&self, step: usize) -> String {
        let nanos = self.period.as_nanos() * step as u128;
        let text = format!("{}.{:09}", nanos / 1_000_000_000, nanos % 1_000_000_000);
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

/// A user's name in characters that mean nothing in a comment, a string or a VCD file.
fn inert(name: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || "_.:[]<>@".contains(c);
    name.replace(|c| !is_safe(c), "_")
}
