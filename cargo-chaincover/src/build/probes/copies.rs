//! A folder of probed copies, which are compiled again only when they or their originals' IR have changed.

use std::fmt::Display;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow};

pub struct Copies {
    pub folder: PathBuf,
    fingerprint: DefaultHasher,
}

impl Copies {
    pub fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            fingerprint: DefaultHasher::new(),
        }
    }

    pub fn add(&mut self, path: &Path, text: &[u8]) -> Result<()> {
        (path, text).hash(&mut self.fingerprint);
        write(path, text)
    }

    pub fn depend_on(&mut self, ir_file: &Path) -> Result<()> {
        (ir_file, fs::metadata(ir_file)?.modified().ok()).hash(&mut self.fingerprint);
        Ok(())
    }

    pub fn compile_if_changed(&self, compile: impl FnOnce() -> Result<()>) -> Result<()> {
        let (stamp, fingerprint) = (
            self.folder.join("fingerprint"),
            self.fingerprint.finish().to_string(),
        );
        if fs::read_to_string(&stamp).ok().as_ref() == Some(&fingerprint) {
            return Ok(());
        }
        write(&stamp, b"")?;
        let result = compile();
        crate::support::interrupt::check()?;
        result.and_then(|()| write(&stamp, fingerprint.as_bytes()))
    }
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, bytes))
        .with_context(|| format!("could not write {}", path.display()))
}

pub fn rejected(complaints: impl Display) -> Error {
    anyhow!(
        "the copy of the sources with probes for coverage does not compile\n{complaints:#}\n\
         help: leave the file out with `--exclude`, and please report this"
    )
}
