//! One scalar of the input, the output or the state, and how its values are written.

use chaincover_core::input::{Scalar, Shape};
use chaincover_core::system::{Reading, Signal, mask, signed};

use crate::model::part::{Kind, Part};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Init,
    Input,
    Output,
    State,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Bool,
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Debug)]
pub struct Column {
    /// Such as `input.Set.0` or `output.lamps[2]`.
    pub name: String,
    pub role: Role,
    pub number: Number,
    /// The bits of a value: 1 for a `bool`, else the width of a machine type.
    pub width: u32,
    /// For an enum, each variant's name and the bits that stand for it.
    pub variants: Vec<(String, u128)>,
}

impl Role {
    pub fn word(self) -> &'static str {
        match self {
            Self::Init => "init",
            Self::Input => "input",
            Self::Output => "output",
            Self::State => "state",
        }
    }
}

/// The columns of an input type, one for each leaf.
pub struct Flat {
    pub columns: Vec<Column>,
    /// For each leaf in an enum's variant: the column of the enum's tag, and the value that selects the variant.
    guards: Vec<Guard>,
    role: Role,
}

type Guard = Option<(usize, u128)>;

impl Flat {
    pub fn new(shape: Option<&Shape>, role: Role) -> Self {
        let mut flat = Self {
            columns: Vec::new(),
            guards: Vec::new(),
            role,
        };
        if let Some(shape) = shape {
            flat.add(&Part::new(shape, role.word()), None);
        }
        flat
    }

    /// The value of each column. The leaves of variants that are not in use have none.
    pub fn cells(&self, leaves: &[u128]) -> Vec<Option<u128>> {
        let mut cells: Vec<Option<u128>> = Vec::new();
        for (&leaf, guard) in leaves.iter().zip(&self.guards) {
            let is_live = guard.is_none_or(|(tag, value)| cells[tag] == Some(value));
            cells.push(is_live.then_some(leaf));
        }
        cells
    }

    fn add(&mut self, Part { name, kind, .. }: &Part, guard: Guard) {
        match kind {
            Kind::Scalar(scalar) => {
                let number = match scalar {
                    Scalar::Bool => Number::Bool,
                    Scalar::Char | Scalar::Unsigned(_) => Number::Unsigned,
                    Scalar::Signed(_) => Number::Signed,
                    Scalar::Float(_) => Number::Float,
                };
                self.push(Column::new(name, self.role, number, scalar.width()), guard);
            }
            Kind::Record(parts) => parts.iter().for_each(|part| self.add(part, guard)),
            Kind::Variants(variants) => {
                let (tag, names) = (self.columns.len(), variants.iter().map(|it| &*it.0));
                self.push(Column::numbered(name, self.role, names), guard);
                for (index, (_, parts)) in (0..).zip(variants) {
                    parts
                        .iter()
                        .for_each(|part| self.add(part, Some((tag, index))));
                }
            }
        }
    }

    fn push(&mut self, column: Column, guard: Guard) {
        self.columns.push(column);
        self.guards.push(guard);
    }
}

impl Column {
    fn new(name: &str, role: Role, number: Number, width: u32) -> Self {
        Self {
            name: name.replace("r#", ""),
            role,
            number,
            width: match number {
                Number::Bool => 1,
                _ => width.next_power_of_two().max(8),
            },
            variants: Vec::new(),
        }
    }

    /// An enum whose variants count from 0.
    fn numbered<'a>(name: &str, role: Role, variants: impl Iterator<Item = &'a str>) -> Self {
        let variants: Vec<_> = variants.map(|it| it.replace("r#", "")).zip(0..).collect();
        let width = variants.len().next_power_of_two().ilog2();
        Self {
            variants,
            ..Self::new(name, role, Number::Unsigned, width)
        }
    }

    /// Addresses and the bytes of unions differ from build to build, so they have no column.
    pub fn of_signal(signal: &Signal, role: Role, width: u32) -> Option<Self> {
        let plain = |number| Self::new(&signal.name, role, number, width);
        Some(match &signal.reading {
            Reading::Address | Reading::Raw => return None,
            Reading::Bool => plain(Number::Bool),
            Reading::Unsigned => plain(Number::Unsigned),
            Reading::Signed => plain(Number::Signed),
            Reading::Float => plain(Number::Float),
            Reading::Variants(variants) if has_niche(variants) => {
                Self::numbered(&signal.name, role, variants.iter().map(|it| &*it.0))
            }
            Reading::Variants(variants) => {
                let tags = variants.iter().filter_map(|it| Some((&it.0, it.1?)));
                let number = match tags.clone().any(|(_, tag)| tag > mask(width)) {
                    true => Number::Signed,
                    false => Number::Unsigned,
                };
                let named = tags.map(|(name, tag)| (name.clone(), tag & mask(width)));
                Self {
                    variants: named.collect(),
                    ..plain(number)
                }
            }
        })
    }

    /// The Rust type.
    pub fn type_name(&self) -> String {
        match self.number {
            Number::Bool => "bool".to_owned(),
            Number::Unsigned => format!("u{}", self.width),
            Number::Signed => format!("i{}", self.width),
            Number::Float => format!("f{}", self.width),
        }
    }

    pub fn float(&self, bits: u128) -> f64 {
        match self.width {
            32 => f32::from_bits(bits as u32).into(),
            _ => f64::from_bits(bits as u64),
        }
    }

    /// The value as a number. A float has the fewest digits that read back as the same, or is `NaN`, `Inf` or `-Inf`.
    pub fn digits(&self, bits: u128) -> String {
        match (self.number, self.width) {
            (Number::Bool | Number::Unsigned, _) => bits.to_string(),
            (Number::Signed, width) => signed(bits, width).to_string(),
            (Number::Float, 32) => format!("{:?}", f32::from_bits(bits as u32)).replace('i', "I"),
            (Number::Float, _) => format!("{:?}", self.float(bits)).replace('i', "I"),
        }
    }

    pub fn variant(&self, bits: u128) -> Option<&str> {
        let variant = self.variants.iter().find(|variant| variant.1 == bits);
        variant.map(|variant| &*variant.0)
    }

    /// The value as people read it: a variant's name, `true` or `false`, or a number.
    pub fn text(&self, bits: u128) -> String {
        match self.variant(bits) {
            Some(name) => name.to_owned(),
            None if self.number == Number::Bool => (bits != 0).to_string(),
            None => self.digits(bits),
        }
    }

    /// The column's name within the input, the output or the state. Empty if the column is the whole value.
    pub fn field(&self) -> &str {
        match self.name.strip_prefix(self.role.word()) {
            Some(rest) if rest.is_empty() || rest.starts_with(['.', '[']) => {
                rest.trim_start_matches('.')
            }
            _ => &self.name,
        }
    }
}

/// What the column of a signal holds when the signal has these bits.
pub fn cell(reading: &Reading, bits: u128) -> u128 {
    match reading {
        Reading::Variants(variants) if has_niche(variants) => {
            let tagged = |tag| variants.iter().position(|variant| variant.1 == tag);
            tagged(Some(bits)).or_else(|| tagged(None)).unwrap_or(0) as u128
        }
        _ => bits,
    }
}

/// Whether the compiler has hidden the enum's tag in a field, so that the tag's values mean nothing to the user.
fn has_niche(variants: &[(String, Option<u128>)]) -> bool {
    variants.iter().any(|variant| variant.1.is_none())
}
