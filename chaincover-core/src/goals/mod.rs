//! Structural goals: branches and MC/DC.
//!
//! Compilers fold, merge and invert branches even when they do not optimise, so goals are not read off the
//! IR's own branches. Instead the IR is made from a copy of the source in which each condition passes through
//! a *probe*, `__chaincover_probe(number, value) -> value`. The encoder notes under which circumstances each
//! probe sees which value, and those are the goals' triggers.

mod decision;
mod presence;

use std::collections::BTreeSet;

pub use decision::Decision;
pub(crate) use presence::probes_within_reach;

/// The name of the probe.
pub const PROBE: &str = "__chaincover_probe";

/// The probes in a model's IR, and which goals to make of them. By default there are none.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    pub criteria: Vec<Criterion>,
    /// Indexed by the number that each probe is called with.
    pub probes: Vec<Probe>,
    pub decisions: Vec<Decision>,
}

impl Coverage {
    /// The criterion, the probe and the value of each goal of these probes, sorted in that order.
    pub(crate) fn goals(&self, probes: &BTreeSet<usize>) -> Vec<(Criterion, usize, bool)> {
        let mut goals = Vec::new();
        for &criterion in &self.criteria {
            for &probe in probes.range(..self.probes.len()) {
                goals.extend(
                    self.probes[probe]
                        .values
                        .iter()
                        .map(|&value| (criterion, probe, value)),
                );
            }
        }
        goals
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Criterion {
    /// The condition has the value.
    Branch,
    /// The condition has the value, and no other condition of its decision masks it.
    Mcdc,
}

impl Criterion {
    /// The criterion's name in flags and in JSON.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Branch => "branch",
            Self::Mcdc => "mcdc",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Branch => "branch",
            Self::Mcdc => "MC/DC",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Probe {
    pub name: String,
    pub decision: usize,
    /// The values that are goals: both for a condition, `true` for an arm, none for a literal.
    pub values: &'static [bool],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Structural {
    pub criterion: Criterion,
    pub probe: usize,
    pub value: bool,
    /// The index into the system's goals. Structural goals with the same trigger share one.
    pub goal: usize,
    /// If it is dead: the variables that it depends on, and that nothing in the model writes.
    pub rests_on: Vec<String>,
}
