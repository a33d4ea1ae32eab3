//! C's tokens before preprocessing, with their brackets matched.

use std::ops::Range;

use crate::build::c::lexeme;

pub struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
    /// For an opening bracket, the index of the one that closes it.
    pub closer: Option<usize>,
    pub follows_directive: bool,
}

impl Token<'_> {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// An open `#if`.
struct Conditional {
    braces_before: usize,
    is_off: bool,
    /// An earlier branch of the `#if` has already opened or closed the braces that this branch does.
    repeats_braces: bool,
}

/// Leaves out comments, directives, and what stands under `#if 0`.
pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut conditionals) = (Vec::<Token>::new(), Vec::<Conditional>::new());
    let (mut braces, mut brackets) = (Vec::new(), Vec::new());
    let (mut at, mut follows_directive) = (0, false);
    while at < text.len() {
        let (start, word) = (at, lexeme(&text[at..]));
        at += word.len();
        if word == "#" {
            let words = directive(text, &mut at);
            match (&words[..], conditionals.last_mut()) {
                (["if" | "ifdef" | "ifndef", rest @ ..], _) => conditionals.push(Conditional {
                    braces_before: braces.len(),
                    is_off: rest == ["0"],
                    repeats_braces: false,
                }),
                (["else" | "elif", ..], Some(open)) => {
                    (open.is_off, open.repeats_braces) =
                        (false, open.braces_before != braces.len());
                }
                (["endif", ..], _) => _ = conditionals.pop(),
                _ => {}
            }
            follows_directive = true;
        } else if !is_blank(word) && !conditionals.iter().any(|open| open.is_off) {
            let counts = !conditionals.iter().any(|open| open.repeats_braces);
            let opener = match word {
                "}" if counts => braces.pop(),
                ")" | "]" => brackets.pop(),
                _ => None,
            };
            match word {
                "{" if counts => braces.push(tokens.len()),
                "(" | "[" => brackets.push(tokens.len()),
                _ => {}
            }
            if let Some(opener) = opener {
                tokens[opener].closer = Some(tokens.len());
            }
            tokens.push(Token {
                text: word,
                start,
                closer: None,
                follows_directive,
            });
            follows_directive = false;
        }
    }
    tokens
}

/// The words up to the end of the line.
fn directive<'a>(text: &'a str, at: &mut usize) -> Vec<&'a str> {
    let mut words = Vec::new();
    while *at < text.len() && !text[*at..].starts_with('\n') {
        let word = lexeme(&text[*at..]);
        *at += word.len();
        words.extend((!is_blank(word)).then_some(word));
    }
    words
}

fn is_blank(word: &str) -> bool {
    word.starts_with(|c: char| c.is_whitespace() || c == '\\' || c == '\u{feff}')
        || word.starts_with("//")
        || word.starts_with("/*")
}
