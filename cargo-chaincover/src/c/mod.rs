//! C that a build script compiles with `cc`.
//!
//! The tool stands in for the C compiler: it passes each call on to the user's own, and notes it. After the build,
//! clang turns the same files, with the same flags, into IR. So a crate whose models call no C needs no clang.

mod clang;
mod failure;
mod lexeme;
mod libc;
mod unit;
pub mod wrapper;

pub use clang::{Clang, Rejection};
pub use failure::{UNDEFINED_BEHAVIOUR_REMAINS, failure};
pub use lexeme::lexeme;
pub use unit::{Unit, files_under, misfit_type};

use std::path::PathBuf;

use anyhow::Result;
use cargo_metadata::BuildScript;

use crate::interrupt;
use crate::shell::Shell;

/// The C of a build.
#[derive(Clone, Default)]
pub struct Code {
    /// Those that clang could translate.
    pub units: Vec<Unit>,
    /// Why the others have no IR. That matters only to a model that calls them.
    pub problems: Vec<String>,
    libc: Option<PathBuf>,
}

impl Code {
    pub fn of<'a>(scripts: impl Iterator<Item = &'a BuildScript>, shell: Shell) -> Result<Self> {
        let mut units: Vec<_> = scripts.flat_map(Unit::linked_by).collect();
        units.sort_by(|a, b| (&a.source, &a.object).cmp(&(&b.source, &b.object)));
        let mut code = Self::default();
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
        for unit in units {
            interrupt::check()?;
            match unit.update_ir(&clang, shell) {
                Ok(()) => code.units.push(unit),
                Err(error) if error.is::<Rejection>() => code.problems.push(format!("{error:#}")),
                Err(error) => return Err(error),
            }
        }
        code.libc = libc::ir_file(&code.units, &clang)?;
        Ok(code)
    }

    pub fn ir_files(&self) -> impl Iterator<Item = PathBuf> {
        self.units
            .iter()
            .map(Unit::ir_file)
            .chain(self.libc.clone())
    }
}
