//! What is known of a model before any of its code is looked at.

use std::collections::BTreeSet;

use super::depths::Depths;
use super::function::{Function, Role};
use super::limits;
use super::model::Model;
use crate::entries::{Entries, Entry};
use crate::input::{Layout, Shape};
use crate::refusal::Refusal;
use crate::system::{Expr, Exprs, Goal, System, Var};

/// A model with the inputs and the properties' names, whose functions may do anything.
pub fn outline(entries: &Entries) -> Result<Model, Refusal> {
    let mut system = System::new(Exprs::default());
    let input = layout(&entries.input, &mut system.exprs, &|index| Var::Input {
        ahead: 0,
        index,
    })?;
    let parameter = (entries.parameter.as_ref())
        .map(|shape| layout(shape, &mut system.exprs, &Var::Parameter))
        .transpose()?;
    system.inputs = input.domain.clone();
    system.parameters = parameter
        .as_ref()
        .map_or(system.parameters, |layout| layout.domain.clone());
    let goal = |(entry, span): &(Entry, usize)| Goal {
        name: entry.name.clone(),
        span: *span,
        ..Goal::of(Expr::FALSE, Expr::FALSE)
    };
    system.goals = entries.properties.iter().map(goal).collect();
    let function = |entry: &Entry, role, inputs| Function {
        entry: entry.clone(),
        role,
        inputs,
        returns: Expr::TRUE,
        holds: Expr::TRUE,
        is_unknown: Expr::FALSE,
        branches: Vec::new(),
    };
    Ok(Model {
        functions: vec![
            function(&entries.init, Role::Init, 0),
            function(&entries.step, Role::Step, 1),
        ],
        violations: vec![Vec::new(); entries.properties.len()],
        system,
        input,
        parameter,
        has_globals: true,
        is_outline: true,
        state: Vec::new(),
        c_globals: Vec::new(),
        structural: Vec::new(),
        steps_taken: Vec::new(),
        c_functions: BTreeSet::new(),
        unwritten: BTreeSet::new(),
        footprint: Default::default(),
        warnings: Vec::new(),
        advice: Vec::new(),
        doubt: None,
        obstacle: None,
        source: None,
        deferred_gaps: Vec::new(),
        depths: Depths::default(),
        abstraction: None,
        audit: None,
        native_error: None,
    })
}

fn layout(shape: &Shape, exprs: &mut Exprs, var: &dyn Fn(u32) -> Var) -> Result<Layout, Refusal> {
    let (leaves, most) = (shape.leaves(), limits::INPUT_LEAVES);
    if leaves > most {
        return Err(Refusal::new(
            format!("an input has {leaves} scalars, beyond the limit of {most}"),
            "give the model a smaller input, and let its step fill in the rest",
        ));
    }
    Layout::new(shape, exprs, var)
        .map_err(|message| Refusal::new(message, "give every part of an input at least one value"))
}
