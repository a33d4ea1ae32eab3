//! Just enough JSON, without allocation. The reader trusts its text to be well formed; on other
//! text it finds nothing or the wrong thing, but it does not panic.

use core::fmt::{self, Display, Formatter, Write};
use core::str::FromStr;

/// Shows a string as JSON.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_char('"')?;
        for letter in self.0.chars() {
            match letter {
                '"' | '\\' | ..' ' => write!(out, "\\u{:04x}", u32::from(letter)),
                _ => out.write_char(letter),
            }?;
        }
        out.write_char('"')
    }
}

/// Shows the items of an iterator as a JSON array, each through a function.
pub struct List<I, F>(pub I, pub F);

impl<I: Iterator + Clone, F: Fn(I::Item, &mut Formatter) -> fmt::Result> Display for List<I, F> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_char('[')?;
        for (index, item) in self.0.clone().enumerate() {
            if index > 0 {
                out.write_char(',')?;
            }
            self.1(item, out)?;
        }
        out.write_char(']')
    }
}

/// The text of one JSON value.
#[derive(Clone, Copy)]
pub struct Value<'a>(&'a str);

impl<'a> Value<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.trim())
    }

    /// The elements of an array, or the keys and values of an object in alternation.
    pub fn items(self) -> Items<'a> {
        Items(self.0.strip_prefix(['[', '{']).unwrap_or_default())
    }

    pub fn get(self, key: &str) -> Option<Self> {
        let mut items = self.items();
        loop {
            let (name, value) = (items.next()?, items.next()?);
            if name.name() == Some(key) {
                return Some(value);
            }
        }
    }

    pub fn number<N: FromStr>(self) -> Option<N> {
        self.0.parse().ok()
    }

    pub fn is_true(self) -> bool {
        self.0 == "true"
    }

    /// A string that has no escapes, as is true of any Rust path.
    pub fn name(self) -> Option<&'a str> {
        self.0.strip_prefix('"')?.strip_suffix('"')
    }

    /// A string that [`Text`] wrote.
    pub fn text(self) -> Option<impl Display + 'a> {
        self.name().map(Unescaped)
    }
}

pub struct Items<'a>(&'a str);

impl<'a> Iterator for Items<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        let bytes = self.0.as_bytes();
        let (mut at, mut depth, mut in_string) = (0, 0, false);
        // This loop reads megabytes in an unoptimised build, so it calls no function.
        let length = bytes.len();
        while at < length {
            match bytes[at] {
                b'0'..=b'9' => {}
                b'\\' => at += 1,
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b',' | b':' | b']' | b'}' if depth == 0 => break,
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                _ => {}
            }
            at += 1;
        }
        if at >= length {
            return None;
        }
        let item = Value::new(&self.0[..at]);
        self.0 = &self.0[at + 1..];
        (!item.0.is_empty()).then_some(item)
    }
}

struct Unescaped<'a>(&'a str);

impl Display for Unescaped<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut parts = self.0.split("\\u");
        out.write_str(parts.next().unwrap_or_default())?;
        for part in parts {
            let (code, plain) = part.split_at_checked(4).ok_or(fmt::Error)?;
            let code = u8::from_str_radix(code, 16).map_err(|_| fmt::Error)?;
            write!(out, "{}{plain}", char::from(code))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;
    use std::string::ToString;
    use std::vec::Vec;

    #[test]
    fn finds_values_past_nested_ones_and_strings() {
        let json = Value::new(r#" { "a": {"b": [1]}, "s": "]\",:", "b" : [ 2, 3 ], "e": [] } "#);
        let numbers = |key| json.get(key).unwrap().items().flat_map(Value::number);
        assert_eq!(numbers("b").collect::<Vec<u8>>(), [2, 3]);
        assert_eq!(numbers("e").count(), 0);
        assert!(json.get("c").is_none());
    }

    #[test]
    fn any_text_survives_the_round_trip() {
        let text = "\"a\\u0041\\\n\t\0é🚗";
        let json = Text(text).to_string();
        assert_eq!(Value::new(&json).text().unwrap().to_string(), text);
    }

    #[test]
    fn broken_text_gives_nothing() {
        for text in ["", "{", r#"{"a""#, r#"{"a":[1"#, "{\"\\é", "]"] {
            assert!(Value::new(text).get("a").is_none());
        }
    }
}
