//! Reads the literals of a generated test back, against today's input type.

use chaincover_core::input::{Fields, Scalar, Shape};
use chaincover_core::system::{mask, signed};
use syn::{Expr, ExprLit, ExprUnary, Lit, Member, UnOp};

use super::unraw;

/// The leaves of `literal`. `None` if it is not a value of the type, or one that `range` or `values` forbid.
pub fn leaves_of(literal: &Expr, shape: &Shape) -> Option<Vec<u128>> {
    let mut leaves = Vec::new();
    push(Some(literal), shape, &mut leaves)?;
    Some(leaves)
}

/// The closest leaves for a literal of an earlier version of the type. A struct keeps the fields that still fit, and
/// all else takes a plain value that the type permits.
pub fn nearest_leaves(literal: Option<&Expr>, shape: &Shape) -> Vec<u128> {
    if let Some(leaves) = literal.and_then(|literal| leaves_of(literal, shape)) {
        return leaves;
    }
    let of_fields = |fields: &Fields| -> Vec<u128> {
        let fields = fields.list().into_iter();
        let nearest = |(name, shape): (String, _)| {
            nearest_leaves(literal.and_then(|literal| field(literal, &name)), shape)
        };
        fields.flat_map(nearest).collect()
    };
    let mut leaves = Vec::new();
    push(None, shape, &mut leaves);
    let start = match shape {
        Shape::Range { scalar, min, max } if !is_between(*scalar, [*min, 0, *max]) => vec![*min],
        Shape::Values { values, .. } => values.first().cloned().unwrap_or_default(),
        Shape::Array { element, length } => nearest_leaves(None, element).repeat(*length),
        Shape::Tuple(shapes) => of_fields(&Fields::Tuple(shapes.clone())),
        Shape::Struct { fields, .. } => of_fields(fields),
        Shape::Enum { variants, .. } if !variants.is_empty() => {
            let is_written = |name| literal.and_then(last_name).as_deref() == Some(unraw(name));
            let index = variants.iter().position(|it| is_written(&it.name));
            let mut start = vec![index.unwrap_or(0) as u128];
            for earlier in &variants[..index.unwrap_or(0)] {
                push_fields(None, &earlier.fields, &mut start);
            }
            [start, of_fields(&variants[index.unwrap_or(0)].fields)].concat()
        }
        _ => Vec::new(),
    };
    leaves[..start.len()].copy_from_slice(&start);
    leaves
}

fn field<'a>(literal: &'a Expr, name: &str) -> Option<&'a Expr> {
    let Expr::Struct(record) = literal else {
        return None;
    };
    let is_named = |member: &Member| matches!(member, Member::Named(ident) if unraw(&ident.to_string()) == unraw(name));
    let found = record.fields.iter().find(|field| is_named(&field.member));
    found.map(|field| &field.expr)
}

/// Appends the leaves of `literal`. `None` stands for a field of an inactive variant, whose leaves are 0.
fn push(literal: Option<&Expr>, shape: &Shape, leaves: &mut Vec<u128>) -> Option<()> {
    let start = leaves.len();
    match shape {
        Shape::Scalar(scalar) => {
            leaves.push(literal.map_or(Some(0), |literal| scalar_bits(literal, *scalar))?)
        }
        Shape::Range { scalar, min, max } => {
            push(literal, &Shape::Scalar(*scalar), leaves)?;
            (literal.is_none() || is_between(*scalar, [*min, leaves[start], *max])).then_some(())?;
        }
        Shape::Values { of, values } => {
            push(literal, of, leaves)?;
            (literal.is_none() || values.iter().any(|value| *value == leaves[start..]))
                .then_some(())?;
        }
        Shape::Array { element, length } => {
            let items = match literal {
                None => None,
                Some(Expr::Array(array)) => Some(array.elems.iter().collect()),
                Some(Expr::Repeat(repeat)) if integer(&repeat.len)? == *length as u128 => {
                    Some(vec![&*repeat.expr; *length])
                }
                Some(_) => return None,
            };
            push_all(items, vec![element; *length], leaves)?;
        }
        Shape::Tuple(shapes) => {
            let items = match literal {
                None => None,
                Some(Expr::Tuple(tuple)) => Some(tuple.elems.iter().collect()),
                Some(_) => return None,
            };
            push_all(items, shapes.iter().collect(), leaves)?;
        }
        Shape::Option(some) => {
            let some = Fields::Tuple(vec![(**some).clone()]);
            push_variant(literal, &[("None", &Fields::Unit), ("Some", &some)], leaves)?;
        }
        Shape::Struct { fields, .. } => push_fields(literal, fields, leaves)?,
        Shape::Enum { variants, .. } => {
            let variants: Vec<_> = variants
                .iter()
                .map(|variant| (&*variant.name, &variant.fields))
                .collect();
            push_variant(literal, &variants, leaves)?;
        }
    }
    Some(())
}

fn push_all(items: Option<Vec<&Expr>>, shapes: Vec<&Shape>, leaves: &mut Vec<u128>) -> Option<()> {
    if items
        .as_ref()
        .is_some_and(|items| items.len() != shapes.len())
    {
        return None;
    }
    let mut items = items.into_iter().flatten();
    shapes
        .into_iter()
        .try_for_each(|shape| push(items.next(), shape, leaves))
}

fn push_variant(
    literal: Option<&Expr>,
    variants: &[(&str, &Fields)],
    leaves: &mut Vec<u128>,
) -> Option<()> {
    let chosen = match literal {
        None => 0,
        Some(literal) => {
            let written = last_name(literal)?;
            variants
                .iter()
                .position(|(name, _)| unraw(name) == written)?
        }
    };
    leaves.push(chosen as u128);
    let mut variants = variants.iter().enumerate();
    variants.try_for_each(|(index, (_, fields))| {
        push_fields(literal.filter(|_| index == chosen), fields, leaves)
    })
}

fn push_fields(literal: Option<&Expr>, fields: &Fields, leaves: &mut Vec<u128>) -> Option<()> {
    let items = match (literal, fields) {
        (None, _) => None,
        (Some(Expr::Path(_)), Fields::Unit) => Some(Vec::new()),
        (Some(Expr::Call(call)), Fields::Tuple(_)) => Some(call.args.iter().collect()),
        (Some(literal @ Expr::Struct(record)), Fields::Named(named))
            if record.fields.len() == named.len() =>
        {
            let items = named.iter().map(|(name, _)| field(literal, name));
            Some(items.collect::<Option<_>>()?)
        }
        _ => return None,
    };
    push_all(
        items,
        fields.list().into_iter().map(|(_, shape)| shape).collect(),
        leaves,
    )
}

/// The `C` of `a::B::C`, `a::B::C(..)` or `a::B::C { .. }`.
fn last_name(literal: &Expr) -> Option<String> {
    let path = match literal {
        Expr::Path(path) => &path.path,
        Expr::Struct(record) => &record.path,
        Expr::Call(call) => return last_name(&call.func),
        _ => return None,
    };
    Some(unraw(&path.segments.last()?.ident.to_string()).to_owned())
}

fn integer(literal: &Expr) -> Option<u128> {
    match literal {
        Expr::Lit(ExprLit {
            lit: Lit::Int(int), ..
        }) => int.base10_parse().ok(),
        _ => None,
    }
}

fn scalar_bits(literal: &Expr, scalar: Scalar) -> Option<u128> {
    let (negative, magnitude) = match literal {
        Expr::Unary(ExprUnary {
            op: UnOp::Neg(_),
            expr,
            ..
        }) => (true, &**expr),
        _ => (false, literal),
    };
    let sign = 1 << (scalar.width() - 1);
    match (scalar, literal) {
        (
            Scalar::Bool,
            Expr::Lit(ExprLit {
                lit: Lit::Bool(flag),
                ..
            }),
        ) => Some(flag.value.into()),
        (
            Scalar::Char,
            Expr::Lit(ExprLit {
                lit: Lit::Char(letter),
                ..
            }),
        ) => Some(letter.value().into()),
        (Scalar::Bool | Scalar::Char, _) => None,
        (Scalar::Unsigned(width), _) => integer(literal).filter(|value| *value <= mask(width)),
        (Scalar::Signed(width), _) if negative => integer(magnitude)
            .filter(|value| *value <= sign)
            .map(|value| value.wrapping_neg() & mask(width)),
        (Scalar::Signed(_), _) => integer(literal).filter(|value| *value < sign),
        (Scalar::Float(width), _) => {
            Some(float_bits(magnitude, width)? ^ if negative { sign } else { 0 })
        }
    }
}

fn float_bits(literal: &Expr, width: u32) -> Option<u128> {
    let digits = match (literal, last_name(literal).as_deref()) {
        (
            Expr::Lit(ExprLit {
                lit: Lit::Float(float),
                ..
            }),
            _,
        ) => float.base10_digits(),
        (Expr::Call(call), Some("from_bits")) => {
            return integer(call.args.first()?).filter(|bits| *bits <= mask(width));
        }
        (_, Some("NAN")) => "NaN",
        (_, Some("INFINITY")) => "inf",
        (_, Some("NEG_INFINITY")) => "-inf",
        _ => return None,
    };
    match width {
        32 => Some(digits.parse::<f32>().ok()?.to_bits().into()),
        _ => Some(digits.parse::<f64>().ok()?.to_bits().into()),
    }
}

fn is_between(scalar: Scalar, leaves: [u128; 3]) -> bool {
    match scalar {
        Scalar::Signed(width) => leaves.map(|bits| signed(bits, width)).is_sorted(),
        Scalar::Float(32) => leaves.map(|bits| f32::from_bits(bits as u32)).is_sorted(),
        Scalar::Float(_) => leaves.map(|bits| f64::from_bits(bits as u64)).is_sorted(),
        _ => leaves.is_sorted(),
    }
}
