//! Converts an input's leaves back to its choices: the inverse of what [`super::Layout`] builds.

use super::layout::extremes;
use super::{Fields, Scalar, Shape};
use crate::system::{Order, mask};

/// The choices for `leaves`, or `None` if `shape` does not permit the value. The leaves of variants that are not in use
/// are ignored.
pub fn of(shape: &Shape, leaves: &[u128]) -> Option<Vec<u128>> {
    let mut reader = LeafReader {
        leaves,
        choices: Vec::new(),
    };
    reader.shape(shape, true)?;
    reader.leaves.is_empty().then_some(reader.choices)
}

struct LeafReader<'a> {
    leaves: &'a [u128],
    choices: Vec<u128>,
}

impl<'a> LeafReader<'a> {
    fn shape(&mut self, shape: &Shape, in_use: bool) -> Option<()> {
        match shape {
            Shape::Scalar(scalar) => self.scalar(*scalar, extremes(*scalar), in_use),
            Shape::Range { scalar, min, max } => self.scalar(*scalar, (*min, *max), in_use),
            Shape::Values { values, .. } => {
                let leaves = self.take(values.first()?.len())?;
                let index = values.iter().position(|value| value == leaves);
                let index = index.map(|index| index as u128);
                self.choose(index, values.len() as u128 - 1, in_use)
            }
            Shape::Array { element, length } => {
                (0..*length).try_for_each(|_| self.shape(element, in_use))
            }
            Shape::Tuple(shapes) => shapes.iter().try_for_each(|of| self.shape(of, in_use)),
            Shape::Struct { fields, .. } => self.fields(fields, in_use),
            Shape::Option(some) => {
                let tag = self.tag(2, in_use)?;
                self.shape(some, in_use && tag == 1)
            }
            Shape::Enum { variants, .. } => {
                let tag = self.tag(variants.len(), in_use)?;
                (0..).zip(variants).try_for_each(|(index, variant)| {
                    self.fields(&variant.fields, in_use && tag == index)
                })
            }
        }
    }

    fn fields(&mut self, fields: &Fields, in_use: bool) -> Option<()> {
        match fields {
            Fields::Unit => Some(()),
            Fields::Tuple(shapes) => shapes.iter().try_for_each(|of| self.shape(of, in_use)),
            Fields::Named(fields) => fields.iter().try_for_each(|(_, of)| self.shape(of, in_use)),
        }
    }

    fn tag(&mut self, variants: usize, in_use: bool) -> Option<u128> {
        let tag = self.take(1)?[0];
        self.choose(Some(tag), variants.checked_sub(1)? as u128, in_use)?;
        Some(tag)
    }

    fn scalar(&mut self, scalar: Scalar, (min, max): (u128, u128), in_use: bool) -> Option<()> {
        let width = scalar.width();
        let leaf = self.take(1)?[0] & mask(width);
        if let Scalar::Float(_) = scalar {
            let ranks = Order::Float.rank(min, width)..=Order::Float.rank(max, width);
            let is_within = ranks.contains(&Order::Float.rank(leaf, width));
            return self.choose(is_within.then_some(leaf), mask(width), in_use);
        }
        let last = max.wrapping_sub(min) & mask(width);
        let first = if last == mask(width) { 0 } else { min };
        let offset = leaf.wrapping_sub(first) & mask(width);
        let is_valid = scalar != Scalar::Char || char::from_u32(leaf as u32).is_some();
        self.choose(is_valid.then_some(offset), last, in_use)
    }

    /// Records `value` as the next choice. A field with only one permitted value has no choice.
    fn choose(&mut self, value: Option<u128>, max: u128, in_use: bool) -> Option<()> {
        let value = match in_use {
            true => value.filter(|value| *value <= max)?,
            false => 0,
        };
        self.choices.extend((max > 0).then_some(value));
        Some(())
    }

    fn take(&mut self, count: usize) -> Option<&'a [u128]> {
        let (taken, rest) = self.leaves.split_at_checked(count)?;
        self.leaves = rest;
        Some(taken)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Layout;
    use super::*;
    use crate::system::{Exprs, Var};

    fn range(scalar: Scalar, min: u128, max: u128) -> Shape {
        Shape::Range { scalar, min, max }
    }

    fn layout(shape: &Shape, exprs: &mut Exprs) -> Layout {
        Layout::new(shape, exprs, &Var::Parameter).unwrap()
    }

    #[test]
    fn every_valid_choice_comes_back_from_its_leaves() {
        let shape = Shape::Tuple(vec![
            Shape::Option(Box::new(range(Scalar::Signed(8), 0xfe, 1))),
            range(Scalar::Unsigned(8), 7, 7),
            Shape::Values {
                of: Box::new(Shape::Scalar(Scalar::Unsigned(8))),
                values: vec![vec![9], vec![3], vec![200]],
            },
            Shape::Scalar(Scalar::Signed(8)),
        ]);
        let mut exprs = Exprs::default();
        let layout = layout(&shape, &mut exprs);
        for (some, offset) in [(0, 0), (1, 0), (1, 1), (1, 3)] {
            for (index, byte) in [(0, 0), (1, 0x80), (2, 0xff)] {
                let choices = vec![some, offset, index, byte];
                let leaves = layout.leaves_of(&exprs, &choices);
                assert_eq!(layout.choices_of(&leaves), Some(choices));
            }
        }
        assert_eq!(layout.choices_of(&[0, 99, 7, 9, 0]), Some(vec![0; 4]));
        for outside in [[1, 2, 7, 9, 0], [0, 0, 8, 9, 0], [0, 0, 7, 4, 0]] {
            assert_eq!(layout.choices_of(&outside), None);
        }
    }

    #[test]
    fn floats_must_be_finite() {
        let layout = layout(&Shape::Scalar(Scalar::Float(32)), &mut Exprs::default());
        let choices = |value: f32| layout.choices_of(&[value.to_bits().into()]);
        assert_eq!(choices(-1.5), Some(vec![0xbfc0_0000]));
        assert_eq!(choices(f32::NAN), None);
    }
}
