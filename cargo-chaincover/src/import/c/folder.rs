//! The files that an import can draw on, before any is compiled.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::STUBS;
use super::outline::Outline;
use super::tokens::Tokens;
use crate::build::c::files_under;
use crate::import::{Options, mark};

/// Folders beside the given one that belong to it: those of headers, and Simulink's shared code.
const NEIGHBOURS: [&str; 5] = ["inc", "include", "includes", "headers", "slprj"];

pub struct Folder {
    pub path: PathBuf,
    pub headers: Vec<PathBuf>,
    /// The user's own stubs come first.
    pub sources: Vec<Source>,
}

pub struct Source {
    pub path: PathBuf,
    pub text: String,
    /// The outline of the text before preprocessing, with every branch of an `#if`.
    pub outline: Outline,
    /// The file is in the imported folder itself, so it may hold a model.
    pub is_inside: bool,
}

pub fn absolute(path: &Path) -> Result<PathBuf> {
    fs::canonicalize(path).with_context(|| format!("could not read {}", path.display()))
}

pub fn read_text(path: &Path) -> Result<String> {
    let bytes = fs::read(path).with_context(|| format!("could not read {}", path.display()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

impl Folder {
    /// `root` is where the crate goes.
    pub fn read(options: &Options, root: &Path) -> Result<Self> {
        let path = absolute(&options.folder)?;
        ensure!(
            path.is_dir(),
            "{} is not a folder",
            options.folder.display()
        );
        let root = absolute(root).unwrap_or_else(|_| root.to_owned());
        let mut files =
            (options.source.iter().map(|file| absolute(file))).collect::<Result<Vec<_>>>()?;
        files.extend(files_under(&root.join(STUBS)));
        let is_the_crates = |file: &PathBuf| {
            let is_in = |folder| file.starts_with(root.join(folder));
            is_in("target") || is_in(STUBS) || (is_in(super::Header::FOLDER) && mark::is_on(file))
        };
        files.extend(
            files_under(&path)
                .into_iter()
                .filter(|file| !is_the_crates(file)),
        );
        let beside = path.parent().and_then(|parent| fs::read_dir(parent).ok());
        let mut neighbours: Vec<_> = (beside.into_iter().flatten().flatten())
            .filter(|entry| {
                NEIGHBOURS
                    .iter()
                    .any(|name| entry.file_name().eq_ignore_ascii_case(name))
            })
            .map(|entry| entry.path())
            .collect();
        neighbours.sort();
        files.extend(neighbours.iter().flat_map(|folder| files_under(folder)));
        let mut folder = Self {
            path,
            headers: Vec::new(),
            sources: Vec::new(),
        };
        for file in files.into_iter().filter(|file| file.is_file()) {
            if file.extension().is_none_or(|extension| extension != "c") {
                folder.headers.push(file);
            } else if folder.sources.iter().all(|source| source.path != file) {
                let text = read_text(&file)?;
                folder.sources.push(Source {
                    outline: Outline::new(&Tokens::new(&text).own),
                    is_inside: file.starts_with(&folder.path),
                    path: file,
                    text,
                });
            }
        }
        ensure!(
            folder.sources.iter().any(|source| source.is_inside),
            "{} holds no `.c` file",
            options.folder.display()
        );
        Ok(folder)
    }
}

impl Source {
    pub fn has_main(&self) -> bool {
        self.outline.function("main").is_some()
    }
}
