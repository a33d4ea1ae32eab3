//! Gives the user's own files the predefined macros of the user's compiler.
//!
//! System headers must go on seeing clang's macros, or they would use extensions that clang lacks. So clang reads
//! copies of the user's files in which such a macro has another name of the same length: `$_GNUC__` for `__GNUC__`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::lexeme;
use super::native::Native;
use super::preprocessed::{Macros, Preprocessed};

const CONDITIONALS: [&str; 8] = [
    "if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif",
];

/// Macros that ask about the compiler's features. Clang answers these itself, so renaming cannot help.
const QUESTIONS: [&str; 4] = [
    "__has_attribute",
    "__has_builtin",
    "__has_c_attribute",
    "__GNUC_PREREQ",
];

/// A token of a source file.
struct Word {
    text: String,
    start: usize,
    line: u32,
    /// The name of the directive that the token is part of. The `#` itself has none.
    directive: Option<String>,
}

/// The predefined macros on which the two compilers differ.
pub fn differing(native: &Native, clang: &Macros) -> BTreeSet<String> {
    let names = native.macros.keys().chain(clang.keys());
    (names.filter(|name| native.macros.get(*name) != clang.get(*name)))
        .chain(&native.missing_operators)
        .cloned()
        .collect()
}

/// The flags that define the renamed `names` with the values that the user's compiler gives them.
pub fn definitions(native: &Native, names: &BTreeSet<String>) -> Vec<String> {
    let mut flags = vec!["-fdollars-in-identifiers".to_owned()];
    for name in names {
        if let Some(rest) = native.macros.get(name) {
            let (parameters, body) = rest.split_once(' ').unwrap_or((rest, ""));
            flags.push(format!("-D${}{parameters}={body}", &name[1..]));
        }
    }
    flags
}

/// Renames the macros of `names` in `text`, and returns those that it found.
pub fn rename(text: &mut [u8], names: &BTreeSet<String>) -> BTreeSet<String> {
    let mut used = BTreeSet::new();
    for word in uses(text, names) {
        text[word.start] = b'$';
        used.insert(word.text);
    }
    used
}

/// A warning for each use of a macro in `unfollowed`, and for each use of [`QUESTIONS`] outside a directive. Only an
/// optimiser knows what `__builtin_constant_p` gives.
pub fn warn_of_values(native: &Native, unfollowed: &BTreeSet<String>) -> Vec<String> {
    let mut names = unfollowed.clone();
    names.extend(
        QUESTIONS
            .map(str::to_owned)
            .into_iter()
            .filter(|_| !native.is_clang()),
    );
    if native.defines("__OPTIMIZE__") {
        names.insert("__builtin_constant_p".to_owned());
    }
    let names = with_wrappers(native, names);
    let mut warnings = Vec::new();
    for (path, file) in &native.files {
        let words = uses(&fs::read(path).unwrap_or_default(), &names).into_iter();
        let live = words.filter(|word| {
            file.live_lines.contains(&word.line)
                && (word.directive.is_none() || unfollowed.contains(&word.text))
        });
        warnings.extend(live.map(|word| {
            let text = format!(
                "`{}` is analysed as clang defines it, not as your compiler does",
                word.text
            );
            at(path, word.line, &text)
        }));
    }
    warnings
}

/// `names`, with each macro of the user's whose definition leads to one of them.
fn with_wrappers(native: &Native, mut names: BTreeSet<String>) -> BTreeSet<String> {
    let given = (native.flags.iter()).filter_map(|flag| {
        let mut words = words(flag.strip_prefix("-D")?.as_bytes()).into_iter();
        Some((words.next()?.text, words.map(|word| word.text).collect()))
    });
    let mut definitions: Vec<(String, Vec<String>)> = given.collect();
    for (path, file) in &native.files {
        let (mut words, mut is_live) = (
            words(&fs::read(path).unwrap_or_default()).into_iter(),
            false,
        );
        while let Some(word) = words.next() {
            if word.directive.as_deref() != Some("define") {
                continue;
            }
            if word.text == "define" {
                is_live = file.live_lines.contains(&word.line);
                definitions.extend(words.next().map(|name| (name.text, Vec::new())));
            } else if let Some((_, body)) = definitions.last_mut().filter(|_| is_live) {
                body.push(word.text);
            }
        }
    }
    loop {
        let leads_there = |(name, body): &&(String, Vec<String>)| {
            !names.contains(name) && body.iter().any(|word| names.contains(word))
        };
        match definitions.iter().find(leads_there) {
            Some((name, _)) => names.insert(name.clone()),
            None => return names,
        };
    }
}

/// A warning for each conditional that the two compilers decide differently.
pub fn warn_of_conditionals(native: &Native, by_clang: &Preprocessed) -> Vec<String> {
    let mut warnings = Vec::new();
    for (path, file) in &native.files {
        // Where only one compiler reads a file, the conditional around its `#include` is to blame.
        let Some(other) = by_clang.files.get(path).map(|it| it.live_lines()) else {
            continue;
        };
        if other == file.live_lines {
            continue;
        }
        // Compilers spread the expansion of a macro over different lines, so whole stretches are compared.
        let stretches = stretches(&fs::read(path).unwrap_or_default());
        let mut blamed = BTreeSet::new();
        for (index, &(start, conditional)) in stretches.iter().enumerate() {
            let lines = start..stretches.get(index + 1).map_or(u32::MAX, |next| next.0);
            let is_live = |live: &BTreeSet<u32>| live.range(lines.clone()).next().is_some();
            blamed.extend(conditional.filter(|_| is_live(&other) != is_live(&file.live_lines)));
        }
        let text = "your compiler and clang decide this conditional differently, \
                    so the C that is analysed is not the C that runs";
        warnings.extend(blamed.into_iter().map(|line| at(path, line, text)));
    }
    warnings
}

fn at(path: &Path, line: u32, text: &str) -> String {
    format!(
        "{}:{line}: {text}",
        crate::support::paths::normalised(path).display()
    )
}

/// The line of each conditional directive, with that of the innermost `#if` that is open after it.
fn stretches(text: &[u8]) -> Vec<(u32, Option<u32>)> {
    let (mut stretches, mut open) = (Vec::new(), Vec::new());
    for word in words(text) {
        if word.directive.as_ref() == Some(&word.text) && CONDITIONALS.contains(&&*word.text) {
            if word.text.starts_with("if") {
                open.push(word.line);
            } else if word.text == "endif" {
                open.pop();
            }
            stretches.push((word.line, open.last().copied()));
        }
    }
    stretches
}

fn uses(text: &[u8], names: &BTreeSet<String>) -> Vec<Word> {
    let plain = String::from_utf8_lossy(text);
    if !names.iter().any(|name| plain.contains(name)) {
        return Vec::new();
    }
    let mut words = words(text);
    words.retain(|word| names.contains(&word.text) && word.directive.as_deref() != Some("include"));
    words
}

fn words(text: &[u8]) -> Vec<Word> {
    // Offsets must be those of the bytes, whatever their encoding.
    let text: String = (text.iter())
        .map(|&byte| {
            if byte.is_ascii() {
                char::from(byte)
            } else {
                ' '
            }
        })
        .collect();
    let (mut words, mut start, mut line) = (Vec::<Word>::new(), 0, 1);
    let (mut directive, mut is_line_start, mut follows_hash) = (None, true, false);
    while start < text.len() {
        let piece = lexeme(&text[start..]);
        let is_blank = piece.trim_start_matches('\\').trim().is_empty()
            || piece.starts_with("//")
            || piece.starts_with("/*");
        if piece == "\n" {
            (directive, is_line_start, follows_hash) = (None, true, false);
        } else if !is_blank {
            if follows_hash {
                directive = Some(piece.to_owned());
            }
            (is_line_start, follows_hash) = (false, is_line_start && piece == "#");
            words.push(Word {
                text: piece.to_owned(),
                start,
                line,
                directive: directive.clone(),
            });
        }
        line += piece.matches('\n').count() as u32;
        start += piece.len();
    }
    words
}

#[test]
fn renames_only_the_macro_itself() {
    let mut text =
        b"#if __GNUC__ /* __GNUC__ \xe4 */\nf(\"__GNUC__\", __GNUC__X, __GNUC__);".to_vec();
    let names = BTreeSet::from(["__GNUC__".to_owned(), "__clang__".to_owned()]);
    assert_eq!(rename(&mut text, &names), ["__GNUC__".to_owned()].into());
    assert_eq!(
        text,
        b"#if $_GNUC__ /* __GNUC__ \xe4 */\nf(\"__GNUC__\", __GNUC__X, $_GNUC__);"
    );
}

#[test]
fn warns_where_the_compilers_part() {
    let text = "#if __has_builtin(x)\nint a;\n#else\nint b;\n#endif\n#if 1\nint c = F(\n__GNUC_PREREQ(5, 0));\n#endif\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let name = file.path().display();
    let own = super::native::OwnFile {
        is_marked_system: false,
        live_lines: [4, 7, 8].into(),
    };
    let native = Native {
        files: [(file.path().to_owned(), own)].into(),
        ..Native::default()
    };
    let by_clang = format!("# 2 \"{name}\"\nint a;\n# 7 \"{name}\"\nint c = 0;\n");
    let mut warnings =
        warn_of_conditionals(&native, &Preprocessed::parse(&by_clang, Path::new("")));
    warnings.extend(warn_of_values(&native, &BTreeSet::new()));
    let places = warnings.iter().map(|it| it.split(": ").next().unwrap());
    assert_eq!(
        Vec::from_iter(places),
        [format!("{name}:1"), format!("{name}:8")]
    );
}
