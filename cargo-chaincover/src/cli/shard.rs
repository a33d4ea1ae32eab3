//! `--shard K/N`: the models are dealt out in turn, in the order of their packages and paths.

use std::str::FromStr;

use crate::support::wording::count;

#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// The `K` of `K/N`, counted from 1.
    number: usize,
    of: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(number, of): (&str, &str)| {
            let (number, of) = (number.parse().ok()?, of.parse().ok()?);
            (1..=of).contains(&number).then_some(Self { number, of })
        };
        let shard = text.split_once('/').and_then(parse);
        shard.ok_or("expected K/N with K from 1 to N, such as 2/4")
    }
}

impl Shard {
    /// Whether this shard gets the model with index `model`, counted from 0.
    pub fn has(self, model: usize) -> bool {
        model % self.of + 1 == self.number
    }

    pub fn summary(self, models: usize) -> String {
        let own = (0..models).filter(|&model| self.has(model)).count();
        let Self { number, of } = self;
        format!(
            "shard {number}/{of} has {own} of {}",
            count(models, "model")
        )
    }
}
