//! Debug metadata: nodes and source locations.

use std::path::Path;

use super::Module;
use super::lexer::{Cursor, Token, unescape_text};
use crate::system::Location;

/// Chains of scopes and of inlined calls are short; the limit is for a damaged file with a cycle.
const MAX_CHAIN: usize = 256;

/// A node such as `!DILocation(line: 3, scope: !7)`, or a list such as `!{!1, !2}`.
#[derive(Clone, Copy)]
pub(super) struct Metadata<'a> {
    module: &'a Module,
    text: &'a str,
}

impl<'a> Metadata<'a> {
    /// The last token of a field's value, which skips the type in `extraData: i8 2`.
    fn field(self, key: &str) -> Option<Token<'a>> {
        let mut cursor = Cursor::new(self.text);
        while cursor.peek() != Token::End {
            if cursor.advance() == Token::Word(key) && cursor.eat(':') {
                let first = cursor.advance();
                return Some(if matches!(cursor.peek(), Token::Word(_)) {
                    cursor.peek()
                } else {
                    first
                });
            }
        }
        None
    }

    pub fn word(self, key: &str) -> Option<&'a str> {
        match self.field(key)? {
            Token::Word(word) => Some(word),
            _ => None,
        }
    }

    pub fn number(self, key: &str) -> Option<u128> {
        let word = self.word(key)?;
        word.parse()
            .or_else(|_| word.parse::<i128>().map(|value| value as u128))
            .ok()
    }

    pub fn string(self, key: &str) -> Option<String> {
        match self.field(key)? {
            Token::Text(text) => Some(unescape_text(text)),
            _ => None,
        }
    }

    pub fn link(self, key: &str) -> Option<u32> {
        match self.field(key)? {
            Token::Metadata(id) => id.parse().ok(),
            _ => None,
        }
    }

    pub fn node(self, key: &str) -> Option<Self> {
        self.module.metadata(self.link(key)?)
    }

    pub fn list(self, key: &str) -> Vec<Self> {
        let items = self
            .node(key)
            .map_or("", |list| list.text)
            .split(['{', ',', '}']);
        items
            .filter_map(|item| {
                self.module
                    .metadata(item.trim().strip_prefix('!')?.parse().ok()?)
            })
            .collect()
    }

    /// The first item of a list, unless that is `null`.
    pub fn first_of(self, key: &str) -> Option<Self> {
        let item = self.node(key)?.text.split(['{', ',', '}']).nth(1)?;
        self.module
            .metadata(item.trim().strip_prefix('!')?.parse().ok()?)
    }

    pub fn location(self) -> Option<Location> {
        let file = self
            .node("file")
            .or_else(|| self.node("scope")?.node("file"))?;
        let path =
            Path::new(&file.string("directory").unwrap_or_default()).join(file.string("filename")?);
        let (line, column) = (
            self.number("line")? as u32,
            self.number("column").unwrap_or(0) as u32,
        );
        (line > 0).then(|| Location {
            file: path.to_string_lossy().into_owned(),
            line,
            column,
        })
    }
}

impl Module {
    pub(super) fn metadata(&self, id: u32) -> Option<Metadata<'_>> {
        Some(Metadata {
            module: self,
            text: self.metadata_text(id)?,
        })
    }

    /// Where the variable behind a `DIGlobalVariableExpression` is declared.
    pub fn global_location(&self, expression: u32) -> Option<Location> {
        self.metadata(expression)?.node("var")?.location()
    }

    /// The place of a `DILocation`, then the places of the calls that it was inlined into.
    pub fn locations(&self, id: u32) -> impl Iterator<Item = Location> {
        std::iter::successors(self.metadata(id), |node| node.node("inlinedAt"))
            .take(MAX_CHAIN)
            .filter_map(Metadata::location)
    }
}
