//! Splits C into tokens, before or after preprocessing.

use std::collections::BTreeSet;

use crate::build::c::lexeme;

/// The token that stands for every string and character literal.
pub const TEXT: &str = "\"\"";

#[derive(Default)]
pub struct Tokens {
    /// The tokens of the user's files, without comments and directives.
    pub own: Vec<String>,
    /// The tokens of system headers.
    pub system: BTreeSet<String>,
    /// The files that the preprocessor says it has read, other than system headers.
    pub files: BTreeSet<String>,
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
}

impl Tokens {
    pub fn new(text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace("\\\n", "");
        let (mut tokens, mut rest, mut is_system) = (Self::default(), text.trim_start(), false);
        while !rest.is_empty() {
            let (token, after) = rest.split_at(length_of_first(rest));
            rest = after.trim_start();
            if let Some((file, flags)) = line_marker(token) {
                is_system = flags.contains('3') || file.starts_with('<');
                tokens.files.extend((!is_system).then_some(file));
            } else if is_system {
                tokens.system.insert(token.to_owned());
            } else if token.starts_with(['"', '\'']) {
                tokens.own.push(TEXT.to_owned());
            } else if !["#", "//", "/*"]
                .iter()
                .any(|start| token.starts_with(start))
            {
                tokens.own.push(token.to_owned());
            }
        }
        tokens
    }
}

/// The file and the flags of `# 12 "file.h" 1 3`.
fn line_marker(token: &str) -> Option<(String, &str)> {
    let (line, rest) = token.strip_prefix("# ")?.split_once(" \"")?;
    let (file, flags) = rest
        .rsplit_once('"')
        .filter(|_| line.parse::<u32>().is_ok())?;
    Some((file.replace("\\\\", "\\"), flags))
}

/// The length of the first token of `text`. A directive counts as one token.
fn length_of_first(text: &str) -> usize {
    if !text.starts_with('#') {
        return lexeme(text).len();
    }
    // A comment that starts in a directive may run on for lines.
    let line = &text[..text.find('\n').unwrap_or(text.len())];
    line.find("/*")
        .filter(|_| line_marker(line).is_none())
        .unwrap_or(line.len())
}

/// The length of the bracketed group that `tokens` start with, or of all of them if it never closes.
pub fn group_length(tokens: &[String]) -> usize {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        match token.as_str() {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        depth <= 0
    });
    end.map_or(tokens.len(), |end| end + 1)
}

/// The comma-separated parts of the group that `tokens` start with, each with where it starts.
pub fn list(tokens: &[String]) -> Vec<(usize, &[String])> {
    let end = group_length(tokens).saturating_sub(1);
    let (mut parts, mut start, mut at) = (Vec::new(), 1, 1);
    while at <= end {
        if at == end || tokens[at] == "," {
            parts.push((start, &tokens[start..at]));
            start = at + 1;
        }
        at += group_length(&tokens[at..]);
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skips_comments_directives_and_system_headers() {
        let text = "#define A \\\r\n 1 /* a\n{ */ x->y <<= '}'; // z\n# 1 \"/m.h\" 1 3\nsin\n# 2 \"a.c\" 2\n1.5f \"\\\"\" \u{fffd}";
        let tokens = Tokens::new(text);
        assert_eq!(tokens.own.join(" "), "x -> y <<= \"\" ; 1.5f \"\" \u{fffd}");
        assert!(tokens.system.contains("sin") && tokens.files.contains("a.c"));
    }
}
