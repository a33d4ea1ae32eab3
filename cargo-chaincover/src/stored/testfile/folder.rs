//! The files in `tests/chaincover`. Only the tool's own are ever replaced or removed.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, ensure};
use chaincover_core::entries::Entries;

use super::comparison::VERSUS;
use super::header::{self, FORMAT};
use super::{Reading, read_loosely};
use crate::build::cargo::Package;
use crate::support::destination;

const FOLDER: &str = "tests/chaincover";

/// The path of one model's test file. The path is free, or holds a generated file that may be replaced.
pub struct Slot<'a> {
    package: &'a Package,
    /// The path, relative to the package.
    pub name: String,
    pub text: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Unchanged,
    Written,
    Removed,
    /// There is no file, and was none.
    Absent,
}

impl<'a> Slot<'a> {
    pub fn open(package: &'a Package, key: &str) -> Result<Self> {
        let name = format!("{FOLDER}/{key}.rs");
        let text = read_own(&package.folder().join(&name))?;
        Ok(Self {
            package,
            name,
            text,
        })
    }

    /// The tests in the file, if there is one.
    pub fn read(&self, entries: &Entries) -> Result<Reading> {
        let Some(text) = &self.text else {
            return Ok(Reading::default());
        };
        read_loosely(text, entries).map_err(|error| {
            let conflict = text.lines().position(|line| line.starts_with("<<<<<<< "));
            let cause = conflict.map_or(format!("{error:#}"), |index| {
                format!("line {} starts a merge conflict", index + 1)
            });
            let command = self.arguments();
            anyhow!(
                "{} is damaged, so it is left alone: {cause}\n\
                 help: restore it from version control, or write it anew with `cargo chaincover{command} --fresh`",
                self.package.folder().join(&self.name).display()
            )
        })
    }

    /// What follows `cargo chaincover` in the command that writes the file.
    pub fn arguments(&self) -> &str {
        let header = self.text.as_deref().and_then(header::parse);
        header.map_or("", |header| header.arguments)
    }

    /// Whether the file was written under other features than this run's.
    pub fn has_other_features(&self) -> bool {
        let header = self.text.as_deref().and_then(header::parse);
        header.is_some_and(|header| header.condition != condition(self.package))
    }

    /// Writes `text` to the file, or removes the file if `text` is `None`.
    pub fn store(&self, text: Option<&str>) -> Result<Change> {
        let path = self.package.folder().join(&self.name);
        // The file is read again, since it may have changed during the search.
        let old = read_own(&path)?;
        let comes_or_goes = old.is_some() != text.is_some();
        if comes_or_goes {
            // Cargo is notified before the change too, in case the process is killed right after it.
            let _ = notify_cargo(self.package);
        }
        let change = match (old.as_deref(), text) {
            (None, None) => return Ok(Change::Absent),
            (Some(old), Some(new)) if old == new => return Ok(Change::Unchanged),
            (_, Some(new)) => destination::to_file(&path, |out| out.write_all(new.as_bytes()))
                .map(|()| Change::Written),
            (Some(_), None) => fs::remove_file(&path)
                .map(|()| Change::Removed)
                .with_context(|| format!("could not remove {}", path.display())),
        }?;
        if comes_or_goes {
            notify_cargo(self.package)?;
        }
        Ok(change)
    }
}

/// Removes the [`others`], and gives their names.
pub fn remove_others(package: &Package, keys: &[&str]) -> Result<Vec<String>> {
    let names = others(package, keys);
    for name in &names {
        let path = package.folder().join(name);
        fs::remove_file(&path).with_context(|| format!("could not remove {}", path.display()))?;
    }
    Ok(names)
}

/// The files of models that are gone. A file that was written under other flags is not among them, because its
/// model may exist only under those.
pub fn others(package: &Package, keys: &[&str]) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(package.folder().join(FOLDER))
        .into_iter()
        .flatten()
        .flatten()
    {
        let (path, file_name) = (
            entry.path(),
            entry.file_name().to_string_lossy().into_owned(),
        );
        if file_name
            .strip_suffix(".rs")
            .is_none_or(|stem| stem.split(VERSUS).all(|key| keys.contains(&key)))
        {
            continue;
        }
        let text = read_own(&path).ok().flatten().unwrap_or_default();
        if header::parse(&text).is_some_and(|header| {
            header.file_name == Some(&file_name)
                && header.condition == condition(package)
                && !header.needs_bin_flag
        }) {
            names.push(format!("{FOLDER}/{file_name}"));
        }
    }
    names.sort();
    names
}

fn condition(package: &Package) -> Option<&str> {
    package.gate().map(|gate| gate.condition.as_str())
}

/// Reads a generated file, with the line ends that Git may have changed restored. Fails on a file that this version may
/// not replace.
fn read_own(path: &Path) -> Result<Option<String>> {
    let text = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        bytes => {
            let bytes = bytes.with_context(|| format!("could not read {}", path.display()))?;
            let text = String::from_utf8_lossy(&bytes);
            text.trim_start_matches('\u{feff}').replace("\r\n", "\n")
        }
    };
    if !text.is_empty() {
        let header = header::parse(&text).with_context(|| {
            format!(
                "{} was not written by cargo-chaincover, so it is left alone\n\
                 help: move or delete it; the generated tests belong there",
                path.display()
            )
        })?;
        ensure!(
            header.format <= FORMAT,
            "{} has format {}, but this cargo-chaincover knows only format {FORMAT}, so it is left alone\n\
             help: update cargo-chaincover, or delete the file",
            path.display(),
            header.format
        );
    }
    Ok(Some(text))
}

/// Touches the manifest, which test builds depend on, since cargo cannot see that a test file has appeared or gone.
fn notify_cargo(package: &Package) -> Result<()> {
    let manifest = package.manifest();
    File::options()
        .append(true)
        .open(manifest)
        .or_else(|_| File::open(manifest))
        .and_then(|file| file.set_modified(SystemTime::now()))
        .with_context(|| {
            format!(
                "could not touch {}, so cargo may not notice the new tests\nhelp: run `cargo clean -p {}` once",
                manifest.display(),
                package.name()
            )
        })
}
