//! A copy of some crates, and the commands that run in it.
//!
//! All copies share one target folder, so that the macros are built once.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub struct Project {
    root: PathBuf,
}

pub struct Output {
    code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    /// A copy of `tests/fixtures/<fixture>`. No two copies may have one `name`.
    pub fn fixture(fixture: &str, name: &str) -> Self {
        Self::copy(&repository().join("tests/fixtures").join(fixture), name)
    }

    /// A workspace of all the examples.
    pub fn examples(name: &str) -> Self {
        let project = Self::copy(&repository().join("examples"), name);
        project.write(
            "Cargo.toml",
            "[workspace]\nmembers = [\"*\"]\nresolver = \"3\"\n",
        );
        project
    }

    /// A crate of these files. With a `build.rs` among them, it may compile C through `cc`.
    pub fn of_files(name: &str, files: &[(&str, &str)]) -> Self {
        let project = Self::empty(name);
        let has_script = files.iter().any(|(file, _)| *file == "build.rs");
        let manifest = format!(
            "[workspace]\n\n[package]\nname = \"model\"\nversion = \"0.0.0-{name}\"\nedition = \"2024\"\n\n\
             [dependencies]\nchaincover = {{ path = {:?} }}\n\n[build-dependencies]\n{}",
            repository().join("chaincover"),
            if has_script { "cc = \"1\"\n" } else { "" },
        );
        project.write("Cargo.toml", &manifest);
        for (file, text) in files {
            project.write(file, text);
        }
        project
    }

    fn empty(name: &str) -> Self {
        // The space is there to be tested.
        let project = Self {
            root: Path::new(SCRATCH).join("e2e copies").join(name),
        };
        if project.root.exists() {
            fs::remove_dir_all(&project.root).unwrap();
        }
        fs::create_dir_all(&project.root).unwrap();
        fs::copy(repository().join("Cargo.lock"), project.path("Cargo.lock")).unwrap();
        project
    }

    fn copy(source: &Path, name: &str) -> Self {
        let project = Self::empty(name);
        let library = format!("path = {:?}", repository().join("chaincover"));
        for file in files_in(source) {
            let mut text = fs::read_to_string(source.join(&file)).unwrap();
            if file.ends_with("Cargo.toml") {
                for depth in 2..=4 {
                    text = text.replace(
                        &format!("path = \"{}chaincover\"", "../".repeat(depth)),
                        &library,
                    );
                }
                // Cargo would take equal packages of two workspaces for one and the same.
                text = text.replace(
                    "version = \"0.0.0\"",
                    &format!("version = \"0.0.0-{name}\""),
                );
            }
            if file == "Cargo.toml" && !text.contains("[workspace]") {
                text.insert_str(0, "[workspace]\n\n");
            }
            project.write(&file, &text);
        }
        project
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.root.join(file)
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap_or_else(|error| panic!("{file}: {error}"))
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), text).unwrap();
    }

    #[track_caller]
    pub fn replace(&self, file: &str, old: &str, new: &str) {
        let text = self.read(file);
        assert!(text.contains(old), "{file} has no `{old}`");
        self.write(file, &text.replace(old, new));
    }

    pub fn generated_files(&self) -> Vec<String> {
        files_in(&self.root)
            .into_iter()
            .filter(|file| file.contains("tests/chaincover/"))
            .collect()
    }

    /// `words` are split at spaces.
    pub fn chaincover(&self, words: &str) -> Output {
        run(&mut self.chaincover_command(words))
    }

    pub fn chaincover_command(&self, words: &str) -> Command {
        self.command(
            env!("CARGO_BIN_EXE_command-under-test"),
            &format!("chaincover {words}"),
        )
    }

    pub fn cargo(&self, words: &str) -> Output {
        run(&mut self.command(env!("CARGO"), words))
    }

    /// Any other program, in the copy's folder.
    pub fn program(&self, program: &str, arguments: &[&str]) -> Output {
        run(self.command(program, "").args(arguments))
    }

    #[track_caller]
    pub fn assert_formatted(&self) {
        run(self
            .command("rustfmt", "--check --edition 2024")
            .args(self.generated_files()))
        .exits(0);
    }

    fn command(&self, program: &str, words: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(words.split_whitespace())
            .current_dir(&self.root)
            .env("CARGO_TARGET_DIR", Path::new(SCRATCH).join("e2e-target"))
            .env("CARGO_INCREMENTAL", "0")
            .env("CARGO_TERM_COLOR", "never")
            .env("RUST_BACKTRACE", "0")
            .env_remove("RUSTFLAGS");
        command
    }
}

pub fn run(command: &mut Command) -> Output {
    command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"))
        .into()
}

/// Relative to `folder`, in order.
fn files_in(folder: &Path) -> Vec<String> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if !entry.path().is_dir() {
            files.push(name);
        } else if name != "target" {
            files.extend(
                files_in(&entry.path())
                    .iter()
                    .map(|file| format!("{name}/{file}")),
            );
        }
    }
    files.sort();
    files
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Output {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stderr, self.stdout);
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no `{text}` in\n{}{}",
            self.stderr,
            self.stdout
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error} in\n{}{}", self.stderr, self.stdout))
    }

    /// For each goal of each model in the JSON document, its name and its status.
    #[track_caller]
    pub fn verdicts(&self) -> Vec<String> {
        let models = self.models();
        let goals = models.iter().flat_map(|it| it["goals"].as_array().unwrap());
        goals
            .map(|goal| format!("{} {}", goal["name"], goal["status"]).replace('"', ""))
            .collect()
    }

    /// The entries of the JSON document's `models`.
    #[track_caller]
    pub fn models(&self) -> Vec<Value> {
        self.json()["models"].as_array().unwrap().clone()
    }
}
