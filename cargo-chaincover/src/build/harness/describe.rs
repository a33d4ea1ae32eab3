//! Asks a test binary which models it holds.

use std::fs;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use chaincover_core::input::Shape;
use serde::Deserialize;

use super::{Crash, Harness, TEST_NAME};
use crate::support::shell::Shell;

const PROTOCOL: u32 = 2;
const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Deserialize)]
struct Versions {
    protocol: u32,
    version: String,
}

#[derive(Default, Deserialize)]
pub struct Contents {
    pub models: Vec<Description>,
    /// Annotated functions whose first parameter is no model's state.
    pub orphans: Vec<Orphan>,
}

/// A model as it was annotated, before any check that the annotations fit together. Paths start below the crate's root.
#[derive(Deserialize)]
pub struct Description {
    pub name: String,
    pub path: String,
    pub module: String,
    /// The stem of the model's test file.
    pub key: String,
    /// What the crate calls its `chaincover` dependency.
    pub crate_name: String,
    pub file: String,
    pub line: u32,
    pub default_symbol: Option<String>,
    pub items: Vec<Item>,
}

#[derive(Deserialize)]
pub struct Item {
    pub name: String,
    pub role: Role,
    pub symbol: String,
    #[serde(default)]
    pub doc: String,
    pub file: String,
    pub line: u32,
    pub inputs: usize,
    pub input_type: Option<String>,
    pub shape: Option<Shape>,
}

#[derive(Deserialize)]
pub struct Orphan {
    pub name: String,
    pub state_type: String,
    pub file: String,
    pub line: u32,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Init,
    Step,
    Property,
    Constraint,
    Invariant,
    FinalState,
}

impl Harness<'_> {
    pub fn describe(self, shell: Shell) -> Result<Contents> {
        // A target with `harness = false` would run the user's `main`, so only run one that has the hidden test.
        let ir = fs::read(&self.binary.ir_files[0])?;
        if !String::from_utf8_lossy(&ir).contains(TEST_NAME) {
            return Ok(Contents::default());
        }
        let response = match self.ask(&serde_json::json!({"command": "describe"}), Duration::ZERO) {
            // The target only mentions the name, so no test ran.
            Err(error)
                if error
                    .downcast_ref()
                    .is_some_and(|crash: &Crash| crash.status.success()) =>
            {
                return Ok(Contents::default());
            }
            response => response?,
        };
        let Versions { protocol, version } = serde_json::from_str(&response)?;
        let mismatch = format!(
            "`{}` uses chaincover {version}, but this is cargo-chaincover {VERSION}\n\
             help: install the tool at {version}, or depend on chaincover {VERSION}",
            self.package.name()
        );
        ensure!(protocol == PROTOCOL, mismatch);
        if version != VERSION {
            shell.warning(&mismatch);
        }
        serde_json::from_str(&response).context("could not read the description of the models")
    }
}
