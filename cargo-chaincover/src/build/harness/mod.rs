//! Talks to the natively compiled model, through a hidden test that `#[state]` adds to the tool's builds.

mod compare;
mod describe;
mod globals;
mod process;
mod record;
mod replay;
mod trials;

pub use compare::{Cause, Parting};
pub use describe::{Description, Item, Role};
pub use replay::{Fault, FaultKind, MarkResult, MarkStatus, Replay};

use std::fs::{self, File};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{env, fmt};

use anyhow::{Context, Result, bail};
use chaincover_core::stop::Stop;
use serde::Serialize;

use crate::build::cargo::{Binary, Package};

const TEST_NAME: &str = "__chaincover_harness";

const LIBRARY_PATH: &str = if cfg!(windows) {
    "PATH"
} else if cfg!(target_os = "macos") {
    "DYLD_FALLBACK_LIBRARY_PATH"
} else {
    "LD_LIBRARY_PATH"
};

/// Ample for starting a process on a busy machine.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy)]
pub struct Harness<'a> {
    pub package: &'a Package,
    pub binary: &'a Binary,
}

/// The process ended without an answer.
#[derive(Debug)]
pub struct Crash {
    status: ExitStatus,
    last_output: String,
}

impl fmt::Display for Crash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the natively compiled model crashed ({})\n{}",
            self.status, self.last_output
        )
    }
}

impl std::error::Error for Crash {}

impl Harness<'_> {
    /// Sends a request and returns the JSON response. The process gets [`PATIENCE`] plus `work`, unless
    /// `--replay-timeout` is set.
    fn ask(self, request: &impl Serialize, work: Duration) -> Result<String> {
        self.ask_unless_stopped(request, work, &Stop::default())
    }

    fn ask_unless_stopped(
        self,
        request: &impl Serialize,
        work: Duration,
        stop: &Stop,
    ) -> Result<String> {
        let folder = tempfile::tempdir().context("could not create a temporary folder")?;
        let [request_file, response_file, output_file] =
            ["request", "response", "output"].map(|name| folder.path().join(name));
        fs::write(&request_file, serde_json::to_vec(request)?)?;
        let output = File::create(&output_file)?;
        let inherited = env::var_os(LIBRARY_PATH);
        let libraries = self
            .binary
            .library_folders
            .iter()
            .cloned()
            .chain(inherited.iter().flat_map(env::split_paths));
        let mut command = Command::new(&self.binary.executable);
        command
            .args([TEST_NAME, "--test-threads=1"])
            .current_dir(self.package.folder())
            .env("CARGO_MANIFEST_DIR", self.package.folder())
            .env("CHAINCOVER_REQUEST", &request_file)
            .env("CHAINCOVER_RESPONSE", &response_file)
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output);
        if let Ok(path) = env::join_paths(libraries) {
            command.env(LIBRARY_PATH, path);
        }
        let limit = self
            .package
            .settings
            .replay_timeout
            .map_or(PATIENCE + work, |seconds| seconds.0);
        let status = process::run_to_end(&mut command, limit, stop)?;
        let Some(response) = fs::read_to_string(&response_file)
            .ok()
            .filter(|_| status.success())
        else {
            let output = String::from_utf8_lossy(&fs::read(&output_file)?).into_owned();
            let lines: Vec<_> = output.trim().lines().collect();
            bail!(Crash {
                status,
                last_output: lines[lines.len().saturating_sub(10)..].join("\n")
            });
        };
        if let Some(error) = serde_json::from_str::<serde_json::Value>(&response)?.get("error") {
            bail!(
                "the natively compiled model could not answer: {}",
                error.as_str().unwrap_or_default()
            );
        }
        Ok(response)
    }
}
