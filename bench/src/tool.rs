//! Runs the command. This program is also the command, so that it can tell its own time and memory apart from cargo's.

use std::process::{Command, ExitCode, Output};
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::cases::{self, Crate};

/// Set in every process that the benchmark starts, also for when cargo calls the command as its compilers' wrapper.
pub const ROLE: &str = "CHAINCOVER_BENCH_IS_TOOL";
const USAGE: &str = "usage:";

pub struct Measurement {
    pub chains: usize,
    pub length: u64,
    pub lower_bound: u64,
    pub minimal: bool,
    pub goals: usize,
    pub undecided: usize,
    /// Processor time, without that of cargo and the compilers.
    pub seconds: f64,
    pub wall_seconds: f64,
    /// Peak memory, which is known on Linux only.
    pub mebibytes: Option<u64>,
    pub test_lines: usize,
}

pub fn main() -> ExitCode {
    let status = cargo_chaincover::main();
    if env::args().nth(1).is_some_and(|word| word == "chaincover") {
        print_usage();
    }
    status
}

/// Prints the processor seconds of this process alone, and on Linux its peak memory in KiB.
fn print_usage() {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .split_once("VmHWM:")
        .and_then(|(_, rest)| rest.split_whitespace().next());
    eprintln!(
        "{USAGE} {} {}",
        cpu_time::ProcessTime::now().as_duration().as_secs_f64(),
        peak.unwrap_or_default()
    );
}

pub fn run(model: &Crate, words: &[&str]) -> Result<Output> {
    let output = Command::new(env::current_exe()?)
        .arg("chaincover")
        .args(words)
        .args(&model.flags)
        .output()?;
    ensure!(
        matches!(output.status.code(), Some(0 | 1)),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(output)
}

pub fn measure(model: &Crate, flags: &[&str]) -> Result<Measurement> {
    model.remove_tests();
    let output = run(model, &[flags, &["--json"]].concat())?;
    let report = &serde_json::from_slice::<Value>(&output.stdout)?["models"][0];
    let list = |key: &str| {
        report[key]
            .as_array()
            .with_context(|| format!("no `{key}` in the report"))
    };
    let errors = String::from_utf8_lossy(&output.stderr);
    let mut usage = errors
        .rsplit_once(USAGE)
        .context("the command did not tell its usage")?
        .1
        .split_whitespace();
    let (seconds, peak) = (
        usage.next().unwrap_or_default().parse()?,
        usage.next().and_then(|peak| peak.parse::<u64>().ok()),
    );
    let files = fs::read_dir(model.folder.join("tests/chaincover"))
        .into_iter()
        .flatten()
        .flatten();
    Ok(Measurement {
        chains: list("chains")?.len(),
        length: report["length"].as_u64().context("no length")?,
        lower_bound: report["lower_bound"].as_u64().context("no lower bound")?,
        minimal: report["minimal"] == true,
        goals: list("goals")?.len(),
        undecided: list("goals")?
            .iter()
            .filter(|goal| goal["status"] == "undecided")
            .count(),
        seconds,
        wall_seconds: report["seconds"]["search"].as_f64().context("no time")?,
        mebibytes: peak.map(|kibibytes| kibibytes / 1024),
        test_lines: files
            .map(|file| fs::read_to_string(file.path()).map_or(0, |text| text.lines().count()))
            .sum(),
    })
}

/// The wall-clock seconds of a rerun after a small edit, cargo's build included.
pub fn rerun_after_edit() -> Result<f64> {
    let model = Crate::new(&cases::cruise())?;
    run(&model, &[])?;
    let source = model.folder.join("src/lib.rs");
    fs::write(
        &source,
        fs::read_to_string(&source)?.replace("(car.speed + 1).min(2)", "2.min(car.speed + 1)"),
    )?;
    let start = Instant::now();
    run(&model, &[])?;
    Ok(start.elapsed().as_secs_f64())
}
