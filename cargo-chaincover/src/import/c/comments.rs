//! The comments on declarations, in which generators state what the types do not.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use chaincover_core::system::Location;

use super::folder::read_text;
use super::index::{is_name, tokens};

#[derive(Default)]
pub struct Comments {
    files: BTreeMap<PathBuf, Vec<String>>,
    /// The file and the line's index of each `extern` declaration.
    declarations: BTreeMap<String, (PathBuf, usize)>,
}

impl Comments {
    pub fn new(files: BTreeSet<PathBuf>) -> Self {
        let mut comments = Self::default();
        for file in files {
            let lines = Vec::from_iter(
                read_text(&file)
                    .unwrap_or_default()
                    .lines()
                    .map(|it| it.trim().to_owned()),
            );
            for (index, line) in lines
                .iter()
                .enumerate()
                .filter(|it| it.1.starts_with("extern"))
            {
                let declarator = tokens(line)
                    .into_iter()
                    .take_while(|it| !matches!(*it, ";" | "[" | "("));
                let name = declarator
                    .filter(|it| is_name(it))
                    .last()
                    .unwrap_or_default();
                comments
                    .declarations
                    .insert(name.to_owned(), (file.clone(), index));
            }
            comments.files.insert(file, lines);
        }
        comments
    }

    /// The lines of the file, and the index of the location's.
    fn lines(&self, location: &Location) -> Option<(&[String], usize)> {
        let lines = self
            .files
            .get(&Path::new(&location.file).canonicalize().ok()?)?;
        Some((&lines[..], location.line as usize - 1)).filter(|it| it.1 < lines.len())
    }

    /// The comments on the declaration at `location`, and on the `extern` declaration of `global`.
    pub fn on(&self, location: Option<&Location>, global: Option<&str>) -> String {
        let declared = global
            .and_then(|it| self.declarations.get(it))
            .map(|(file, index)| (&self.files[file][..], *index));
        location
            .and_then(|it| self.lines(it))
            .into_iter()
            .chain(declared)
            .map(|(lines, index)| around(lines, index) + "\n")
            .collect()
    }

    /// The nearest line of dashes above a member, within its struct. SCADE heads each group of members with one.
    pub fn banner(&self, member: &Location) -> Option<&str> {
        let (lines, index) = self.lines(member)?;
        let mut above = lines[..=index]
            .iter()
            .rev()
            .take_while(|it| !it.contains('{'));
        above.find(|it| it.contains("-----")).map(String::as_str)
    }
}

/// The comment that has the lines above a line to itself, and the one that starts on the line.
fn around(lines: &[String], index: usize) -> String {
    let above = &lines[..index];
    let first = match above.last() {
        Some(last) if last.ends_with("*/") => above
            .iter()
            .rposition(|it| it.contains("/*"))
            .filter(|&it| lines[it].starts_with("/*")),
        _ => above
            .iter()
            .rposition(|it| !it.starts_with("//"))
            .map(|it| it + 1),
    };
    let mut text = lines[first.unwrap_or(index)..index].join("\n") + "\n";
    let line = &lines[index];
    text += &line[line.find("/*").or(line.find("//")).unwrap_or(line.len())..];
    if line.rfind("/*") > line.rfind("*/") {
        let rest = &lines[index + 1..];
        text += &rest[..rest
            .iter()
            .position(|it| it.contains("*/"))
            .map_or(0, |it| it + 1)]
            .join("\n");
    }
    text
}

#[test]
fn a_comment_belongs_to_one_declaration() {
    let lines = [
        "int a; /* one",
        "* more */",
        "int b;",
        "/* two */",
        "int c; // three",
    ]
    .map(str::to_owned);
    assert_eq!(
        [0, 2, 4].map(|it| around(&lines, it)),
        ["\n/* one* more */", "\n", "/* two */\n// three"]
    );
}
