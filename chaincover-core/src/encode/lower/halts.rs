//! Says why and where a run has halted. A function is lowered once for all its callers, so only the open calls tell.

use std::rc::Rc;

use super::Loader;
use crate::encode::execute::Routine;
use crate::encode::halt::{Cause, Incident};
use crate::system::{Expr, Location};

/// What the encoder's frame would hold for the instructions from `start` on.
pub(super) struct Place {
    start: u32,
    routine: Rc<Routine>,
    debug: Option<u32>,
    doomed: bool,
}

/// What stops a run, before its place is known.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Stop {
    /// The instruction that halts for the reason with this number.
    Instruction(u32),
    Other(Cause, String),
}

impl Loader<'_> {
    /// Notes that the instructions from here on are those of the place that is being lowered.
    pub(super) fn note_place(&mut self, doomed: bool) {
        let (start, frame) = (self.machine.code.len() as u32, self.executor.frame());
        self.places.pop_if(|last| last.start == start);
        self.places.push(Place {
            start,
            routine: frame.routine.clone(),
            debug: frame.debug,
            doomed,
        });
    }

    /// The number of the [reason](Self::reasons) for which the machine has stopped where it is.
    pub(super) fn explain(&mut self, stop: Stop) -> usize {
        // Most runs of a property end at an assumption, and nobody asks where.
        if let Stop::Instruction(reason) = stop
            && self.reasons[reason as usize].cause == Cause::Rejected
        {
            return reason as usize;
        }
        let key = (stop, Vec::from_iter(self.machine.stack()));
        if let Some(&known) = self.explained.get(&key) {
            return known;
        }
        let incident = match key.0.clone() {
            Stop::Instruction(reason) => {
                let (cause, location, message) = self.reasons[reason as usize].key();
                self.incident_within(&key.1, cause, message, location)
            }
            Stop::Other(cause, message) => self.incident_within(&key.1, cause, message, None),
        };
        let count = self.reasons.len();
        let reason = *self.numbers.entry(incident.key()).or_insert(count);
        self.reasons.extend((reason == count).then_some(incident));
        self.explained.insert(key, reason);
        reason
    }

    /// The incident that the encoder would record with these calls open. The first is that of the entry point.
    fn incident_within(
        &mut self,
        stack: &[u32],
        cause: Cause,
        message: String,
        location: Option<Location>,
    ) -> Incident {
        let mut depth = 0;
        for &instruction in &stack[1..] {
            let before = self.places.partition_point(|it| it.start <= instruction);
            if let Some(place) = self.places[..before].last() {
                self.executor
                    .open_frame(&place.routine, Vec::new(), Expr::TRUE);
                let frame = self.executor.frame_mut();
                (frame.debug, frame.doomed, depth) = (place.debug, place.doomed, depth + 1);
            }
        }
        let incident = self.executor.incident(Expr::TRUE, cause, message, location);
        (0..depth).for_each(|_| self.executor.close_frame());
        incident
    }
}
