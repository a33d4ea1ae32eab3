//! What a run has checked, and what has failed.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

#[derive(Default)]
pub struct Tally {
    /// By the command, and the kind of claim.
    pub checked: BTreeMap<(&'static str, String), usize>,
    pub failed_seeds: BTreeSet<u64>,
}

impl Tally {
    pub fn count(&mut self, command: &'static str, kind: String) {
        *self.checked.entry((command, kind)).or_default() += 1;
    }

    pub fn add(&mut self, other: Self) {
        for (key, count) in other.checked {
            *self.checked.entry(key).or_default() += count;
        }
        self.failed_seeds.extend(other.failed_seeds);
    }

    pub fn has(&self, command: &'static str, kind: &str) -> bool {
        self.checked.contains_key(&(command, kind.to_owned()))
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for ((command, kind), count) in &self.checked {
            writeln!(f, "{count:>8}  {command}: {kind}")?;
        }
        Ok(())
    }
}
