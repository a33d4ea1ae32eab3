//! The symbols of a unit or of a compiled file, by how the linker treats them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Symbols {
    pub strong: BTreeSet<String>,
    /// Weak definitions, and weak uses, which need no definition.
    pub weak: BTreeSet<String>,
    /// Variables without a value, under `-fcommon`.
    pub tentative: BTreeSet<String>,
}

impl Symbols {
    pub fn of_ir(ir: &str) -> Self {
        let mut symbols = Self::default();
        for line in ir.lines() {
            let Some((name, linkage)) = declared(line) else {
                continue;
            };
            let set = match linkage {
                "weak" | "extern_weak" => &mut symbols.weak,
                "common" => &mut symbols.tentative,
                "internal" | "private" | "external" | "available_externally" => continue,
                _ if line.starts_with("declare ") => continue,
                _ => &mut symbols.strong,
            };
            set.insert(name.to_owned());
        }
        symbols
    }
}

/// The name that a line of IR defines or declares, and the word that may be its linkage.
pub fn declared(line: &str) -> Option<(&str, &str)> {
    let (first, rest) = line.split_once(' ')?;
    let (name, rest) = match first {
        "define" | "declare" => (rest.split_once('@')?.1.split('(').next()?, rest),
        _ => (first.strip_prefix('@')?, rest.strip_prefix("= ")?),
    };
    Some((name.trim_matches('"'), rest.split(' ').next()?))
}

/// The global symbols that an object or an executable defines, each with whether it is strong. None without `nm`.
pub fn defined_in(file: &Path) -> Option<BTreeMap<String, bool>> {
    let list = |flags: &str| {
        Command::new("nm")
            .arg(flags)
            .arg(file)
            .stdin(Stdio::null())
            .output()
            .ok()
    };
    let (output, dynamic) = (list("-gP")?, list("-DP")?);
    let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&dynamic.stdout);
    let symbols = text.lines().filter_map(|line| {
        let mut words = line.split(' ');
        let (name, kind) = (words.next()?, words.next()?);
        // A symbol with a version comes from a shared library, which the linker has seen to define it.
        if let Some((imported, _)) = name.split_once('@') {
            return Some((imported.to_owned(), true));
        }
        let is_strong = !matches!(kind, "W" | "V" | "C");
        (!matches!(kind, "U" | "w" | "v")).then(|| (name.to_owned(), is_strong))
    });
    output.status.success().then(|| symbols.collect())
}
