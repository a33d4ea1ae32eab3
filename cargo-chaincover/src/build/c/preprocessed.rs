//! Parses a compiler's output for `-E -dD -dI`: a unit's text with its macros and includes, and each line's origin.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each name with the rest of its definition, such as `(a) a + 1` or ` 12`.
pub type Macros = BTreeMap<String, String>;

#[derive(Default)]
pub struct Preprocessed<'a> {
    /// What is defined before the first file is read.
    pub predefined: Macros,
    pub files: BTreeMap<PathBuf, File<'a>>,
    /// The names of the headers, as the `#include` lines spell them.
    pub header_names: BTreeSet<&'a str>,
}

#[derive(Default)]
pub struct File<'a> {
    /// The file was found in a folder of system headers. `-isystem` makes any folder one.
    pub is_marked_system: bool,
    /// The lines that are not blank, with their numbers.
    pub lines: Vec<(u32, &'a str)>,
}

impl<'a> Preprocessed<'a> {
    /// `folder` is where the compiler ran, which relative paths start from.
    pub fn parse(text: &'a str, folder: &Path) -> Self {
        let (mut result, mut files) = (Self::default(), BTreeMap::<&str, File>::new());
        // `#line` changes the name in a line marker, so only the markers that enter or leave a file are trusted.
        let (mut open, mut number, mut is_predefining) = (Vec::new(), 0, false);
        for line in text.lines() {
            if let Some((next, name, flags)) = marker(line) {
                if open.is_empty() || flags.contains('1') {
                    open.push(name);
                    files.entry(name).or_default().is_marked_system = flags.contains('3');
                } else if flags.contains('2') {
                    open.pop();
                }
                is_predefining = name.starts_with('<') || name.ends_with("/stdc-predef.h");
                number = next;
                continue;
            }
            if is_predefining {
                result.predefine(line);
            } else if let Some(file) = open.last().and_then(|name| files.get_mut(name))
                && !line.trim().is_empty()
            {
                file.lines.push((number, line));
            }
            if line.starts_with("#include") {
                result.header_names.extend(header_name(line));
            }
            number += 1;
        }
        for (name, file) in files.into_iter().filter(|it| !it.0.starts_with('<')) {
            let entry = result
                .files
                .entry(folder.join(unescaped(name)))
                .or_default();
            entry.is_marked_system = file.is_marked_system;
            entry.lines.extend(file.lines);
        }
        result
    }

    fn predefine(&mut self, line: &str) {
        if let Some(definition) = line.strip_prefix("#define ") {
            let end = definition.find([' ', '(']).unwrap_or(definition.len());
            let (name, rest) = definition.split_at(end);
            (self.predefined).insert(name.to_owned(), rest.trim_end().to_owned());
        } else if let Some(name) = line.strip_prefix("#undef ") {
            self.predefined.remove(name.trim());
        }
    }
}

impl File<'_> {
    /// The numbers of the lines that conditionals let through. Pragmas are left out, since compilers differ in which
    /// they print.
    pub fn live_lines(&self) -> BTreeSet<u32> {
        let lines = (self.lines.iter()).filter(|(_, line)| !line.trim().starts_with("#pragma"));
        lines.map(|(number, _)| *number).collect()
    }
}

/// The first name in quotes or angle brackets.
pub fn header_name(text: &str) -> Option<&str> {
    text.split(['"', '<', '>']).nth(1)
}

/// The parts of a line such as `# 12 "a.h" 1 3`.
fn marker(line: &str) -> Option<(u32, &str, &str)> {
    let (number, rest) = line.strip_prefix("# ")?.split_once(" \"")?;
    let (name, flags) = rest.rsplit_once('"')?;
    Some((number.parse().ok()?, name, flags))
}

fn unescaped(name: &str) -> String {
    let (mut bytes, mut at) = (Vec::new(), 0);
    while at < name.len() {
        let octal = || u8::from_str_radix(name.get(at + 1..at + 4)?, 8).ok();
        let (byte, length) = match name.as_bytes()[at..] {
            [b'\\', next, ..] => octal().map_or((next, 2), |byte| (byte, 4)),
            _ => (name.as_bytes()[at], 1),
        };
        bytes.push(byte);
        at += length;
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[test]
fn gives_each_line_to_its_file() {
    let text = "# 0 \"a.c\"\n# 0 \"<built-in>\"\n#define F(x) x\n#define N 1\n#undef N\n# 1 \"a.c\"\n\
                #include <\u{e4}.h>\n# 1 \"v/\\303\\244.h\" 1 3\n\nint b;\n# 2 \"a.c\" 2\nint a;\n";
    let found = Preprocessed::parse(text, Path::new("/p"));
    assert_eq!(found.predefined, [("F".into(), "(x) x".into())].into());
    assert_eq!(found.header_names, ["\u{e4}.h"].into());
    let [source, header] = ["/p/a.c", "/p/v/\u{e4}.h"].map(|it| &found.files[Path::new(it)]);
    assert_eq!(source.live_lines(), [1, 2].into());
    assert_eq!(header.lines, [(2, "int b;")]);
    assert!(header.is_marked_system && !source.is_marked_system);
}
