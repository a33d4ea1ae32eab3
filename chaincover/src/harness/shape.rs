//! Writes a shape as the JSON that `chaincover_core::input::Shape` reads.

use super::json::List;
use crate::input::{Field, Named, Narrowing, Scalar, Shape, Style, Variant};
use core::fmt::{Display, Formatter, Result};

pub struct ShapeJson<'a> {
    shape: &'a Shape,
    narrowing: &'a Narrowing,
}

impl<'a> ShapeJson<'a> {
    pub fn whole(shape: &'a Shape) -> Self {
        Self {
            shape,
            narrowing: &Narrowing::None,
        }
    }

    fn of(field: &'a Field) -> Self {
        Self {
            shape: field.shape,
            narrowing: &field.narrowing,
        }
    }
}

impl Display for ShapeJson<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let within = |shape| ShapeJson { shape, ..*self };
        match (self.shape, self.narrowing) {
            (shape, Narrowing::Values(values)) => write_values(shape, *values, out),
            (&Shape::Scalar(scalar), Narrowing::Range(range)) => match range.limits() {
                Some((min, max)) => {
                    write!(out, r#"{{"range":{{"min":{min},"max":{max},"scalar":"#)?;
                    write_scalar(scalar, out)?;
                    out.write_str("}}")
                }
                None => write_values(self.shape, |_| 0, out),
            },
            (&Shape::Scalar(scalar), Narrowing::None) => {
                out.write_str(r#"{"scalar":"#)?;
                write_scalar(scalar, out)?;
                out.write_str("}")
            }
            (Shape::Array(element, length), _) => {
                write!(
                    out,
                    r#"{{"array":{{"element":{},"length":{length}}}}}"#,
                    within(element)
                )
            }
            (Shape::Option(some), _) => write!(out, r#"{{"option":{}}}"#, within(some)),
            (Shape::Tuple(parts), _) => write_tuple(parts.iter().map(|it| Self::whole(it)), out),
            (Shape::Named(named), _) => write_named(named, out),
        }
    }
}

fn write_scalar(scalar: Scalar, out: &mut Formatter) -> Result {
    match scalar {
        Scalar::Bool => out.write_str(r#""bool""#),
        Scalar::Char => out.write_str(r#""char""#),
        Scalar::Unsigned(width) => write!(out, r#"{{"unsigned":{width}}}"#),
        Scalar::Signed(width) => write!(out, r#"{{"signed":{width}}}"#),
        Scalar::Float(width) => write!(out, r#"{{"float":{width}}}"#),
    }
}

fn write_values(
    shape: &Shape,
    values: fn(&mut dyn FnMut(u128)) -> usize,
    out: &mut Formatter,
) -> Result {
    write!(
        out,
        r#"{{"values":{{"of":{},"values":["#,
        ShapeJson::whole(shape)
    )?;
    let (width, mut written, mut result) = (shape.leaves(), 0, Ok(()));
    let count = values(&mut |leaf| {
        let comma = if written == 0 { "" } else { "," };
        let open = if written % width == 0 { "[" } else { "" };
        written += 1;
        let close = if written % width == 0 { "]" } else { "" };
        result = result.and_then(|()| write!(out, "{comma}{open}{leaf}{close}"));
    });
    result?;
    // A type without leaves has a single value.
    out.write_str(if width == 0 && count > 0 {
        "[]]}}"
    } else {
        "]}}"
    })
}

fn write_tuple<'a>(
    parts: impl Iterator<Item = ShapeJson<'a>> + Clone,
    out: &mut Formatter,
) -> Result {
    let parts = List(parts, |part: ShapeJson, out: &mut Formatter| part.fmt(out));
    write!(out, r#"{{"tuple":{parts}}}"#)
}

fn write_named(named: &Named, out: &mut Formatter) -> Result {
    let Named {
        name,
        module,
        public,
        ..
    } = named;
    let kind = if named.is_enum { "enum" } else { "struct" };
    write!(
        out,
        r#"{{"{kind}":{{"name":{{"ident":"{name}","module":"{module}","public":{public}"#
    )?;
    let fields = named.variants[0].fields.iter();
    let constants = fields.filter(|field| field.constant);
    if constants.clone().next().is_some() {
        let names = List(constants, |field: &Field, out: &mut Formatter| {
            write!(out, r#""{}""#, field.name)
        });
        write!(out, r#","constant_fields":{names}"#)?;
    }
    out.write_str("},")?;
    if named.is_enum {
        let variants = List(
            named.variants.iter(),
            |variant: &Variant, out: &mut Formatter| {
                write!(out, r#"{{"name":"{}","#, variant.name)?;
                write_fields(variant, out)?;
                out.write_str("}")
            },
        );
        write!(out, r#""variants":{variants}"#)?;
    } else {
        write_fields(&named.variants[0], out)?;
    }
    out.write_str("}}")
}

fn write_fields(variant: &Variant, out: &mut Formatter) -> Result {
    out.write_str(r#""fields":"#)?;
    match variant.style {
        Style::Unit => out.write_str(r#""unit""#),
        Style::Tuple => write_tuple(variant.fields.iter().map(ShapeJson::of), out),
        Style::Named => {
            let fields = List(
                variant.fields.iter(),
                |field: &Field, out: &mut Formatter| {
                    write!(out, r#"["{}",{}]"#, field.name, ShapeJson::of(field))
                },
            );
            write!(out, r#"{{"named":{fields}}}"#)
        }
    }
}
