//! Which units the linker took, and in which order.
//!
//! The linker takes a member of an archive only if something needs it, and among weak definitions the first that it
//! meets. Each object carries a mark in a section of its own, so the linked file lists the objects in that order.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::Unit;
use super::symbols::{self, Symbols};

const MARK: &str = "chaincover-unit:";

/// A header that marks an ELF object. The linker neither collects nor strips a section that is not loaded.
pub fn marking_header(id: &str) -> String {
    format!(
        "__asm__(\".pushsection .chaincover,\\\"\\\",%progbits\\n.asciz \\\"{MARK}{id}\\\"\\n.popsection\");\n"
    )
}

/// The units that were linked into `files`, in link order, followed by the units that have no mark.
pub fn held_by<'a>(files: impl Iterator<Item = &'a Path>, units: &[Unit]) -> Vec<Unit> {
    let (mut marked, unmarked): (Vec<_>, Vec<_>) = units.iter().partition(|unit| unit.is_marked);
    let mut held = Vec::new();
    for file in files {
        if marked.is_empty() {
            break;
        }
        let bytes = fs::read(file).unwrap_or_default();
        for rest in String::from_utf8_lossy(&bytes).split(MARK).skip(1) {
            if let Some(index) = marked.iter().position(|unit| rest.starts_with(&unit.id)) {
                held.push(marked.remove(index));
            }
        }
    }
    held.into_iter().chain(unmarked).cloned().collect()
}

/// Removes each unit with a weak symbol that code without IR may override. Returns a message for each.
pub fn remove_overridden(
    units: &mut Vec<Unit>,
    mut refused: Vec<Unit>,
    executable: &Path,
    rust_ir: &[PathBuf],
) -> Vec<String> {
    let foreign = defined_without_ir(units, executable, rust_ir);
    let mut problems = Vec::new();
    let mut remove = |is_taken: &dyn Fn(&Symbols, &String) -> bool, by: &str| {
        let mut removed = Vec::new();
        units.retain(|unit| {
            let own = &unit.notes.symbols;
            let Some(name) = (own.weak.iter().chain(&own.tentative)).find(|it| is_taken(own, it))
            else {
                return true;
            };
            problems.push(format!(
                "the weak symbol `{name}` of {} is also defined by {by}, which is not analysed",
                unit.source.display()
            ));
            removed.push(unit.clone());
            false
        });
        removed
    };
    refused.extend(remove(&|_, name| foreign.contains(name), "other code"));
    while let Some(unit) = refused.pop() {
        let defined = symbols::defined_in(&unit.object);
        // Two tentative definitions are both zero, so it does not matter which the linker takes.
        let is_taken = |own: &Symbols, name: &String| {
            defined.as_ref().is_none_or(|defined| {
                (defined.get(name)).is_some_and(|is_strong| *is_strong || own.weak.contains(name))
            })
        };
        refused.extend(remove(&is_taken, &unit.source.display().to_string()));
    }
    problems
}

/// The weak symbols of `units` that are strong in the executable, though no IR makes them so.
fn defined_without_ir(units: &[Unit], executable: &Path, rust_ir: &[PathBuf]) -> BTreeSet<String> {
    let all = || units.iter().map(|unit| &unit.notes.symbols);
    let mut names: BTreeSet<_> = all().flat_map(|it| &it.weak).cloned().collect();
    names.retain(|name| !all().any(|it| it.strong.contains(name) || it.tentative.contains(name)));
    if !names.is_empty() {
        let linked = symbols::defined_in(executable).unwrap_or_default();
        names.retain(|name| linked.get(name) == Some(&true));
    }
    for file in rust_ir {
        if !names.is_empty() {
            let ir = fs::read(file).unwrap_or_default();
            let strong = Symbols::of_ir(&String::from_utf8_lossy(&ir)).strong;
            names.retain(|name| !strong.contains(name));
        }
    }
    names
}
