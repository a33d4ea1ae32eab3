//! What a task reports.

use super::host::{Host, Panic};
use crate::harness::json::{Text, Value};
use core::fmt::{self, Formatter};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    // What can go wrong in running the chain itself.
    Init,
    Panic,
    Crash,
    Constraint,
    Invariant,
    FinalState,
    // The verdicts on a property that a step is marked with.
    Held,
    Violated,
    Rejected,
    Missing,
    Incomplete,
    Unreached,
    /// The message is the state, as `Debug` shows it.
    State,
    /// The message is the output, as `Debug` shows it.
    Output,
}

const NAMES: [(Kind, &str); 14] = [
    (Kind::Init, "init"),
    (Kind::Panic, "panic"),
    (Kind::Crash, "crash"),
    (Kind::Constraint, "constraint"),
    (Kind::Invariant, "invariant"),
    (Kind::FinalState, "final_state"),
    (Kind::Held, "held"),
    (Kind::Violated, "violated"),
    (Kind::Rejected, "rejected"),
    (Kind::Missing, "missing"),
    (Kind::Incomplete, "incomplete"),
    (Kind::Unreached, "unreached"),
    (Kind::State, "state"),
    (Kind::Output, "output"),
];

impl Kind {
    fn name(self) -> &'static str {
        NAMES
            .iter()
            .find(|entry| entry.0 == self)
            .map_or("", |entry| entry.1)
    }

    fn named(name: &str) -> Option<Self> {
        NAMES
            .iter()
            .find(|entry| entry.1 == name)
            .map(|entry| entry.0)
    }

    /// Whether a fault of this kind ends the run.
    pub fn ends_run(self) -> bool {
        matches!(self, Kind::Init | Kind::Panic | Kind::Crash)
    }
}

pub struct Finding<H: Host> {
    pub kind: Kind,
    /// The number of steps done before the finding.
    pub step: usize,
    /// The function concerned.
    pub item: H::Text,
    pub message: H::Text,
    pub location: H::Text,
}

impl<H: Host> Finding<H> {
    pub fn new(kind: Kind, step: usize, item: &str) -> Self {
        let (message, location) = Default::default();
        Self {
            kind,
            step,
            item: H::text(item),
            message,
            location,
        }
    }

    pub fn caused_by(self, Panic { message, location }: Panic<H>) -> Self {
        Self {
            message,
            location,
            ..self
        }
    }

    pub fn write_json(&self, out: &mut Formatter) -> fmt::Result {
        self.write_json_with_keys("kind", "item", out)
    }

    pub fn write_json_with_keys(&self, kind: &str, item: &str, out: &mut Formatter) -> fmt::Result {
        write!(
            out,
            r#"{{"{kind}":"{}","step":{},"{item}":{},"message":{},"location":{}}}"#,
            self.kind.name(),
            self.step,
            Text(&self.item),
            Text(&self.message),
            Text(&self.location),
        )
    }

    pub fn from_json(json: Value) -> Option<Self> {
        Some(Self {
            kind: Kind::named(json.get("kind")?.name()?)?,
            step: json.get("step")?.number()?,
            item: H::text(json.get("item")?.text()?),
            message: H::text(json.get("message")?.text()?),
            location: H::text(json.get("location")?.text()?),
        })
    }
}
