//! Compares two outputs field by field, from what `Debug` shows of them.
//!
//! Comparing text needs no other trait of the two types, which may differ, and it works across processes. The rules are
//! those of the tool's proof: fields are paired by name, and numbers compared by value.

use super::host::Host;
use core::fmt::{Debug, Write};

/// With this many decimals any `f32` is shown exactly, and any `f64` reads back as itself.
const DECIMALS: usize = 345;

/// How far two outputs may be apart.
#[derive(Clone, Copy)]
pub struct Leeway<'a> {
    pub tolerance: f64,
    /// Pairs of type names that count as equal.
    pub alike: &'a [[&'a str; 2]],
}

/// One line for each number and name in `output`, sorted: its path, a tab, and its text.
pub fn list<H: Host>(output: &dyn Debug) -> H::Text {
    let text = H::text(format_args!("{output:.DECIMALS$?}"));
    let mut unordered = H::Text::default();
    flatten::<H>(&mut &*text, None, &mut unordered);
    let mut lines: H::List<&str> = unordered.lines().collect();
    sort(&mut lines);
    let mut ordered = H::Text::default();
    for line in lines {
        let _ = writeln!(ordered, "{line}");
    }
    ordered
}

/// This function is not generic, so that users' crates do not compile a sorting algorithm.
fn sort(lines: &mut [&str]) {
    lines.sort_unstable();
}

/// Lists the fields up to the bracket that closes `parent`. Accepts any text, since `Debug` may be written by hand.
fn flatten<H: Host>(rest: &mut &str, parent: Option<&str>, out: &mut H::Text) {
    let (mut index, mut label) = (0_usize, None);
    loop {
        let (word, delimiter) = next_word(rest);
        if delimiter == Some(':') && label.is_none() {
            label = Some(word);
            continue;
        }
        let place = match (parent, label) {
            (Some(parent), Some(label)) => H::text(format_args!("{parent}.{label}")),
            (Some(parent), None) => H::text(format_args!("{parent}.{index}")),
            (None, Some(label)) => H::text(format_args!("output.{label}")),
            (None, None) => H::text("output"),
        };
        let _ = match word.parse::<f64>() {
            Ok(float) if word.contains('.') => writeln!(out, "{}\t{float:?}", &*place),
            _ if word.is_empty() => Ok(()),
            _ => writeln!(out, "{}\t{word}", &*place),
        };
        match delimiter {
            Some('(' | '[' | '{') => flatten::<H>(rest, Some(&place), out),
            Some(',') => (index, label) = (index + 1, None),
            Some(')' | ']' | '}') if parent.is_some() => return,
            Some(_) => {}
            None => return,
        }
    }
}

/// Takes the text up to the next punctuation outside quotes, and that punctuation.
fn next_word<'a>(rest: &mut &'a str) -> (&'a str, Option<char>) {
    let (text, mut quote, mut escaped) = (*rest, None, false);
    for (at, letter) in text.char_indices() {
        match letter {
            _ if escaped => escaped = false,
            '\\' => escaped = true,
            _ if quote.is_some() => quote = quote.filter(|&open| open != letter),
            '"' | '\'' => quote = Some(letter),
            ':' if !text[at..].starts_with(": ") => {}
            ',' | ':' | '(' | '[' | '{' | ')' | ']' | '}' => {
                *rest = &text[at + 1..];
                return (text[..at].trim(), Some(letter));
            }
            _ => {}
        }
    }
    *rest = "";
    (text.trim(), None)
}

impl Leeway<'_> {
    /// The first place at which two [`list`]s differ, and what each has there.
    pub fn difference<'a>(self, lists: [&'a str; 2]) -> Option<(&'a str, [&'a str; 2])> {
        const ABSENT: &str = "nothing";
        let split = |line: &'a str| line.split_once('\t').unwrap_or(("output", line));
        let [mut ours, mut theirs] = lists.map(|list| list.lines().map(split));
        loop {
            match (ours.next(), theirs.next()) {
                (None, None) => return None,
                (Some((place, a)), Some((same, b))) if place == same => {
                    if !self.admits(a, b) {
                        return Some((place, [a, b]));
                    }
                }
                (Some((place, a)), other) if other.is_none_or(|it| place < it.0) => {
                    return Some((place, [a, ABSENT]));
                }
                (_, other) => return other.map(|(place, b)| (place, [ABSENT, b])),
            }
        }
    }

    fn admits(self, a: &str, b: &str) -> bool {
        let as_number = |word| match word {
            "false" => "0",
            "true" => "1",
            _ => word,
        };
        let (a, b) = (as_number(a), as_number(b));
        let is_float = |word: &str| word.contains(['.', 'e']);
        a == b
            || self.alike.contains(&[a, b])
            || match (a.parse::<f64>(), b.parse::<f64>()) {
                (Ok(x), Ok(y)) if is_float(a) || is_float(b) => {
                    (x - y + (rounded_away(a, x) - rounded_away(b, y))).abs() <= self.tolerance
                }
                _ => false,
            }
    }
}

/// The rounding error of converting the integer `word` to `rounded`. Zero if `word` is no integer.
fn rounded_away(word: &str, rounded: f64) -> f64 {
    match word.trim_start_matches('-').parse::<u128>() {
        Ok(magnitude) if magnitude >> f64::MANTISSA_DIGITS != 0 => {
            // `rounded` may have been rounded up beyond `u128`, so only half of it is converted back.
            let whole = ((rounded.abs() / 2.0) as u128).wrapping_mul(2);
            magnitude.wrapping_sub(whole) as i128 as f64 * rounded.signum()
        }
        _ => 0.0,
    }
}
