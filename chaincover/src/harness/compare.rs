//! Runs a chain on two models for the tool, as a back-to-back test does.

use super::json::{Text, Value};
use crate::replay::host::Host;
use crate::replay::{Cause, Leeway, Machine, Parting, Replay, Script};

/// Where the two models first differ, as JSON. The answer is `null` if the test would pass.
pub fn compare<H: Host>(
    request: Value,
    machine: &Machine<H>,
    isolated_in: Option<&str>,
) -> Option<H::Text> {
    let other = &Machine::<H>::named(request.get("other")?.name()?).ok()?;
    let script = &Script::<H>::from_json(request.get("chain")?, machine.input_type.leaves)?;
    let alike = request.get("alike")?.items().filter_map(|pair| {
        let mut names = pair.items();
        Some([names.next()?.name()?, names.next()?.name()?])
    });
    let alike: H::List<_> = alike.collect();
    let leeway = Leeway {
        tolerance: request.get("tolerance")?.number()?,
        alike: &alike,
    };
    let replays = [machine, other].map(|machine| Replay {
        machine,
        script,
        isolated_in,
    });
    let Some(parting) = Parting::first(&replays, leeway) else {
        return Some(H::text("null"));
    };
    let cause = match &parting.cause {
        Cause::Fault => H::text(r#""fault""#),
        Cause::NoDebug => H::text(r#""no_debug""#),
        Cause::Field(_, [a, b]) => {
            H::text(format_args!(r#"{{"field":[{},{}]}}"#, Text(a), Text(b)))
        }
    };
    let [a, b] = &parting.results;
    Some(H::text(format_args!(
        r#"{{"step":{},"results":[{},{}],"cause":{}}}"#,
        parting.step,
        Text(a),
        Text(b),
        &*cause
    )))
}
