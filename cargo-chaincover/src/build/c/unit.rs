//! One translation unit, as the wrapper has noted it beside its object.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use cargo_metadata::BuildScript;
use serde::{Deserialize, Serialize};

use super::command_line::CommandLine;
use super::compiler::Compiler;
use super::inputs::{self, Disk, Inputs};
use super::native::Native;
use super::translate::Notes;

const RECORD: &str = "chaincover-unit";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unit {
    /// The digest of all that the object was made from.
    pub(super) id: String,
    /// Where the compiler ran.
    pub(super) folder: PathBuf,
    pub source: PathBuf,
    pub(super) object: PathBuf,
    /// The object carries its `id`, which shows whether it was linked.
    pub(super) is_marked: bool,
    pub(super) inputs: Inputs,
    pub(super) native: Native,
    /// Why the compiler did not tell how it reads the unit.
    pub(super) problem: Option<String>,
    #[serde(skip)]
    pub(super) notes: Notes,
}

impl Unit {
    /// The unit that a call of the compiler is about to make, if the call makes an object from one C file.
    pub(super) fn compiled_by(
        compiler: &Compiler,
        line: &CommandLine,
        settings: String,
    ) -> io::Result<Option<Self>> {
        let Some((source, object)) = line.unit() else {
            return Ok(None);
        };
        let folder = env::current_dir()?;
        let programs = compiler.files().map(|it| (it.clone(), inputs::stamp(&it)));
        let mut inputs = Inputs {
            system: programs.collect(),
            settings,
            ..Inputs::default()
        };
        let native = Native::ask(compiler, &line.flags, source, &mut inputs);
        let (problem, mut disk) = (native.as_ref().err(), Disk::default());
        let (source, object) = (folder.join(source), folder.join(object));
        for file in [&source].into_iter().chain(&line.response_files) {
            (inputs.own).insert(folder.join(file), disk.content(file));
        }
        inputs.found = disk.find(&inputs.search);
        Ok(Some(Self {
            id: format!("{:016x}", inputs::digest((&object, &line.flags, &inputs))),
            problem: problem.map(|error| format!("{error:#}")),
            native: native.unwrap_or_default(),
            folder,
            source,
            object,
            is_marked: false,
            inputs,
            notes: Notes::default(),
        }))
    }

    pub(super) fn save(&self) -> io::Result<()> {
        fs::write(self.beside(RECORD), serde_json::to_vec(self)?)
    }

    /// The script's units that may be linked. Earlier runs of a script leave their objects behind, so a unit without a
    /// mark counts only if its object is in the current archives.
    pub(super) fn made_by(script: &BuildScript) -> Vec<Self> {
        let files = files_under(script.out_dir.as_std_path());
        let mut units: Vec<Self> = records(&files).flatten().collect();
        if units.iter().all(|unit| unit.is_marked) {
            return units;
        }
        let is_linked = |file: &&PathBuf| {
            let mut names = script
                .linked_libs
                .iter()
                .filter_map(|lib| lib.as_str().rsplit('=').next());
            names.any(|name| file.ends_with(format!("lib{name}.a")))
        };
        let archives: Vec<String> = (files.iter().filter(is_linked))
            .filter_map(|file| Some(String::from_utf8_lossy(&fs::read(file).ok()?).into_owned()))
            .collect();
        units.retain(|unit| {
            let name = unit
                .object
                .file_name()
                .unwrap_or_default()
                .to_string_lossy();
            unit.is_marked || archives.is_empty() || archives.iter().any(|it| it.contains(&*name))
        });
        units
    }

    pub fn ir_file(&self) -> PathBuf {
        self.beside("ll")
    }

    /// The unit's source and headers, without the system's headers and those under `-isystem`.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let files = (self.native.files.iter()).filter(|(_, file)| !file.is_marked_system);
        files.map(|(path, _)| path.clone()).collect()
    }

    /// The path of a file beside the object. The name holds the id where it can, since a script may compile one source
    /// twice, to objects of the same name in two archives.
    pub(super) fn beside(&self, extension: &str) -> PathBuf {
        if self.is_marked {
            self.object
                .with_extension(format!("{}.{extension}", self.id))
        } else {
            self.object.with_extension(extension)
        }
    }
}

/// The folders among `out_dirs` that hold an object which is out of date.
pub fn outdated(out_dirs: impl IntoIterator<Item = PathBuf>, settings: &str) -> Vec<PathBuf> {
    let mut disk = Disk::default();
    let is_outdated = |out_dir: &PathBuf| {
        let mut is_current = |unit: Unit| unit.inputs.are_current(settings, out_dir, &mut disk);
        !records(&files_under(out_dir)).all(|unit| unit.is_some_and(&mut is_current))
    };
    out_dirs.into_iter().filter(is_outdated).collect()
}

/// Reads the units' records. `None` stands for a record that another version of the tool wrote.
fn records(files: &[PathBuf]) -> impl Iterator<Item = Option<Unit>> {
    let records = (files.iter()).filter(|file| file.extension() == Some(RECORD.as_ref()));
    records.map(|file| serde_json::from_slice(&fs::read(file).ok()?).ok())
}

/// All files below `folder`, sorted. Links to folders are not followed, since they may form a cycle.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(files_under(&entry.path()));
        } else {
            files.push(entry.path());
        }
    }
    files.sort();
    files
}
