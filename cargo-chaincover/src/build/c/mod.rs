//! C that a build script compiles with `cc`.
//!
//! The tool stands in for the C compiler: it passes each call on to the user's own, and notes how that reads the file.
//! After the build, clang turns the files that were linked into IR. So a crate whose models call no C needs no clang.

mod clang;
mod command_line;
mod compiler;
mod dialect;
mod extensions;
mod flags;
mod inputs;
mod lexeme;
mod libc;
mod link;
mod macros;
mod native;
mod order;
mod preprocessed;
mod symbols;
mod translate;
mod unit;
mod warnings;
mod widths;
pub mod wrapper;

pub use clang::{Clang, Rejection};
pub use lexeme::lexeme;
pub use preprocessed::Preprocessed;
pub use translate::Edits;
pub use unit::{Unit, files_under, outdated};
pub use widths::misfit_type;

use std::env;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cargo_metadata::BuildScript;

use crate::support::interrupt;
use crate::support::shell::Shell;

/// What the build scripts of a build have compiled.
pub struct ScriptOutputs {
    units: Vec<Unit>,
    shared_libraries: Vec<PathBuf>,
}

/// The C of one executable.
#[derive(Default)]
pub struct Code {
    /// The units that can be analysed, in the order in which the linker met them.
    pub units: Vec<Unit>,
    /// Why the other units cannot be analysed. A problem matters only to a model that calls such a unit.
    pub problems: Vec<String>,
    libc: Option<PathBuf>,
}

impl ScriptOutputs {
    pub fn by<'a>(scripts: impl Iterator<Item = &'a BuildScript>) -> Self {
        let (mut units, mut shared_libraries) = (Vec::new(), Vec::new());
        for script in scripts {
            units.extend(Unit::made_by(script));
            shared_libraries.extend(files_under(script.out_dir.as_std_path()));
        }
        units.sort_by(|a, b| (&a.source, &a.object).cmp(&(&b.source, &b.object)));
        shared_libraries.retain(|it| it.extension() == Some(env::consts::DLL_EXTENSION.as_ref()));
        shared_libraries.sort();
        Self {
            units,
            shared_libraries,
        }
    }

    /// `rust_ir` is the IR of the rest of the executable.
    pub fn code_in(&self, executable: &Path, rust_ir: &[PathBuf], shell: Shell) -> Result<Code> {
        let libraries = self.shared_libraries.iter().map(PathBuf::as_path);
        let units = link::held_by([executable].into_iter().chain(libraries), &self.units);
        let (mut code, mut refused) = (Code::default(), Vec::new());
        if units.is_empty() {
            return Ok(code);
        }
        let clang = match Clang::find() {
            Ok(clang) => clang,
            Err(error) => {
                code.problems.push(format!("{error:#}"));
                return Ok(code);
            }
        };
        for mut unit in units {
            interrupt::check()?;
            match unit.update_ir(&clang, shell) {
                Ok(()) => code.units.push(unit),
                Err(error) if error.is::<Rejection>() => {
                    code.problems.push(format!("{error:#}"));
                    refused.push(unit);
                }
                Err(error) => return Err(error),
            }
        }
        let overridden = link::remove_overridden(&mut code.units, refused, executable, rust_ir);
        code.problems.extend(overridden);
        code.libc = libc::ir_file(&code.units, &clang)?;
        Ok(code)
    }
}

impl Code {
    pub fn ir_files(&self) -> impl Iterator<Item = PathBuf> {
        self.units
            .iter()
            .map(Unit::ir_file)
            .chain(self.libc.clone())
    }
}
