//! Writing files and standard output. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result};

pub fn to_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let result = match fs::metadata(path) {
        // A pipe or a device must not be replaced.
        Ok(found) if !found.is_file() => File::create(path).and_then(|file| buffered(file, write)),
        _ => replace(path, write),
    };
    result.with_context(|| format!("could not write {}", path.display()))
}

/// A reader that stops early, as `head` does, is no error.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    match buffered(io::stdout().lock(), write) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("could not write to standard output"),
    }
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().ok_or(ErrorKind::IsADirectory)?;
    fs::create_dir_all(folder)?;
    // The file gets the usual permissions; a plain temporary file would be private to the user.
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    buffered(&mut file, write)?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}

fn buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    write(&mut out)?;
    out.flush()
}
