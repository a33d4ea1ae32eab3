//! Has cargo run a build script again when its C is out of date, which cargo does not notice by itself.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::Message;

use crate::build::c;

/// The build scripts that one package's tests need.
pub(super) struct Scripts<'a> {
    target_dir: &'a Path,
    /// A file that lists the scripts' `OUT_DIR`s, so that the next run can check them before it builds.
    note: PathBuf,
    settings: String,
    /// The `OUT_DIR`s that this run has looked at.
    seen: BTreeSet<PathBuf>,
}

impl<'a> Scripts<'a> {
    /// Discards what is out of date in the package's last build.
    pub fn prepare(target_dir: &'a Path, note: PathBuf, settings: String) -> Result<Self> {
        let known = serde_json::from_slice(&fs::read(&note).unwrap_or_default());
        let mut scripts = Self {
            target_dir,
            note,
            settings,
            seen: BTreeSet::new(),
        };
        scripts.discard_outdated(known.unwrap_or_default())?;
        Ok(scripts)
    }

    /// Says whether the build that gave `messages` used outdated C, as when another package last built a dependency.
    pub fn need_another_build(&mut self, messages: &[Message]) -> Result<bool> {
        let out_dirs: Vec<PathBuf> = (messages.iter())
            .filter_map(|message| match message {
                Message::BuildScriptExecuted(script) => Some(script.out_dir.clone().into()),
                _ => None,
            })
            .collect();
        fs::write(&self.note, serde_json::to_vec(&out_dirs)?)
            .with_context(|| format!("could not write {}", self.note.display()))?;
        self.discard_outdated(out_dirs)
    }

    /// Removes the folder around each outdated `OUT_DIR`, which makes cargo run that script again. Returns whether any
    /// was removed.
    fn discard_outdated(&mut self, mut out_dirs: Vec<PathBuf>) -> Result<bool> {
        out_dirs.retain(|it| it.starts_with(self.target_dir) && self.seen.insert(it.clone()));
        let outdated = c::outdated(out_dirs, &self.settings);
        for run in outdated.iter().filter_map(|out_dir| out_dir.parent()) {
            fs::remove_dir_all(run)
                .with_context(|| format!("could not remove {}", run.display()))?;
        }
        Ok(!outdated.is_empty())
    }
}
