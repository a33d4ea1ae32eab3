//! The smallest pieces of C text.

const OPERATORS: [&str; 21] = [
    "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=",
    "*=", "/=", "%=", "&=", "^=", "|=",
];

/// What `text` starts with: a token, a comment, or one blank.
pub fn lexeme(text: &str) -> &str {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let first = text.chars().next().unwrap_or_default();
    let length = if let Some(comment) = text.strip_prefix("/*") {
        comment.find("*/").map_or(text.len(), |end| end + 4)
    } else if text.starts_with("//") {
        until(text, '\n')
    } else if first == '"' || first == '\'' {
        until(text, first)
    } else if is_word(first) {
        text.find(|c| !(is_word(c) || c == '.' && first.is_ascii_digit()))
            .unwrap_or(text.len())
    } else {
        let mut several = OPERATORS.iter().chain(&["\\\r\n", "\\\n"]);
        several
            .find(|word| text.starts_with(**word))
            .map_or(first.len_utf8(), |word| word.len())
    };
    &text[..length]
}

/// The length up to a closing quote, or else up to the end of the line.
fn until(text: &str, closer: char) -> usize {
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        match c {
            '\r' => {}
            _ if is_escaped => is_escaped = false,
            '\n' => return at,
            _ if c == closer => return at + 1,
            _ => is_escaped = c == '\\',
        }
    }
    text.len()
}
