//! The values of a reentrant model's parameters, which Embedded Coder defines in its example `main`.
//!
//! The example `main` belongs to the firmware and seldom compiles on the host, so only the definition is copied.

use std::collections::BTreeSet;

use super::Source;
use super::compiler::Compiled;
use crate::build::c::lexeme;

/// The parameter types that `units` point to but never initialise.
pub fn lacking(units: &[Compiled]) -> BTreeSet<String> {
    let is_parameters = |name: &str| matches!(name.split('_').next(), Some("P" | "Parameters"));
    let has_values = |ty: &String| {
        let mut declarations = units.iter().flat_map(|unit| &unit.outline.declarations);
        declarations.any(|tokens| tokens.windows(3).any(|it| it[0] == *ty && it[2] == "="))
    };
    let pairs = units.iter().flat_map(|unit| unit.tokens.own.windows(2));
    let pointed_to: BTreeSet<_> = pairs
        .filter(|pair| pair[1] == "*" && is_parameters(&pair[0]))
        .map(|pair| &pair[0])
        .collect();
    (pointed_to.into_iter().filter(|ty| !has_values(ty)))
        .cloned()
        .collect()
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
