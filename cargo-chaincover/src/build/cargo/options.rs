//! The part of the command line that steers cargo.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ColorChoice;

use crate::build::settings::Settings;

pub struct Options {
    pub cargo: CargoArgs,
    pub settings: Settings,
    pub color: ColorChoice,
    pub jobs: Option<NonZeroUsize>,
    pub quiet: bool,
    pub verbose: u8,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Building")]
pub struct CargoArgs {
    /// Package to work on (repeatable; may be a glob)
    #[arg(short, long, value_name = "SPEC")]
    pub package: Vec<String>,
    /// Work on every package of the workspace
    #[arg(long)]
    pub workspace: bool,
    /// Look for models in the library only
    #[arg(long)]
    pub lib: bool,
    /// Look for models in this binary only (repeatable)
    #[arg(long, value_name = "NAME")]
    pub bin: Vec<String>,
    /// Path to Cargo.toml
    #[arg(long, value_name = "PATH")]
    pub manifest_path: Option<PathBuf>,
    /// Cargo's target folder; the tool builds in a folder of its own inside it
    #[arg(long, value_name = "DIRECTORY")]
    pub target_dir: Option<PathBuf>,
    /// Override a setting of cargo's configuration (repeatable)
    #[arg(long, value_name = "KEY=VALUE|PATH")]
    pub config: Vec<String>,
    /// Run without the network
    #[arg(long)]
    pub offline: bool,
    /// Require that Cargo.lock stays as it is
    #[arg(long)]
    pub locked: bool,
    /// Both --locked and --offline
    #[arg(long)]
    pub frozen: bool,
}
