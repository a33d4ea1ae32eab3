//! Runs the command. This program is also the command, so that it can tell its own time and memory apart from cargo's.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::{Command, ExitCode, Output};
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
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
    /// The undecided goals, without those that are too deep.
    pub undecided: usize,
    /// The goals that are proved to need more steps than a chain can have.
    pub too_deep: usize,
    /// A hash of the JSON without its timings.
    pub digest: u64,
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
        let (seconds, peak) = usage();
        eprintln!(
            "{USAGE} {seconds} {}",
            peak.map_or_else(String::new, |it| it.to_string())
        );
    }
    status
}

/// The processor seconds of this process alone, and on Linux its peak memory in KiB.
pub fn usage() -> (f64, Option<u64>) {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .split_once("VmHWM:")
        .and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
    (
        cpu_time::ProcessTime::now().as_duration().as_secs_f64(),
        peak,
    )
}

pub fn run(model: &Crate, words: &[&str]) -> Result<Output> {
    finish(command()?.args(words).args(&model.flags))
}

/// Makes a crate of the C in this folder.
pub fn import(folder: &Path) -> Result<()> {
    finish(command()?.arg("import").arg(folder)).map(drop)
}

fn command() -> Result<Command> {
    let mut command = Command::new(env::current_exe()?);
    command.arg("chaincover");
    Ok(command)
}

/// Runs the command to its end. A finding is no error.
fn finish(command: &mut Command) -> Result<Output> {
    let output = command.output()?;
    ensure!(
        matches!(output.status.code(), Some(0 | 1)),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(output)
}

/// The reports of the models in a run with `--json`.
fn reports(output: &Output) -> Result<Vec<Value>> {
    match serde_json::from_slice::<Value>(&output.stdout)?["models"].take() {
        Value::Array(reports) if !reports.is_empty() => Ok(reports),
        _ => bail!("no model in the report"),
    }
}

/// The entries of one list, over all models.
fn entries<'a>(reports: &'a [Value], key: &'a str) -> impl Iterator<Item = &'a Value> {
    reports
        .iter()
        .filter_map(move |report| report[key].as_array())
        .flatten()
}

/// Searches from scratch. The figures of a crate with several models are their sums.
pub fn measure(model: &Crate, flags: &[&str]) -> Result<Measurement> {
    model.remove_tests();
    let output = run(model, &[flags, &["--fresh", "--json"]].concat())?;
    let mut reports = reports(&output)?;
    let mut wall_seconds = 0.0;
    for report in &mut reports {
        wall_seconds += report["seconds"].take()["search"]
            .as_f64()
            .context("no time")?;
    }
    let mut hasher = DefaultHasher::new();
    reports.hash(&mut hasher);
    let sum = |key: &str| {
        let numbers = reports.iter().map(|report| report[key].as_u64());
        numbers
            .sum::<Option<u64>>()
            .with_context(|| format!("no `{key}` in the report"))
    };
    let (too_deep, undecided): (Vec<_>, Vec<_>) = entries(&reports, "goals")
        .filter(|goal| goal["status"] == "undecided")
        .partition(|goal| goal.get("needs_steps").is_some());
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
    let length = sum("length")?;
    let name = model.folder.file_name().unwrap_or_default().display();
    eprintln!("{name} {flags:?}: {length} steps in {seconds:.2} s");
    Ok(Measurement {
        chains: entries(&reports, "chains").count(),
        length,
        lower_bound: sum("lower_bound")?,
        minimal: reports.iter().all(|report| report["minimal"] == true),
        goals: entries(&reports, "goals").count(),
        undecided: undecided.len(),
        too_deep: too_deep.len(),
        digest: hasher.finish(),
        seconds,
        wall_seconds,
        mebibytes: peak.map(|kibibytes| kibibytes / 1024),
        test_lines: files
            .map(|file| fs::read_to_string(file.path()).map_or(0, |text| text.lines().count()))
            .sum(),
    })
}

pub fn refutes_within_a_second(model: &Crate, property: &str) -> Result<bool> {
    let reports = reports(&run(model, &["verify", "--time-limit=1", "--json"])?)?;
    let goal = entries(&reports, "goals").find(|goal| goal["name"] == property);
    Ok(goal.with_context(|| format!("no `{property}` in the report"))?["status"] == "violated")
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
