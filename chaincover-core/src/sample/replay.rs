//! Whole runs on the model's own code: replayed, drawn at random, and shrunk.

use fastrand::Rng;

use super::walker::{Event, Position, Walker};
use crate::problem::{Run, append};
use crate::system::draw;
use crate::work::Deadline;

impl Walker<'_> {
    /// Follows a run as far as it is viable. Returns where that ends, and after how many steps each of `wanted` first
    /// happens.
    pub fn replay(
        &mut self,
        run: &Run,
        wanted: &[Event],
    ) -> Option<(Position, Vec<Option<usize>>)> {
        let (mut position, mut firsts, mut events) = (
            self.start(&run.parameters)?,
            vec![None; wanted.len()],
            Vec::new(),
        );
        'run: for stretch in &run.stretches {
            let Some(input) = self.input.spell(stretch.input.clone()) else {
                break;
            };
            for _ in 0..stretch.steps {
                events.clear();
                let (steps, is_viable) = (
                    position.depth + 1,
                    self.step(&mut position, &input, &mut events),
                );
                events.sort_unstable();
                for (event, first) in wanted.iter().zip(&mut firsts).filter(|it| it.1.is_none()) {
                    let happens = match *event {
                        Event::Held(property) | Event::Violated(property) => {
                            is_viable && self.judge(&position, property) == Some(*event)
                        }
                        _ => events.binary_search(event).is_ok(),
                    };
                    *first = happens.then_some(steps);
                }
                if !is_viable {
                    break 'run;
                }
            }
        }
        Some((position, firsts))
    }

    /// Carries an empty run on by trying so many random steps.
    pub fn wander(&mut self, start: &Run, tries: usize, rng: &mut Rng) -> Option<Run> {
        let (mut run, mut position, mut choices) =
            (start.clone(), self.start(&start.parameters)?, Vec::new());
        for _ in 0..tries {
            choices = draw::choices(&self.input.layout.domain, &choices, rng);
            if let Some(input) = self.input.spell(choices[..].into())
                && self.step(&mut position, &input, &mut Vec::new())
            {
                append(&mut run.stretches, &input.choices, 1);
            }
        }
        Some(run)
    }

    /// Whether all of `wanted` happen on the run. If that is to arrive, it must be viable and end in a final state.
    pub fn shows(&mut self, run: &Run, wanted: &[Event]) -> bool {
        self.replay(run, wanted).is_some_and(|(end, firsts)| {
            wanted.iter().zip(firsts).all(|(event, first)| match event {
                Event::Arrived => end.depth == run.steps() && self.is_final(&end),
                _ => first.is_some(),
            })
        })
    }

    /// Deletes and shortens stretches after the first `fixed` steps, while the run [shows](Self::shows) `wanted`. This
    /// is delta debugging, with about so much work.
    pub fn shrink(&mut self, mut run: Run, fixed: usize, wanted: &[Event], work: u64) -> Run {
        let deadline = Deadline::after(work);
        let mut length = (run.steps() - fixed).next_power_of_two();
        while length > 0 && !deadline.has_passed() {
            let mut start = fixed;
            while start < run.steps() && !deadline.has_passed() {
                let shorter = run.without(start..start + length);
                match self.shows(&shorter, wanted) {
                    true => run = shorter,
                    false => start += length,
                }
            }
            length /= 2;
        }
        run
    }
}
