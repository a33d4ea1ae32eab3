//! The results, for people and for programs.

pub mod comparison;
mod coverage;
pub mod html;
pub mod json;
pub mod junit;
mod markup;
mod steps;
pub mod table;
pub mod view;

use std::time::Duration;

use chaincover_core::entries::Entries;

use crate::model::findings::Findings;

/// All that is reported of one model.
pub struct Report {
    pub package: String,
    pub name: String,
    pub path: String,
    pub entries: Entries,
    pub findings: Findings,
    /// False for `verify`, which looks for no chains.
    pub has_suite: bool,
    /// True for `check`, whose chains are the stored ones, so only `-v` lists them.
    pub is_check: bool,
    /// The model's test file, relative to the package.
    pub file: Option<String>,
    pub warnings: Vec<String>,
    /// For `report`, the model's part of the HTML page.
    pub section: Option<String>,
    pub build_time: Duration,
    pub search_time: Duration,
}

/// Why the tool could not do its job, and where.
#[derive(serde::Serialize)]
pub struct Problem {
    pub package: Option<String>,
    pub model: Option<String>,
    pub message: String,
}
