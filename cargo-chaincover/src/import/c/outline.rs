//! A file's top level: its function definitions and its other declarations.

use super::tokens::{TEXT, group_length, is_name, list};

pub struct Function {
    pub name: String,
    pub is_static: bool,
    pub parameters: Vec<Vec<String>>,
    /// The tokens before the body.
    pub head: Vec<String>,
    pub body: Vec<String>,
}

#[derive(Default)]
pub struct Outline {
    pub functions: Vec<Function>,
    /// The tokens of each declaration, without its semicolon.
    pub declarations: Vec<Vec<String>>,
}

impl Outline {
    pub fn new(tokens: &[String]) -> Self {
        let (mut outline, mut start, mut at) = (Self::default(), 0, 0);
        // Where the latest parenthesised group starts.
        let mut parentheses = 0;
        while at < tokens.len() {
            let (head, mut end) = (&tokens[start..at], at + group_length(&tokens[at..]));
            let is_after = |token: &str| head.last().is_some_and(|last| last == token);
            match tokens[at].as_str() {
                "(" => parentheses = at,
                ";" => {
                    outline.declarations.push(head.to_vec());
                    start = end;
                }
                // The braces of `extern "C"`.
                "{" if is_after(TEXT) => (start, end) = (at + 1, at + 1),
                "}" => start = end,
                "{" if is_after(")")
                    && parentheses > start
                    && !tokens[parentheses - 1].starts_with("__") =>
                {
                    let parameters = list(&tokens[parentheses..]).into_iter();
                    outline.functions.push(Function {
                        name: tokens[parentheses - 1].clone(),
                        is_static: head.iter().any(|token| token == "static"),
                        parameters: parameters.map(|(_, tokens)| tokens.to_vec()).collect(),
                        head: head.to_vec(),
                        body: tokens[at..end].to_vec(),
                    });
                    start = end;
                }
                _ => {}
            }
            at = end;
        }
        outline
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        (self.functions.iter()).find(|function| function.name == name && !function.is_static)
    }

    /// Whether the file seems to export a function or a variable of this name.
    pub fn may_define(&self, name: &str) -> bool {
        let defines = |declaration: &Vec<String>| {
            let has = |token: &str| declaration.iter().any(|own| own == token);
            let is_prototype = declaration.windows(2).any(|pair| pair == [name, "("]);
            has(name) && !is_prototype && !has("static") && (!has("extern") || has("="))
        };
        self.function(name).is_some() || self.declarations.iter().any(defines)
    }

    /// The names that initialisers refer to.
    pub fn initialisers(&self) -> impl Iterator<Item = &String> {
        let values = (self.declarations.iter())
            .flat_map(|tokens| tokens.iter().skip_while(|token| *token != "="));
        values.filter(|token| is_name(token))
    }
}

impl Function {
    pub fn mentions(&self, name: &str) -> bool {
        self.body.iter().any(|token| token == name)
    }

    /// Whether the function declares or uses `name` as an array.
    pub fn indexes(&self, name: &str) -> bool {
        let mut parts = self.head.windows(3).chain(self.body.windows(3));
        parts.any(|it| it[1] == name && it[2] == "[" && it[0] != "." && it[0] != "->")
    }

    /// The `N` of a parameter that is declared as `name[N]`, which its type no longer tells.
    pub fn array_length(&self, parameter: usize) -> Option<u64> {
        let mut tokens = self
            .parameters
            .get(parameter)?
            .iter()
            .skip_while(|token| *token != "[");
        let length =
            tokens.find(|token| !matches!(token.as_str(), "[" | "(" | "static" | "const"))?;
        length.trim_end_matches(['u', 'U']).parse().ok()
    }
}
