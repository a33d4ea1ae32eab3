//! Branch and MC/DC coverage: finds the decisions in the user's source, and compiles a copy with probes in them.
//!
//! Only the encoder reads the probed copy. Chains are replayed, and tests run, on the original code.

mod c;
mod copies;
mod files;
mod rust;
mod source;

pub use files::Candidates;

use std::path::PathBuf;

use anyhow::Result;
use chaincover_core::goals::{Coverage, Criterion};
use chaincover_core::system::Location;

use self::files::Filter;
use self::source::Catalogue;
use crate::build::harness::Harness;
use crate::model::site::Site;

/// One test binary's IR, with probes.
pub struct Probed {
    /// The binary's IR files, with each probed file in place of its original.
    pub ir_files: Vec<PathBuf>,
    pub warnings: Vec<String>,
    catalogue: Catalogue,
}

impl Probed {
    pub fn new(harness: Harness) -> Result<Self> {
        let mut filter = Filter::new(harness.package)?;
        let mut probed = Self {
            ir_files: harness.binary.ir_files.clone(),
            warnings: Vec::new(),
            catalogue: Catalogue::default(),
        };
        rust::probe(harness, &mut filter, &mut probed)?;
        c::probe(harness, &mut filter, &mut probed)?;
        filter.check_chose_something()?;
        Ok(probed)
    }

    pub fn coverage(&self, criteria: &[Criterion]) -> Coverage {
        Coverage {
            criteria: criteria.to_vec(),
            ..self.catalogue.coverage()
        }
    }

    /// The site of each probe, indexed by the probe's number.
    pub fn sites(&self) -> &[Site] {
        &self.catalogue.sites
    }

    /// Maps a location in a probed copy back to the user's file. Only the column can differ.
    pub fn restore(&self, location: &mut Location) {
        self.catalogue.restore(location);
    }

    fn substitute(&mut self, original: &PathBuf, copy: PathBuf) {
        if let Some(file) = self.ir_files.iter_mut().find(|file| *file == original) {
            *file = copy;
        }
    }
}
