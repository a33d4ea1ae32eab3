//! Keeps the integer widths of the target that the code was generated for, or says where it cannot.
//!
//! A header that comes before every source fixes the widths. That header includes the definition of a sized type such
//! as `int32_T` with the name hidden, and then defines the type itself; the include guard keeps the wrong definition
//! from coming back. No flag of this machine's compiler narrows the `int` that small types are promoted to, or a
//! literal such as `1UL`.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::c_long;
use std::path::{Path, PathBuf};

use anyhow::{Error, Result, anyhow, bail};

use super::compiler::Compiled;
use super::folder::{absolute, read_text};
use super::index::{Index, tokens};
use crate::build::c::misfit_type;

const ADVICE: &str = "help: generate the code again with portable word sizes, or for this machine";

const LIMITS: &str = "\
#include <limits.h>
#undef LONG_MAX
#undef LONG_MIN
#undef ULONG_MAX
#define LONG_MAX 2147483647
#define LONG_MIN (-2147483647 - 1)
#define ULONG_MAX 4294967295U
";

/// The standard headers that are included before `long` is redefined, so that they keep this machine's `long`.
const STANDARD: [&str; 8] = [
    "assert", "float", "math", "stddef", "stdint", "stdio", "stdlib", "string",
];

/// The changes to this machine's integer widths. The default changes nothing.
#[derive(Clone, Default, PartialEq)]
pub struct Widths {
    /// The code checks that `long` has 32 bits.
    pub has_narrow_limits: bool,
    long_is_int: bool,
    /// The system's headers that the code includes, where `long` is redefined.
    system: BTreeSet<String>,
    /// Each sized type that is defined anew, with its header and its bits.
    retyped: BTreeMap<String, (PathBuf, u64)>,
}

impl Widths {
    /// `reach` gives the path by which the header can name a file.
    pub fn header(&self, reach: impl Fn(&Path) -> PathBuf) -> String {
        let mut lines = vec!["/* Gives the code the widths of its target. */".to_owned()];
        if self.has_narrow_limits {
            lines.push(LIMITS.trim_end().to_owned());
        }
        if self.long_is_int {
            lines.extend(STANDARD.map(|name| format!("#include <{name}.h>")));
            lines.extend(
                self.system
                    .iter()
                    .map(|name| format!("#if __has_include(<{name}>)\n#include <{name}>\n#endif")),
            );
            lines.push("#define long int".to_owned());
        }
        lines.extend((self.retyped.keys()).map(|name| format!("#define {name} unfit_{name}")));
        let headers: BTreeSet<_> = self
            .retyped
            .values()
            .map(|(header, _)| reach(header))
            .collect();
        lines.extend((headers.iter()).map(|header| format!("#include \"{}\"", header.display())));
        for (name, (_, bits)) in &self.retyped {
            let sign = if name.to_lowercase().contains("uint") {
                "U"
            } else {
                ""
            };
            lines.push(format!(
                "#undef {name}\ntypedef __{sign}INT{bits}_TYPE__ {name};"
            ));
        }
        lines.join("\n") + "\n"
    }

    /// The widths to try next, given `units` that were compiled with `self`. Equal to `self` once they fit.
    pub fn needed_by(&self, units: &[Compiled]) -> Result<Self> {
        let (mut needed, files) = (self.clone(), files_of(units));
        for (file, text) in &files {
            let file = file.display();
            for (name, here) in [("char", 8), ("short", 16)] {
                if let Some(bits) = stated_width(text, name).filter(|&bits| bits != here) {
                    bail!(
                        "{file} is for a target whose `{name}` has {bits} bits, but here it has {here}\n{ADVICE}"
                    );
                }
            }
        }
        let mut is_long_misfit = false;
        for (name, bits, meant) in units.iter().filter_map(|unit| misfit_type(&unit.module)) {
            let mut headers = files
                .iter()
                .filter(|(file, _)| file.extension().is_some_and(|it| it == "h"));
            match headers.find(|(_, text)| defines_type(text, &name)) {
                Some((file, _)) if !self.retyped.contains_key(&name) => {
                    needed.retyped.insert(name, (absolute(file)?, meant));
                }
                _ if (bits, meant) == (64, 32) && !self.long_is_int => is_long_misfit = true,
                _ => bail!(
                    "`{name}` would have {bits} bits here, where the code was written for {meant}\n{ADVICE}"
                ),
            }
        }
        let user = units.iter().find(|unit| uses_long(unit));
        if needed == *self
            && (is_long_misfit || self.has_narrow_long(&files))
            && let Some(user) = user
        {
            let mut pairs = units.iter().flat_map(|unit| unit.tokens.windows(2));
            let is_longer = |pair: &&[String]| {
                pair[0] == "long" && matches!(pair[1].as_str(), "long" | "int" | "double")
            };
            if let Some(obstacle) = pairs.find(is_longer) {
                bail!(
                    "{} computes with `long`, which has 32 bits on its target and 64 here, \
                     and `{}` keeps it from being replaced by `int`\n{ADVICE}",
                    user.path.display(),
                    obstacle.join(" ")
                );
            }
            needed.long_is_int = true;
            needed.system = system_headers(&files);
        } else if needed == *self && is_long_misfit {
            bail!("a type that was written for 32 bits would have 64 here\n{ADVICE}");
        }
        Ok(needed)
    }

    /// Warnings about the widths that still differ from the target's.
    pub fn caveats(&self, units: &[Compiled]) -> Vec<String> {
        let files = files_of(units);
        let mut caveats = Vec::new();
        let is_int_narrow = files
            .iter()
            .any(|(_, text)| stated_width(text, "int") == Some(16));
        if is_int_narrow || self.retyped.values().any(|(_, bits)| *bits == 16) {
            caveats.push(
                "`int` has 16 bits on the target and 32 here. The sized types keep their widths, but a plain `int`, \
                 or a result on its way, that exceeds 16 bits is not the target's"
                    .to_owned(),
            );
        }
        let literal = units
            .iter()
            .flat_map(|unit| &unit.tokens)
            .find(|token| is_long_literal(token));
        caveats.extend(literal.filter(|_| self.has_narrow_long(&files)).map(|literal| {
            format!(
                "a literal such as `{literal}` has 32 bits on the target and 64 here. Variables keep their widths, \
                 but a result on its way that exceeds 32 bits is not the target's"
            )
        }));
        caveats
    }

    /// Whether the target's `long` has 32 bits, unlike this machine's.
    fn has_narrow_long(&self, files: &[(&PathBuf, String)]) -> bool {
        let is_stated = files
            .iter()
            .any(|(_, text)| stated_width(text, "long") == Some(32));
        size_of::<c_long>() > 4 && (is_stated || *self != Self::default())
    }
}

/// The files that `units` read, each with its text.
fn files_of(units: &[Compiled]) -> Vec<(&PathBuf, String)> {
    let files: BTreeSet<_> = units.iter().flat_map(|unit| &unit.files).collect();
    let with_text = |file| (file, read_text(Path::new(file)).unwrap_or_default());
    files.into_iter().map(with_text).collect()
}

/// The headers that `files` include in angle brackets, except the project's own, MATLAB's and the standard ones.
fn system_headers(files: &[(&PathBuf, String)]) -> BTreeSet<String> {
    let lines = files.iter().flat_map(|(_, text)| text.lines());
    let names = lines.filter_map(|line| {
        let directive = line.trim_start().strip_prefix('#')?.trim_start();
        let name = directive.strip_prefix("include")?.trim_start();
        Some(name.strip_prefix('<')?.split_once('>')?.0)
    });
    let is_known = |name: &str| {
        STANDARD.contains(&name.trim_end_matches(".h"))
            || name == "limits.h"
            || super::stand_ins::header(name).is_some()
            || files.iter().any(|(file, _)| file.ends_with(name))
    };
    names
        .filter(|name| !is_known(name))
        .map(str::to_owned)
        .collect()
}

fn defines_type(text: &str, name: &str) -> bool {
    text.contains(name) && Index::new(&tokens(text)).typedefs.contains(name)
}

/// Explains a failure to compile, which may be the code's own check of word sizes.
pub fn explain(error: Error, path: &Path) -> Error {
    let (text, file) = (error.to_string(), path.display());
    match text
        .split_once("different sized ")
        .and_then(|(_, rest)| rest.split_once('.'))
    {
        Some((types, _)) => {
            anyhow!("{file} insists on another width of {types} than it has here\n{ADVICE}")
        }
        None => anyhow!("clang cannot compile {file}:\n{text}"),
    }
}

/// The bits of the C type `name`, from the table in a comment of `rtwtypes.h`.
fn stated_width(text: &str, name: &str) -> Option<u32> {
    let table = text.split_once("Number of bits:")?.1;
    let mut words = table.split_whitespace().take(16);
    words.find(|word| word.strip_suffix(':') == Some(name))?;
    words.next()?.parse().ok()
}

/// Whether the unit computes with a plain `long`. A typedef of `long` counts only where it is used.
fn uses_long(unit: &Compiled) -> bool {
    // 64-bit types and `size_t` are meant to be as wide as this machine's `long`.
    let is_narrow = |name: &String| {
        unit.index.typedefs.contains(name) && !name.contains("64") && !name.ends_with("size_t")
    };
    let has_long = unit.tokens.iter().any(|it| it == "long");
    unit.module
        .c_uses_of_long()
        .iter()
        .any(|typedef| typedef.as_ref().map_or(has_long, is_narrow))
}

fn is_long_literal(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_digit())
        && !token.contains('.')
        && token.matches(['l', 'L']).count() == 1
}
