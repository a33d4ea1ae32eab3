//! How one simulated run chooses its inputs: it repeats a short pattern, and now and then changes it.
//!
//! Holding an input runs timers out, and a pattern of two presses a button again and again.

use std::rc::Rc;

use fastrand::Rng;

use crate::system::{Domain, Node, System, draw, mask};

pub type Input = Rc<[u128]>;

/// Draws inputs, which are not always valid.
pub struct Dice {
    pub rng: Rng,
    domain: Domain,
    /// Those of the system, with their widths: an input is often compared with one.
    constants: Vec<(u32, u128)>,
}

#[derive(Clone)]
pub struct Habit {
    pattern: Vec<Input>,
    place: usize,
    /// One step in so many changes the pattern.
    steadiness: u32,
}

impl Dice {
    pub fn new(system: &System) -> Self {
        let constant = |expr| match system.exprs.node(expr) {
            Node::Const(value) => Some((system.exprs.width(expr), value)),
            _ => None,
        };
        let constants = system.cone().into_iter().filter_map(constant).collect();
        Self {
            rng: Rng::with_seed(1),
            domain: system.inputs.clone(),
            constants,
        }
    }

    /// Mostly `input` with one choice changed.
    fn vary(&mut self, input: &[u128]) -> Input {
        let (choices, rng) = (&self.domain.choices, &mut self.rng);
        if choices.is_empty() || rng.u32(..6) == 0 {
            return draw::choices(&self.domain, input, rng).into();
        }
        let (mut varied, index) = (input.to_vec(), rng.usize(..choices.len()));
        let choice = &choices[index];
        let fitting = self
            .constants
            .iter()
            .filter(|(width, _)| !choice.is_float || *width == choice.width);
        let constant = fitting.clone().nth(rng.usize(..fitting.count().max(1)));
        let nudge = match choice.is_float {
            true => 1 << rng.u32(choice.width / 2..choice.width * 13 / 16),
            false => 1,
        };
        let value = match (rng.u32(..8), constant) {
            _ if choice.max == 1 => input[index] ^ 1,
            (0, _) => input[index].wrapping_add(nudge),
            (1, _) => input[index].wrapping_sub(nudge),
            (2, _) => 0,
            (3, Some((_, value))) => *value,
            (4, Some((_, value))) => value.wrapping_add(rng.u128(..3)).wrapping_sub(1),
            _ => draw::choices(&self.domain, &[], rng)[index],
        };
        varied[index] = (value & mask(choice.width)).min(choice.max);
        varied.into()
    }
}

impl Habit {
    pub fn idle(dice: &Dice) -> Self {
        Self {
            pattern: vec![vec![0; dice.domain.choices.len()].into()],
            place: 0,
            steadiness: 2,
        }
    }

    /// This habit again, or another that begins near its last input.
    pub fn successor(&self, dice: &mut Dice) -> Self {
        if dice.rng.u32(..4) == 0 {
            return self.clone();
        }
        let mut pattern = vec![self.pattern[self.place].clone()];
        for _ in 0..dice.rng.u32(..3) {
            pattern[0] = dice.vary(&pattern[0]);
        }
        for _ in 0..[0, 0, 0, 1, 1, 3][dice.rng.usize(..6)] {
            pattern.push(dice.vary(&pattern[pattern.len() - 1]));
        }
        let steadiness = [1, 1, 2, 4, 16, 128, u32::MAX, u32::MAX][dice.rng.usize(..8)];
        Self {
            pattern,
            place: 0,
            steadiness,
        }
    }

    pub fn next(&mut self, dice: &mut Dice) -> Input {
        self.place = (self.place + 1) % self.pattern.len();
        match dice.rng.u32(..self.steadiness) {
            0 => dice.vary(&self.pattern[self.place]),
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
