//! A stand-in for someone's crate. The tool has no search that writes nothing, so it must not run on the original.

#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(windows)]
use std::os::windows::fs::symlink_dir as symlink;
use std::path::{Component, Path, PathBuf};
use std::{env, fs, process};

use anyhow::{Context, Result, ensure};

/// A copy of a crate, among links to all that surrounds it, so that its relative paths and its workspace still work.
pub struct Mirror {
    root: PathBuf,
    /// The copy of the crate.
    pub folder: PathBuf,
}

impl Mirror {
    pub fn new(path: &Path) -> Result<Self> {
        ensure!(
            path.join("Cargo.toml").is_file(),
            "{} has no Cargo.toml",
            path.display()
        );
        let original = path.canonicalize()?;
        // Under `target`, cargo would take the copy for a member of our workspace.
        let root = env::temp_dir()
            .canonicalize()?
            .join(format!("chaincover-bench-{}", process::id()));
        ensure!(
            !root.starts_with(&original),
            "{} holds the temporary folder",
            path.display()
        );
        fs::create_dir(&root).with_context(|| format!("cannot create {}", root.display()))?;
        let mirror = Self {
            folder: image(&root, &original),
            root,
        };
        copy(&original, &mirror.folder)
            .with_context(|| format!("cannot copy {}", path.display()))?;
        for parent in original.ancestors().skip(1) {
            link_entries(parent, &image(&mirror.root, parent))?;
        }
        Ok(mirror)
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        // This removes the links, and does not follow them.
        let _ = fs::remove_dir_all(&self.root);
    }
}

fn image(root: &Path, original: &Path) -> PathBuf {
    let names = original
        .components()
        .filter(|part| matches!(part, Component::Normal(_)));
    root.join(names.collect::<PathBuf>())
}

/// Copies what links point to as well, so that no write goes through one.
fn copy(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        let (from, to) = (from.join(&name), to.join(&name));
        let is_build_folder = from.join("CACHEDIR.TAG").exists();
        if from.is_file() {
            fs::write(to, fs::read(from)?)?;
        } else if from.is_dir() && !is_build_folder && name != ".git" {
            copy(&from, &to)?;
        }
    }
    Ok(())
}

fn link_entries(from: &Path, to: &Path) -> Result<()> {
    // A folder far up may be closed to listing, and the crate is unlikely to need it.
    for entry in fs::read_dir(from).into_iter().flatten() {
        let name = entry?.file_name();
        let (from, to) = (from.join(&name), to.join(&name));
        if name == "Cargo.lock" || name == "Cargo.toml" {
            // A build may update a workspace's lock file, and the tool touches manifests.
            fs::write(to, fs::read(from)?)?;
        } else if !to.exists() {
            symlink(from, to)?;
        }
    }
    Ok(())
}
