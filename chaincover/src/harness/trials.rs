//! Calls a model's functions in states along runs, for the tool's audit of its encoding.
//!
//! The plan is one flat list of numbers, which is quick to read even in an unoptimised build:
//!
//! ```text
//! plan  = walk*
//! walk  = leaves of init's argument, count, (repeat, input)*, shows globals, count, trial*
//! trial = count, (steps before it, function, input*)*
//! input = count, (index, leaf)*
//! ```
//!
//! An input lists the leaves in which it differs from the one before it in the plan, or from zeros.
//!
//! The response has a string for each trial, with a word for `init` and for each call: `1` or `0` for a verdict,
//! `output:state` in hex for a step, and `r` for a failed assumption. A panic has no word, and ends its trial.
//! The first trial of a walk that shows globals ends with the word `g`, and each global's bytes after a colon.

use super::json::{Items, Value};
use super::{bytes, fork};
use crate::markers::ASSUMPTION_FAILED;
use crate::registry::{Item, MODELS};
use crate::replay::host::Host;
use crate::replay::{Machine, Script, change};
use core::any::Any;
use core::fmt::Write;
use core::ptr;

pub const REJECTED: &str = " r";

/// A variable of the model's C. The tool has looked it up in this executable's table of symbols.
struct Global {
    /// From [`MODELS`], since the executable may be loaded anywhere.
    offset: isize,
    size: usize,
}

struct Call<H: Host> {
    at: usize,
    item: &'static Item,
    leaves: H::List<u128>,
}

struct Numbers<'a>(core::iter::Peekable<Items<'a>>);

impl Numbers<'_> {
    fn count(&mut self) -> Option<usize> {
        self.0.next()?.number()
    }

    /// Reads the changed leaves of the next input, and applies them to `last`.
    fn input(&mut self, last: &mut [u128]) -> Option<()> {
        let count = self.count()?;
        change(last, &mut self.0, count)
    }

    fn leaves<H: Host>(&mut self, count: usize) -> Option<H::List<u128>> {
        (0..count).map(|_| self.0.next()?.number()).collect()
    }
}

/// Runs the plan's trials. An isolated trial gets a process of its own, where the system can fork one.
pub fn trials<H: Host>(
    request: Value,
    machine: &Machine<H>,
    isolated_in: Option<&str>,
) -> Option<H::Text> {
    let items = request
        .get("functions")?
        .items()
        .map(|symbol| machine.item(symbol.name()?));
    let (items, width): (H::List<_>, _) = (items.collect(), machine.input_type.leaves);
    let global = |pair: Value| {
        let mut numbers = pair.items();
        Some(Global {
            offset: numbers.next()?.number()?,
            size: numbers.next()?.number()?,
        })
    };
    let globals: H::List<_> = request
        .get("globals")?
        .items()
        .map(global)
        .collect::<Option<_>>()?;
    let mut numbers = Numbers(request.get("plan")?.items().peekable());
    let mut input: H::List<u128> = core::iter::repeat_n(0, width).collect();
    let mut response = H::text("[");
    while numbers.0.peek().is_some() {
        let mut walk = Script::<H>::new(width);
        walk.initial = numbers.leaves::<H>(machine.parameter_type().map_or(0, |it| it.leaves))?;
        for _ in 0..numbers.count()? {
            let repeat = numbers.count()?;
            numbers.input(&mut input)?;
            walk.push(&input, repeat);
        }
        let mut shown = if numbers.count()? == 1 {
            &globals[..]
        } else {
            &[]
        };
        for _ in 0..numbers.count()? {
            let globals = core::mem::take(&mut shown);
            let calls = (0..numbers.count()?).map(|_| {
                let (at, item) = (numbers.count()?, (*items.get(numbers.count()?)?)?);
                let mut leaves = H::List::default();
                for _ in 0..item.inputs {
                    numbers.input(&mut input)?;
                    leaves.extend(input.iter().copied());
                }
                Some(Call::<H> { at, item, leaves })
            });
            let calls: H::List<_> = calls.collect::<Option<_>>()?;
            let opening = if response.len() > 1 { ",\"" } else { "\"" };
            response.write_str(opening).ok()?;
            let mut trial = |out: &mut dyn Write| run(machine, &walk, &calls, globals, out);
            match isolated_in {
                Some(_) => fork::apart(&mut trial, &mut response)?,
                None => trial(&mut response),
            }
            response.write_char('"').ok()?;
        }
    }
    response.write_char(']').ok()?;
    Some(response)
}

fn run<H: Host>(
    machine: &Machine<H>,
    walk: &Script<H>,
    calls: &[Call<H>],
    globals: &[Global],
    out: &mut dyn Write,
) {
    let ending = H::catch(&mut || {
        machine.start().start(&walk.initial, &mut |state| {
            let _ = out.write_str("1");
            let (mut inputs, mut taken) = (walk.inputs(), 0);
            for call in calls {
                for input in inputs.by_ref().take(call.at - taken) {
                    machine.step.entry.call(state, input);
                }
                let is_step = ptr::eq(call.item, machine.step);
                taken = call.at + usize::from(is_step);
                let _ = match is_step {
                    true => {
                        inputs.next();
                        out.write_str(&step(call, state))
                    }
                    false if call.item.entry.call(state, &call.leaves) => out.write_str(" 1"),
                    false => out.write_str(" 0"),
                };
            }
            if !globals.is_empty() {
                let _ = out.write_str(&show_globals::<H>(globals));
            }
        });
    });
    if ending.is_err_and(|panic| panic.message.starts_with(ASSUMPTION_FAILED)) {
        let _ = out.write_str(REJECTED);
    }
}

fn step<H: Host>(call: &Call<H>, state: &mut dyn Any) -> H::Text {
    let mut word = H::text(" ");
    bytes::with_sink(&mut word, || _ = call.item.entry.call(state, &call.leaves));
    let _ = word.write_char(':');
    bytes::with_sink(&mut word, || {
        bytes::show(ptr::from_ref(state).cast(), size_of_val(state))
    });
    word
}

fn show_globals<H: Host>(globals: &[Global]) -> H::Text {
    let mut word = H::text(" g");
    for global in globals {
        let address = ptr::from_ref(&MODELS)
            .addr()
            .wrapping_add_signed(global.offset);
        let _ = word.write_char(':');
        bytes::with_sink(&mut word, || {
            bytes::show(ptr::with_exposed_provenance(address), global.size)
        });
    }
    word
}
