//! Input types: their shape, and the free variables that stand for a value of one.
//!
//! The model's own code builds a value from *leaves*, `u128`s in a fixed order: a scalar is one leaf, a record
//! is its fields, and an enum is its variant's index followed by the fields of every variant.
//! The search works on *choices* instead, which are as narrow as the permitted values allow.

mod choices;
mod constants;
mod layout;

pub use layout::Layout;

use serde::{Deserialize, Serialize};

/// In JSON, serde's default form with snake-case tags: `{"scalar": {"unsigned": 8}}`, `{"scalar": "bool"}`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Scalar(Scalar),
    /// The scalars from `min` to `max`, both included and given as leaves. A float without a range is any finite one.
    Range {
        scalar: Scalar,
        min: u128,
        max: u128,
    },
    /// Only the listed values, each given as the leaves of `of`.
    Values {
        of: Box<Shape>,
        values: Vec<Vec<u128>>,
    },
    Array {
        element: Box<Shape>,
        length: usize,
    },
    Tuple(Vec<Shape>),
    Option(Box<Shape>),
    Struct {
        name: TypeName,
        fields: Fields,
    },
    Enum {
        name: TypeName,
        variants: Vec<Variant>,
    },
}

/// Numbers carry their width in bits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scalar {
    Bool,
    Char,
    Unsigned(u32),
    Signed(u32),
    Float(u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeName {
    pub ident: String,
    /// The type's module as `module_path!` gives it, starting with the crate's name.
    pub module: String,
    /// The type and all its fields are `pub` or `pub(crate)`.
    pub public: bool,
    /// The fields of a struct that keep one value over a chain.
    #[serde(default)]
    pub constant_fields: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variant {
    pub name: String,
    pub fields: Fields,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fields {
    Unit,
    Tuple(Vec<Shape>),
    Named(Vec<(String, Shape)>),
}

impl Shape {
    /// How many leaves a value has.
    pub fn leaves(&self) -> usize {
        let of = |fields: &Fields| sum(fields.list().into_iter().map(|(_, shape)| shape.leaves()));
        match self {
            Self::Scalar(_) | Self::Range { .. } => 1,
            Self::Values { of, .. } => of.leaves(),
            Self::Array { element, length } => element.leaves().saturating_mul(*length),
            Self::Tuple(shapes) => sum(shapes.iter().map(Self::leaves)),
            Self::Option(some) => some.leaves().saturating_add(1),
            Self::Struct { fields, .. } => of(fields),
            Self::Enum { variants, .. } => sum(variants.iter().map(|it| of(&it.fields)).chain([1])),
        }
    }

    /// Whether the value with these leaves lies within every `range` and `values`.
    pub fn permits(&self, leaves: &[u128]) -> bool {
        choices::of(self, leaves).is_some()
    }
}

fn sum(counts: impl Iterator<Item = usize>) -> usize {
    counts.fold(0, usize::saturating_add)
}

impl Scalar {
    pub fn width(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::Char => 21,
            Self::Unsigned(width) | Self::Signed(width) | Self::Float(width) => width,
        }
    }
}

impl Fields {
    /// Each field with its name, or its position where it has none.
    pub fn list(&self) -> Vec<(String, &Shape)> {
        match self {
            Self::Unit => Vec::new(),
            Self::Tuple(shapes) => shapes
                .iter()
                .enumerate()
                .map(|(i, shape)| (i.to_string(), shape))
                .collect(),
            Self::Named(fields) => fields
                .iter()
                .map(|(name, shape)| (name.clone(), shape))
                .collect(),
        }
    }
}
