//! The error for headers that are missing and needed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Error, anyhow};

use super::index::{is_name, tokens};
use crate::support::names::words;
use crate::support::wording::list;

/// The names that clang's `complaint` says were never declared, each with whether it is used as a type.
pub fn unknown_names(complaint: &str) -> BTreeMap<&str, bool> {
    let (lines, mut names) = (Vec::from_iter(complaint.lines()), BTreeMap::new());
    for pair in lines.windows(2) {
        let after = |start: &str| pair[0].split_once(start)?.1.split('\'').next();
        if let Some(name) = after("unknown type name '").or(after("incomplete type '")) {
            names.insert(name, true);
        } else if let Some(name) = after("undeclared identifier '") {
            // Inside a function, clang takes an unknown type at the start of a declaration for a value.
            let words = tokens(pair[1]);
            let declares = (0..words.len()).any(|at| match words[at..] {
                [first, next, ..] if first == name => {
                    is_name(next) || next == "*" && (at == 0 || matches!(words[at - 1], "{" | ";"))
                }
                _ => false,
            });
            *names.entry(name).or_default() |= declares;
        }
    }
    names
}

/// Only its name can tell which header has a symbol, so a symbol goes to the one with which it shares most words.
pub fn error(wanted: &BTreeSet<&str>, blank: &[&str], user: &Path, stubs: &Path) -> Error {
    let mut by_header: BTreeMap<Option<&str>, Vec<&str>> =
        blank.iter().map(|&it| (Some(it), Vec::new())).collect();
    for &symbol in wanted {
        let shared = |header: &str| {
            let own = words(header.trim_end_matches(".h"));
            words(symbol)
                .iter()
                .filter(|word| own.iter().any(|it| it.len() > 1 && word.starts_with(it)))
                .count()
        };
        let best = blank
            .iter()
            .copied()
            .filter(|it| blank.len() == 1 || shared(it) > 0)
            .max_by_key(|it| shared(it));
        by_header.entry(best).or_default().push(symbol);
    }
    let lines = by_header
        .iter()
        .filter(|it| !it.1.is_empty())
        .map(|(header, symbols)| {
            format!(
                "\n  wanted from {}: {}",
                header.unwrap_or("one of them"),
                list(symbols.iter().copied())
            )
        });
    anyhow!(
        "{} includes what cannot be found or compiled: {}{}\n\
         help: name the folder with `-I` (MATLAB has its own in extern/include and simulink/include), \
         or write stand-ins in {}",
        user.display(),
        blank.join(", "),
        String::from_iter(lines),
        stubs.display()
    )
}
