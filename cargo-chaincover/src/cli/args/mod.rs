//! The command line.

mod unheeded;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::styling::{AnsiColor, Styles};
use clap::{ArgAction, ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::build::cargo::{self, CargoArgs};
use crate::build::settings::Settings;
use crate::cli::shard::Shard;
use crate::support::shell::Shell;

const EXAMPLES: &str = "\
Examples:
  cargo chaincover                       Write the tests of every model in this crate
  cargo chaincover --workspace --json    The same for a workspace, with the results as JSON
  cargo chaincover --property 'p0[1-4]*' Cover some properties; the tests of the rest stay
  cargo chaincover --cover mcdc          Cover the step's own code, and list its dead logic
  cargo chaincover --time-limit 60       Write the best suite found within a minute
  cargo chaincover check --workspace     In CI: do the committed tests still cover everything?
  cargo chaincover verify                Prove the properties on every reachable state
  cargo chaincover compare Old New       Prove that two models behave alike
  cargo chaincover export --format csv   Print the chains for a test bench
  cargo chaincover report                Write an HTML page about the chains
  cargo chaincover import heater_ert_rtw Make a crate of a folder of generated C

Exit status: 0 if all is well, 1 on a finding (the tests are still written), 2 on an error.";

const STYLES: Styles = Styles::styled()
    .header(AnsiColor::Green.on_default().bold())
    .usage(AnsiColor::Green.on_default().bold())
    .literal(AnsiColor::Cyan.on_default().bold())
    .placeholder(AnsiColor::Cyan.on_default());

/// Write the shortest #[test] run that covers every property of a reactive controller
#[derive(Debug, Parser)]
#[command(bin_name = "cargo chaincover", version, after_help = EXAMPLES, styles = STYLES)]
pub struct Args {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Print one JSON document on standard output, and all else on standard error
    #[arg(long)]
    pub json: bool,
    /// Also write the verdicts to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Print only findings and errors
    #[arg(short, long, conflicts_with = "verbose")]
    pub quiet: bool,
    /// List every step, and the commands that run (-vv: cargo's too)
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
    /// Whether to use colour
    #[arg(
        long,
        value_name = "WHEN",
        env = "CARGO_TERM_COLOR",
        hide_env = true,
        default_value_t
    )]
    pub color: ColorChoice,
    /// How many cores to build and search on; the result is the same on any number [default: all]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Ignore the stored chains, and replace a damaged test file
    #[arg(long)]
    pub fresh: bool,
    /// Work on the K-th of N equal shares of the models, counted from 1
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub cargo: CargoArgs,
}

impl Args {
    pub fn shell(&self) -> Shell {
        Shell::new(self.color, self.quiet, self.verbose > 0, self.json)
    }

    pub fn for_cargo(&self) -> cargo::Options {
        cargo::Options {
            cargo: self.cargo.clone(),
            settings: self.settings.clone(),
            color: self.color,
            jobs: self.jobs,
            quiet: self.quiet,
            verbose: self.verbose,
        }
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Replay the committed tests on today's code, and fail unless they cover every goal; writes nothing
    Check,
    /// Prove each property on every reachable state, or give its shortest counterexample
    Verify,
    /// Prove that two models give equal outputs, or show where they differ; writes a back-to-back test
    Compare(Compare),
    /// Write the chains for a test bench or another tool
    Export(Export),
    /// Write one HTML page with the verdicts, waveforms, graphs and the source
    Report {
        /// The file to write [default: target/chaincover/report.html]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Make a crate of a folder of generated C, ready for properties
    Import(Box<crate::import::Options>),
    /// Internal: hold the encoding against the compiled model on random runs
    #[command(hide = true)]
    InternalAudit {
        #[arg(long, default_value_t = 10_000)]
        steps: usize,
        #[arg(long, default_value_t = 1)]
        seed: u64,
    },
}

#[derive(Debug, clap::Args)]
pub struct Compare {
    /// The state type of one model, such as `c::Wiper`
    pub a: String,
    /// That of the other
    pub b: String,
    /// Let floats in the outputs be this far apart
    #[arg(long, value_name = "DISTANCE", default_value_t = 0.0, value_parser = tolerance)]
    pub tolerance: f64,
}

#[derive(Debug, clap::Args)]
pub struct Export {
    /// What to write
    #[arg(long)]
    pub format: crate::output::export::Format,
    /// The file to write, or a folder for several [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Export this chain only, counting from 0
    #[arg(long, value_name = "N")]
    pub chain: Option<usize>,
    /// The expected values [default: outputs, or the state if the step returns nothing]
    #[arg(long, value_name = "WHAT")]
    pub expect: Option<crate::output::export::Expect>,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let number = text
        .parse()
        .ok()
        .filter(|it| (0.0..f64::INFINITY).contains(it));
    number.ok_or("expected a finite number that is not negative")
}

/// Exits with status 2 on a usage error.
pub fn parse() -> Args {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    // Cargo passes the subcommand's name on; a direct call does not.
    if words.get(1).is_some_and(|word| word == "chaincover") {
        words.remove(1);
    }
    try_parse(words).unwrap_or_else(|error| error.exit())
}

fn try_parse(words: Vec<OsString>) -> Result<Args, clap::Error> {
    let mut command = command();
    let matches = command.try_get_matches_from_mut(words)?;
    unheeded::refuse(&mut command, &matches)?;
    Args::from_arg_matches(&matches)
}

/// Shared flags may stand before or after a subcommand.
fn command() -> clap::Command {
    unheeded::hide(Args::command().mut_args(|arg| arg.global(true)))
}

#[cfg(test)]
mod tests;
