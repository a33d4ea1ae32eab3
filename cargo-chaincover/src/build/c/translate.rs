//! Has clang turn a unit into IR that means what the user's compiler made of it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, bail};
use chaincover_core::ir::Module;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use super::inputs::Disk;
use super::preprocessed::Preprocessed;
use super::symbols::Symbols;
use super::{Clang, Rejection, Unit, command_line, dialect, macros, misfit_type};
use crate::support::destination;
use crate::support::shell::Shell;

/// What translating a unit found out. The notes are cached in a comment on the second line of the IR.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Notes {
    /// The predefined macros that have the values of the user's compiler.
    followed: BTreeSet<String>,
    pub warnings: Vec<String>,
    pub symbols: Symbols,
}

/// What clang reads in place of some files, and before the source.
#[derive(Default)]
pub struct Edits {
    pub copies: BTreeMap<PathBuf, PathBuf>,
    pub prelude: Option<PathBuf>,
}

/// The flags with which clang reads a unit.
struct Reading {
    flags: Vec<String>,
    /// The predefined macros that are renamed in the copies that clang reads.
    renamed: BTreeSet<String>,
    _copies: TempDir,
}

impl Unit {
    /// Writes the unit's IR, unless it is up to date, and sets its notes. Fails with a [`Rejection`] if the unit cannot
    /// be analysed.
    pub(super) fn update_ir(&mut self, clang: &Clang, shell: Shell) -> Result<()> {
        let stamp = format!("; {} clang {}\n; ", self.id, clang.version);
        let text = fs::read_to_string(self.ir_file()).unwrap_or_default();
        let line = (text.strip_prefix(&stamp)).and_then(|rest| rest.lines().next());
        if let Some(notes) = line.and_then(|line| serde_json::from_str(line).ok()) {
            self.notes = notes;
            return Ok(());
        }
        shell.detail("Translating", self.source.display());
        let ir = self.translate_first(clang)?;
        if let Some((name, bits, meant)) = misfit_type(&Module::new(ir.clone())) {
            bail!(
                "`{name}` has {bits} bits on this machine, where {} was written for {meant}\n\
                 help: `cargo chaincover import` keeps the target's widths where that is possible; \
                 else generate the code with portable word sizes",
                self.source.display()
            );
        }
        let notes = serde_json::to_string(&self.notes)?;
        destination::to_file(&self.ir_file(), |out| write!(out, "{stamp}{notes}\n{ir}"))
    }

    /// The IR of the unit with `edits` applied, under the same flags and macros as its first translation.
    pub fn translate(&self, clang: &Clang, edits: &Edits) -> Result<String> {
        self.ir(clang, &self.reading(clang, &self.notes.followed, edits)?)
    }

    fn translate_first(&mut self, clang: &Clang) -> Result<String> {
        let source = self.source.display();
        if let Some(problem) = &self.problem {
            bail!(Rejection(format!(
                "it is not known how {source} is compiled: {problem}"
            )));
        }
        if let Some(file) = self.inputs.changed_files(&mut Disk::default()).next() {
            bail!(Rejection(format!(
                "{} has changed or gone since {source} was compiled\n\
                 help: have the build script keep each file as it was when it was compiled",
                file.display()
            )));
        }
        let plain = self.reading(clang, &BTreeSet::new(), &Edits::default())?;
        // An `#error` may stop clang, but only after it has printed its own macros.
        let mut text = self.preprocess(clang, &plain)?;
        let own_macros = Preprocessed::parse(&text, &self.folder).predefined;
        let differing = macros::differing(&self.native, &own_macros);
        let following = self.reading(clang, &differing, &Edits::default())?;
        let (mut notes, mut unfollowed) = (Notes::default(), BTreeSet::new());
        // Clang takes a builtin that it lacks for an undeclared function.
        let attempt = self.ir(clang, &following).and_then(|ir| {
            if !following.renamed.is_empty() && ir.contains("@__builtin_") {
                bail!(Rejection(format!(
                    "{source} uses a builtin that clang lacks"
                )));
            }
            Ok(ir)
        });
        let ir = match attempt {
            Ok(ir) if following.renamed.is_empty() => ir,
            Ok(ir) => {
                text = self.preprocess(clang, &following)?;
                notes.followed = following.renamed;
                ir
            }
            // The code for the user's compiler may need an extension that clang lacks.
            Err(error) if error.is::<Rejection>() && !following.renamed.is_empty() => {
                unfollowed = following.renamed;
                self.ir(clang, &plain)?
            }
            Err(error) => return Err(error),
        };
        if let Some(objection) = dialect::objection(&self.native, &own_macros, &ir) {
            bail!(Rejection(format!("{source} is compiled {objection}")));
        }
        let by_clang = Preprocessed::parse(&text, &self.folder);
        notes.warnings = macros::warn_of_values(&self.native, &unfollowed);
        (notes.warnings).extend(macros::warn_of_conditionals(&self.native, &by_clang));
        let source = source.to_string();
        (notes.warnings).extend(dialect::warn_of_wide_bit_fields(&self.native, &source, &ir));
        notes.symbols = Symbols::of_ir(&ir);
        self.notes = notes;
        Ok(ir)
    }

    fn reading(
        &self,
        clang: &Clang,
        followed: &BTreeSet<String>,
        edits: &Edits,
    ) -> Result<Reading> {
        let mut flags = dialect::clang_flags(&self.native, clang.version);
        let (copies, mut renamed) = (tempfile::tempdir()?, BTreeSet::new());
        for flag in &mut flags {
            if let Some((name, value)) = flag.split_once('=').filter(|it| it.0.starts_with("-D")) {
                let mut value = value.as_bytes().to_vec();
                renamed.extend(macros::rename(&mut value, followed));
                *flag = format!("{name}={}", String::from_utf8_lossy(&value));
            }
        }
        for (index, file) in self.native.files.keys().enumerate() {
            let mut copy = edits.copies.get(file).cloned();
            if !followed.is_empty() {
                let path = copy.as_ref().unwrap_or(file);
                let mut text =
                    fs::read(path).with_context(|| format!("could not read {}", path.display()))?;
                let used = macros::rename(&mut text, followed);
                if !used.is_empty() {
                    fs::write(copy.insert(copies.path().join(format!("{index}.c"))), text)?;
                    renamed.extend(used);
                }
            }
            if let Some(copy) = copy {
                let pair = format!("{};{}", file.display(), copy.display());
                flags.extend(["-Xclang", "-remap-file", "-Xclang", &pair].map(String::from));
            }
        }
        if !renamed.is_empty() {
            flags.extend(macros::definitions(&self.native, &renamed));
        }
        flags.extend((edits.prelude.iter()).map(|file| format!("-include{}", file.display())));
        Ok(Reading {
            flags,
            renamed,
            _copies: copies,
        })
    }

    fn preprocess(&self, clang: &Clang, reading: &Reading) -> Result<String> {
        let mut command = clang.command(command_line::words(&reading.flags));
        let output = self.finish(command.args(["-E", "-dD", "-dI"])).output();
        Ok(String::from_utf8_lossy(&output.context("could not run clang")?.stdout).into_owned())
    }

    fn ir(&self, clang: &Clang, reading: &Reading) -> Result<String> {
        let mut command = clang.ir_command(command_line::words(&reading.flags));
        let ir = Clang::output(self.finish(&mut command))
            .with_context(|| format!("clang cannot compile {}", self.source.display()))?;
        Ok(dialect::with_fusion_decided(&self.native, ir))
    }

    /// Adds the folder and the source. The variables that add header folders are unset, since the flags already hold
    /// the values that they had in the build.
    fn finish<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        for (variable, _) in super::compiler::FOLDER_VARIABLES {
            command.env_remove(variable);
        }
        command.current_dir(&self.folder).arg(&self.source)
    }
}
