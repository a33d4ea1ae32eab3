//! Driving cargo: which packages are meant, and their test binaries with LLVM IR.

mod binaries;
mod depfile;
mod features;
mod invocation;
mod options;
mod scripts;
pub mod standard_library;
mod unification;
mod workspace;
pub mod wrapper;

pub use binaries::{Binary, Build};
pub use features::Gate;
pub use invocation::Invocation;
pub use options::{CargoArgs, Options};
pub use workspace::{Package, Workspace};

use std::env;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cargo_metadata::Target;

fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.stdin(Stdio::null());
    command
}

/// A cargo subcommand, with the user's flags that apply to all of them.
fn subcommand(name: &str, options: &Options) -> Command {
    let mut command = cargo();
    command.arg(name).arg(format!("--color={}", options.color));
    if let Some(jobs) = options.jobs {
        command.env("CARGO_BUILD_JOBS", jobs.to_string());
    }
    let switches = [
        (options.cargo.offline, "--offline"),
        (options.cargo.locked, "--locked"),
        (options.cargo.frozen, "--frozen"),
        (options.quiet, "--quiet"),
        (options.verbose > 1, "--verbose"),
    ];
    command.args(
        switches
            .iter()
            .filter(|(set, _)| *set)
            .map(|(_, flag)| flag),
    );
    command.args(
        options
            .cargo
            .config
            .iter()
            .map(|setting| format!("--config={setting}")),
    );
    command
}

/// The standard output of a quick command, whose errors the user sees as cargo words them.
fn output(command: &mut Command, purpose: &str) -> Result<String> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .context("could not run cargo")?;
    ensure!(output.status.success(), "cargo could not {purpose}");
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn host_triple() -> Result<String> {
    let version = output(cargo().arg("-vV"), "tell its version")?;
    let host = version.lines().find_map(|line| line.strip_prefix("host: "));
    Ok(host.context("`cargo -vV` names no host")?.to_owned())
}

fn is_library(target: &Target) -> bool {
    target.is_lib()
        || target.is_rlib()
        || target.is_dylib()
        || target.is_cdylib()
        || target.is_staticlib()
}
