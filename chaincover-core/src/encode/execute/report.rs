//! Records where and why a path ends.

use super::frame::Frame;
use super::{Executor, Path, Run};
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
        if when == Expr::FALSE {
            return;
        }
        let is_gap = !matches!(cause, Cause::Panic | Cause::Rejected);
        if is_gap && !self.may_hold(when) {
            return;
        }
        let incident = self.incident(when, cause, message, location);
        let exprs = &mut self.terms.exprs;
        let here = exprs.and(path.guard.total(), condition);
        self.run.alive = exprs.and_not(self.run.alive, here);
        self.add_incident(incident);
    }

    /// An incident at the present place.
    pub fn incident(
        &mut self,
        when: Expr,
        cause: Cause,
        message: String,
        location: Option<Location>,
    ) -> Incident {
        let location = location.filter(|location| !location.file.starts_with("/rustc/"));
        let location = location.or_else(|| self.user_location());
        let mut incident = Incident {
            cause,
            when,
            message,
            location,
            call_path: self.call_path(),
            details: None,
            is_shared: false,
        };
        let builds_a_message = matches!(incident.cause, Cause::Heap | Cause::StandardLibrary);
        if builds_a_message && self.frames.iter().skip(1).any(|frame| frame.doomed) {
            // The path panics anyway, so code that only builds the message need not be encodable.
            (incident.cause, incident.message) = (Cause::Panic, "explicit panic".to_owned());
        }
        if incident.cause == Cause::UndefinedBehaviour && self.is_in_c() {
            // Undefined behaviour in C is a finding, as the matching panic in Rust would be.
            incident.cause = Cause::Panic;
        }
        incident
    }

    pub(super) fn add_incident(&mut self, incident: Incident) {
        let Run {
            incidents,
            incident_indices,
            ..
        } = &mut self.run;
        let index = *incident_indices
            .entry(incident.key())
            .or_insert(incidents.len());
        match incidents.get_mut(index) {
            Some(known) => {
                known.when = self.terms.exprs.or(known.when, incident.when);
                known.is_shared &= incident.is_shared;
            }
            None => incidents.push(incident),
        }
    }

    pub fn refusal(&mut self, message: String, advice: &str) -> Refusal {
        Refusal {
            location: self.user_location(),
            call_path: self.call_path(),
            ..Refusal::new(message, advice)
        }
    }

    pub fn refuse<T>(&mut self, message: String, advice: &str) -> Flow<T> {
        Err(Halt::Refused(Box::new(self.refusal(message, advice))))
    }

    /// The functions on the call stack, each named once, without the entry point that the macros wrote.
    pub fn call_path(&self) -> Vec<String> {
        call_path(&self.frames)
    }

    fn user_location(&mut self) -> Option<Location> {
        let innermost = self.frames.last().and_then(|frame| frame.debug);
        self.user_location_from(self.frames.len(), innermost)
    }

    /// The innermost place in the user's code among the first `depth` frames, with `debug` as the place of the last.
    pub(super) fn user_location_from(
        &mut self,
        depth: usize,
        debug: Option<u32>,
    ) -> Option<Location> {
        let frames = self.frames[..depth].iter().rev();
        let places = std::iter::once(debug).chain(frames.clone().skip(1).map(|it| it.debug));
        frames.zip(places).find_map(|(frame, debug)| {
            let (module, id) = frame.routine.symbol.module.zip(debug)?;
            let find = || {
                self.program
                    .module(module)
                    .locations(id)
                    .find(|it| !is_library(&it.file))
            };
            self.user_locations
                .entry((module, id))
                .or_insert_with(find)
                .clone()
        })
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
