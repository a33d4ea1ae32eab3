//! Records where and why a path ends.

use super::frame::Frame;
use super::{Executor, Path};
use crate::encode::halt::{Cause, Flow, Halt, Incident};
use crate::refusal::Refusal;
use crate::system::{Expr, Location};

impl Executor<'_> {
    /// Records why `path` ends. Fails only if the whole encoding must stop.
    pub fn end_path(&mut self, path: &Path, halt: Halt) -> Flow<()> {
        match halt {
            Halt::Ended => {}
            Halt::Because(cause, message) => self.record(path, Expr::TRUE, cause, message, None),
            Halt::Refused(_) => return Err(halt),
        }
        Ok(())
    }

    /// Records that the run ends here if `condition` holds. If `location` is missing or in the standard library, the
    /// innermost place in the user's code is used.
    pub fn record(
        &mut self,
        path: &Path,
        condition: Expr,
        cause: Cause,
        message: String,
        location: Option<Location>,
    ) {
        let when = self.reaches(path, condition);
        let location = location.filter(|location| !location.file.starts_with("/rustc/"));
        let location = location.or_else(|| self.user_location());
        let mut incident = Incident {
            cause,
            when,
            message,
            location,
            call_path: self.call_path(),
        };
        let builds_a_message = matches!(incident.cause, Cause::Heap | Cause::StandardLibrary);
        if builds_a_message && self.frames.iter().skip(1).any(|frame| frame.doomed) {
            // The path panics anyway, so code that only builds the message need not be encodable.
            (incident.cause, incident.message) = (Cause::Panic, "explicit panic".to_owned());
        }
        if when == Expr::FALSE || (incident.is_gap() && !self.may_hold(when)) {
            return;
        }
        if incident.cause == Cause::UndefinedBehaviour && self.is_in_c() {
            // Undefined behaviour in C is a finding, as the matching panic in Rust would be.
            incident.cause = Cause::Panic;
        }
        let exprs = &mut self.terms.exprs;
        let here = exprs.and(path.guard.total(), condition);
        self.run.alive = exprs.and_not(self.run.alive, here);
        let is_same = |known: &&mut Incident| {
            (&known.cause, &known.location, &known.message)
                == (&incident.cause, &incident.location, &incident.message)
        };
        match self.run.incidents.iter_mut().find(is_same) {
            Some(known) => known.when = exprs.or(known.when, when),
            None => self.run.incidents.push(incident),
        }
    }

    pub fn refusal(&self, message: String, advice: &str) -> Refusal {
        Refusal {
            location: self.user_location(),
            call_path: self.call_path(),
            ..Refusal::new(message, advice)
        }
    }

    pub fn refuse<T>(&self, message: String, advice: &str) -> Flow<T> {
        Err(Halt::Refused(Box::new(self.refusal(message, advice))))
    }

    /// The functions on the call stack, each named once, without the entry point that the macros wrote.
    pub fn call_path(&self) -> Vec<String> {
        call_path(&self.frames)
    }

    fn user_location(&self) -> Option<Location> {
        self.first_user_location(self.frames.iter().rev().map(|frame| (frame, frame.debug)))
    }

    /// The first of these instructions' places that is in the user's code.
    pub(super) fn first_user_location<'f>(
        &self,
        instructions: impl Iterator<Item = (&'f Frame, Option<u32>)>,
    ) -> Option<Location> {
        instructions
            .filter_map(|(frame, debug)| frame.routine.symbol.module.zip(debug))
            .flat_map(|(module, id)| self.program.module(module).locations(id))
            .find(|location| !is_library(&location.file))
    }
}

pub(super) fn call_path(frames: &[Frame]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for frame in frames.iter().skip(1) {
        if !names.contains(&frame.routine.name) {
            names.push(frame.routine.name.clone());
        }
    }
    names
}

pub fn is_library(file: &str) -> bool {
    let file = file.replace('\\', "/");
    [
        "/rustc/",
        "/rust/deps/",
        "/rustlib/src/",
        "/registry/src/",
        "/git/checkouts/",
    ]
    .iter()
    .any(|part| file.contains(part))
}
