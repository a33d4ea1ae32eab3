//! The message of a failing chain.

use super::host::Host;
use super::{Finding, Kind, Replay};
use crate::input::Literal;
use core::fmt::{Display, Formatter, Result};

pub struct Report<'a, H: Host>(pub &'a Replay<'a, H>, pub &'a [Finding<H>]);

impl<H: Host> Display for Report<'_, H> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let Self(replay, failures) = *self;
        let (model, count) = (replay.machine.model.declaration.path(), failures.len());
        let plural = if count == 1 { "" } else { "s" };
        writeln!(
            out,
            "the chain of `{model}` has {count} failure{plural} (steps count from 0)"
        )?;
        let mut next = failures.iter().map(|failure| failure.step).min();
        while let Some(step) = next {
            for failure in failures.iter().filter(|failure| failure.step == step) {
                self.headline(failure, out)?;
                self.details(failure, out)?;
            }
            next = failures
                .iter()
                .map(|it| it.step)
                .filter(|&later| later > step)
                .min();
        }
        out.write_str(
            "\nif the model was meant to change, run `cargo chaincover` to update its tests",
        )
    }
}

impl<H: Host> Report<'_, H> {
    fn headline(&self, failure: &Finding<H>, out: &mut Formatter) -> Result {
        let (step, item) = (failure.step, &*failure.item);
        match (failure.kind, step.checked_sub(1)) {
            (Kind::Init, _) | (Kind::Invariant | Kind::FinalState, None) => {
                write!(out, "\nat the start: ")
            }
            (Kind::Invariant | Kind::FinalState, Some(last)) => {
                write!(out, "\nafter step {last}: ")
            }
            _ => write!(out, "\nstep {step}: "),
        }?;
        let (role, problem) = match failure.kind {
            Kind::Init => return writeln!(out, "the initial state cannot be made"),
            Kind::Crash => return writeln!(out, "the model crashes"),
            Kind::Output => return writeln!(out, "the output is not as recorded"),
            Kind::State => return writeln!(out, "the state after it is not as recorded"),
            Kind::Panic => ("function", "panics"),
            Kind::Constraint => ("constraint", "forbids the input"),
            Kind::Invariant => ("invariant", "is false"),
            Kind::FinalState => ("final state", "is not reached"),
            Kind::Violated => ("property", "is violated"),
            Kind::Rejected => ("property", "is not triggered"),
            Kind::Missing => ("property", "does not exist"),
            Kind::Incomplete => ("property", "spans more steps than the chain has left"),
            Kind::Unreached => ("property", "is not reached"),
            Kind::Held => unreachable!("only failures are reported"),
        };
        writeln!(out, "{role} `{item}` {problem}")
    }

    fn details(&self, failure: &Finding<H>, out: &mut Formatter) -> Result {
        let Replay {
            machine, script, ..
        } = self.0;
        let label = match failure.kind {
            Kind::Rejected => "assumes",
            Kind::Output | Kind::State => {
                detail("recorded", &failure.item, out)?;
                "now"
            }
            _ => "message",
        };
        detail(label, &failure.message, out)?;
        detail("at", &failure.location, out)?;
        let inputs = match failure.kind {
            Kind::Init | Kind::Missing | Kind::Incomplete | Kind::Unreached => return Ok(()),
            Kind::Invariant | Kind::FinalState => 0,
            Kind::Violated | Kind::Rejected => {
                machine.property(&failure.item).map_or(1, |it| it.inputs)
            }
            _ => 1,
        };
        for input in script.inputs().skip(failure.step).take(inputs) {
            let literal = Literal(machine.input_type.shape, input);
            detail("input", &H::text(format_args!("{literal:?}")), out)?;
        }
        let state = self.0.state(failure.step);
        detail(
            "state",
            state.as_deref().unwrap_or("(derive `Debug` to see it)"),
            out,
        )
    }
}

pub fn detail(label: &str, text: &str, out: &mut Formatter) -> Result {
    for (index, line) in text.lines().enumerate() {
        match index {
            0 => writeln!(out, "{label:>9}: {line}"),
            _ => writeln!(out, "{:>9}  {line}", ""),
        }?;
    }
    Ok(())
}
