//! The names at a file's top level. A project has thousands of files, many of which do not compile here, so the entry
//! points and the files that they need are looked up by name.

use std::collections::{BTreeMap, BTreeSet};

use crate::build::c::lexeme;

pub struct Function {
    pub name: String,
    pub is_static: bool,
    /// The words before the body.
    pub head: Vec<String>,
    pub mentions: BTreeSet<String>,
}

#[derive(Default)]
pub struct Index {
    pub functions: Vec<Function>,
    /// The words between the parentheses of each function that is declared or defined.
    prototypes: BTreeMap<String, Vec<String>>,
    /// The names in the declarations that may define an exported variable.
    variables: BTreeSet<String>,
    pub typedefs: BTreeSet<String>,
}

/// The tokens of `text`, without comments and directives.
pub fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest, mut is_directive) = (Vec::new(), text, false);
    while !rest.is_empty() {
        let token = lexeme(rest);
        is_directive = token == "#" || is_directive && token != "\n";
        let is_skipped =
            token.trim().is_empty() || ["/*", "//", "\\"].iter().any(|it| token.starts_with(it));
        tokens.extend((!is_directive && !is_skipped).then_some(token));
        rest = &rest[token.len()..];
    }
    tokens
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
}

/// The length of the bracketed group that `tokens` start with, or of all of them if it never closes.
fn group_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let end = tokens.iter().position(|&token| {
        depth += i32::from(matches!(token, "(" | "[" | "{"))
            - i32::from(matches!(token, ")" | "]" | "}"));
        depth <= 0
    });
    end.map_or(tokens.len(), |end| end + 1)
}

fn owned<T: FromIterator<String>>(tokens: &[&str]) -> T {
    tokens.iter().map(|&it| it.to_owned()).collect()
}

impl Index {
    pub fn new(tokens: &[&str]) -> Self {
        let (mut index, mut start, mut at) = (Self::default(), 0, 0);
        // The name before the latest parameters of this declaration, and its names outside all brackets.
        let (mut function, mut names) = (None, Vec::new());
        while at < tokens.len() {
            let (head, mut end) = (&tokens[start..at], at + group_length(&tokens[at..]));
            let last = head.last().copied().unwrap_or_default();
            let is_over = match tokens[at] {
                "(" if is_name(last)
                    && !last.starts_with("__")
                    && tokens.get(at + 1) != Some(&"*") =>
                {
                    index.prototypes.insert(
                        last.to_owned(),
                        owned(&tokens[at + 1..(end - 1).max(at + 1)]),
                    );
                    function = names.pop();
                    false
                }
                ";" => {
                    if head.contains(&"typedef") {
                        index
                            .typedefs
                            .extend(names.last().map(|&it: &&str| it.to_owned()));
                    } else if !head.contains(&"static")
                        && (!head.contains(&"extern") || head.contains(&"="))
                    {
                        index.variables.extend(owned::<Vec<_>>(&names));
                    }
                    true
                }
                // The braces of `extern "C"`.
                "{" if last.starts_with('"') => {
                    end = at + 1;
                    true
                }
                "{" if last == ")"
                    && let Some(name) = function =>
                {
                    let mentions = BTreeSet::from_iter(
                        tokens[at..end].iter().copied().filter(|it| is_name(it)),
                    );
                    index.functions.push(Function {
                        name: name.to_owned(),
                        is_static: head.contains(&"static"),
                        head: owned(head),
                        mentions: mentions.into_iter().map(str::to_owned).collect(),
                    });
                    true
                }
                token => {
                    names.extend(is_name(token).then_some(token));
                    token == "}"
                }
            };
            if is_over {
                (start, function, names) = (end, None, Vec::new());
            }
            at = end;
        }
        index
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions
            .iter()
            .find(|it| it.name == name && !it.is_static)
    }

    /// Whether the file seems to export a function or a variable of this name.
    pub fn may_define(&self, name: &str) -> bool {
        self.variables.contains(name) || self.function(name).is_some()
    }

    /// The words of each parameter of a function.
    pub fn parameters(&self, function: &str) -> Option<Vec<&[String]>> {
        let mut depth = 0;
        let parts = self.prototypes.get(function)?.split(move |word| {
            depth += i32::from(word == "(") - i32::from(word == ")");
            depth == 0 && word == ","
        });
        Some(parts.collect())
    }

    /// The `N` of a parameter that is declared as `name[N]`, which its type no longer tells.
    pub fn array_length(&self, function: &str, parameter: usize) -> Option<u64> {
        let words = *self.parameters(function)?.get(parameter)?;
        let inside = words
            .iter()
            .skip_while(|it| *it != "[")
            .skip(1)
            .take_while(|it| *it != "]");
        let text: String = inside
            .filter(|it| !matches!(it.as_str(), "(" | ")" | "static" | "const"))
            .cloned()
            .collect();
        // Only a product has the same value without its parentheses.
        text.split('*').try_fold(1, |product: u64, it| {
            product.checked_mul(it.trim_end_matches(['u', 'U']).parse().ok()?)
        })
    }
}

#[test]
fn finds_what_a_file_exports() {
    let text = "#define A \\\r\n hidden /* a\n{ */\nextern \"C\" { extern int far; int near[2] = { 1 }; static int own;\n\
                typedef struct { int member; } Bus; int sense(char line[8], int (*f)(int, int));\n\
                void step(void) { sense('}'); } }";
    let index = Index::new(&tokens(text));
    let names = "hidden far near own member Bus sense step".split(' ');
    assert_eq!(
        Vec::from_iter(names.filter(|it| index.may_define(it))),
        ["near", "step"]
    );
    assert!(
        index.function("step").unwrap().mentions.contains("sense")
            && index.typedefs.contains("Bus")
    );
    assert_eq!(
        (
            index.parameters("sense").unwrap().len(),
            index.array_length("sense", 0)
        ),
        (2, Some(8))
    );
}
