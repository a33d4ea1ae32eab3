//! Compiles a probed copy of the package's own crates, with the commands that cargo used for the originals.
//!
//! Cargo names sources relative to the folder that rustc runs in. So the copy mirrors every file that the crate
//! read, and rustc runs in the mirror of that folder.

mod syntax;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::Probed;
use super::copies::{self, Copies};
use super::files::Filter;
use super::source::Source;
use crate::build::cargo::Invocation;
use crate::build::harness::Harness;
use crate::support::paths::normalised;

const SUPPORT: &str = include_str!("support.rs.in");

/// The package's own crates, each with its IR. The test target goes last, since it may use the package's library.
fn crates<'a>(harness: Harness<'a>) -> Result<Vec<(&'a PathBuf, Invocation)>> {
    let own = &harness.binary.ir_files[0];
    let mut crates = Vec::new();
    for ir_file in harness.binary.ir_files[1..]
        .iter()
        .filter(|file| file.with_extension(Invocation::EXTENSION).exists())
    {
        let invocation = Invocation::load(ir_file)?;
        crates.extend(
            invocation
                .is_of(harness.package)
                .then_some((ir_file, invocation)),
        );
    }
    crates.push((own, Invocation::load(own)?));
    Ok(crates)
}

/// The Rust files that the package's own crates read.
pub fn files(harness: Harness) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for (_, invocation) in crates(harness)? {
        let sources = invocation.sources().into_iter();
        files.extend(sources.map(|file| invocation.folder.join(file)));
    }
    files.retain(|file| is_rust(file));
    Ok(files)
}

fn is_rust(file: &Path) -> bool {
    file.extension() == Some(OsStr::new("rs"))
}

pub fn probe(harness: Harness, filter: &mut Filter, probed: &mut Probed) -> Result<()> {
    let own = &harness.binary.ir_files[0];
    let folder = own.with_extension("probed");
    let crates = crates(harness)?;

    let (mut texts, mut copies) = (BTreeMap::new(), Copies::new(folder.clone()));
    for (ir_file, invocation) in &crates {
        let mirror = mirror(&folder, ir_file);
        let root = invocation
            .root()
            .context("rustc was given no source file")?;
        for file in invocation.sources() {
            let path = normalised(&invocation.folder.join(&file));
            // A file that the crate names by an absolute path, such as a build script's output, is read from there and
            // needs no copy.
            if (file.is_absolute() && !root.is_absolute()) || !path.is_file() {
                continue;
            }
            if !texts.contains_key(&path) {
                texts.insert(path.clone(), with_probes(&path, filter, probed)?);
            }
            let support = if path == normalised(&invocation.folder.join(root)) {
                SUPPORT
            } else {
                ""
            };
            let text = [&texts[&path], support.as_bytes()].concat();
            copies.add(&within(&mirror, &invocation.folder.join(&file)), &text)?;
        }
        copies.depend_on(ir_file)?;
    }
    copies.compile_if_changed(|| {
        crates.iter().try_for_each(|(ir_file, invocation)| {
            compile(
                invocation,
                &mirror(&folder, ir_file),
                &folder,
                *ir_file != own,
            )
        })
    })?;
    for (ir_file, _) in crates {
        probed.substitute(
            ir_file,
            folder.join(ir_file.file_name().unwrap_or_default()),
        );
    }
    Ok(())
}

fn with_probes(path: &Path, filter: &mut Filter, probed: &mut Probed) -> Result<Vec<u8>> {
    let bytes = fs::read(path).with_context(|| format!("could not read {}", path.display()))?;
    let text = str::from_utf8(&bytes).ok().filter(|_| is_rust(path));
    let Some((text, name)) = text.and_then(|text| Some((text, filter.admit(path)?))) else {
        return Ok(bytes);
    };
    let mut source = Source::new(
        name.clone(),
        text.trim_start_matches('\u{feff}'),
        &mut probed.catalogue,
    );
    if let Err(error) = syntax::add_probes(&mut source) {
        let line = error.span().start().line;
        probed.warnings.push(format!(
            "{name} has no goals, as it cannot be read as a module: line {line}: {error}"
        ));
    }
    Ok(source.finish(path).into_bytes())
}

/// The folder for one crate's copies. Crates share no copies, since one crate's root may be another's module.
fn mirror(folder: &Path, ir_file: &Path) -> PathBuf {
    folder.join(ir_file.file_stem().unwrap_or_default())
}

fn within(mirror: &Path, path: &Path) -> PathBuf {
    let steps = path
        .components()
        .filter(|part| matches!(part, Component::Normal(_) | Component::ParentDir));
    mirror.components().chain(steps).collect()
}

fn compile(invocation: &Invocation, mirror: &Path, output: &Path, is_library: bool) -> Result<()> {
    let mut command = invocation.command();
    let mut arguments = invocation.arguments.iter();
    while let Some(argument) = arguments.next() {
        let probed_library = argument.split_once('=').and_then(|(name, file)| {
            let file = output.join(Path::new(file).with_extension("rlib").file_name()?);
            (!is_library && file.is_file()).then(|| format!("{name}={}", file.display()))
        });
        match argument.as_str() {
            "--out-dir" | "--crate-type" => _ = arguments.next(),
            _ if ["--emit=", "--error-format=", "--json="]
                .iter()
                .any(|flag| argument.starts_with(flag)) => {}
            _ if Some(Path::new(argument))
                == invocation.root().filter(|root| root.is_absolute()) =>
            {
                command.arg(within(mirror, Path::new(argument)));
            }
            _ => _ = command.arg(probed_library.as_ref().unwrap_or(argument)),
        }
    }
    command.args(if is_library {
        &["--emit=llvm-ir,link", "--crate-type=rlib"][..]
    } else {
        &["--emit=llvm-ir"]
    });
    let top = invocation
        .folder
        .ancestors()
        .last()
        .unwrap_or(&invocation.folder);
    let folder = within(mirror, &invocation.folder);
    fs::create_dir_all(&folder)?;
    // rustc takes its working folder from the system, which has resolved links and `..`.
    let spellings = [mirror.to_owned(), fs::canonicalize(mirror)?];
    let result = command
        .args(spellings.map(|it| format!("--remap-path-prefix={}={}", it.display(), top.display())))
        .arg("--out-dir")
        .arg(output)
        .current_dir(folder)
        .output()
        .context("could not run rustc")?;
    ensure!(
        result.status.success(),
        copies::rejected(String::from_utf8_lossy(&result.stderr).trim_end())
    );
    Ok(())
}
