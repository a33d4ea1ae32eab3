//! Tokens, and a cursor over those of one statement.

use super::Parsed;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// A keyword or a number.
    Word(&'a str),
    Local(&'a str),
    Global(&'a str),
    Metadata(&'a str),
    /// A string literal, with its escapes still in it.
    Text(&'a str),
    Punct(char),
    End,
}

/// The first token of `text`, and the rest.
pub fn next_token(text: &str) -> (Token<'_>, &str) {
    let mut text = text.trim_start();
    while text.starts_with(';') {
        text = text
            .split_once('\n')
            .map_or("", |(_, rest)| rest.trim_start());
    }
    let Some(first) = text.chars().next() else {
        return (Token::End, "");
    };
    let after = &text[first.len_utf8()..];
    let (name, rest) = name(if matches!(first, '%' | '@' | '!') {
        after
    } else {
        text
    });
    match first {
        '%' => (Token::Local(name), rest),
        '@' => (Token::Global(name), rest),
        '!' => (Token::Metadata(name), rest),
        '"' => (Token::Text(name), rest),
        _ if name.is_empty() => (Token::Punct(first), after),
        _ => (Token::Word(name), rest),
    }
}

fn name(text: &str) -> (&str, &str) {
    if let Some(quoted) = text.strip_prefix('"') {
        return quoted.split_once('"').unwrap_or((quoted, ""));
    }
    let is_part = |byte: u8| byte.is_ascii_alphanumeric() || b"._$-+#".contains(&byte);
    text.split_at(
        text.bytes()
            .position(|byte| !is_part(byte))
            .unwrap_or(text.len()),
    )
}

/// Undoes LLVM's `\5C` and `\\` escapes.
pub fn unescape(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    let mut position = 0;
    while let Some(&byte) = text.as_bytes().get(position) {
        let hex = || u8::from_str_radix(text.get(position + 1..position + 3)?, 16).ok();
        let (byte, length) = match byte {
            b'\\' => hex().map_or((b'\\', 2), |escaped| (escaped, 3)),
            _ => (byte, 1),
        };
        bytes.push(byte);
        position += length;
    }
    bytes
}

pub fn unescape_text(text: &str) -> String {
    String::from_utf8_lossy(&unescape(text))
        .trim_start_matches('\u{1}')
        .to_owned()
}

/// Real types and constants nest far less; the limit keeps a damaged file from overflowing the stack.
const MAX_NESTING: u32 = 100;

#[derive(Clone)]
pub struct Cursor<'a> {
    token: Token<'a>,
    rest: &'a str,
    pub nesting: u32,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let (token, rest) = next_token(text);
        Self {
            token,
            rest,
            nesting: 0,
        }
    }

    pub fn peek(&self) -> Token<'a> {
        self.token
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.token;
        (self.token, self.rest) = next_token(self.rest);
        token
    }

    pub fn eat(&mut self, punct: char) -> bool {
        self.token == Token::Punct(punct) && self.advance() != Token::End
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.token == Token::Word(word) && self.advance() != Token::End
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        Err(format!("expected {wanted}, found {:?}", self.token))
    }

    pub fn expect(&mut self, punct: char) -> Parsed<()> {
        if self.eat(punct) {
            Ok(())
        } else {
            self.unexpected(&format!("`{punct}`"))
        }
    }

    pub fn word(&mut self) -> Parsed<&'a str> {
        let Token::Word(word) = self.token else {
            return self.unexpected("a word");
        };
        self.advance();
        Ok(word)
    }

    pub fn number(&mut self) -> Parsed<u64> {
        let word = self.word()?;
        word.parse().map_err(|_| format!("`{word}` is no number"))
    }

    /// Skips one token, and the parenthesised group after it if there is one.
    pub fn skip_attribute(&mut self) {
        if self.advance() == Token::Word("align") && matches!(self.token, Token::Word(_)) {
            self.advance();
        }
        let mut depth = u32::from(self.eat('('));
        while depth > 0 {
            match self.advance() {
                Token::Punct('(') => depth += 1,
                Token::Punct(')') => depth -= 1,
                Token::End => return,
                _ => {}
            }
        }
    }

    pub fn descend(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            Err("nested too deeply".to_owned())
        } else {
            Ok(())
        }
    }
}

/// The number after the last `marker` in a statement, as in `!dbg !7` or `align 8`.
pub fn number_after(text: &str, marker: &str) -> Option<u32> {
    let (_, rest) = text.rsplit_once(marker)?;
    name(rest).0.parse().ok()
}
