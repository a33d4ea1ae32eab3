//! The values of a reentrant model's parameters, which Embedded Coder defines in its example `main`.
//!
//! The example `main` belongs to the firmware and seldom compiles on the host, so only the definition is copied.

use std::collections::BTreeMap;
use std::path::PathBuf;

use chaincover_core::ir::{CKind, CType};

use super::Source;
use super::compiler::Compiled;
use crate::build::c::lexeme;

/// The parameter types that functions of `units` are given a pointer to, and that no variable has. Each comes with the
/// file of such a function.
pub fn lacking(units: &[Compiled]) -> BTreeMap<String, PathBuf> {
    let mut lacking = BTreeMap::new();
    for unit in units {
        let mut names = Vec::new();
        let functions = unit.module.c_functions();
        functions
            .iter()
            .flat_map(|it| &it.parameters)
            .for_each(|it| pointed_to(&it.ty, &mut names));
        lacking.extend(names.into_iter().map(|name| (name, unit.path.clone())));
    }
    for (_, variable) in units.iter().flat_map(|it| it.module.c_variables()) {
        lacking.retain(|name, _| !variable.ty.names.contains(name));
    }
    lacking
}

fn pointed_to(ty: &CType, names: &mut Vec<String>) {
    match &ty.kind {
        CKind::Pointer(target) => {
            let is_parameters =
                |name: &&String| matches!(name.split('_').next(), Some("P" | "Parameters"));
            names.extend(target.names.first().filter(is_parameters).cloned());
            pointed_to(target, names);
        }
        CKind::Struct(members) => members.iter().for_each(|it| pointed_to(&it.ty, names)),
        _ => {}
    }
}

/// The text `ty name = { … };` in `source`.
pub fn definition<'a>(source: &'a Source, ty: &str) -> Option<&'a str> {
    let (text, mut at) = (&source.text, 0);
    if !text.contains(ty) {
        return None;
    }
    let mut tokens = Vec::new();
    while let Some(blanks) = text[at..].find(|letter: char| !letter.is_whitespace()) {
        let token = lexeme(&text[at + blanks..]);
        if !token.starts_with("/*") && !token.starts_with("//") {
            tokens.push((token, at + blanks));
        }
        at += blanks + token.len();
    }
    let mut heads = tokens.windows(4);
    let first = heads.position(|it| (it[0].0, it[2].0, it[3].0) == (ty, "=", "{"))?;
    let (_, end) = tokens[first..].iter().find(|(token, _)| *token == ";")?;
    Some(&text[tokens[first].1..=*end])
}
