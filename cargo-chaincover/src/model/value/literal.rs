//! Values as Rust literals that give back exactly the same bits.

use std::fmt;

use chaincover_core::input::{Fields, Scalar};
use chaincover_core::system::signed;

use super::{Value, character, unraw};

/// The most characters that a line of generated code should have.
pub const WIDTH: usize = 100;

/// The keywords of any edition that can be raw identifiers.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while yield";

enum Literal {
    Atom(String),
    /// `open`, then each item after its label, then `close`.
    Group {
        open: String,
        items: Vec<(String, Literal)>,
        close: &'static str,
    },
}

/// Writes the literal on one line. The alternate form leaves out the names of types, for people to read.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.literal(!f.alternate()).flat())
    }
}

impl Value<'_> {
    /// The literal on one line if that takes at most `room` characters; else on several, for a statement indented by
    /// `indent`.
    pub fn wrapped(&self, indent: usize, room: usize) -> String {
        self.literal(true).wrapped(indent, room)
    }

    fn literal(&self, with_types: bool) -> Literal {
        let positional = |open: String, values: &[Self], close| {
            let items = values
                .iter()
                .map(|value| (String::new(), value.literal(with_types)))
                .collect();
            Literal::Group { open, items, close }
        };
        match self {
            Self::Scalar(scalar, bits) => Literal::Atom(scalar_literal(*scalar, *bits)),
            Self::Array(values) => match &values[..] {
                [first @ Self::Scalar(..), _, _, _, ..]
                    if values.iter().all(|value| value == first) =>
                {
                    Literal::Atom(format!("[{first}; {}]", values.len()))
                }
                _ => positional("[".into(), values, "]"),
            },
            Self::Tuple(values) => positional("(".into(), values, ")"),
            Self::Option(None) => Literal::Atom("None".into()),
            Self::Option(Some(value)) => {
                positional("Some(".into(), std::slice::from_ref(value), ")")
            }
            Self::Record {
                name,
                variant,
                fields,
                values,
            } => {
                let path = match variant {
                    Some(variant) if with_types => {
                        format!("{}::{}", identifier(&name.ident), identifier(variant))
                    }
                    Some(variant) => identifier(variant),
                    None if with_types || !matches!(fields, Fields::Named(_)) => {
                        identifier(&name.ident)
                    }
                    None => String::new(),
                };
                match fields {
                    Fields::Unit => Literal::Atom(path),
                    Fields::Tuple(_) => positional(path + "(", values, ")"),
                    Fields::Named(fields) => {
                        let labels = fields.iter().map(|(field, _)| identifier(field) + ": ");
                        let items = labels
                            .zip(values.iter().map(|value| value.literal(with_types)))
                            .collect();
                        Literal::Group {
                            open: format!("{path} {{").trim_start().into(),
                            items,
                            close: "}",
                        }
                    }
                }
            }
        }
    }
}

impl Literal {
    fn flat(&self) -> String {
        match self {
            Self::Atom(text) => text.clone(),
            Self::Group { open, items, close } => {
                let padding = if *close == "}" && !items.is_empty() {
                    " "
                } else {
                    ""
                };
                let comma = if open == "(" && items.len() == 1 {
                    ","
                } else {
                    ""
                };
                let items: Vec<_> = items
                    .iter()
                    .map(|(label, item)| format!("{label}{}", item.flat()))
                    .collect();
                format!("{open}{padding}{}{comma}{padding}{close}", items.join(", "))
            }
        }
    }

    fn wrapped(&self, indent: usize, room: usize) -> String {
        let flat = self.flat();
        let (open, items, close) = match self {
            Self::Group { open, items, close } if flat.chars().count() > room => {
                (open, items, close)
            }
            _ => return flat,
        };
        let inner = indent + 4;
        let share_lines =
            open == "[" && items.iter().all(|(_, item)| matches!(item, Self::Atom(_)));
        let mut lines: Vec<String> = Vec::new();
        for (label, item) in items {
            let text = format!(
                "{label}{},",
                item.wrapped(inner, WIDTH.saturating_sub(inner + label.len() + 1))
            );
            match lines.last_mut() {
                Some(line) if share_lines && line.len() + text.len() < WIDTH => {
                    *line += &format!(" {text}")
                }
                _ => lines.push(format!("\n{:inner$}{text}", "")),
            }
        }
        format!("{open}{}\n{:indent$}{close}", lines.concat(), "")
    }
}

/// A name as it must be written in any edition.
pub fn identifier(name: &str) -> String {
    let name = unraw(name);
    if KEYWORDS.split(' ').any(|keyword| keyword == name) {
        format!("r#{name}")
    } else {
        name.to_owned()
    }
}

fn scalar_literal(scalar: Scalar, bits: u128) -> String {
    match scalar {
        Scalar::Bool => (bits != 0).to_string(),
        Scalar::Char => format!("'{}'", character(bits).escape_default()),
        Scalar::Unsigned(_) => grouped(bits),
        Scalar::Signed(width) => {
            let value = signed(bits, width);
            format!(
                "{}{}",
                if value < 0 { "-" } else { "" },
                grouped(value.unsigned_abs())
            )
        }
        Scalar::Float(width) => {
            // `Debug` gives the shortest digits that read back as the same float.
            let (digits, usual_nan) = match width {
                32 => (
                    format!("{:?}", f32::from_bits(bits as u32)),
                    u128::from(f32::NAN.to_bits()),
                ),
                _ => (
                    format!("{:?}", f64::from_bits(bits as u64)),
                    u128::from(f64::NAN.to_bits()),
                ),
            };
            match digits.as_str() {
                "NaN" if bits == usual_nan => format!("f{width}::NAN"),
                "NaN" => format!("f{width}::from_bits({bits:#x})"),
                "inf" => format!("f{width}::INFINITY"),
                "-inf" => format!("f{width}::NEG_INFINITY"),
                _ => digits,
            }
        }
    }
}

fn grouped(number: u128) -> String {
    let mut digits = number.to_string();
    if digits.len() > 4 {
        (1..digits.len())
            .rev()
            .skip(2)
            .step_by(3)
            .for_each(|position| digits.insert(position, '_'));
    }
    digits
}
