//! The command under test, on a crate of generated models.

use std::fs::{self, File};
use std::process::Command;

use serde_json::Value;

use crate::print::Source;
use crate::project::Project;
use crate::settings::Settings;

const C_PRELUDE: &str = "\
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
void __CPROVER_assume(int holds);
";

const BUILD_SCRIPT: &str = r#"fn main() {
    println!("cargo::rerun-if-changed=c");
    cc::Build::new().file("c/all.c").warnings(false).compile("models");
}
"#;

pub struct Tool<'a> {
    pub project: Project,
    settings: &'a Settings,
    worker: usize,
    is_frugal: bool,
}

pub struct Answer {
    pub document: Value,
    pub code: Option<i32>,
    pub stderr: String,
}

impl<'a> Tool<'a> {
    /// Each worker uses the same folders again, so that a long run does not fill the disk.
    pub fn new(
        sources: &[&Source],
        settings: &'a Settings,
        worker: usize,
        is_frugal: bool,
    ) -> Self {
        let mut files: Vec<(String, String)> = Vec::new();
        let (mut library, mut unit) = (String::new(), C_PRELUDE.to_owned());
        for Source { name, rust, c, .. } in sources {
            library += &format!("mod {name};\n");
            files.push((format!("src/{name}.rs"), rust.plain()));
            if let Some(c) = c {
                unit += &format!("#include \"{name}.c\"\n");
                files.push((format!("c/{name}.c"), c.plain()));
            }
        }
        let has_c = sources.iter().any(|source| source.c.is_some());
        if has_c {
            library += "chaincover::c_properties! {}\n";
            files.push(("c/all.c".to_owned(), unit));
            files.push(("build.rs".to_owned(), BUILD_SCRIPT.to_owned()));
        }
        files.push(("src/lib.rs".to_owned(), library));
        let files: Vec<(&str, &str)> = files.iter().map(|(a, b)| (&**a, &**b)).collect();
        let name = format!("generated-{}{worker}", if has_c { "c" } else { "rust" });
        let project = Project::of_files(&name, &files);
        // Runs on packages of one name wait for each other.
        project.replace("Cargo.toml", "\"model\"", &format!("\"{name}\""));
        Self {
            project,
            settings,
            worker,
            is_frugal,
        }
    }

    /// `words` are split at spaces.
    pub fn run(&self, words: &str) -> Answer {
        let manifest = self.project.path("Cargo.toml");
        let modified = fs::metadata(&manifest).unwrap().modified().unwrap();
        let mut command = self.command(&format!("{words} --json --time-limit 60"));
        let output = (command.output()).unwrap_or_else(|error| panic!("{command:?}: {error}"));
        // Without the written tests and the touch of the manifest, the next run has nothing to build.
        if self.project.path("tests").exists() {
            fs::remove_dir_all(self.project.path("tests")).unwrap();
        }
        let manifest = File::options().append(true).open(manifest).unwrap();
        manifest.set_modified(modified).unwrap();
        Answer {
            document: serde_json::from_slice(&output.stdout).unwrap_or_default(),
            code: output.status.code(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    fn command(&self, words: &str) -> Command {
        let usual = self.project.chaincover_command(words);
        let program = self.settings.binary.as_deref();
        let mut command = Command::new(program.unwrap_or(usual.get_program()));
        command
            .args(usual.get_args())
            .current_dir(self.project.path(""));
        if self.is_frugal {
            command.env("CHAINCOVER_INTERNAL_ENCODING", "frugal");
        }
        for (name, value) in usual.get_envs() {
            match value {
                // Builds in one folder wait for each other, but a new folder must build the macros first.
                Some(folder) if name == "CARGO_TARGET_DIR" && self.settings.is_long() => {
                    let mut own = folder.to_owned();
                    if self.worker > 0 {
                        own.push(format!("-{}", self.worker));
                    }
                    command.env(name, own)
                }
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        command
    }
}
