//! Finds the `mod`, `impl`, `trait` and `fn` blocks of a source text.
//!
//! The compiler's tokeniser gives no positions for a string, so this module has a small one of its own. It skips
//! comments and literals, and notes for each brace the first item keyword since the last `;` or block. All other
//! braces, such as a macro's, are transparent.

use std::ops::Range;

/// A block that can hold items.
#[derive(Clone, Debug, PartialEq)]
pub enum Block {
    /// An inline module, by name.
    Module(String),
    /// The text from `impl` up to the brace.
    Impl(String),
    Trait,
    Function,
}

pub struct Outline {
    text: String,
    line_starts: Vec<usize>,
    /// The blocks in the order of their ends, so that inner blocks come first.
    blocks: Vec<(Range<usize>, Block)>,
}

/// An open bracket, or the whole file.
#[derive(Default)]
struct Level {
    block: Option<(usize, Block)>,
    /// Where the item being read at this level has its keyword.
    keyword: Option<usize>,
    /// How many `<` are open since that keyword. A brace within them is a const argument, and not the item's body.
    angles: usize,
}

impl Outline {
    pub fn new(text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}');
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        Self {
            text: text.to_owned(),
            line_starts: [0].into_iter().chain(breaks).collect(),
            blocks: blocks(text),
        }
    }

    /// The blocks around a position, outermost first, provided that `token` stands there.
    /// Lines and columns count from 1.
    pub fn around(&self, token: &str, line: usize, column: usize) -> Option<Vec<Block>> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        let mut characters = self.text[start..].char_indices();
        let at = start + characters.nth(column.checked_sub(1)?)?.0;
        let around = self.blocks.iter().filter(|(body, _)| body.contains(&at));
        let blocks = around.rev().map(|(_, block)| block.clone());
        self.text[at..].starts_with(token).then(|| blocks.collect())
    }
}

fn blocks(text: &str) -> Vec<(Range<usize>, Block)> {
    let mut found = Vec::new();
    let mut outer = Vec::new();
    let mut level = Level::default();
    let mut at = 0;
    while at < text.len() {
        let token = first_token(&text[at..]);
        match token {
            "mod" | "impl" | "trait" | "fn" if level.keyword.is_none() => level.keyword = Some(at),
            "<" if level.keyword.is_some() => level.angles += 1,
            ">" => level.angles = level.angles.saturating_sub(1),
            ";" => (level.keyword, level.angles) = (None, 0),
            "{" | "(" | "[" => {
                let is_body = token == "{" && level.angles == 0;
                let keyword = level.keyword.take_if(|_| is_body);
                outer.push(std::mem::take(&mut level));
                level.block = keyword.map(|start| (at, block(&text[start..at])));
            }
            "}" | ")" | "]" => {
                let closed = std::mem::replace(&mut level, outer.pop().unwrap_or_default());
                found.extend(closed.block.map(|(start, block)| (start..at, block)));
            }
            _ => {}
        }
        at += token.len();
    }
    found
}

fn block(header: &str) -> Block {
    match first_token(header) {
        "impl" => Block::Impl(header.to_owned()),
        "mod" => {
            let name = header["mod".len()..].trim_start();
            Block::Module(first_token(name).trim_start_matches("r#").to_owned())
        }
        "trait" => Block::Trait,
        _ => Block::Function,
    }
}

/// A word, comment, literal, arrow or single character. `text` is not empty.
fn first_token(text: &str) -> &str {
    let word = word_length(text);
    let length = match text.as_bytes() {
        [b'/', b'/', ..] => text.find('\n').unwrap_or(text.len()),
        [b'/', b'*', ..] => comment_length(text.as_bytes()),
        [b'-' | b'=', b'>', ..] => 2,
        [b'"', ..] | [b'\'', b'\\', ..] => quoted_length(text.as_bytes()),
        [b'\'', ..] if text.chars().nth(2) == Some('\'') => quoted_length(text.as_bytes()),
        [b'$', ..] => 1 + word_length(&text[1..]),
        _ if matches!(&text[..word], "r" | "br" | "cr") => word + raw_length(&text[word..]),
        _ if word > 0 => word,
        _ => text.chars().next().map_or(0, char::len_utf8),
    };
    &text[..length]
}

fn word_length(text: &str) -> usize {
    text.find(|character: char| !character.is_alphanumeric() && character != '_')
        .unwrap_or(text.len())
}

fn comment_length(text: &[u8]) -> usize {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < text.len() {
        (depth, at) = match text[at..] {
            [b'/', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    at
}

fn quoted_length(text: &[u8]) -> usize {
    let mut at = 1;
    while at < text.len() && text[at] != text[0] {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

/// The length of what follows the `r` of a raw string or a raw identifier.
fn raw_length(text: &str) -> usize {
    let rest = text.trim_start_matches('#');
    let hashes = text.len() - rest.len();
    let Some(content) = rest.strip_prefix('"') else {
        return hashes + word_length(rest);
    };
    let end = format!("\"{}", &text[..hashes]);
    content
        .find(&end)
        .map_or(text.len(), |at| at + 2 * end.len())
}

#[cfg(test)]
mod tests {
    use super::{Block, Outline};

    /// The blocks around the word `HERE`.
    fn around(text: &str) -> Vec<Block> {
        let before = &text[..text.find("HERE").unwrap()];
        let line = before.split('\n').count();
        let column = before.split('\n').next_back().unwrap().chars().count() + 1;
        Outline::new(text).around("HERE", line, column).unwrap()
    }

    fn in_impl(header: &str) -> Block {
        Block::Impl(header.to_owned())
    }

    #[test]
    fn lists_enclosing_blocks_outermost_first() {
        let text =
            "mod a; mod r#b {\r\n impl X {} fn f() { impl<'a> T for Y<'a> { fn HERE() {} } } }";
        let module = Block::Module("b".to_owned());
        let expected = [module, Block::Function, in_impl("impl<'a> T for Y<'a> ")];
        assert_eq!(around(text), expected);
        assert_eq!(around("trait T { fn HERE() {} }"), [Block::Trait]);
    }

    #[test]
    fn comments_and_literals_hide_their_brackets() {
        let noise = r###"/* } /* } */ é } */ "}\"}" r#""}"# br"\" '}' '\'' b'{' '"' r#impl // }"###;
        let text = format!("impl X {{ const A: T = m!({noise}\n); /* é */ fn HERE() {{}} }}");
        assert_eq!(around(&text), [in_impl("impl X ")]);
    }

    #[test]
    fn only_the_first_keyword_of_an_item_counts() {
        let text = "fn f(a: impl T) -> impl U<[u8; 2]> { HERE }";
        assert_eq!(around(text), [Block::Function]);
        let header = "impl T<fn() -> u8> for X<{ 1 + 2 }> ";
        assert_eq!(around(&format!("{header}{{ HERE }}")), [in_impl(header)]);
    }

    #[test]
    fn the_braces_of_a_macro_are_transparent() {
        assert_eq!(around("impl X { m! { $(HERE)* } }"), [in_impl("impl X ")]);
        assert_eq!(around("macro_rules! m { () => { $impl { HERE } } }"), []);
    }

    #[test]
    fn a_position_that_does_not_match_the_text_is_unknown() {
        let outline = Outline::new("impl X { fn f() {} } \"unclosed \\");
        assert_eq!(outline.around("g", 1, 13), None);
        assert_eq!(outline.around("f", 2, 1), None);
        assert_eq!(outline.around("f", 0, 0), None);
    }
}
