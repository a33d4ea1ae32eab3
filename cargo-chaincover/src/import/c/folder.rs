//! The files that an import can draw on, before any is compiled.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::STUBS;
use super::index::{Index, is_name, tokens};
use crate::build::c::files_under;
use crate::import::{Options, mark};

/// Folders beside the given one that belong to it: those of headers, and Simulink's shared code.
const NEIGHBOURS: [&str; 5] = ["inc", "include", "includes", "headers", "slprj"];
/// How many levels below the folder's parent a missing header is sought.
const FARTHEST: usize = 4;

pub struct Folder {
    pub path: PathBuf,
    pub headers: Vec<PathBuf>,
    /// The user's own stubs come first.
    pub sources: Vec<Source>,
    /// The functions that the user has written in Rust for C to call.
    pub rust_stubs: BTreeSet<String>,
    /// The names in the Rust that an earlier import has left to the user.
    pub rust_names: BTreeSet<String>,
    far_headers: OnceCell<Vec<PathBuf>>,
}

pub struct Source {
    pub path: PathBuf,
    pub text: String,
    /// The index of the text before preprocessing, with every branch of an `#if`.
    pub index: Index,
    /// The file is the imported one or in the imported folder, so it may hold a model.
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
        let given = absolute(&options.folder)?;
        let path = absolute(options.directory())?;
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
            rust_stubs: BTreeSet::new(),
            rust_names: BTreeSet::new(),
            far_headers: OnceCell::new(),
        };
        folder.read_rust(&root);
        for file in files.into_iter().filter(|file| file.is_file()) {
            if file.extension().is_none_or(|extension| extension != "c") {
                folder.headers.push(file);
            } else if folder.sources.iter().all(|source| source.path != file) {
                folder
                    .sources
                    .push(Source::read(&file, file.starts_with(&given))?);
            }
        }
        ensure!(
            folder.sources.iter().any(|source| source.is_inside),
            "{} holds no `.c` file",
            options.folder.display()
        );
        Ok(folder)
    }

    fn read_rust(&mut self, root: &Path) {
        let is_users =
            |file: &PathBuf| file.extension().is_some_and(|it| it == "rs") && !mark::is_on(file);
        for file in files_under(&root.join("src")).into_iter().filter(is_users) {
            let text = read_text(&file).unwrap_or_default();
            let names = |text: &str| {
                Vec::from_iter(
                    text.split(|it: char| !it.is_alphanumeric() && it != '_')
                        .filter(|it| is_name(it))
                        .map(str::to_owned),
                )
            };
            self.rust_names.extend(names(&text));
            let stubs = text.split("no_mangle").skip(1).filter_map(|item| {
                names(item.split_once("fn ")?.1.lines().next()?)
                    .into_iter()
                    .next()
            });
            self.rust_stubs.extend(stubs);
        }
    }

    /// The headers in the folders around this one. Firmware often lies beside the generator's output.
    pub fn far_headers(&self) -> &[PathBuf] {
        self.far_headers.get_or_init(|| {
            let (mut headers, mut folders) = (
                Vec::new(),
                Vec::from_iter(self.path.parent().map(Path::to_owned)),
            );
            for _ in 0..=FARTHEST {
                let entries = std::mem::take(&mut folders)
                    .into_iter()
                    .flat_map(fs::read_dir)
                    .flatten()
                    .flatten();
                for entry in entries {
                    let (name, path) = (
                        entry.file_name().to_string_lossy().into_owned(),
                        entry.path(),
                    );
                    let is_crates = [STUBS, super::Header::FOLDER, "target"].contains(&&*name);
                    if !entry.file_type().is_ok_and(|it| it.is_dir()) {
                        headers.extend(name.ends_with(".h").then_some(path));
                    } else if !name.starts_with('.') && !is_crates && path != self.path {
                        folders.push(path);
                    }
                }
            }
            headers.sort();
            headers
        })
    }
}

impl Source {
    pub fn read(path: &Path, is_inside: bool) -> Result<Self> {
        let text = read_text(path)?;
        Ok(Self {
            index: Index::new(&tokens(&text)),
            path: path.to_owned(),
            is_inside,
            text,
        })
    }

    pub fn has_main(&self) -> bool {
        self.index.function("main").is_some()
    }
}
