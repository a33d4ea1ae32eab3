//! Builds a package's test binaries for the host, and finds the LLVM IR that the wrapper had rustc leave.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, Seek};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Artifact, Message, Target};

use super::Options;
use super::scripts::Scripts;
use super::{Invocation, Package, Workspace, is_library, wrapper};
use crate::build::c;
use crate::support::interrupt;
use crate::support::shell::Shell;

pub struct Build {
    pub binaries: Vec<Binary>,
    pub duration: Duration,
    /// Keeps another run from rebuilding these files, or writing this package's tests, while they are in use.
    _lock: File,
}

/// One target of the package, compiled with `cfg(test)`.
pub struct Binary {
    pub executable: PathBuf,
    /// The target's own IR, then that of its dependencies and of its C.
    pub ir_files: Vec<PathBuf>,
    /// The C that is linked in, whose IR is among `ir_files`.
    pub c: c::Code,
    /// Where build scripts put libraries that the executable may load.
    pub library_folders: Vec<PathBuf>,
    /// The crate name that starts the paths of the target's items. `None` if the package's library has the same name,
    /// which makes those paths ambiguous.
    pub crate_name: Option<String>,
    /// For a target with `test = false`, the flag without which `cargo test` skips the target.
    pub needs_flag: Option<String>,
}

impl Workspace {
    pub fn build(&self, package: &Package, options: &Options, shell: Shell) -> Result<Build> {
        let lock = self.lock(package, shell)?;
        let start = Instant::now();
        self.forget_namesake(package, options)?;
        let targets = target_flags(package, options);
        let messages = if targets.is_empty() {
            Vec::new()
        } else {
            self.compile(package, &targets, options, shell)?
        };
        // The dependencies of build scripts and macros are built outside the `--target` folder, and are not linked in.
        let for_tests = self.target_dir.join(&self.host);
        let scripts = messages.iter().filter_map(|message| match message {
            Message::BuildScriptExecuted(script) if script.out_dir.starts_with(&for_tests) => {
                Some(script)
            }
            _ => None,
        });
        let c = c::ScriptOutputs::by(scripts);
        Ok(Build {
            binaries: binaries(package, &targets, &messages, &c, shell)?,
            duration: start.elapsed(),
            _lock: lock,
        })
    }

    fn lock(&self, package: &Package, shell: Shell) -> Result<File> {
        let path = self.target_dir.join(format!("{}.lock", package.name()));
        let file = create_cache(&self.target_dir)
            .and_then(|()| File::create(&path))
            .with_context(|| format!("could not create {}", path.display()))?;
        // Like cargo, carry on where the file system has no locks.
        let is_taken = || matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        if is_taken() {
            shell.status(
                "Blocking",
                format_args!("waiting for another run on {}", package.name()),
            );
            while is_taken() {
                interrupt::check()?;
                std::thread::sleep(Duration::from_millis(50));
            }
        }
        Ok(file)
    }

    /// Cleans the build of another workspace's package with the same name and version. In a shared target folder, cargo
    /// would take that package for this one.
    fn forget_namesake(&self, package: &Package, options: &Options) -> Result<()> {
        let (note, origin) = (self.note(package, "origin"), &package.metadata.id.repr);
        if fs::read_to_string(&note).is_ok_and(|earlier| earlier != *origin) {
            let mut clean = super::subcommand("clean", options);
            clean
                .args(["--package", package.name(), "--target", &self.host])
                .arg("--manifest-path")
                .arg(package.manifest())
                .arg("--target-dir")
                .arg(&self.target_dir)
                .env("CARGO_BUILD_BUILD_DIR", &self.target_dir);
            super::output(
                &mut clean,
                "remove the build of another package of this name",
            )?;
        }
        fs::write(&note, origin).with_context(|| format!("could not write {}", note.display()))
    }

    /// A file in which one run tells the next something about a package.
    fn note(&self, package: &Package, subject: &str) -> PathBuf {
        let (name, version) = (package.name(), &package.metadata.version);
        self.target_dir.join(format!("{name}-{version}.{subject}"))
    }

    fn compile(
        &self,
        package: &Package,
        targets: &[String],
        options: &Options,
        shell: Shell,
    ) -> Result<Vec<Message>> {
        let settings = c::wrapper::settings(&self.environment, &self.host);
        let mut scripts =
            Scripts::prepare(&self.target_dir, self.note(package, "scripts"), settings)?;
        loop {
            let (messages, has_succeeded) = self.run_cargo(package, targets, options, shell)?;
            if scripts.need_another_build(&messages)? {
                continue;
            }
            let company = if package.company.flags.is_empty() {
                ""
            } else {
                "\nnote: the other selected packages change its features, so they are built with it; `-p` builds it alone"
            };
            ensure!(
                has_succeeded,
                "could not build the tests of `{}`{company}",
                package.name()
            );
            return Ok(messages);
        }
    }

    /// Returns cargo's messages, and whether the build succeeded.
    fn run_cargo(
        &self,
        package: &Package,
        targets: &[String],
        options: &Options,
        shell: Shell,
    ) -> Result<(Vec<Message>, bool)> {
        // `--lib` takes in every selected library, and `--tests` only those that `cargo test` would.
        let is_tested = (package.metadata.targets.iter()).any(|it| is_library(it) && it.test);
        let targets = targets.iter().map(|flag| match flag.as_str() {
            "--lib" if is_tested && package.company.has_untested_library => "--tests",
            flag => flag,
        });
        let mut messages = tempfile::tempfile_in(&self.target_dir)?;
        let mut command = super::subcommand("test", options);
        command
            .args([
                "--no-run",
                "--message-format=json-render-diagnostics",
                "--target",
                &self.host,
            ])
            .arg("--manifest-path")
            .arg(package.manifest())
            .args(package.selection())
            .arg("--target-dir")
            .arg(&self.target_dir)
            .args(targets)
            .env("CARGO_BUILD_BUILD_DIR", &self.target_dir)
            .env("CHAINCOVER_BUILD", "1")
            .stdout(messages.try_clone()?);
        wrapper::install(&mut command)?;
        c::wrapper::install(
            &mut command,
            &self.environment,
            &self.target_dir,
            &self.host,
        )?;
        shell.detail("Running", format_args!("{command:?}"));
        let mut cargo = command.spawn().context("could not run cargo")?;
        let status = interrupt::wait(&mut cargo, || false).inspect_err(|_| {
            let _ = cargo.kill();
            let _ = cargo.wait();
        })?;
        messages.rewind()?;
        let messages = Message::parse_stream(BufReader::new(messages)).collect::<Result<_, _>>()?;
        Ok((messages, status.is_some_and(|status| status.success())))
    }
}

/// Creates the tool's target folder with a `CACHEDIR.TAG`. Cargo tags only the folders that it makes itself, and newer
/// versions refuse to clean a folder without the tag.
fn create_cache(folder: &Path) -> io::Result<()> {
    const TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n";
    let is_new = |folder: &&Path| !folder.exists();
    // The user's own target folder is two levels up.
    let outer = folder.ancestors().nth(2).filter(is_new);
    fs::create_dir_all(folder)?;
    let tags = outer
        .into_iter()
        .chain([folder])
        .map(|it| it.join("CACHEDIR.TAG"));
    tags.filter(|tag| !tag.exists())
        .try_for_each(|tag| fs::write(tag, TAG))
}

/// Selects the targets that can hold a model. Firmware's binaries have `test = false` and do not build on the host.
fn target_flags(package: &Package, options: &Options) -> Vec<String> {
    let chosen = options.cargo.lib || !options.cargo.bin.is_empty();
    let is_wanted = |target: &&Target| {
        let enabled = &package.features.enabled;
        let is_usual = !chosen
            && target.test
            && target
                .required_features
                .iter()
                .all(|name| enabled.contains(name));
        let may_have_model =
            || fs::read_to_string(&target.src_path).is_ok_and(|text| text.contains("chaincover"));
        if is_library(target) {
            options.cargo.lib || !chosen
        } else if target.is_bin() {
            is_usual || options.cargo.bin.contains(&target.name)
        } else {
            target.is_test() && is_usual && may_have_model()
        }
    };
    package
        .metadata
        .targets
        .iter()
        .filter(is_wanted)
        .map(flag_of)
        .collect()
}

fn flag_of(target: &Target) -> String {
    if is_library(target) {
        "--lib".to_owned()
    } else {
        format!(
            "--{}={}",
            if target.is_bin() { "bin" } else { "test" },
            target.name
        )
    }
}

/// The test binaries of the package's `targets`. Cargo may have built others too.
fn binaries(
    package: &Package,
    targets: &[String],
    messages: &[Message],
    c: &c::ScriptOutputs,
    shell: Shell,
) -> Result<Vec<Binary>> {
    let (mut tests, mut library_folders) = (Vec::new(), Vec::new());
    let is_wanted = |it: &Artifact| {
        it.profile.test
            && it.package_id == package.metadata.id
            && targets.contains(&flag_of(&it.target))
    };
    for message in messages {
        match message {
            Message::CompilerArtifact(artifact) if is_wanted(artifact) => tests.push(artifact),
            Message::BuildScriptExecuted(script) => {
                let folders = script.linked_paths.iter().map(|path| path.as_str());
                library_folders
                    .extend(folders.map(|path| PathBuf::from(path.trim_start_matches("native="))));
            }
            _ => {}
        }
    }
    // Cargo reports in the order in which its jobs happen to end.
    tests.sort_by_key(|test| (!is_library(&test.target), &test.target.name));
    let crate_name = |target: &Target| target.name.replace('-', "_");
    let library = package
        .metadata
        .targets
        .iter()
        .find(|target| is_library(target))
        .map(crate_name);
    let binary = |test: &Artifact| {
        let executable = PathBuf::from(
            test.executable
                .clone()
                .context("cargo named no test binary")?,
        );
        let own_ir = executable.with_extension("ll");
        ensure!(
            own_ir.exists(),
            "rustc left no LLVM IR at {}\nhelp: run `cargo clean`, then try again",
            own_ir.display()
        );
        let name = Some(crate_name(&test.target));
        let mut ir_files = vec![own_ir.clone()];
        ir_files.extend(dependencies(own_ir)?);
        let c = c.code_in(&executable, &ir_files, shell)?;
        ir_files.extend(c.ir_files());
        Ok(Binary {
            executable,
            ir_files,
            c,
            library_folders: library_folders.clone(),
            crate_name: if is_library(&test.target) || name != library {
                name
            } else {
                None
            },
            needs_flag: (!test.target.test).then(|| flag_of(&test.target)),
        })
    };
    tests.into_iter().map(binary).collect()
}

/// The IR of the libraries that the crate with `ir_file` uses, directly or not.
fn dependencies(ir_file: PathBuf) -> Result<BTreeSet<PathBuf>> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![ir_file]);
    while let Some(user) = pending.pop() {
        for library in Invocation::load(&user)?.libraries().filter_map(library_ir) {
            pending.extend(found.insert(library.clone()).then_some(library));
        }
    }
    Ok(found)
}

/// The IR of `libname-hash.rlib` is `name-hash.ll`. Procedural macros have none.
fn library_ir(library: &Path) -> Option<PathBuf> {
    let name = library.file_stem()?.to_str()?.strip_prefix("lib")?;
    Some(library.with_file_name(format!("{name}.ll"))).filter(|file| file.exists())
}
