//! Parses operands: registers and constants.

use super::instruction::Parser;
use super::lexer::{Token, unescape, unescape_text};
use super::{Operand, Parsed, Term, Type};

const CONSTANT_WORDS: [&str; 9] = [
    "true",
    "false",
    "null",
    "zeroinitializer",
    "undef",
    "poison",
    "c",
    "splat",
    "asm",
];
const CONSTANT_OPERATORS: [&str; 16] = [
    "getelementptr",
    "ptrtoint",
    "ptrtoaddr",
    "inttoptr",
    "bitcast",
    "trunc",
    "zext",
    "sext",
    "add",
    "sub",
    "mul",
    "shl",
    "and",
    "xor",
    "icmp",
    "select",
];

pub(super) fn starts_term(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || first == '-')
        || CONSTANT_WORDS.contains(&word)
        || CONSTANT_OPERATORS.contains(&word)
}

impl Parser<'_, '_> {
    /// Parses a type, and then a value of that type.
    pub(super) fn operand(&mut self) -> Parsed<Operand> {
        let ty = self.ty()?;
        self.term(ty)
    }

    pub(super) fn term(&mut self, ty: Type) -> Parsed<Operand> {
        self.cursor.descend()?;
        let term = match self.cursor.advance() {
            Token::Local(name) => Term::Register(self.names.used(name)),
            Token::Global(name) => Term::Symbol(unescape_text(name).into()),
            Token::Punct('{') => Term::Aggregate(self.list('}', Self::operand)?),
            Token::Punct('[') => Term::Aggregate(self.list(']', Self::operand)?),
            Token::Punct('<') if self.cursor.eat('{') => {
                let fields = self.list('}', Self::operand)?;
                self.cursor.expect('>')?;
                Term::Aggregate(fields)
            }
            Token::Punct('<') => Term::Aggregate(self.list('>', Self::operand)?),
            Token::Word(word) => self.constant(word, &ty)?,
            token => return Err(format!("expected a value, found {token:?}")),
        };
        self.cursor.nesting -= 1;
        Ok(Operand { ty, term })
    }

    fn constant(&mut self, word: &str, ty: &Type) -> Parsed<Term> {
        Ok(match word {
            "true" => Term::Bits(1),
            "false" | "null" => Term::Bits(0),
            "zeroinitializer" => Term::Zero,
            "undef" | "poison" => Term::Undefined,
            "c" => match self.cursor.advance() {
                Token::Text(text) => Term::Bytes(unescape(text)),
                _ => return self.cursor.unexpected("a string"),
            },
            "splat" => {
                self.cursor.expect('(')?;
                let lane = self.operand()?;
                self.cursor.expect(')')?;
                Term::Splat(Box::new(lane))
            }
            _ if CONSTANT_OPERATORS.contains(&word) => {
                let op = self.value_op(word)?;
                self.cursor.expect(')')?;
                Term::Computed(Box::new(op))
            }
            _ => Term::Bits(number(word, ty).ok_or_else(|| format!("the constant `{word}`"))?),
        })
    }
}

fn number(word: &str, ty: &Type) -> Option<u128> {
    let Type::Float(width) = ty else {
        return word
            .parse::<i128>()
            .map(|value| value as u128)
            .or_else(|_| word.parse())
            .ok();
    };
    // LLVM prints a `float` constant as the `double` of the same value.
    let double = match word.strip_prefix("0x") {
        Some(hex) => f64::from_bits(u64::from_str_radix(hex, 16).ok()?),
        None => word.parse().ok()?,
    };
    let bits = u128::from(double.to_bits());
    match width {
        // A cast would make a signalling NaN quiet.
        32 if double.is_nan() => {
            Some(((bits >> 63) << 31) | 0x7F80_0000 | ((bits >> 29) & 0x7F_FFFF))
        }
        32 => Some((double as f32).to_bits().into()),
        64 => Some(bits),
        _ => None,
    }
}
