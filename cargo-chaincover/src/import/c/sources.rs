//! The compiled files of an import, and what they define and lack.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Error;
use chaincover_core::ir::{CFunction, CVariable};

use super::compiler::{Compiled, Settings};
use super::folder::absolute;
use super::{Comments, STUBS, lacking};
use crate::import::flow::Flow;

/// What the sources must provide for some models.
#[derive(Default)]
pub struct Roots {
    pub functions: Vec<String>,
    pub files: Vec<PathBuf>,
    /// Parameters may be reached only through a pointer that the firmware sets, so files of these names always count.
    pub data_files: Vec<String>,
}

#[derive(Default)]
pub struct Sources {
    pub settings: Settings,
    pub(super) units: Vec<Compiled>,
    pub functions: Vec<CFunction>,
    pub globals: Vec<Global>,
    /// The functions that need a stand-in, each with its prototype if it has one.
    pub drivers: BTreeMap<String, Option<CFunction>>,
    /// Whether the code relies on `c_properties!`.
    pub has_checks: bool,
    pub comments: Comments,
    pub warnings: Vec<String>,
}

pub struct Global {
    pub variable: CVariable,
    /// The unit and the symbol of a `static` one.
    pub private: Option<(usize, String)>,
    pub starts_as_zero: bool,
    /// No C file defines the variable, so Rust must.
    pub is_missing: bool,
}

impl Sources {
    /// The path of each source. A source that the import adds has a path relative to [`super::Header::FOLDER`].
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.units.iter().map(|unit| &unit.path)
    }

    /// The sources and their headers.
    pub fn all_files(&self) -> BTreeSet<PathBuf> {
        let files = self.units.iter().flat_map(|unit| &unit.files);
        files.filter_map(|file| absolute(file).ok()).collect()
    }

    /// The declared length of an array that a function takes.
    pub fn array_length(&self, function: &str, parameter: usize) -> Option<u64> {
        self.units
            .iter()
            .find_map(|it| it.index.array_length(function, parameter))
    }

    /// An analysis of the code, which has not run anything yet.
    pub fn flow(&self) -> Flow<'_> {
        let mut flow = Flow::new(
            self.units.iter().map(|it| &it.module).collect(),
            self.drivers.keys().cloned().collect(),
        );
        for Global {
            variable, private, ..
        } in &self.globals
        {
            let (unit, symbol) = private
                .as_ref()
                .map_or((None, &variable.name), |it| (Some(it.0), &it.1));
            let object = flow.global(unit, symbol);
            flow.set_type(object, &variable.ty);
        }
        flow
    }

    /// The error for functions whose types only a missing header knows.
    pub fn lacking(&self, functions: &BTreeSet<&str>, root: &Path) -> Option<Error> {
        let blank = self.settings.blanks();
        (!blank.is_empty() && !functions.is_empty())
            .then(|| lacking::error(functions, &blank, &self.units[0].path, &root.join(STUBS)))
    }
}
