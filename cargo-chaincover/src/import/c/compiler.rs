//! Compiles one file, and mends what keeps it from compiling by adding flags and headers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use chaincover_core::ir::Module;

use super::folder::Folder;
use super::index::{Index, is_name, tokens};
use super::widths::Widths;
use super::{lacking, stand_ins};
use crate::build::c::{Clang, Preprocessed, Rejection};

/// The crate's folder for the user's stand-ins.
pub const STUBS: &str = "stubs";

/// A file that the import adds.
#[derive(Clone)]
pub enum Header {
    /// Forwards to this file, for an `#include` that spells its name another way.
    Alias(PathBuf),
    /// The text that stands in for a missing header.
    StandIn(&'static str),
    /// Stands in for a header of which nothing is known.
    Blank,
    Text(String),
    Widths(Widths),
}

impl Header {
    pub const FOLDER: &str = "shims";
    const PRELUDE: &str = "prelude.h";
    const WIDTHS: &str = "target_widths.h";

    /// `reach` gives the path by which the header can name a file.
    pub fn text(&self, reach: impl Fn(&Path) -> PathBuf) -> String {
        match self {
            Self::Alias(file) => format!("#include \"{}\"\n", reach(file).display()),
            Self::StandIn(text) => (*text).to_owned(),
            Self::Blank => {
                "/* Stands in for a header from which the model needs no type and no constant. */\n"
                    .to_owned()
            }
            Self::Text(text) => text.clone(),
            Self::Widths(widths) => widths.header(reach),
        }
    }
}

#[derive(Clone, Default)]
pub struct Settings {
    pub includes: Vec<PathBuf>,
    /// Those of `includes` that were found around the imported folder.
    pub far_includes: Vec<PathBuf>,
    pub defines: Vec<String>,
    /// The added headers, by the name under which they are included.
    pub headers: BTreeMap<String, Header>,
}

pub struct Compiled {
    pub path: PathBuf,
    pub preprocessed: String,
    /// The files that were read, their tokens and their index, all without the system's headers.
    pub files: BTreeSet<PathBuf>,
    pub tokens: Vec<String>,
    pub index: Index,
    pub system_names: BTreeSet<String>,
    pub module: Module,
}

impl Settings {
    pub fn widths(&self) -> Widths {
        match self.headers.get(Header::WIDTHS) {
            Some(Header::Widths(widths)) => widths.clone(),
            _ => Widths::default(),
        }
    }

    pub fn set_widths(&mut self, widths: Widths) {
        self.headers
            .insert(Header::WIDTHS.to_owned(), Header::Widths(widths));
    }

    /// The headers that are included before every source.
    pub fn first_headers(&self) -> impl Iterator<Item = &str> {
        [Header::PRELUDE, Header::WIDTHS]
            .into_iter()
            .filter(|&it| self.headers.contains_key(it))
    }

    /// Puts a line before every source. Returns whether it is new.
    pub fn prepend(&mut self, line: &str) -> bool {
        let prelude = self
            .headers
            .entry(Header::PRELUDE.to_owned())
            .or_insert(Header::Text(String::new()));
        match prelude {
            Header::Text(text) if !text.contains(&format!("{line}\n")) => {
                *text += &format!("{line}\n")
            }
            _ => return false,
        }
        true
    }

    /// Compiles `path`, adding folders and headers as needed. The settings change only if the file compiles in the end.
    /// `stubs` is where the user can put headers.
    pub fn compile(
        &mut self,
        clang: &Clang,
        folder: &Folder,
        path: &Path,
        stubs: &Path,
    ) -> Result<Compiled> {
        let mut trial = self.clone();
        let result = trial.mend(clang, folder, path);
        let compiled = result.map_err(|error| {
            let wanted = trial.clone().wanted(clang, path, &error.to_string());
            if !wanted.is_empty() && !trial.blanks().is_empty() {
                return lacking::error(
                    &wanted.iter().map(String::as_str).collect(),
                    &trial.blanks(),
                    path,
                    stubs,
                );
            }
            let error = super::widths::explain(error, path);
            anyhow!(
                "{error}{}",
                String::from_iter(trial.stand_ins().map(|text| format!("\nnote: {text}")))
            )
        })?;
        *self = trial;
        Ok(compiled)
    }

    fn mend(&mut self, clang: &Clang, folder: &Folder, path: &Path) -> Result<Compiled> {
        loop {
            let result = self.attempt(clang, path);
            let Some(Rejection(complaint)) = result.as_ref().err().and_then(|it| it.downcast_ref())
            else {
                return result;
            };
            let is_mended = if let Some(name) = missing_header(complaint) {
                self.supply(name, folder, path)
            } else if complaint.contains("different sized") && !self.widths().has_narrow_limits {
                let mut widths = self.widths();
                widths.has_narrow_limits = true;
                self.set_widths(widths);
                true
            } else {
                let mut called_for = stand_ins::PRELUDES
                    .iter()
                    .filter(|(_, words)| words.iter().any(|it| complaint.contains(it)));
                called_for.any(|(line, _)| self.prepend(line)) || self.blank_out(complaint)
            };
            if !is_mended {
                return result;
            }
        }
    }

    /// The types and constants that `path` lacks. An unknown type causes further complaints, so the types are made up
    /// first.
    fn wanted(mut self, clang: &Clang, path: &Path, complaint: &str) -> BTreeSet<String> {
        let names = lacking::unknown_names(complaint);
        let types = names
            .iter()
            .filter(|it| *it.1 && tokens(it.0).len() == 1)
            .map(|it| *it.0);
        let new = Vec::from_iter(types.filter(|it| self.prepend(&format!("typedef int {it};"))));
        if new.is_empty() {
            return names.into_keys().map(str::to_owned).collect();
        }
        let complaint = self.attempt(clang, path).err().map(|it| it.to_string());
        let later = self.wanted(clang, path, &complaint.unwrap_or_default());
        new.into_iter().map(str::to_owned).chain(later).collect()
    }

    /// Finds the header `name`, or adds a stand-in. Returns whether the settings changed.
    fn supply(&mut self, name: &str, folder: &Folder, user: &Path) -> bool {
        let (stand_in, known) = (stand_ins::header(name), self.includes.len());
        if self.find_header(name, &folder.headers, user) {
            return true;
        }
        // A generated header has its model's own word sizes, which a stand-in cannot know.
        let is_generated = matches!(
            name,
            "rtwtypes.h" | "rt_nonfinite.h" | "rtGetInf.h" | "rtGetNaN.h" | "sc_types.h"
        );
        if (stand_in.is_none() || is_generated)
            && self.find_header(name, folder.far_headers(), user)
        {
            self.far_includes.extend_from_slice(&self.includes[known..]);
            return true;
        }
        can_be_added(name)
            && self
                .headers
                .insert(
                    name.to_owned(),
                    stand_in.map_or(Header::Blank, Header::StandIn),
                )
                .is_none()
    }

    /// Gives up on the header from outside the folder that is nearest to clang's first error. A vendor's header may
    /// not compile here, though the model needs nothing from it.
    fn blank_out(&mut self, complaint: &str) -> bool {
        let first = complaint
            .lines()
            .position(|it| it.contains(" error: "))
            .unwrap_or(0);
        let chain = Vec::from_iter(complaint.lines().take(first + 1));
        let name = chain.into_iter().rev().find_map(|line| {
            let file = Path::new(
                line.trim_start_matches("In file included from ")
                    .split(':')
                    .next()?,
            );
            self.far_includes
                .iter()
                .filter_map(|it| file.strip_prefix(it).ok()?.to_str())
                .min_by_key(|it| it.len())
                .filter(|it| !self.headers.contains_key(*it))
        });
        name.is_some_and(|name| {
            name.ends_with(".h")
                && can_be_added(name)
                && self
                    .headers
                    .insert(name.to_owned(), Header::Blank)
                    .is_none()
        })
    }

    pub fn blanks(&self) -> Vec<&str> {
        self.names(|it| matches!(it, Header::Blank))
    }

    fn names(&self, test: fn(&Header) -> bool) -> Vec<&str> {
        self.headers
            .iter()
            .filter(|it| test(it.1))
            .map(|it| it.0.as_str())
            .collect()
    }

    /// Names the missing headers that something stands in for.
    pub fn stand_ins(&self) -> Option<String> {
        let names = self.names(|it| matches!(it, Header::StandIn(_) | Header::Blank));
        (!names.is_empty()).then(|| {
            format!(
                "stand-ins in `{}` take the place of missing headers: {}\n\
                 help: to use the real ones, name their folder with `-I`, or put them in `{STUBS}`",
                Header::FOLDER,
                names.join(", ")
            )
        })
    }

    /// Looks for the header `name` among `headers`, nearest to `user`, and adds its folder or an alias. Returns whether the settings changed.
    fn find_header(&mut self, name: &str, headers: &[PathBuf], user: &Path) -> bool {
        let nearness = |file: &&PathBuf| {
            let shared = file
                .components()
                .zip(user.components())
                .take_while(|(a, b)| a == b);
            (usize::MAX - shared.count(), file.components().count())
        };
        let exact = headers
            .iter()
            .filter(|file| file.ends_with(name))
            .min_by_key(nearness);
        if let Some(base) =
            exact.and_then(|file| file.ancestors().nth(Path::new(name).components().count()))
        {
            let is_new = !self.includes.iter().any(|known| known == base);
            self.includes.extend(is_new.then(|| base.to_owned()));
            return is_new;
        }
        let last = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let is_alike = |file: &&PathBuf| {
            file.file_name()
                .is_some_and(|own| own.eq_ignore_ascii_case(last))
        };
        let alike = headers.iter().filter(is_alike).min_by_key(nearness);
        (alike.filter(|_| can_be_added(name))).is_some_and(|file| {
            self.headers
                .insert(name.to_owned(), Header::Alias(file.clone()))
                .is_none()
        })
    }

    fn attempt(&self, clang: &Clang, path: &Path) -> Result<Compiled> {
        let scratch = tempfile::tempdir().context("could not create a temporary folder")?;
        for (name, header) in &self.headers {
            let file = scratch.path().join(name);
            fs::create_dir_all(file.parent().unwrap_or(scratch.path()))?;
            fs::write(file, header.text(Path::to_owned))?;
        }
        let mut command = clang.command(self.defines.iter().map(|define| format!("-D{define}")));
        // The order is that of the crate's build: stubs, then shims, then the rest.
        let (stubs, others): (Vec<_>, Vec<_>) = self
            .includes
            .iter()
            .map(PathBuf::as_path)
            .partition(|it| it.ends_with(STUBS));
        for folder in stubs.into_iter().chain([scratch.path()]).chain(others) {
            command.arg("-I").arg(folder);
        }
        command.args(self.first_headers().flat_map(|it| ["-include", it]));
        let preprocessed = Clang::output(command.arg("-E").arg(path))?;
        let module = translate(clang, &preprocessed)?;
        let (mut files, mut own, mut system_names) = (BTreeSet::new(), Vec::new(), BTreeSet::new());
        for (name, file) in Preprocessed::parse(&preprocessed, Path::new("")).files {
            let words = file.lines.iter().flat_map(|it| tokens(it.1));
            if file.is_marked_system {
                system_names.extend(words.filter(|it| is_name(it)).map(str::to_owned));
            } else {
                own.extend(words);
                files.extend((!name.starts_with(scratch.path())).then_some(name));
            }
        }
        let (index, tokens) = (
            Index::new(&own),
            own.into_iter().map(str::to_owned).collect(),
        );
        Ok(Compiled {
            path: path.to_owned(),
            preprocessed,
            files,
            tokens,
            index,
            system_names,
            module,
        })
    }
}

/// The IR of preprocessed C. A variable without an initialiser stays tentative, as in the crate's build.
pub fn translate(clang: &Clang, preprocessed: &str) -> Result<Module> {
    let file = tempfile::NamedTempFile::with_suffix(".i")?;
    fs::write(&file, preprocessed)?;
    let mut command = clang.ir_command([file.path()]);
    Clang::output(command.args(["-fno-builtin", "-fcommon", "-ferror-limit=0"])).map(Module::new)
}

fn missing_header(complaint: &str) -> Option<&str> {
    let (before, _) = complaint.split_once("' file not found")?;
    Some(before.rsplit_once("error: '")?.1)
}

/// Whether a header of this name would stay inside the folder of added headers.
fn can_be_added(name: &str) -> bool {
    (Path::new(name).components()).all(|part| matches!(part, Component::Normal(_)))
}
