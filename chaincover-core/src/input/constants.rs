//! Which choices of an input `#[chaincover(constant)]` holds over a chain.

use super::{Layout, Shape};
use crate::refusal::Refusal;
use crate::system::{Exprs, Var};

impl Layout {
    pub fn constant_choices(&self, exprs: &Exprs) -> Result<Vec<usize>, Refusal> {
        let mut is_constant = Vec::new();
        mark(&self.shape, false, false, &mut is_constant)?;
        let leaves = self.leaves.iter().zip(is_constant);
        let held =
            Vec::from_iter(leaves.filter_map(|(&leaf, is_constant)| is_constant.then_some(leaf)));
        let index = |var| match var {
            Var::Input { index, .. } => Some(index as usize),
            _ => None,
        };
        Ok(exprs.support(&held).into_iter().filter_map(index).collect())
    }
}

/// Appends whether each leaf of `shape` is constant.
fn mark(
    shape: &Shape,
    is_constant: bool,
    is_optional: bool,
    leaves: &mut Vec<bool>,
) -> Result<(), Refusal> {
    let mut part = |shape| mark(shape, is_constant, is_optional, leaves);
    match shape {
        Shape::Scalar(_) | Shape::Range { .. } => leaves.push(is_constant),
        Shape::Values { of, .. } => part(of)?,
        Shape::Array { element, length } => (0..*length).try_for_each(|_| part(element))?,
        Shape::Tuple(parts) => parts.iter().try_for_each(part)?,
        Shape::Option(some) => {
            leaves.push(is_constant);
            mark(some, is_constant, true, leaves)?;
        }
        Shape::Enum { variants, .. } => {
            leaves.push(is_constant);
            for (_, field) in variants.iter().flat_map(|variant| variant.fields.list()) {
                mark(field, is_constant, true, leaves)?;
            }
        }
        Shape::Struct { name, fields } => {
            for (field, shape) in fields.list() {
                let is_marked = name.constant_fields.contains(&field);
                if is_marked && is_optional && !is_constant {
                    return Err(Refusal::new(
                        format!(
                            "`{}.{field}` is constant, but not every input has it",
                            name.ident
                        ),
                        "move the field out of the enum or `Option` that holds it",
                    ));
                }
                mark(shape, is_constant || is_marked, is_optional, leaves)?;
            }
        }
    }
    Ok(())
}
