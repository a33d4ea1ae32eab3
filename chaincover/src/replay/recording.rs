//! Records outputs and states as `Debug` shows them, for the tool, and compares them with those that a test expects.

use super::host::Host;
use super::{Finding, Kind, Replay, Task};
use core::fmt::Write;

/// The text that a test expects on one step. The kind is `Output` or `State`.
pub type Recorded = (usize, Kind, &'static str);

/// A hexadecimal number with fewer digits than this is taken for data, and not for an address.
const ADDRESS_DIGITS: usize = 6;

impl<H: Host> Replay<'_, H> {
    /// Each output that differs from the one before, and the state after each of the ascending `states`.
    pub(super) fn record(&self, states: &[usize], found: &mut H::List<Finding<H>>) {
        let _ = self.start(&mut |state| {
            let mut previous = H::Text::default();
            for (step, input) in self.script.inputs().enumerate() {
                let mut note = |kind, text: &str| {
                    let message = without_addresses::<H>(text);
                    found.extend([Finding {
                        message,
                        ..Finding::new(kind, step, "")
                    }]);
                };
                let mut output = H::Text::default();
                self.machine
                    .step
                    .entry
                    .call_and_show(state, input, &mut |it| _ = write!(output, "{it:?}"));
                if *output != *previous {
                    note(Kind::Output, &output);
                    previous = output;
                }
                if states.binary_search(&step).is_ok() {
                    let mut after = H::Text::default();
                    let _ = (self.machine.model.debug)(state, &mut after);
                    note(Kind::State, &after);
                }
            }
        });
    }

    /// The first output and the first state that differ from the recording, since later differences seldom tell more.
    /// Each finding's `item` is the recorded text.
    pub(super) fn departures(
        &self,
        recorded: &[Recorded],
        faults: &[Finding<H>],
    ) -> H::List<Finding<H>> {
        let mut departures = H::List::default();
        if recorded.is_empty() {
            return departures;
        }
        let end = faults
            .iter()
            .find(|fault| fault.kind.ends_run())
            .map_or(usize::MAX, |fault| fault.step);
        let states: H::List<_> = recorded
            .iter()
            .filter(|it| it.1 == Kind::State)
            .map(|it| it.0)
            .collect();
        let found = match self.run(Task::Record { states: &states }) {
            Err(_) if end != usize::MAX => return departures,
            found => found.unwrap_or_default(),
        };
        for kind in [Kind::Output, Kind::State] {
            let (mut shown, mut now) = (found.iter().filter(|it| it.kind == kind).peekable(), "");
            for &(step, _, text) in recorded.iter().filter(|it| it.1 == kind && it.0 < end) {
                while let Some(next) = shown.next_if(|it| it.step <= step) {
                    now = &next.message;
                }
                if now != text {
                    departures.extend([Finding {
                        message: H::text(now),
                        ..Finding::new(kind, step, text)
                    }]);
                    break;
                }
            }
        }
        departures
    }
}

/// Writes each address as `0x_`, because addresses differ from run to run.
fn without_addresses<H: Host>(text: &str) -> H::Text {
    let mut parts = text.split("0x");
    let mut plain = H::text(parts.next().unwrap_or_default());
    for part in parts {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_hexdigit());
        let _ = match part.len() - rest.len() {
            ..ADDRESS_DIGITS => write!(plain, "0x{part}"),
            _ => write!(plain, "0x_{rest}"),
        };
    }
    plain
}
