//! ABC's `bmc3` on the exported circuit. The depth at which it reaches the output is the length of a shortest chain.

use std::process::Command;

use anyhow::{Context, Result};

use crate::cases::Crate;
use crate::tool;

/// Seconds of processor time per case.
pub const LIMIT: u64 = 60;

pub struct Measurement {
    /// `None` if the time ran out, or no single chain covers all goals.
    pub depth: Option<u64>,
    pub seconds: f64,
}

pub fn find() -> Result<&'static str> {
    let runs = |name: &&str| Command::new(name).args(["-c", "quit"]).output().is_ok();
    ["berkeley-abc", "abc"]
        .into_iter()
        .find(runs)
        .context("ABC is missing: install the package `berkeley-abc`")
}

pub fn export(model: &Crate) -> Result<()> {
    tool::run(
        model,
        &[
            "export",
            "--format=aiger",
            &format!("--output={}", model.folder.join("model.aig").display()),
        ],
    )
    .map(drop)
}

pub fn measure(abc: &str, model: &Crate) -> Result<Measurement> {
    let script = format!("read model.aig; bmc3 -T {LIMIT}; time");
    let output = Command::new(abc)
        .current_dir(&model.folder)
        .args(["-c", &script])
        .output()?;
    let text = String::from_utf8_lossy(&output.stdout);
    let after = |marker: &str| {
        Some(
            text.split_once(marker)?
                .1
                .split_whitespace()
                .next()?
                .trim_end_matches('.'),
        )
    };
    let seconds = after("total:")
        .and_then(|seconds| seconds.parse().ok())
        .with_context(|| format!("ABC says: {text}"))?;
    Ok(Measurement {
        depth: after("asserted in frame ").and_then(|frame| frame.parse().ok()),
        seconds,
    })
}
