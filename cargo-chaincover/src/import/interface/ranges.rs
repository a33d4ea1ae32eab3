//! The range that a comment states for a signal.

/// With one of these words, a comment's numbers are physical values, not the stored ones.
const SCALED: [&str; 9] = [
    "lsb",
    "slope",
    "bias",
    "scal",
    "factor",
    "resolution",
    "offset",
    "sfix",
    "ufix",
];

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Word(&'a str),
    Number(f64),
}

pub fn stated(comment: &str) -> Option<[f64; 2]> {
    use Token::{Number, Word};
    // Quotes hold the paths of blocks, which may have any name.
    let text = String::from_iter(comment.to_ascii_lowercase().split('\'').step_by(2));
    let tokens = tokens(&text);
    let is_scaled = tokens
        .iter()
        .any(|it| matches!(it, Word(word) if SCALED.iter().any(|it| word.starts_with(it))));
    let after = |words: [&str; 2]| {
        tokens.windows(2).find_map(|pair| match *pair {
            [Word(word), Number(number)] if words.contains(&word) => Some(number),
            _ => None,
        })
    };
    let pair = (0..tokens.len()).find_map(|start| match tokens[start..] {
        [Word("range"), Number(least), Number(most), ..]
        | [Number(least), Word(".."), Number(most), ..] => Some([least, most]),
        [Word("range"), Number(least), Word("to"), Number(most), ..]
        | [Word("min"), Word("max"), Number(least), Number(most), ..] => Some([least, most]),
        _ => None,
    });
    let ends = after(["min", "minimum"])
        .zip(after(["max", "maximum"]))
        .map(<[f64; 2]>::from)
        .or(pair)?;
    (ends[0] < ends[1] && (!is_scaled || text.contains("2^0 "))).then_some(ends)
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let is_after_digit =
            text[..text.len() - rest.len()].ends_with(|it: char| it.is_ascii_digit());
        let unsigned = rest
            .strip_prefix('-')
            .filter(|_| !is_after_digit)
            .unwrap_or(rest);
        let length = if unsigned.starts_with(|it: char| it.is_ascii_digit()) {
            let most = rest.find("..").unwrap_or(rest.len()).min(32);
            let (length, number) = (1..=most)
                .rev()
                .find_map(|it| Some((it, rest.get(..it)?.parse().ok()?)))
                .unwrap_or((1, f64::NAN));
            tokens.push(Token::Number(number));
            length
        } else if rest.starts_with("..") {
            tokens.push(Token::Word(".."));
            rest.len() - rest.trim_start_matches('.').len()
        } else if first.is_ascii_alphabetic() {
            let length = rest
                .find(|it: char| !it.is_ascii_alphanumeric() && it != '_')
                .unwrap_or(rest.len());
            tokens.push(Token::Word(&rest[..length]));
            length
        } else {
            first.len_utf8()
        };
        rest = &rest[length..];
    }
    tokens
}

#[test]
fn reads_the_usual_forms_and_no_scaled_one() {
    for comment in [
        "/* '<Root>/Max 3' Min: -40, Max: 125 */",
        "// minimum = -40.0 maximum = 1.25e2",
        "/* Range: [-40, 125] degC */",
        "/* range -40 to 125 */",
        "/* [-40..125] */",
        "/* LSB: 2^0 OFF: 0 MIN/MAX: -40 .. 125 */",
    ] {
        assert_eq!(stated(comment), Some([-40.0, 125.0]), "{comment}");
    }
    for comment in [
        "/* '<S1>/Min' 3, '<S1>/Max' 9 */",
        "/* Min: 0 Max: 10 LSB: 0.1 */",
        "/* Min: 5 Max: 1 */",
        "/* max 3 */",
        "/* range 0x10 - 0x20 */",
    ] {
        assert_eq!(stated(comment), None, "{comment}");
    }
}
