//! The tool as cargo's `RUSTC_WRAPPER`: it makes rustc leave LLVM IR that the encoder can read.
//!
//! Setting `RUSTFLAGS` instead would replace the user's own, and those in their cargo configuration.

use std::ffi::OsString;
use std::process::{Command, ExitCode};
use std::{env, fs, io};

use anyhow::{Context, Result};

use super::Invocation;

const ROLE: &str = "CHAINCOVER_WRAPS_RUSTC";

const ADDED: [&str; 7] = [
    "--emit=llvm-ir",
    "--cap-lints=allow",
    "-Ccodegen-units=1",
    "-Copt-level=0",
    "-Cdebuginfo=2",
    "-Clto=off",
    "-Cpanic=unwind",
];

/// Codegen options that would clash with [`ADDED`], put code in the IR that is not the user's, or hide what was linked.
const REMOVED: [&str; 10] = [
    "codegen-units",
    "debuginfo",
    "incremental",
    "instrument-coverage",
    "linker-plugin-lto",
    "lto",
    "opt-level",
    "panic",
    "profile-generate",
    "strip",
];

pub(super) fn install(cargo: &mut Command) -> Result<()> {
    let tool = env::current_exe().context("could not find the tool's own executable")?;
    cargo.env("RUSTC_WRAPPER", tool).env(ROLE, "1");
    Ok(())
}

/// Runs rustc, if cargo started this process as its wrapper.
pub fn run_if_asked() -> Option<ExitCode> {
    env::var_os(ROLE)?;
    let mut words = env::args_os().skip(1);
    let rustc = words.next().filter(|word| word != "chaincover")?;
    Some(run(&rustc, words.collect()).unwrap_or_else(|error| {
        eprintln!("error: could not run {}: {error}", rustc.display());
        ExitCode::FAILURE
    }))
}

fn run(rustc: &OsString, arguments: Vec<OsString>) -> io::Result<ExitCode> {
    // Cargo moves a command line that is too long for the system into an `@file`. Under a `RUSTC_WORKSPACE_WRAPPER`,
    // the path of rustc comes before that argument.
    let argument_file = match arguments.as_slice() {
        [file] | [_, file] => file
            .to_str()
            .and_then(|word| word.strip_prefix('@'))
            .map(str::to_owned),
        _ => None,
    };
    let mut command = Command::new(rustc);
    if let Some(file) = argument_file {
        let adjusted = adjust(
            fs::read_to_string(&file)?
                .lines()
                .map(OsString::from)
                .collect(),
        );
        Invocation::note(
            rustc,
            &[&arguments[..arguments.len() - 1], &adjusted].concat(),
        )?;
        fs::write(&file, adjusted.join("\n".as_ref()).as_encoded_bytes())?;
        command.args(arguments);
    } else {
        let adjusted = adjust(arguments);
        Invocation::note(rustc, &adjusted)?;
        command.args(adjusted);
    }
    let code = command
        .status()?
        .code()
        .and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}

/// Rewrites rustc's arguments so that it emits unoptimised IR. Macros, build scripts and their probes of the compiler
/// are left alone.
fn adjust(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut words = arguments.iter().filter_map(|word| word.to_str());
    let links = words
        .clone()
        .any(|word| word.starts_with("--emit=dep-info") && word.ends_with("link"));
    if !links || !words.any(|word| word == "--target") {
        return arguments;
    }
    let (mut kept, mut optimised, mut assertions_set) = (Vec::new(), false, false);
    let mut arguments = arguments.into_iter();
    while let Some(argument) = arguments.next() {
        let word = argument.to_str().unwrap_or_default();
        let option = match word {
            "-C" | "--codegen" => arguments.next().unwrap_or_default(),
            "-O" => "opt-level=3".into(),
            "-g" => continue,
            "--cap-lints" => {
                arguments.next();
                continue;
            }
            _ if word.starts_with("--cap-lints=") => continue,
            _ => match word
                .strip_prefix("-C")
                .or_else(|| word.strip_prefix("--codegen="))
            {
                Some(option) => option.into(),
                None => {
                    kept.push(argument);
                    continue;
                }
            },
        };
        let text = option.to_string_lossy().replace('_', "-");
        let (name, value) = text.split_once('=').unwrap_or((&text, ""));
        assertions_set |= name == "debug-assertions";
        if name == "opt-level" {
            optimised = value != "0";
        }
        if !REMOVED.contains(&name) {
            kept.extend(["-C".into(), option]);
        }
    }
    // Debug assertions, and with them overflow checks, default to "on exactly when unoptimised".
    if optimised && !assertions_set {
        kept.push("-Cdebug-assertions=off".into());
    }
    kept.extend(ADDED.map(OsString::from));
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    const FOR_TARGET: &str = "--emit=dep-info,link --target host";

    fn adjusted(line: &str) -> String {
        let words = adjust(line.split(' ').map(OsString::from).collect());
        words.join(" ".as_ref()).into_string().unwrap()
    }

    #[test]
    fn keeps_what_the_code_means_and_drops_how_it_is_optimised() {
        for (given, kept) in [
            (
                "--cfg mine -C overflow-checks=off",
                "--cfg mine -C overflow-checks=off",
            ),
            ("-C opt-level=3 -C lto=fat", "-Cdebug-assertions=off"),
            ("-O --cap-lints warn", "-Cdebug-assertions=off"),
            ("-Copt_level=s -Cdebug-assertions", "-C debug-assertions"),
            (
                "-C opt-level=2 -Copt-level=0 -Cpanic=abort -Dwarnings",
                "-Dwarnings",
            ),
        ] {
            let expected = format!("{FOR_TARGET} {kept} {}", ADDED.join(" "));
            assert_eq!(adjusted(&format!("{FOR_TARGET} {given}")), expected);
        }
    }

    #[test]
    fn leaves_host_code_and_probes_alone() {
        for line in [
            "-vV",
            "--emit=dep-info,link -O",
            "--emit=dep-info,metadata --target host",
        ] {
            assert_eq!(adjusted(line), line);
        }
    }
}
