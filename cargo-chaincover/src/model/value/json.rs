//! Values in the shape that serde's derive would give their types.

use chaincover_core::input::{Fields, Scalar};
use chaincover_core::system::signed;
use serde::{Serialize, Serializer};

use super::{Value, character, unraw};

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Scalar(scalar, bits) => match scalar {
                Scalar::Bool => out.serialize_bool(*bits != 0),
                Scalar::Char => out.serialize_char(character(*bits)),
                Scalar::Unsigned(_) => out.serialize_u128(*bits),
                Scalar::Signed(width) => out.serialize_i128(signed(*bits, *width)),
                Scalar::Float(32) => out.serialize_f32(f32::from_bits(*bits as u32)),
                Scalar::Float(_) => out.serialize_f64(f64::from_bits(*bits as u64)),
            },
            Self::Tuple(values) if values.is_empty() => out.serialize_unit(),
            Self::Array(values) | Self::Tuple(values) => values.serialize(out),
            Self::Option(value) => value.serialize(out),
            Self::Record {
                variant,
                fields,
                values,
                ..
            } => match (variant, fields) {
                (None, _) => Contents(fields, values).serialize(out),
                (Some(variant), Fields::Unit) => out.serialize_str(unraw(variant)),
                (Some(variant), _) => out.collect_map([(unraw(variant), Contents(fields, values))]),
            },
        }
    }
}

struct Contents<'a>(&'a Fields, &'a [Value<'a>]);

impl Serialize for Contents<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self(Fields::Unit, _) => out.serialize_unit(),
            Self(Fields::Tuple(_), [only]) => only.serialize(out),
            Self(Fields::Tuple(_), values) => values.serialize(out),
            Self(Fields::Named(fields), values) => {
                out.collect_map(fields.iter().map(|(name, _)| unraw(name)).zip(values))
            }
        }
    }
}
