//! How one run of the fuzzer chooses its inputs: it repeats a short pattern, and now and then mutates it.
//!
//! Holding one input runs timers out, and a pattern of two presses a button again and again.

use std::rc::Rc;

use fastrand::Rng;

use crate::system::draw::Sampler;

pub type Input = Rc<[u128]>;

#[derive(Clone)]
pub struct InputPattern {
    inputs: Vec<Input>,
    place: usize,
    /// On average, one step in this many mutates the pattern.
    mutation_interval: u32,
}

impl InputPattern {
    pub fn idle(sampler: &Sampler) -> Self {
        Self {
            inputs: vec![sampler.zeros().into()],
            place: 0,
            mutation_interval: 2,
        }
    }

    /// The pattern for a run that starts where this one is: a copy, or a new pattern made by mutating the last input.
    pub fn successor(&self, sampler: &Sampler, rng: &mut Rng) -> Self {
        if rng.u32(..4) == 0 {
            return self.clone();
        }
        let mut inputs = vec![self.inputs[self.place].clone()];
        for _ in 0..rng.u32(..3) {
            inputs[0] = sampler.mutate(&inputs[0], rng).into();
        }
        for _ in 0..[0, 0, 0, 1, 1, 3][rng.usize(..6)] {
            inputs.push(sampler.mutate(&inputs[inputs.len() - 1], rng).into());
        }
        let mutation_interval = [1, 1, 2, 4, 16, 128, u32::MAX, u32::MAX][rng.usize(..8)];
        Self {
            inputs,
            place: 0,
            mutation_interval,
        }
    }

    pub fn next(&mut self, sampler: &Sampler, rng: &mut Rng) -> Input {
        self.place = (self.place + 1) % self.inputs.len();
        match rng.u32(..self.mutation_interval) {
            0 => sampler.mutate(&self.inputs[self.place], rng).into(),
            _ => self.inputs[self.place].clone(),
        }
    }

    /// Stores an input from [`Self::next`] that proved viable. Returns whether the pattern is unchanged.
    pub fn keep(&mut self, input: &Input) -> bool {
        std::mem::replace(&mut self.inputs[self.place], input.clone()) == *input
    }

    /// The inputs to come, if none is mutated.
    pub fn ahead(&self) -> impl Iterator<Item = Input> {
        self.inputs.iter().cycle().skip(self.place + 1).cloned()
    }
}
