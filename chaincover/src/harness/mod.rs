//! The hidden test through which `cargo chaincover` asks about the compiled crate.
//!
//! The request and the response are JSON, in files that environment variables name, so that a model
//! may print what it likes. `describe` lists the models. `replay` runs chains on one of them, with
//! the same code as generated tests. `trials` makes the calls of an audit, and
//! `record` shows outputs and states as text. `compare` runs a chain on two models.

pub(crate) mod bytes;
mod compare;
mod describe;
pub mod entry;
mod fork;
pub mod json;
mod shape;
mod trials;

use crate::replay::host::Host;
use crate::replay::{Finding, Machine, Replay, Script, Task, isolation};
use core::fmt::{Formatter, Write};
use json::{List, Text, Value};

const REQUEST: &str = "CHAINCOVER_REQUEST";
const RESPONSE: &str = "CHAINCOVER_RESPONSE";

/// Answers for the whole crate and exits, if there is a request.
pub fn serve<H: Host>(test_path: &str) {
    isolation::serve_parent::<H>();
    if let Some(request) = H::read(REQUEST) {
        let response = respond::<H>(Value::new(&request), test_path);
        let response = response
            .unwrap_or_else(|problem| H::text(format_args!(r#"{{"error":{}}}"#, Text(&problem))));
        H::write_and_exit(RESPONSE, &response);
    }
}

/// Called where an assumption fails in C, which cannot unwind. A forked trial ends here as rejected.
#[inline]
pub fn reject_trial() {
    fork::end_trial(trials::REJECTED);
}

/// Answers one kind of request. The arguments are the request, its model and, for an isolated run, the test to start in
/// a fresh process.
type Answer<H> = fn(Value, &Machine<H>, Option<&str>) -> Option<<H as Host>::Text>;

fn respond<H: Host>(request: Value, test_path: &str) -> Result<H::Text, H::Text> {
    let name = |key| request.get(key).and_then(Value::name);
    let ask = |model: &str, answer: Answer<H>, complaint: &str| {
        let isolated = request.get("isolated").is_some_and(Value::is_true);
        let test = isolation::test_name::<H>(test_path);
        answer(request, &Machine::named(model)?, isolated.then_some(&test))
            .ok_or_else(|| H::text(format_args!("{complaint} the model `{model}`")))
    };
    match (name("command"), name("model")) {
        (Some("describe"), _) => Ok(describe::describe::<H>()),
        (Some("replay"), Some(model)) => ask(model, replay::<H>, "a chain does not fit"),
        (Some("record"), Some(model)) => ask(model, record::<H>, "a chain does not run on"),
        (Some("compare"), Some(model)) => {
            ask(model, compare::compare::<H>, "a comparison does not fit")
        }
        (Some("trials"), Some(model)) => ask(model, trials::trials::<H>, "a trial cannot run on"),
        _ => Err(H::text(concat!(
            "chaincover ",
            env!("CARGO_PKG_VERSION"),
            " does not know this request"
        ))),
    }
}

fn record<H: Host>(
    request: Value,
    machine: &Machine<H>,
    isolated_in: Option<&str>,
) -> Option<H::Text> {
    let script = &Script::<H>::from_json(request.get("chain")?, machine.input_type.leaves)?;
    let states: H::List<_> = request
        .get("states")?
        .items()
        .filter_map(Value::number)
        .collect();
    let replay = Replay {
        machine,
        script,
        isolated_in,
    };
    let shown = replay.run(Task::Record { states: &states }).ok()?;
    Some(H::text(List(
        shown.iter(),
        |it: &Finding<H>, out: &mut Formatter| it.write_json(out),
    )))
}

fn replay<H: Host>(
    request: Value,
    machine: &Machine<H>,
    isolated_in: Option<&str>,
) -> Option<H::Text> {
    let mut response = H::text(r#"{"chains":["#);
    for (index, chain) in request.get("chains")?.items().enumerate() {
        let script = &Script::<H>::from_json(chain, machine.input_type.leaves)?;
        if script.initial.len() != machine.parameter_type().map_or(0, |it| it.leaves) {
            return None;
        }
        let replay = Replay {
            machine,
            script,
            isolated_in,
        };
        let faults = replay.faults();
        let mut verdicts = H::List::default();
        for mark in chain.get("marks").into_iter().flat_map(Value::items) {
            let (step, property) = (mark.get("step")?.number()?, mark.get("property")?.name()?);
            verdicts.extend([replay.verdict(step, property, &faults)]);
        }
        let faults = List(faults.iter(), |it: &Finding<H>, out: &mut Formatter| {
            it.write_json(out)
        });
        let marks = List(verdicts.iter(), |it: &Finding<H>, out: &mut Formatter| {
            it.write_json_with_keys("status", "property", out)
        });
        let comma = if index == 0 { "" } else { "," };
        write!(response, r#"{comma}{{"faults":{faults},"marks":{marks}}}"#).ok()?;
    }
    response.write_str("]}").ok()?;
    Some(response)
}
