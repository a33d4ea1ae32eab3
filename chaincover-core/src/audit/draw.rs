//! Draws valid values of a domain, even where almost all random values are invalid.

use fastrand::Rng;

use crate::problem::Options;
use crate::reach::Oracle;
use crate::system::{Domain, Exprs, Tracker, Var, draw};

/// The most choices of an input that is drawn whole.
const NARROW: usize = 32;
/// How many choices of a wide or invalid draw are tried one by one.
const MUTATIONS: usize = 8;

pub struct ValidSampler {
    domain: Domain,
    validity: Tracker,
    /// The last value drawn, which is always valid.
    last: Vec<u128>,
}

impl ValidSampler {
    /// `var` names the variable of each choice. Returns `None` if no valid value is found.
    pub fn new(
        exprs: &mut Exprs,
        domain: &Domain,
        var: impl Fn(u32) -> Var,
        options: &Options,
    ) -> Option<Self> {
        let mut drawer = Self {
            domain: domain.clone(),
            validity: Tracker::new(exprs, &[domain.valid]),
            last: vec![0; domain.choices.len()],
        };
        if !drawer.is_valid() {
            let mut oracle = Oracle::new(options);
            oracle.solve(exprs, &[domain.valid], u32::MAX.into());
            drawer.last = oracle.choices(exprs, domain, var);
        }
        drawer.is_valid().then_some(drawer)
    }

    /// Draws the next value. A narrow input is drawn whole. In a wide one only a few choices change, which keeps it
    /// cheap to send to the compiled model.
    pub fn next(&mut self, rng: &mut Rng) -> Vec<u128> {
        let drawn = draw::choices(&self.domain, &self.last, rng);
        if drawn.len() <= NARROW {
            let earlier = std::mem::replace(&mut self.last, drawn.clone());
            if self.is_valid() {
                return drawn;
            }
            self.last = earlier;
        }
        for _ in 0..MUTATIONS {
            let index = rng.usize(..drawn.len());
            let kept = std::mem::replace(&mut self.last[index], drawn[index]);
            if !self.is_valid() {
                self.last[index] = kept;
            }
        }
        self.last.clone()
    }

    fn is_valid(&mut self) -> bool {
        self.validity.update(|var| var.read(&[], &self.last));
        self.validity.holds(0)
    }
}
