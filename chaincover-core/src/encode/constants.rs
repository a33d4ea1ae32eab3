//! Inputs that `#[chaincover(constant)]` holds over a chain.
//!
//! The first step chooses these inputs freely. Added state remembers the choice, and a later step is allowed only if it
//! repeats it.

use super::model::Encoder;
use crate::input::Shape;
use crate::refusal::Refusal;
use crate::system::{Expr, Node, StateVar, Var};

impl Encoder<'_> {
    /// Call this after all entry points have run, because the state variables that it adds have no place in memory.
    pub fn hold_constants(&mut self, shape: &Shape) -> Result<(), Refusal> {
        let mut is_constant = Vec::new();
        mark(shape, false, false, &mut is_constant)?;
        let leaves = self.input.leaves.iter().zip(is_constant);
        let held: Vec<Expr> = leaves
            .filter_map(|(&leaf, is_constant)| is_constant.then_some(leaf))
            .collect();
        if held.is_empty() {
            return Ok(());
        }
        let (exprs, system) = (&mut self.executor.terms.exprs, &mut self.system);
        let choices: Vec<_> = (exprs.cone(&held).into_iter())
            .filter_map(|expr| match exprs.node(expr) {
                Node::Var(Var::Input { index, .. }) => Some((expr, index as usize)),
                _ => None,
            })
            .collect();
        let names = &system.inputs.choices;
        let remembered = (choices.iter())
            .map(|&(choice, index)| (choice, format!("held {}", names[index].name)))
            .chain([(Expr::TRUE, "inputs are held".to_owned())]);
        let mut repeats = Vec::new();
        for (next, name) in remembered {
            let width = exprs.width(next);
            let before = exprs.var(Var::State(system.states.len() as u32), width);
            repeats.push(exprs.equal(before, next));
            system.states.push(StateVar {
                name,
                width,
                init: exprs.constant(width, 0),
                next,
            });
        }
        let has_started = repeats.pop().unwrap_or(Expr::FALSE);
        let all_repeat = exprs.all(repeats);
        let allowed = exprs.implies(has_started, all_repeat);
        system.allowed = exprs.and(system.allowed, allowed);
        for fault in &mut system.faults {
            fault.when = exprs.and(fault.when, allowed);
        }
        for gap in self.gaps.iter_mut().filter(|gap| gap.span > 0) {
            gap.incident.when = exprs.and(gap.incident.when, allowed);
        }
        Ok(())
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
