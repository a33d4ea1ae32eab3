//! Has clang translate the build's C once more, reading probed copies in place of the user's files.

mod syntax;
mod tokens;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use chaincover_core::goals::PROBE;

use super::Probed;
use super::copies::{self, Copies};
use super::files::Filter;
use super::source::Source;
use crate::build::c::{Clang, Edits};
use crate::build::harness::Harness;
use crate::support::paths::normalised;

/// Bytes that are not UTF-8 pass through as characters of this private block.
const RAW_BYTES: u32 = 0x10_ff00;

/// The sources and headers that can get probes.
pub fn files(harness: Harness) -> impl Iterator<Item = PathBuf> {
    let units = harness.binary.c.units.iter();
    let files = units.flat_map(|unit| unit.files());
    files.filter(|file| !is_downloaded(file))
}

pub fn probe(harness: Harness, filter: &mut Filter, probed: &mut Probed) -> Result<()> {
    let mut copies = Copies::new(harness.binary.ir_files[0].with_extension("probed-c"));
    let declaration = copies.folder.join("probe.h");
    copies.add(
        &declaration,
        format!("_Bool {PROBE}(unsigned, _Bool);\n").as_bytes(),
    )?;
    let (mut files, mut units) = (BTreeMap::<PathBuf, Option<PathBuf>>::new(), Vec::new());
    for unit in harness
        .binary
        .c
        .units
        .iter()
        .filter(|unit| !is_downloaded(&unit.source))
    {
        let mut edits = Edits::default();
        for file in unit.files() {
            let path = normalised(&file);
            if !files.contains_key(&path) {
                let copy = copies.folder.join(format!("{}.c", files.len()));
                let text = with_probes(&path, filter, probed)?;
                text.iter().try_for_each(|text| copies.add(&copy, text))?;
                files.insert(path.clone(), text.map(|_| copy));
            }
            if let Some(copy) = &files[&path] {
                edits.copies.insert(file, copy.clone());
            }
        }
        if !edits.copies.is_empty() {
            edits.prelude = Some(declaration.clone());
            copies.depend_on(&unit.ir_file())?;
            let ir_file = copies.folder.join(format!("{}.ll", units.len()));
            units.push((unit, edits, ir_file));
        }
    }
    copies.compile_if_changed(|| {
        units.iter().try_for_each(|(unit, edits, ir_file)| {
            let ir = unit
                .translate(&Clang::find()?, edits)
                .map_err(copies::rejected)?;
            copies::write(ir_file, ir.as_bytes())
        })
    })?;
    for (unit, _, ir_file) in units {
        probed.substitute(&unit.ir_file(), ir_file);
    }
    Ok(())
}

fn is_downloaded(file: &Path) -> bool {
    file.ancestors()
        .any(|folder| folder.ends_with("registry/src") || folder.ends_with("git/checkouts"))
}

/// The text of `path` with probes. `None` for a file that is not chosen, or has no decision.
fn with_probes(path: &Path, filter: &mut Filter, probed: &mut Probed) -> Result<Option<Vec<u8>>> {
    let Some(name) = (!is_downloaded(path)).then(|| filter.admit(path)).flatten() else {
        return Ok(None);
    };
    let bytes = fs::read(path).with_context(|| format!("could not read {}", path.display()))?;
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(
            chunk
                .invalid()
                .iter()
                .filter_map(|&byte| char::from_u32(RAW_BYTES + u32::from(byte))),
        );
    }
    let mut source = Source::new(name, &text, &mut probed.catalogue);
    syntax::add_probes(&mut source);
    let mut copy = Vec::new();
    for c in source.finish(path).chars() {
        match u32::from(c).checked_sub(RAW_BYTES) {
            Some(byte) => copy.push(byte as u8),
            None => copy.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    Ok((copy != bytes).then_some(copy))
}
