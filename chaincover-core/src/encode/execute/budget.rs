//! Ends an encoding that has run out of time or grown too large, and says where the time went.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Executor;
use super::report::call_path;
use crate::encode::halt::{Flow, Halt};
use crate::encode::limits;
use crate::refusal::Refusal;
use crate::system::Location;

const BETWEEN_SAMPLES: Duration = Duration::from_millis(5);

/// A sampling profile of the encoding. Only a refusal's message uses it, so no result depends on the clock.
pub(super) struct Profile {
    last_sample: Instant,
    time: BTreeMap<Hotspot, Duration>,
}

/// The innermost loop that was being unrolled or, outside all loops, the innermost call.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Hotspot {
    call_path: Vec<String>,
    is_loop: bool,
    location: Option<Location>,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            last_sample: Instant::now(),
            time: BTreeMap::new(),
        }
    }
}

impl Executor<'_> {
    pub(super) fn spend(&mut self, instructions: u64) -> Flow<()> {
        self.run.instructions += instructions;
        if self.options.stop.is_raised() {
            return Err(Halt::Refused(Box::new(self.stopped())));
        }
        if self.profile.last_sample.elapsed() >= BETWEEN_SAMPLES {
            self.sample();
        }
        if self.run.instructions <= limits::INSTRUCTIONS
            && self.terms.exprs.count() <= limits::EXPRESSIONS
        {
            return Ok(());
        }
        let (instructions, expressions) = (limits::INSTRUCTIONS, limits::EXPRESSIONS);
        self.refuse(
            format!("a loop or a recursion does not end within the limit of {instructions} instructions and {expressions} expressions"),
            "bound it by a smaller constant, or spread its work over several steps",
        )
    }

    fn sample(&mut self) {
        let looping = (self.frames.iter().enumerate().rev()).find_map(|(depth, frame)| {
            let function = frame.routine.body.as_ref()?.as_ref().ok()?;
            let head = &function.blocks[function.flow.innermost_loop(frame.block)?.head];
            Some((
                depth + 1,
                head.instructions.iter().rev().find_map(|it| it.debug),
            ))
        });
        let frames = &self.frames[..looping.map_or(self.frames.len(), |(depth, _)| depth)];
        let mut places: Vec<_> = frames.iter().map(|frame| (frame, frame.debug)).collect();
        if let (Some((_, head)), Some(innermost)) = (looping, places.last_mut()) {
            innermost.1 = head;
        }
        let hotspot = Hotspot {
            call_path: call_path(frames),
            is_loop: looping.is_some(),
            location: self.first_user_location(places.into_iter().rev()),
        };
        let since = std::mem::replace(&mut self.profile.last_sample, Instant::now());
        *self.profile.time.entry(hotspot).or_default() += since.elapsed();
    }

    /// The refusal of a model whose encoding was stopped. It names the place that took the most time.
    pub fn stopped(&mut self) -> Refusal {
        self.sample();
        let time = &self.profile.time;
        let in_code = time.iter().filter(|(it, _)| !it.call_path.is_empty());
        let Some((hotspot, spent)) = in_code.max_by_key(|(_, spent)| **spent) else {
            return Refusal::stopped();
        };
        let share = spent.div_duration_f64(time.values().sum());
        let what = if hotspot.is_loop { "a loop in " } else { "" };
        let function = hotspot.call_path.last().map_or("", String::as_str);
        let stopped = Refusal::stopped();
        Refusal {
            message: format!(
                "{}; {:.0}% of the time went to {what}`{function}`",
                stopped.message,
                100.0 * share
            ),
            location: hotspot.location.clone(),
            call_path: hotspot.call_path.clone(),
            ..stopped
        }
    }
}
