//! What an object was made from, so that the tool can tell when it is out of date.
//!
//! Cargo cannot tell: `cc` does not report the files that it read, and a build script may hide the compiler's output.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Hash, Serialize, Deserialize)]
pub struct Inputs {
    /// The digest of each of the user's files.
    pub own: BTreeMap<PathBuf, u64>,
    /// The digest of the size and modification time of each system header, and of the compiler.
    pub system: BTreeMap<PathBuf, u64>,
    pub search: Search,
    /// The digest of the files that exist in the places that `search` names.
    pub found: u64,
    /// The digest of the variables that choose and steer the compiler.
    pub settings: String,
}

/// Where a new file would change the build.
#[derive(Clone, Debug, Default, Hash, Serialize, Deserialize)]
pub struct Search {
    pub header_names: BTreeSet<PathBuf>,
    pub header_folders: BTreeSet<PathBuf>,
    /// The source's folder, since a build script may compile every C file in it.
    pub source_folder: Option<PathBuf>,
}

/// Reads each file and folder once, however many units use it.
#[derive(Default)]
pub struct Disk {
    contents: BTreeMap<PathBuf, u64>,
    listings: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
}

impl Inputs {
    /// Files in `out_dir` are ignored, since the build script made them and may have changed or removed them since.
    pub fn are_current(&self, settings: &str, out_dir: &Path, disk: &mut Disk) -> bool {
        self.settings == settings
            && (self.changed_files(disk)).all(|file| file.starts_with(out_dir))
            && (self.system.iter()).all(|(file, then)| *then == stamp(file))
            && self.found == disk.find(&self.search)
    }

    pub fn changed_files(&self, disk: &mut Disk) -> impl Iterator<Item = &PathBuf> {
        (self.own.iter()).filter_map(|(file, then)| (*then != disk.content(file)).then_some(file))
    }
}

impl Disk {
    pub fn content(&mut self, file: &Path) -> u64 {
        let entry = self.contents.entry(file.to_owned());
        *entry.or_insert_with(|| digest(fs::read(file).ok()))
    }

    pub fn find(&mut self, search: &Search) -> u64 {
        let mut found = Vec::new();
        for folder in &search.header_folders {
            let listing = self.listing(folder);
            // The folder's listing rules out most names without a system call.
            let may_exist = |name: &&PathBuf| match name.components().next() {
                Some(Component::Normal(first)) => listing.contains(Path::new(first)),
                _ => true,
            };
            let files = search.header_names.iter().filter(may_exist);
            found.extend(
                files
                    .map(|name| folder.join(name))
                    .filter(|it| it.is_file()),
            );
        }
        if let Some(folder) = &search.source_folder {
            let names = self.listing(folder).iter();
            found.extend((names.filter(|it| it.extension() == Some("c".as_ref()))).cloned());
        }
        digest(found)
    }

    fn listing(&mut self, folder: &Path) -> &BTreeSet<PathBuf> {
        self.listings.entry(folder.to_owned()).or_insert_with(|| {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            entries.map(|entry| entry.file_name().into()).collect()
        })
    }
}

pub fn stamp(file: &Path) -> u64 {
    let data = fs::metadata(file).ok();
    digest(data.map(|data| (data.len(), data.modified().ok())))
}

pub fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
