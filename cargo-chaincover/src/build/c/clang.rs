//! Finds clang, and has it print IR that the encoder can read.

use std::ffi::{OsStr, OsString};
use std::process::{Command, Stdio};
use std::{env, fmt};

use anyhow::{Context, Result, bail};

const CHOICE: &str = "CHAINCOVER_CLANG";
const OLDEST: u32 = 14;
/// The highest `N` tried in `clang-N`. Debian installs `clang-22` and the like without a plain `clang`.
const NEWEST_SOUGHT: u32 = 40;

const ADVICE: &str = "help: install it (`apt-get install clang`, `dnf install clang` or \
                      `xcode-select --install`), or name it in CHAINCOVER_CLANG";

pub struct Clang {
    program: OsString,
    pub version: u32,
}

/// Why C cannot be analysed: clang's errors, or a difference between clang and the user's compiler.
#[derive(Debug)]
pub struct Rejection(pub String);

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.0.lines().take(20).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Rejection {}

impl Clang {
    pub fn find() -> Result<Self> {
        let usable = |program: OsString| {
            let version = version_of(&mut Command::new(&program))?;
            (version >= OLDEST).then_some(Self { program, version })
        };
        let needed = format!("analysing C needs clang {OLDEST} or newer");
        if let Some(chosen) = env::var_os(CHOICE).filter(|name| !name.is_empty()) {
            let name = chosen.display().to_string();
            return usable(chosen)
                .with_context(|| format!("{needed}, and `{name}` ({CHOICE}) is none\n{ADVICE}"));
        }
        let numbered = (OLDEST..=NEWEST_SOUGHT).rev().map(|n| format!("clang-{n}"));
        (["clang".to_owned()].into_iter().chain(numbered))
            .find_map(|name| usable(name.into()))
            .with_context(|| format!("{needed}, and none is on the PATH\n{ADVICE}"))
    }

    /// A clang command with all warnings off, so that a `-Werror` meant for the user's compiler does not stop clang.
    pub fn command(&self, flags: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(flags)
            .args(["-Wno-everything", "-fno-color-diagnostics"]);
        command
    }

    /// A command that still lacks its source file, and prints unoptimised IR with debug information.
    pub fn ir_command(&self, flags: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = self.command(flags);
        command.args(["-S", "-emit-llvm", "-O0", "-g", "-o", "-"]);
        if self.version == OLDEST {
            command.args(["-mllvm", "-opaque-pointers"]);
        }
        command
    }

    /// Runs a clang command and returns its output. Fails with a [`Rejection`] if clang exits with an error.
    pub fn output(command: &mut Command) -> Result<String> {
        let output = (command.stdin(Stdio::null()).output()).context("could not run clang")?;
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        if !output.status.success() {
            bail!(Rejection(text(&output.stderr)));
        }
        Ok(text(&output.stdout))
    }
}

/// The major version of a compiler, if it is clang.
pub(super) fn version_of(compiler: &mut Command) -> Option<u32> {
    let banner = Clang::output(compiler.arg("--version")).ok()?;
    let (_, version) = banner.split_once("clang version ")?;
    version.split('.').next()?.parse().ok()
}
