//! The IR of `libc.c`, for a build whose C calls any of it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Clang, Unit};
use crate::support::destination;

const SOURCE: &str = include_str!("libc.c");

/// The IR file of `libc.c`, if any unit needs it. The file is cached beside the IR of the first such unit.
pub fn ir_file(units: &[Unit], clang: &Clang) -> Result<Option<PathBuf>> {
    let Some(user) = units.iter().find(|unit| is_used_in(&unit.ir_file())) else {
        return Ok(None);
    };
    let file = user.ir_file().with_extension("libc.ll");
    let stamp = format!("; clang {} {SOURCE:?}\n", clang.version);
    if !fs::read_to_string(&file).is_ok_and(|text| text.starts_with(&stamp)) {
        let source = tempfile::NamedTempFile::with_suffix(".c")?;
        fs::write(&source, SOURCE)?;
        let mut command = clang.ir_command(["-fno-builtin"]);
        let ir = Clang::output(command.arg(source.path()))?;
        destination::to_file(&file, |out| write!(out, "{stamp}{ir}"))?;
    }
    Ok(Some(file))
}

fn is_used_in(ir_file: &Path) -> bool {
    let ir = fs::read_to_string(ir_file).unwrap_or_default();
    let is_declaration =
        |line: &&str| line.starts_with("declare ") || line.contains(" = external ");
    let declarations = ir.lines().filter(is_declaration);
    let mut used = declarations.filter_map(|line| line.split_once('@')?.1.split(['(', ' ']).next());
    used.any(|name| {
        let mut heads = SOURCE.lines().filter_map(|line| line.strip_prefix("WEAK "));
        heads.any(|head| {
            let declarator = head.split(['(', '=']).next().unwrap_or(head).trim_end();
            declarator.rsplit([' ', '*']).next() == Some(name)
        })
    })
}
