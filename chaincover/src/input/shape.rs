//! The static description of an input type.

use super::range::Limits;

pub enum Shape {
    Scalar(Scalar),
    Array(&'static Shape, usize),
    Tuple(&'static [&'static Shape]),
    Option(&'static Shape),
    Named(Named),
}

/// Numbers carry their width in bits.
#[derive(Clone, Copy)]
pub enum Scalar {
    Bool,
    Char,
    Unsigned(u32),
    Signed(u32),
    Float(u32),
}

/// A type with `#[chaincover::input]`.
pub struct Named {
    pub name: &'static str,
    pub module: &'static str,
    /// The type and all its fields are `pub` or `pub(crate)`.
    pub public: bool,
    pub is_enum: bool,
    /// A struct has one variant, which has the struct's name.
    pub variants: &'static [Variant],
}

pub struct Variant {
    pub name: &'static str,
    pub style: Style,
    pub fields: &'static [Field],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Unit,
    Tuple,
    Named,
}

pub struct Field {
    pub name: &'static str,
    pub shape: &'static Shape,
    pub narrowing: Narrowing,
    /// The field keeps one value over a whole chain.
    pub constant: bool,
}

pub enum Narrowing {
    None,
    Range(&'static dyn Limits),
    /// Flattens each of the values in turn, and returns their number.
    Values(fn(&mut dyn FnMut(u128)) -> usize),
}

impl Shape {
    pub fn leaves(&self) -> usize {
        match self {
            Shape::Scalar(_) => 1,
            Shape::Array(element, length) => element.leaves() * length,
            Shape::Tuple(parts) => parts.iter().map(|part| part.leaves()).sum(),
            Shape::Option(some) => 1 + some.leaves(),
            Shape::Named(named) => named.start_of(named.variants.len()),
        }
    }
}

impl Named {
    /// Where the leaves of a variant begin among those of the type.
    pub fn start_of(&self, variant: usize) -> usize {
        let before = self.variants[..variant].iter();
        let fields = before.map(|variant| variant.start_of(variant.fields.len()));
        usize::from(self.is_enum) + fields.sum::<usize>()
    }
}

impl Variant {
    /// Where the leaves of a field begin among those of the variant.
    pub fn start_of(&self, field: usize) -> usize {
        let before = self.fields[..field].iter();
        before.map(|field| field.shape.leaves()).sum()
    }
}
