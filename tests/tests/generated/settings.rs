//! What the environment asks of a run.

use std::env::{self, VarError};
use std::ffi::OsString;
use std::ops::Range;

/// Enough for both languages, every engine and every command.
const QUICK_RUN: u64 = 4 * crate::batch::SIZE;

pub struct Settings {
    /// One for each program.
    pub seeds: Range<u64>,
    /// Another `cargo-chaincover` to test.
    pub binary: Option<OsString>,
}

impl Settings {
    pub fn from_environment() -> Self {
        let first = number("GENERATED_FIRST_SEED", 0);
        let count = number("GENERATED_PROGRAMS", QUICK_RUN);
        assert!(count > 0, "GENERATED_PROGRAMS must be at least 1");
        Self {
            seeds: first..first + count,
            binary: env::var_os("GENERATED_BINARY"),
        }
    }

    pub fn programs(&self) -> u64 {
        self.seeds.end - self.seeds.start
    }

    /// Fewer programs, as when one failure is repeated, need not show every kind of claim.
    pub fn is_representative(&self) -> bool {
        self.is_long() || (self.seeds.start == 0 && self.programs() >= QUICK_RUN)
    }

    pub fn is_long(&self) -> bool {
        self.programs() >= 1000
    }
}

fn number(name: &str, default: u64) -> u64 {
    match env::var(name) {
        Err(VarError::NotPresent) => default,
        text => (text.ok().and_then(|text| text.parse().ok()))
            .unwrap_or_else(|| panic!("{name} must be a number")),
    }
}
