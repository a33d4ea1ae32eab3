//! Reads the literals of numbers, `bool` and `char`.

use super::{Expected, Mismatch, Reader};
use crate::input::Scalar;

impl Reader {
    pub(super) fn scalar(&mut self, scalar: Scalar) -> Result<u128, Mismatch> {
        let start = *self;
        let (leaf, expected) = match scalar {
            Scalar::Bool => (
                self.word().parse::<bool>().ok().map(u128::from),
                "`true` or `false`",
            ),
            Scalar::Char => (self.character().map(u128::from), "a `char`"),
            Scalar::Unsigned(width) => {
                (self.integer(width, false), "an integer that fits its type")
            }
            Scalar::Signed(width) => (self.integer(width, true), "an integer that fits its type"),
            Scalar::Float(width) => (self.float(width), "a float"),
        };
        leaf.ok_or_else(|| start.mismatch(Expected::Described(expected)))
    }

    fn character(&mut self) -> Option<char> {
        self.eat("'").then_some(())?;
        let character = match self.letter()? {
            '\\' => match self.letter()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                '0' => '\0',
                'x' | 'u' => {
                    let digits = self.take_while(|letter| letter != '\'');
                    char::from_u32(u32::from_str_radix(digits.trim_matches(['{', '}']), 16).ok()?)?
                }
                escaped => escaped,
            },
            plain => plain,
        };
        self.eat("'").then_some(character)
    }

    fn letter(&mut self) -> Option<char> {
        let letter = self.rest.chars().next()?;
        self.rest = &self.rest[letter.len_utf8()..];
        Some(letter)
    }

    fn integer(&mut self, width: u32, signed: bool) -> Option<u128> {
        let mask = u128::MAX >> (128 - width);
        let greatest = mask >> u32::from(signed);
        let least = mask - greatest;
        let negative = self.eat("-");
        match (negative, self.constant()) {
            (false, Some("MIN")) => Some(least),
            (false, Some("MAX")) => Some(greatest),
            (_, Some(_)) => None,
            (false, None) => self.magnitude().filter(|&value| value <= greatest),
            (true, None) => {
                let magnitude = self.magnitude().filter(|&value| value <= least)?;
                Some(magnitude.wrapping_neg() & mask)
            }
        }
    }

    /// The last segment of a path, if no digit is next.
    fn constant(&mut self) -> Option<&'static str> {
        let is_number = self.rest.trim_start().starts_with(char::is_numeric);
        (!is_number).then(|| self.path())
    }

    /// An integer literal in any base.
    pub(super) fn magnitude(&mut self) -> Option<u128> {
        let literal = self.word().split(['u', 'i']).next()?;
        let (radix, digits) = match literal.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0o", digits)) => (8, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (10, literal),
        };
        let mut digits = digits.chars().filter(|&digit| digit != '_').peekable();
        digits.peek()?;
        digits.try_fold(0_u128, |value, digit| {
            value
                .checked_mul(radix.into())?
                .checked_add(digit.to_digit(radix)?.into())
        })
    }

    fn float(&mut self, width: u32) -> Option<u128> {
        let sign = 1 << (width - 1);
        let negation = if self.eat("-") { sign } else { 0 };
        let of_width = |single: f32, double: f64| match width {
            32 => u128::from(single.to_bits()),
            _ => u128::from(double.to_bits()),
        };
        let bits = match self.constant() {
            Some("NAN") => of_width(f32::NAN, f64::NAN),
            Some("INFINITY") => of_width(f32::INFINITY, f64::INFINITY),
            Some("NEG_INFINITY") => of_width(f32::NEG_INFINITY, f64::NEG_INFINITY),
            Some("MIN") => of_width(f32::MIN, f64::MIN),
            Some("MAX") => of_width(f32::MAX, f64::MAX),
            Some("from_bits") => {
                self.eat("(").then_some(())?;
                self.integer(width, false).filter(|_| self.eat(")"))?
            }
            Some(_) => return None,
            None => {
                // Room for the plain decimal form of any `f64`, such as the least subnormal.
                let mut buffer = [0; 400];
                let decimal = self.decimal(&mut buffer)?;
                of_width(decimal.parse().ok()?, decimal.parse().ok()?)
            }
        };
        Some(bits ^ negation)
    }

    /// A float literal without its underscores and suffix.
    fn decimal<'a>(&mut self, buffer: &'a mut [u8]) -> Option<&'a str> {
        self.rest = self.rest.trim_start();
        let literal = self.take_while(|letter| letter.is_alphanumeric() || "_.+-".contains(letter));
        let digits = literal
            .split('f')
            .next()?
            .bytes()
            .filter(|&byte| byte != b'_');
        let mut length = 0;
        for digit in digits {
            *buffer.get_mut(length)? = digit;
            length += 1;
        }
        core::str::from_utf8(&buffer[..length]).ok()
    }
}
