//! How cargo had rustc compile a crate of the workspace. The wrapper notes it beside the crate's IR.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::Package;
use super::depfile;

/// The variables by which cargo describes a crate. The rest of the environment may hold secrets.
const VARIABLES: [&str; 8] = [
    "CARGO_PKG_",
    "CARGO_MANIFEST_",
    "CARGO_CRATE_NAME",
    "CARGO_BIN_",
    "CARGO_TARGET_TMPDIR",
    "CHAINCOVER_BUILD",
    "OUT_DIR",
    "RUSTUP_TOOLCHAIN",
];

#[derive(Serialize, Deserialize)]
pub struct Invocation {
    pub folder: PathBuf,
    pub arguments: Vec<String>,
    rustc: PathBuf,
    variables: Vec<(String, String)>,
    /// The dep-info file, in which rustc lists the files and variables that it read.
    #[serde(skip)]
    dependencies: String,
}

impl Invocation {
    pub const EXTENSION: &str = "invocation";

    /// Saves the invocation beside the crate's IR. Does nothing for a compilation that leaves no IR.
    pub(super) fn note(rustc: &OsString, arguments: &[OsString]) -> io::Result<()> {
        let arguments: Vec<_> = arguments
            .iter()
            .map(|word| word.to_string_lossy().into_owned())
            .collect();
        let after = |flag: &str| arguments.iter().skip_while(|word| *word != flag).nth(1);
        let suffix = arguments
            .iter()
            .find_map(|word| word.strip_prefix("extra-filename="));
        let (Some(folder), Some(name), Some(_)) = (
            after("--out-dir"),
            after("--crate-name"),
            after("--emit=llvm-ir"),
        ) else {
            return Ok(());
        };
        let file = Path::new(folder).join(format!(
            "{name}{}.{}",
            suffix.unwrap_or_default(),
            Self::EXTENSION
        ));
        let variables = env::vars_os()
            .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        let invocation = Self {
            folder: env::current_dir()?,
            rustc: rustc.into(),
            variables: variables
                .filter(|(name, _)| VARIABLES.iter().any(|start| name.starts_with(start)))
                .collect(),
            arguments,
            dependencies: String::new(),
        };
        // A failure to serialise need not stop the build: `load` reports an unreadable note.
        fs::write(file, serde_json::to_vec(&invocation).unwrap_or_default())
    }

    pub fn load(ir_file: &Path) -> Result<Self> {
        let read = |extension| fs::read_to_string(ir_file.with_extension(extension));
        let load = || -> Result<Self> {
            Ok(Self {
                dependencies: read("d")?,
                ..serde_json::from_str(&read(Self::EXTENSION)?)?
            })
        };
        load().with_context(|| {
            format!(
                "it is not known how {} was made\nhelp: run `cargo clean`, then try again",
                ir_file.display()
            )
        })
    }

    pub fn is_of(&self, package: &Package) -> bool {
        (self.variables.iter()).any(|(name, value)| {
            name == "CARGO_MANIFEST_DIR" && Path::new(value) == package.folder()
        })
    }

    /// The crate's first file, which cargo names right after the crate and its edition. Under a
    /// `RUSTC_WORKSPACE_WRAPPER`, the path of rustc comes before all that.
    pub fn root(&self) -> Option<&Path> {
        self.arguments
            .iter()
            .skip_while(|word| *word != "--crate-name")
            .skip(2)
            .find(|word| !word.starts_with('-'))
            .map(Path::new)
    }

    /// The library files of the crate's direct dependencies.
    pub(super) fn libraries(&self) -> impl Iterator<Item = &Path> {
        let externs = self
            .arguments
            .windows(2)
            .filter(|pair| pair[0] == "--extern");
        externs.filter_map(|pair| Some(Path::new(pair[1].split_once('=')?.1)))
    }

    /// Every file that the crate read, as rustc names it.
    pub fn sources(&self) -> Vec<PathBuf> {
        depfile::prerequisites(&self.dependencies)
    }

    /// rustc with the crate's environment, and no arguments yet.
    pub fn command(&self) -> Command {
        let read = self
            .dependencies
            .lines()
            .filter_map(|line| line.strip_prefix("# env-dep:")?.split_once('='));
        let unescaped = |value: &str| {
            let parts = value
                .split("\\\\")
                .map(|part| part.replace("\\n", "\n").replace("\\r", "\r"));
            parts.collect::<Vec<_>>().join("\\")
        };
        let mut command = Command::new(&self.rustc);
        command
            .envs(read.map(|(name, value)| (name, unescaped(value))))
            .envs(self.variables.iter().cloned())
            .stdin(Stdio::null());
        command
    }
}
