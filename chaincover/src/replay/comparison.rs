//! Runs one chain on two models, and compares them at every step.
//!
//! Each model runs the whole chain by itself, so in an isolated chain two models that share globals do not interfere.

use super::fields::{self, Leeway};
use super::host::{Host, Tested};
use super::report::detail;
use super::{Chain, Finding, Kind, Machine, Replay, Task, isolation};
use crate::input::Literal;
use core::fmt::{self, Display, Formatter};

/// A [`Chain`] that is to run on two models. Made by [`Chain::against`].
#[must_use = "nothing runs until `finish` is called"]
pub struct Comparison<S: Tested> {
    pub(super) chain: Chain<S>,
    pub(super) other: &'static str,
    pub(super) tolerance: f64,
    pub(super) alike: <S::Host as Host>::List<[&'static str; 2]>,
}

impl<S: Tested> Comparison<S> {
    /// Lets floats in the outputs be this far apart.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Says that a type in this model's output has another name in the other's.
    pub fn alike(mut self, ours: &'static str, theirs: &'static str) -> Self {
        self.alike.extend([[ours, theirs]]);
        self
    }

    /// Runs the chain on both models. It may end in any state.
    ///
    /// # Panics
    ///
    /// At the first step on which the outputs differ, a model panics, or a constraint forbids the input.
    /// Also if the other model does not exist or takes other inputs, or an output lacks `Debug`.
    #[track_caller]
    pub fn finish(self) {
        let Chain {
            machine, script, ..
        } = &self.chain;
        let other = match Machine::<S::Host>::named(self.other) {
            Ok(other) => other,
            Err(problem) => panic!("{}{STALE}", &*problem),
        };
        let parameter = machine.parameter_type();
        if other.input_type != machine.input_type
            || other
                .parameter_type()
                .is_some_and(|it| Some(it) != parameter)
            || parameter.is_some() != self.chain.has_parameter
        {
            panic!("the two models and the chain do not have the same inputs{STALE}");
        }
        let test = isolation::test_name::<S::Host>(self.chain.test_path);
        let isolated_in = self.chain.isolated.then_some(&*test);
        let replays = [machine, &other].map(|machine| Replay {
            machine,
            script,
            isolated_in,
        });
        let leeway = Leeway {
            tolerance: self.tolerance,
            alike: &self.alike,
        };
        if let Some(parting) = Parting::first(&replays, leeway) {
            // The report runs the models, which must not happen while a panic is under way.
            let report = <S::Host as Host>::text(Report(&replays, &parting));
            panic!("{}", &*report);
        }
    }
}

const STALE: &str =
    "\nif the models have changed, run `cargo chaincover compare` to update this test";

/// The first step on which two models differ, or cannot be compared.
pub struct Parting<H: Host> {
    pub step: usize,
    /// Each model's output or fault on that step, as text. An output is empty if it lacks `Debug`.
    pub results: [H::Text; 2],
    pub cause: Cause<H>,
}

pub enum Cause<H: Host> {
    /// A model has no output, because it panics or a constraint forbids the input.
    Fault,
    NoDebug,
    /// The path of the field that differs, and its value in each model.
    Field(H::Text, [H::Text; 2]),
}

impl<H: Host> Parting<H> {
    pub fn first(replays: &[Replay<H>; 2], leeway: Leeway) -> Option<Self> {
        let ends_run = |it: &Finding<H>| it.kind.ends_run() || it.kind == Kind::Constraint;
        let faults = replays
            .each_ref()
            .map(|it| it.faults().into_iter().find(ends_run));
        let length = replays[0].script.length();
        let ends = faults
            .each_ref()
            .map(|it| it.as_ref().map_or(length, |fault| fault.step));
        let outputs = [0, 1].map(|side| {
            let task = Task::Outputs { steps: ends[side] };
            replays[side].run(task).unwrap_or_default()
        });
        let output = |side: usize, step| {
            let changes = outputs[side].partition_point(|it| it.step <= step);
            let latest = outputs[side][..changes].last();
            latest.map_or(("", ""), |it| (&*it.item, &*it.message))
        };
        let end = ends[0].min(ends[1]);
        let parted = (0..end).find_map(|step| {
            let [(ours, a), (theirs, b)] = [output(0, step), output(1, step)];
            if ours.is_empty() || theirs.is_empty() {
                return Some((step, Cause::NoDebug));
            }
            let (place, values) = leeway.difference([a, b])?;
            Some((step, Cause::Field(H::text(place), values.map(H::text))))
        });
        let (step, cause) =
            parted.or(faults.iter().flatten().next().map(|_| (end, Cause::Fault)))?;
        let results = [0, 1].map(|side| match &faults[side] {
            Some(fault) if fault.step == step => describe(fault),
            _ => H::text(output(side, step).0),
        });
        Some(Self {
            step,
            results,
            cause,
        })
    }
}

fn describe<H: Host>(fault: &Finding<H>) -> H::Text {
    let (item, message, location) = (&*fault.item, &*fault.message, &*fault.location);
    match (message, location) {
        ("", "") => H::text(format_args!("`{item}` forbids the input")),
        (_, "") => H::text(format_args!("crashes: {message}")),
        _ => H::text(format_args!("panics at {location}: {message}")),
    }
}

impl<H: Host> Replay<'_, H> {
    /// Adds a finding for each of the first `steps` outputs that differs from the one before. The finding's `item` is
    /// the output's text, and its `message` lists the fields.
    pub(super) fn outputs(&self, steps: usize, found: &mut H::List<Finding<H>>) {
        let _ = self.start(&mut |state| {
            for (step, input) in self.script.inputs().take(steps).enumerate() {
                self.machine
                    .step
                    .entry
                    .call_and_show(state, input, &mut |output| {
                        let text = H::text(format_args!("{output:?}"));
                        if found.last().is_none_or(|last| *last.item != *text) {
                            found.extend([Finding {
                                message: fields::list::<H>(output),
                                ..Finding::new(Kind::Output, step, &text)
                            }]);
                        }
                    });
            }
        });
    }
}

struct Report<'a, H: Host>(&'a [Replay<'a, H>; 2], &'a Parting<H>);

impl<H: Host> Display for Report<'_, H> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Self(
            replays,
            Parting {
                step,
                results,
                cause,
            },
        ) = *self;
        let [a, b] = replays
            .each_ref()
            .map(|it| it.machine.model.declaration.path());
        write!(out, "`{a}` and `{b}` ")?;
        let place = match step {
            0 => H::text("on the first step"),
            _ => H::text(format_args!("on the last of {} steps", step + 1)),
        };
        match cause {
            Cause::NoDebug => {
                return write!(
                    out,
                    "can be compared only if their outputs implement `Debug`"
                );
            }
            Cause::Fault => writeln!(out, "do not both give an output {}", &*place),
            Cause::Field(field, [ours, theirs]) => writeln!(
                out,
                "differ {}: `{}` is {} against {}",
                &*place, &**field, &**ours, &**theirs
            ),
        }?;
        if let Some(input) = replays[0].script.inputs().nth(*step) {
            let literal = Literal(replays[0].machine.input_type.shape, input);
            detail("input", &H::text(format_args!("{literal:?}")), out)?;
        }
        for (replay, result) in replays.iter().zip(results) {
            writeln!(out, "\n{}", replay.machine.model.declaration.path())?;
            detail(
                "before",
                replay.state(*step).as_deref().unwrap_or_default(),
                out,
            )?;
            detail("result", result, out)?;
        }
        Ok(())
    }
}
