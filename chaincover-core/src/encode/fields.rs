//! A source type, flattened to the scalars that it holds.

use std::rc::Rc;

use super::memory::Cell;
use super::value::{Origin, Terms};
use crate::ir::{Member, SourceType};
use crate::system::{Expr, Reading, Signal, mask};

pub struct Field {
    pub name: String,
    pub offset: u64,
    pub size: u64,
    /// How many of the low bits a valid value uses.
    pub width: u32,
    pub is_index: bool,
    reading: Reading,
    /// The enum variants that hold the field, innermost first.
    variant: Option<Rc<Variant>>,
}

/// A variant is in use when the tag is one of `values`. The untagged variant of a niche layout is not `is_listed`, and
/// is in use when the tag is none of them.
struct Variant {
    tag: std::ops::Range<usize>,
    values: Vec<u128>,
    is_listed: bool,
    outer: Option<Rc<Variant>>,
}

impl Field {
    pub fn bytes(&self) -> std::ops::Range<usize> {
        self.offset as usize..(self.offset + self.size) as usize
    }

    /// Bytes that the type gives no meaning.
    fn raw(name: String, offset: u64, size: u64, variant: Option<Rc<Variant>>) -> Self {
        Self {
            name,
            offset,
            size,
            width: size as u32 * 8,
            is_index: false,
            reading: Reading::Raw,
            variant,
        }
    }

    pub fn signal(&self, terms: &mut Terms, cells: &[Cell]) -> Signal {
        let (live, word) = (self.is_live(terms, cells), terms.join(&cells[self.bytes()]));
        let zero = terms.exprs.constant_like(word.expr, 0);
        let reading = if word.origin == Origin::NONE {
            self.reading.clone()
        } else {
            Reading::Address
        };
        Signal {
            name: self.name.clone(),
            bytes: Some(self.bytes()),
            live,
            value: terms.exprs.ite(live, word.expr, zero),
            reading,
        }
    }

    /// The condition that the field's variants are in use, in an object with this content.
    pub fn is_live(&self, terms: &mut Terms, cells: &[Cell]) -> Expr {
        let mut live = Expr::TRUE;
        for variant in
            std::iter::successors(self.variant.as_deref(), |variant| variant.outer.as_deref())
        {
            let tag = terms.join(&cells[variant.tag.clone()]).expr;
            let matches: Vec<_> = variant
                .values
                .iter()
                .map(|&value| terms.exprs.is(tag, value))
                .collect();
            let listed = terms.exprs.any(matches);
            live = if variant.is_listed {
                terms.exprs.and(live, listed)
            } else {
                terms.exprs.and_not(live, listed)
            };
        }
        live
    }
}

/// The scalars of `ty`. Padding is in none of them. The fields of different variants overlap, as do those of a union.
pub fn fields(name: &str, ty: &SourceType) -> Vec<Field> {
    let mut fields = Vec::new();
    flatten(name.to_owned(), 0, ty, None, &mut fields);
    fields.retain(|field| field.offset + field.size <= ty.size());
    fields
}

/// The bytes of an object that are in none of its `fields`, in pieces that lie within one word each.
pub fn padding(name: &str, size: u64, fields: &[Field]) -> Vec<Field> {
    let piece = |bytes: &[u64]| {
        Field::raw(
            format!("{name}+{}", bytes[0]),
            bytes[0],
            bytes.len() as u64,
            None,
        )
    };
    let bytes = uncovered(0, size, fields);
    bytes
        .chunk_by(|a, b| a + 1 == *b && b % 8 != 0)
        .map(piece)
        .collect()
}

/// The bytes in `offset..offset + size` that none of `fields` covers, relative to `offset`.
fn uncovered(offset: u64, size: u64, fields: &[Field]) -> Vec<u64> {
    let mut is_covered = vec![false; size as usize];
    for field in fields {
        let bytes = is_covered.iter_mut().skip((field.offset - offset) as usize);
        bytes
            .take(field.size as usize)
            .for_each(|byte| *byte = true);
    }
    (0..size)
        .filter(|&byte| !is_covered[byte as usize])
        .collect()
}

fn flatten(
    name: String,
    offset: u64,
    ty: &SourceType,
    variant: Option<&Rc<Variant>>,
    fields: &mut Vec<Field>,
) {
    let size = ty.size();
    let member = |member: &Member, variant: Option<&Rc<Variant>>, fields: &mut Vec<Field>| {
        let part = member
            .name
            .strip_prefix("__")
            .filter(|index| index.parse::<u32>().is_ok())
            .unwrap_or(&member.name);
        let name = if part.is_empty() {
            name.clone()
        } else {
            format!("{name}.{part}")
        };
        flatten(name, offset + member.offset, &member.ty, variant, fields);
    };
    let (width, reading) = match ty {
        _ if size == 0 => return,
        SourceType::Array { element, length } => {
            return (0..*length).for_each(|index| {
                flatten(
                    format!("{name}[{index}]"),
                    offset + index * element.size(),
                    element,
                    variant,
                    fields,
                )
            });
        }
        SourceType::Record { members, .. } => {
            return members
                .iter()
                .for_each(|field| member(field, variant, fields));
        }
        SourceType::Union { members, .. } => {
            let first = fields.len();
            members
                .iter()
                .for_each(|field| member(field, variant, fields));
            for field in &mut fields[first..] {
                (field.variant, field.reading) = (variant.cloned(), Reading::Raw);
            }
            let gaps = uncovered(offset, size, &fields[first..]);
            let byte = |byte| {
                Field::raw(
                    format!("{name}[{byte}]"),
                    offset + byte,
                    1,
                    variant.cloned(),
                )
            };
            return fields.extend(gaps.into_iter().map(byte));
        }
        SourceType::Variants {
            tag: None,
            variants,
            ..
        } => {
            return variants
                .iter()
                .for_each(|only| member(&only.data, variant, fields));
        }
        SourceType::Variants {
            tag: Some(tag),
            variants,
            ..
        } => {
            let (start, size) = (offset + tag.offset, tag.ty.size());
            let tags: Vec<u128> = variants.iter().filter_map(|variant| variant.tag).collect();
            let width = width_of(tags.iter().copied(), size);
            let named = variants.iter().map(|one| {
                (
                    one.data.name.clone(),
                    one.tag.map(|tag| tag & mask(size as u32 * 8)),
                )
            });
            let reading = Reading::Variants(named.collect());
            fields.push(Field {
                name: name.clone(),
                offset: start,
                size,
                width,
                is_index: *ty == SourceType::Index,
                reading,
                variant: variant.cloned(),
            });
            for one in variants {
                let (tag, values) = (
                    start as usize..(start + size) as usize,
                    one.tag.map_or_else(|| tags.clone(), |tag| vec![tag]),
                );
                member(
                    &one.data,
                    Some(&Rc::new(Variant {
                        tag,
                        values,
                        is_listed: one.tag.is_some(),
                        outer: variant.cloned(),
                    })),
                    fields,
                );
            }
            return;
        }
        SourceType::Bool => (1, Reading::Bool),
        SourceType::Enumeration { values, .. } => {
            let named = values
                .iter()
                .map(|(name, value)| (name.clone(), Some(*value)));
            (
                width_of(values.iter().map(|value| value.1), size),
                Reading::Variants(named.collect()),
            )
        }
        SourceType::Integer { signed, .. } => (
            size as u32 * 8,
            if *signed {
                Reading::Signed
            } else {
                Reading::Unsigned
            },
        ),
        SourceType::Float { .. } => (size as u32 * 8, Reading::Float),
        SourceType::Index => (64, Reading::Unsigned),
        SourceType::Pointer => (64, Reading::Address),
    };
    fields.push(Field {
        name,
        offset,
        size,
        width,
        is_index: *ty == SourceType::Index,
        reading,
        variant: variant.cloned(),
    });
}

fn width_of(values: impl Iterator<Item = u128>, size: u64) -> u32 {
    (128 - values.max().unwrap_or(0).leading_zeros()).clamp(1, size as u32 * 8)
}
