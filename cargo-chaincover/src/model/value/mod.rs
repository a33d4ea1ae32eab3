//! Values of input types, as Rust literals and as JSON.

mod json;
mod literal;
mod parse;

pub use literal::{WIDTH, identifier};
pub use parse::{leaves_of, nearest_leaves};

use chaincover_core::input::{Fields, Scalar, Shape, TypeName};

#[derive(Debug, PartialEq)]
pub enum Value<'a> {
    Scalar(Scalar, u128),
    Array(Vec<Self>),
    Tuple(Vec<Self>),
    Option(Option<Box<Self>>),
    /// A struct, or one variant of an enum.
    Record {
        name: &'a TypeName,
        variant: Option<&'a str>,
        fields: &'a Fields,
        values: Vec<Self>,
    },
}

impl<'a> Value<'a> {
    pub fn new(shape: &'a Shape, leaves: &[u128]) -> Self {
        Self::take(shape, &mut leaves.iter().copied())
    }

    fn take(shape: &'a Shape, leaves: &mut impl Iterator<Item = u128>) -> Self {
        fn next(leaves: &mut impl Iterator<Item = u128>) -> u128 {
            leaves.next().unwrap_or_default()
        }
        match shape {
            Shape::Scalar(scalar) | Shape::Range { scalar, .. } => {
                Self::Scalar(*scalar, next(leaves))
            }
            Shape::Values { of, .. } => Self::take(of, leaves),
            Shape::Array { element, length } => {
                Self::Array((0..*length).map(|_| Self::take(element, leaves)).collect())
            }
            Shape::Tuple(shapes) => Self::Tuple(
                shapes
                    .iter()
                    .map(|shape| Self::take(shape, leaves))
                    .collect(),
            ),
            Shape::Option(some) => {
                let (is_some, value) = (next(leaves) != 0, Self::take(some, leaves));
                Self::Option(is_some.then(|| Box::new(value)))
            }
            Shape::Struct { name, fields } => Self::record(name, None, fields, leaves),
            Shape::Enum { name, variants } => {
                let chosen = next(leaves) as usize;
                let all = variants.iter().map(|variant| {
                    Self::record(name, Some(&variant.name), &variant.fields, leaves)
                });
                all.collect::<Vec<_>>().swap_remove(chosen)
            }
        }
    }

    fn record(
        name: &'a TypeName,
        variant: Option<&'a str>,
        fields: &'a Fields,
        leaves: &mut impl Iterator<Item = u128>,
    ) -> Self {
        let values = fields
            .list()
            .into_iter()
            .map(|(_, shape)| Self::take(shape, leaves))
            .collect();
        Self::Record {
            name,
            variant,
            fields,
            values,
        }
    }

    /// Calls `visit` on each type that the value's literal names.
    pub fn each_type(&self, visit: &mut impl FnMut(&'a TypeName)) {
        if let Self::Record { name, .. } = self {
            visit(name);
        }
        match self {
            Self::Scalar(..) | Self::Option(None) => {}
            Self::Option(Some(value)) => value.each_type(visit),
            Self::Array(values) | Self::Tuple(values) | Self::Record { values, .. } => {
                values.iter().for_each(|value| value.each_type(visit));
            }
        }
    }
}

fn unraw(name: &str) -> &str {
    name.strip_prefix("r#").unwrap_or(name)
}

fn character(bits: u128) -> char {
    char::from_u32(bits as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
}

#[cfg(test)]
mod tests;
