//! Compiles one file, and mends what keeps it from compiling by adding flags and headers.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use chaincover_core::ir::Module;

use super::folder::Folder;
use super::matlab::stand_in;
use super::outline::Outline;
use super::tokens::Tokens;
use super::widths::Widths;
use crate::build::c::{Clang, Rejection};

/// The crate's folder for the user's stand-ins.
pub const STUBS: &str = "stubs";

/// A header that the import adds.
#[derive(Clone)]
pub enum Header {
    /// Forwards to this file, for an `#include` that spells its name another way.
    Alias(PathBuf),
    /// The text that stands in for a missing header.
    StandIn(&'static str),
    /// The text of a source file, not a header, that gives the model's parameters their values.
    Parameters(String),
    Widths(Widths),
}

impl Header {
    pub const FOLDER: &str = "shims";
    /// The header that is included before every source, if the target's widths need one.
    pub const FIRST: &str = "target_widths.h";

    /// `reach` gives the path by which the header can name a file.
    pub fn text(&self, reach: impl Fn(&Path) -> PathBuf) -> String {
        match self {
            Self::Alias(file) => format!("#include \"{}\"\n", reach(file).display()),
            Self::StandIn(text) => (*text).to_owned(),
            Self::Parameters(text) => text.clone(),
            Self::Widths(widths) => widths.header(reach),
        }
    }
}

#[derive(Clone, Default)]
pub struct Settings {
    pub includes: Vec<PathBuf>,
    pub defines: Vec<String>,
    /// The added headers, by the name under which they are included.
    pub headers: BTreeMap<String, Header>,
}

pub struct Compiled {
    pub path: PathBuf,
    pub preprocessed: String,
    pub tokens: Tokens,
    pub outline: Outline,
    pub ir: String,
    pub module: Module,
}

impl Settings {
    pub fn widths(&self) -> Widths {
        match self.headers.get(Header::FIRST) {
            Some(Header::Widths(widths)) => widths.clone(),
            _ => Widths::default(),
        }
    }

    pub fn set_widths(&mut self, widths: Widths) {
        self.headers
            .insert(Header::FIRST.to_owned(), Header::Widths(widths));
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
        let (mut trial, mut missing) = (self.clone(), Vec::new());
        let result = loop {
            let result = trial.attempt(clang, path);
            let Some(Rejection(complaint)) =
                result.as_ref().err().and_then(|error| error.downcast_ref())
            else {
                break result;
            };
            if let Some(name) = missing_header(complaint) {
                if trial.find_header(name, folder, path) {
                    continue;
                }
                missing.extend(stand_in(name).is_none().then(|| name.to_owned()));
                // An unknown header gets an empty stand-in, so that the next attempt shows what else is missing.
                let header = Header::StandIn(stand_in(name).unwrap_or_default());
                if !can_be_added(name) || trial.headers.insert(name.to_owned(), header).is_some() {
                    break result;
                }
            } else if complaint.contains("different sized") && !trial.widths().has_narrow_limits {
                let mut widths = trial.widths();
                widths.has_narrow_limits = true;
                trial.set_widths(widths);
            } else {
                break result;
            }
        };
        if !missing.is_empty() {
            bail!(
                "{} includes what cannot be found: {}\n\
                 help: name the folder with `-I` (MATLAB has its own in extern/include and simulink/include), \
                 or write stand-ins in {}",
                path.display(),
                missing.join(", "),
                stubs.display()
            );
        }
        let compiled = result.map_err(|error| {
            let error = super::widths::explain(error, path);
            match trial.stand_ins() {
                Some(text) => anyhow!("{error}\nnote: {text}"),
                None => error,
            }
        })?;
        *self = trial;
        Ok(compiled)
    }

    /// Names the missing headers that something stands in for.
    pub fn stand_ins(&self) -> Option<String> {
        let missing =
            (self.headers.iter()).filter(|(_, header)| matches!(header, Header::StandIn(_)));
        let names: Vec<_> = missing.map(|(name, _)| name.as_str()).collect();
        (!names.is_empty()).then(|| {
            format!(
                "stand-ins take the place of MATLAB's missing headers: {}\n\
                 help: to use the real ones, name their folder with `-I`, or put them in `{STUBS}`",
                names.join(", ")
            )
        })
    }

    /// Looks for the header `name` near `user`, and adds its folder or an alias. Returns whether the settings changed.
    fn find_header(&mut self, name: &str, folder: &Folder, user: &Path) -> bool {
        let nearness = |file: &&PathBuf| {
            let shared = file
                .components()
                .zip(user.components())
                .take_while(|(a, b)| a == b);
            (usize::MAX - shared.count(), file.components().count())
        };
        let exact = folder
            .headers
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
        let alike = folder.headers.iter().filter(is_alike).min_by_key(nearness);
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
        for folder in self
            .includes
            .iter()
            .map(PathBuf::as_path)
            .chain([scratch.path()])
        {
            command.arg("-I").arg(folder);
        }
        if self.headers.contains_key(Header::FIRST) {
            command.args(["-include", Header::FIRST]);
        }
        let preprocessed = Clang::output(command.arg("-E").arg(path))?;
        let mut tokens = Tokens::new(&preprocessed);
        tokens
            .files
            .retain(|file| !Path::new(file).starts_with(scratch.path()));
        let ir = translate(clang, &preprocessed)?;
        Ok(Compiled {
            path: path.to_owned(),
            outline: Outline::new(&tokens.own),
            module: Module::new(ir.clone()),
            preprocessed,
            tokens,
            ir,
        })
    }
}

/// The IR of preprocessed C.
pub fn translate(clang: &Clang, preprocessed: &str) -> Result<String> {
    let file = tempfile::NamedTempFile::with_suffix(".i")?;
    fs::write(&file, preprocessed)?;
    Clang::output(clang.ir_command([file.path()]).arg("-fno-builtin"))
}

fn missing_header(complaint: &str) -> Option<&str> {
    let (before, _) = complaint.split_once("' file not found")?;
    Some(before.rsplit_once("error: '")?.1)
}

/// Whether a header of this name would stay inside the folder of added headers.
fn can_be_added(name: &str) -> bool {
    (Path::new(name).components()).all(|part| matches!(part, Component::Normal(_)))
}
