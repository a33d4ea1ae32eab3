//! How one simulated run chooses its inputs: it repeats a short pattern, and now and then changes it.
//!
//! Holding an input runs timers out, and a pattern of two presses a button again and again.

use std::rc::Rc;

use fastrand::Rng;

use crate::system::draw::Sampler;

pub type Input = Rc<[u128]>;

#[derive(Clone)]
pub struct Habit {
    pattern: Vec<Input>,
    place: usize,
    /// One step in so many changes the pattern.
    steadiness: u32,
}

impl Habit {
    pub fn idle(sampler: &Sampler) -> Self {
        Self {
            pattern: vec![sampler.zeros().into()],
            place: 0,
            steadiness: 2,
        }
    }

    /// This habit again, or another that begins near its last input.
    pub fn successor(&self, sampler: &Sampler, rng: &mut Rng) -> Self {
        if rng.u32(..4) == 0 {
            return self.clone();
        }
        let mut pattern = vec![self.pattern[self.place].clone()];
        for _ in 0..rng.u32(..3) {
            pattern[0] = sampler.mutate(&pattern[0], rng).into();
        }
        for _ in 0..[0, 0, 0, 1, 1, 3][rng.usize(..6)] {
            pattern.push(sampler.mutate(&pattern[pattern.len() - 1], rng).into());
        }
        let steadiness = [1, 1, 2, 4, 16, 128, u32::MAX, u32::MAX][rng.usize(..8)];
        Self {
            pattern,
            place: 0,
            steadiness,
        }
    }

    pub fn next(&mut self, sampler: &Sampler, rng: &mut Rng) -> Input {
        self.place = (self.place + 1) % self.pattern.len();
        match rng.u32(..self.steadiness) {
            0 => sampler.mutate(&self.pattern[self.place], rng).into(),
            _ => self.pattern[self.place].clone(),
        }
    }

    /// The input that [`Self::next`] gave was viable. Says whether it was the pattern's own.
    pub fn keep(&mut self, input: &Input) -> bool {
        std::mem::replace(&mut self.pattern[self.place], input.clone()) == *input
    }

    /// The inputs to come, if none changes.
    pub fn ahead(&self) -> impl Iterator<Item = Input> {
        self.pattern.iter().cycle().skip(self.place + 1).cloned()
    }
}
