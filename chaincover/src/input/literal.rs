//! Shows leaves as the Rust literal of their value, because input types need not implement `Debug`.

use super::{Named, Scalar, Shape, Style};
use core::fmt::{Debug, Formatter, Result};

/// The value of this shape whose leaves begin the slice.
pub struct Literal<'a>(pub &'a Shape, pub &'a [u128]);

impl Debug for Literal<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let Self(shape, leaves) = *self;
        match *shape {
            Shape::Scalar(scalar) => write_scalar(scalar, leaves[0], out),
            Shape::Array(element, length) => {
                let width = element.leaves();
                let elements = (0..length).map(|index| Literal(element, &leaves[index * width..]));
                out.debug_list().entries(elements).finish()
            }
            Shape::Tuple([]) => out.write_str("()"),
            Shape::Tuple(parts) => {
                let (mut tuple, mut at) = (out.debug_tuple(""), 0);
                for part in parts {
                    tuple.field(&Literal(part, &leaves[at..]));
                    at += part.leaves();
                }
                tuple.finish()
            }
            Shape::Option(some) => (leaves[0] != 0)
                .then(|| Literal(some, &leaves[1..]))
                .fmt(out),
            Shape::Named(ref named) => write_named(named, leaves, out),
        }
    }
}

fn write_scalar(scalar: Scalar, leaf: u128, out: &mut Formatter) -> Result {
    match scalar {
        Scalar::Bool => (leaf != 0).fmt(out),
        Scalar::Char => char::from_u32(leaf as u32).unwrap_or_default().fmt(out),
        Scalar::Unsigned(_) => leaf.fmt(out),
        Scalar::Signed(width) => ((leaf << (128 - width)) as i128 >> (128 - width)).fmt(out),
        Scalar::Float(32) => f32::from_bits(leaf as u32).fmt(out),
        Scalar::Float(_) => f64::from_bits(leaf as u64).fmt(out),
    }
}

fn write_named(named: &Named, leaves: &[u128], out: &mut Formatter) -> Result {
    let mut index = 0;
    if named.is_enum {
        index = leaves[0] as usize;
        write!(out, "{}::", named.name)?;
    }
    let (variant, leaves) = (&named.variants[index], &leaves[named.start_of(index)..]);
    let fields = variant.fields.iter().enumerate();
    let fields =
        fields.map(|(at, it)| (it.name, Literal(it.shape, &leaves[variant.start_of(at)..])));
    if variant.style == Style::Named {
        let mut record = out.debug_struct(variant.name);
        for (name, value) in fields {
            record.field(name, &value);
        }
        record.finish()
    } else {
        let mut tuple = out.debug_tuple(variant.name);
        for (_, value) in fields {
            tuple.field(&value);
        }
        tuple.finish()
    }
}
