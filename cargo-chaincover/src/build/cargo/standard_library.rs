//! The IR of the standard library's precompiled functions, such as formatting and `str::from_utf8`.
//!
//! A toolchain ships these functions with bitcode for link-time optimisation. Linking an empty crate with LTO but no
//! optimisation prints them all. Few models need this IR, so it is made on demand.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

pub fn ir_file(package_folder: &Path, target_dir: &Path) -> Result<PathBuf> {
    let run = |arguments: &[&str], folder: &Path| {
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
        // The package's folder may select the toolchain.
        rustc.current_dir(package_folder).stdin(Stdio::null());
        let output = rustc
            .args(arguments)
            .arg("--out-dir")
            .arg(folder)
            .output()
            .context("could not run rustc")?;
        ensure!(
            output.status.success(),
            "could not get the standard library's IR: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(output.stdout)
    };
    let mut version = DefaultHasher::new();
    run(&["-vV"], target_dir)?.hash(&mut version);
    let file = target_dir.join(format!("std-{:016x}.ll", version.finish()));
    if !file.exists() {
        let scratch = tempfile::tempdir_in(target_dir)?;
        let flags = "- --crate-name=empty --crate-type=staticlib --emit=llvm-ir,link -Clto=fat -Copt-level=0 -Ccodegen-units=1";
        run(&flags.split(' ').collect::<Vec<_>>(), scratch.path())?;
        fs::rename(scratch.path().join("empty.ll"), &file)?;
    }
    Ok(file)
}
