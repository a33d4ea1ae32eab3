//! Inputs that `#[chaincover(constant)]` holds over a chain.
//!
//! The first step chooses these inputs freely. Added state remembers the choice, and a later step is allowed only if it
//! repeats it.

use super::model::Encoder;
use crate::refusal::Refusal;
use crate::system::{Expr, StateVar, Var};

impl Encoder<'_> {
    /// Call this after all entry points have run, because the state variables that it adds have no place in memory.
    pub fn hold_constants(&mut self) -> Result<(), Refusal> {
        let (exprs, system) = (&mut self.executor.terms.exprs, &mut self.system);
        let (held, names) = (self.input.constant_choices(exprs)?, &system.inputs.choices);
        if held.is_empty() {
            return Ok(());
        }
        let variable = |&index: &usize| {
            (
                exprs.var(
                    Var::Input {
                        ahead: 0,
                        index: index as u32,
                    },
                    names[index].width,
                ),
                index,
            )
        };
        let choices = Vec::from_iter(held.iter().map(variable));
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
