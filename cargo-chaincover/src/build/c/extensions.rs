//! The pragmas and attributes by which the user's C changes how it is compiled.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::lexeme;

/// gcc's attributes that bear on meaning, and that clang ignores or heeds only in part.
const ATTRIBUTES: [&str; 6] = [
    "optimize",
    "target",
    "target_clones",
    "scalar_storage_order",
    "hardbool",
    "copy",
];

const PRAGMAS: [&[&str]; 5] = [
    &["GCC", "optimize"],
    &["GCC", "target"],
    &["clang", "fp"],
    &["float_control"],
    &["scalar_storage_order"],
];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Extensions {
    pub uses: Vec<Use>,
    /// Noted from the source, since constant folding may leave no trace of a float literal in the IR.
    pub has_float_literal: bool,
    /// The source sets an alignment or a packing of its own.
    pub has_alignment: bool,
    #[serde(default)]
    pub has_openmp: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Use {
    pub name: String,
    /// The words and numbers among the arguments. A string is split at its commas.
    pub arguments: Vec<String>,
    /// The file and line.
    pub place: String,
}

impl Extensions {
    /// Notes the extensions that `lines` use. The lines are preprocessed, so macros hide nothing.
    pub fn scan(&mut self, file: &Path, lines: &[(u32, &str)]) {
        let mut code = Vec::new();
        for &(number, line) in lines {
            match line.trim_start().strip_prefix('#').map(tokens).as_deref() {
                None => code.extend(tokens(line).into_iter().map(|token| (number, token))),
                Some(["pragma", "pack", ..]) => self.has_alignment = true,
                Some(["pragma", "omp", ..]) => self.has_openmp = true,
                Some(["pragma", words @ ..]) => {
                    if let Some(name) = PRAGMAS.iter().find(|name| words.starts_with(name)) {
                        let (last, rest) = (name[name.len() - 1], &words[name.len()..]);
                        self.add(last, rest.iter().copied(), file, number);
                    }
                }
                Some(_) => {}
            }
        }
        let mut attributes_end = 0;
        for (index, &(number, token)) in code.iter().enumerate() {
            let (rest, name) = (&code[index + 1..], token.trim_matches('_'));
            let next = rest.first().map_or("", |next| next.1);
            if token.starts_with("__attribute") {
                attributes_end = index + 1 + bracketed(rest);
            } else if (token, next) == ("[", "[") {
                attributes_end = index + bracketed(&code[index..]);
            } else if index < attributes_end && next == "(" && ATTRIBUTES.contains(&name) {
                let arguments = rest[..bracketed(rest)].iter().map(|it| it.1);
                self.add(name, arguments, file, number);
            }
            self.has_alignment |= matches!(name, "aligned" | "Alignas" | "alignas");
            self.has_float_literal |= is_float(token) || token == "." && is_number(next);
        }
    }

    fn add<'a>(
        &mut self,
        name: &str,
        tokens: impl Iterator<Item = &'a str>,
        file: &Path,
        line: u32,
    ) {
        let parts = tokens.flat_map(|token| token.trim_matches('"').split(','));
        let arguments = parts
            .map(str::trim)
            .filter(|it| !matches!(*it, "" | "(" | ")"));
        self.uses.push(Use {
            name: name.to_owned(),
            arguments: arguments.map(str::to_owned).collect(),
            place: format!("{}:{line}", file.display()),
        });
    }
}

fn tokens(mut line: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    loop {
        line = line.trim_start();
        if line.is_empty() {
            return tokens;
        }
        let token = lexeme(line);
        tokens.push(token);
        line = &line[token.len()..];
    }
}

/// How many tokens there are up to the bracket that closes the first.
fn bracketed(code: &[(u32, &str)]) -> usize {
    let mut depth = 0;
    let end = code.iter().position(|(_, token)| {
        depth += i32::from(matches!(*token, "(" | "[")) - i32::from(matches!(*token, ")" | "]"));
        depth <= 0
    });
    end.map_or(code.len(), |end| end + 1)
}

fn is_number(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_digit())
}

fn is_float(token: &str) -> bool {
    let is_hexadecimal = token.starts_with("0x") || token.starts_with("0X");
    let marks = if is_hexadecimal {
        ['.', 'p', 'P']
    } else {
        ['.', 'e', 'E']
    };
    is_number(token) && token.contains(marks)
}

#[test]
fn tells_attributes_from_functions_of_their_names() {
    let lines = [
        (1, "#pragma GCC optimize (\"O2,wrapv\", 3)"),
        (2, "int optimize(int target) { return copy(0x1e); }"),
        (3, "__attribute__((cold, __optimize__("),
        (4, "\"fast-math\"))) void f(void) { copy(1); }"),
        (5, "[[gnu::target(\"fma\")]] void g(void);"),
    ];
    let mut found = Extensions::default();
    found.scan(Path::new("a.c"), &lines);
    let uses = (found.uses.iter()).map(|it| format!("{} {} {:?}", it.place, it.name, it.arguments));
    assert_eq!(
        Vec::from_iter(uses),
        [
            r#"a.c:1 optimize ["O2", "wrapv", "3"]"#,
            r#"a.c:3 optimize ["fast-math"]"#,
            r#"a.c:5 target ["fma"]"#
        ]
    );
    assert!(!found.has_float_literal);
}
