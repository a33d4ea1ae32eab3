//! Users' text in HTML and XML.

/// Escapes `text` for an element's content or a quoted attribute. Characters that XML 1.0 forbids are replaced.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\t' | '\n' | '\r' => escaped.push(character),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

#[test]
fn text_stays_text() {
    assert_eq!(
        escape("<a b='\"'>&\u{1b}é\n"),
        "&lt;a b=&#39;&quot;&#39;&gt;&amp;\u{fffd}é\n"
    );
}
