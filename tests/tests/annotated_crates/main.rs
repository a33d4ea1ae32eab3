//! What the annotations do to whole crates, built by cargo without the tool.

mod harness;
mod layouts;
mod manual;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const DEPENDENCY: &str = "[dependencies]\nchaincover = { path = CHAINCOVER }";

/// A package in a folder of its own, whose name has a space.
struct Package {
    folder: PathBuf,
}

impl Package {
    /// In `rest`, the end of the manifest, `CHAINCOVER` stands for that crate's path.
    fn new(name: &str, edition: &str, rest: &str) -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
        let folder = scratch().join(format!("package {name}"));
        if folder.exists() {
            fs::remove_dir_all(&folder).unwrap();
        }
        let rest = rest.replace("CHAINCOVER", &format!("{:?}", root.join("chaincover")));
        let header = format!("[package]\nname = \"{name}\"\nedition = \"{edition}\"");
        let package = Self { folder };
        package.write("Cargo.toml", &format!("{header}\n{rest}\n[workspace]\n"));
        fs::copy(root.join("Cargo.lock"), package.folder.join("Cargo.lock")).unwrap();
        package
    }

    fn write(&self, file: &str, text: &str) {
        let path = self.folder.join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// All packages share a target folder, so that the macros are built once.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command.arg("--offline").args(arguments.split(' '));
        command.env("CARGO_TARGET_DIR", scratch().join("target"));
        command.env("CARGO_PROFILE_DEV_DEBUG", "false");
        command.env("CARGO_TERM_COLOR", "never");
        command.current_dir(&self.folder);
        command
    }

    #[track_caller]
    fn cargo(&self, arguments: &str) -> String {
        succeed(&mut self.command(arguments))
    }
}

fn scratch() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("annotated-crates")
}

/// Returns what the command printed, which must hold no warning.
#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(
        output.status.success() && !printed.contains("warning:"),
        "{printed}"
    );
    printed
}
