//! How the user's compiler reads a unit. The wrapper asks the compiler, since only the wrapper runs in the build
//! script's environment.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::compiler::{Compiler, FOLDER_VARIABLES};
use super::extensions::Extensions;
use super::inputs::{self, Disk, Inputs, Search};
use super::preprocessed::{self, Macros, Preprocessed};

const FOLDER_FLAGS: [&str; 4] = ["-I", "-iquote", "-isystem", "-idirafter"];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Native {
    /// All flags that the compiler gets: from the call, from a script around it, and from environment variables.
    pub flags: Vec<String>,
    pub macros: Macros,
    pub missing_operators: Vec<String>,
    /// The source, and the headers that do not come with the compiler or the system.
    pub files: BTreeMap<PathBuf, OwnFile>,
    pub extensions: Extensions,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OwnFile {
    pub is_marked_system: bool,
    pub live_lines: BTreeSet<u32>,
}

impl Native {
    /// Asks the compiler, in this process's folder, and adds what it reads to `inputs`.
    pub fn ask(
        compiler: &Compiler,
        flags: &[String],
        source: &str,
        inputs: &mut Inputs,
    ) -> Result<Self> {
        let (folder, habits) = (env::current_dir()?, compiler.habits()?);
        let text = compiler.preprocess(flags, source)?;
        let preprocessed = Preprocessed::parse(&text, &folder);
        let [before, after] = &habits.added_flags;
        let mut native = Self {
            flags: [before, flags, after, &flags_of_variables()].concat(),
            macros: preprocessed.predefined,
            missing_operators: habits.missing_operators.clone(),
            ..Self::default()
        };
        let mut disk = Disk::default();
        for (path, file) in preprocessed.files {
            if file.is_marked_system && habits.brings(&path) {
                inputs.system.insert(path.clone(), inputs::stamp(&path));
                continue;
            }
            inputs.own.insert(path.clone(), disk.content(&path));
            native.extensions.scan(&path, &file.lines);
            let own = OwnFile {
                is_marked_system: file.is_marked_system,
                live_lines: file.live_lines(),
            };
            native.files.insert(path, own);
        }
        inputs.search = native.search(&folder, source, &preprocessed.header_names);
        Ok(native)
    }

    pub fn is_clang(&self) -> bool {
        self.defines("__clang__")
    }

    pub fn defines(&self, name: &str) -> bool {
        self.macros.contains_key(name)
    }

    pub fn number(&self, name: &str) -> Option<i64> {
        number(&self.macros, name)
    }

    fn search(&self, folder: &Path, source: &str, included: &BTreeSet<&str>) -> Search {
        let mut header_names: BTreeSet<_> = included.iter().map(PathBuf::from).collect();
        for bytes in self.files.keys().flat_map(fs::read) {
            let text = String::from_utf8_lossy(&bytes);
            let questions = text.split("__has_include").skip(1);
            let names = questions.filter_map(|it| preprocessed::header_name(it.lines().next()?));
            header_names.extend(names.map(PathBuf::from));
        }
        let named = (self.flags.iter())
            .filter_map(|flag| FOLDER_FLAGS.iter().find_map(|it| flag.strip_prefix(it)))
            .map(|name| folder.join(name));
        let beside = (self.files.keys()).filter_map(|file| Some(file.parent()?.to_owned()));
        // `OUT_DIR` is not watched, since the build script goes on writing to it.
        let out_dir = env::var_os("OUT_DIR");
        let is_settled = |it: &PathBuf| out_dir.as_ref().is_none_or(|out| !it.starts_with(out));
        Search {
            header_names,
            header_folders: named.chain(beside).filter(is_settled).collect(),
            source_folder: (folder.join(source).parent().map(Path::to_owned)).filter(is_settled),
        }
    }
}

pub fn number(macros: &Macros, name: &str) -> Option<i64> {
    macros.get(name)?.trim().trim_end_matches('L').parse().ok()
}

fn flags_of_variables() -> Vec<String> {
    let mut flags = Vec::new();
    for (variable, flag) in FOLDER_VARIABLES {
        if let Some(list) = env::var_os(variable).filter(|list| !list.is_empty()) {
            // An empty entry means the current folder.
            let folders = env::split_paths(&list).map(|folder| Path::new(".").join(folder));
            flags.extend(folders.map(|folder| format!("{flag}{}", folder.display())));
        }
    }
    flags
}
