//! What a search found, and what it proved.

use crate::system::Goal;

/// A run from an initial state, as values of the system's choices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chain {
    pub parameters: Vec<u128>,
    pub inputs: Vec<Vec<u128>>,
}

impl Chain {
    /// The most steps that fit in 250 MiB. A step takes about 60 bytes, and 16 more for each choice of its input.
    pub fn max_steps(choices: usize) -> usize {
        (250 << 20) / (60 + 16 * choices)
    }
}

/// A step of a suite. Chains and steps count from 0, and a goal that spans several steps is placed at its first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub chain: usize,
    pub step: usize,
}

/// A run that stops as soon as it has shown something; it need not end in a final state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    pub run: Chain,
    /// Proved: no shorter run shows the same.
    pub shortest: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Covered(Position),
    /// `position` is where the goal fails in a chain. It is `None` if no way from a failure to a final state is known.
    Violated {
        position: Option<Position>,
        counterexample: Counterexample,
    },
    /// Proved: no chain of any length covers it.
    Unreachable {
        reason: String,
    },
    /// Proved: a run that triggers it has at least this many steps, which is more than a chain can have.
    TooDeep {
        steps: u64,
    },
    /// `reason` names the limit that was hit.
    Undecided {
        reason: String,
    },
}

impl Verdict {
    /// The verdict on a violation that no proof found, but a replay of the chains showed.
    pub(crate) fn violated_in(chains: &[Chain], place: Position, goal: &Goal) -> Self {
        let mut run = chains[place.chain].clone();
        run.inputs.truncate(place.step + goal.span);
        Self::Violated {
            position: Some(place),
            counterexample: Counterexample {
                run,
                shortest: false,
            },
        }
    }
}

/// Whether something holds on every run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    Holds,
    Fails(Counterexample),
    /// The claim holds on all runs of up to `depth` steps. `reason` names the limit that was hit.
    Open {
        depth: usize,
        reason: String,
    },
}

impl Proof {
    /// The answer of a search that was stopped before it knew anything.
    pub fn stopped() -> Self {
        Self::Open {
            depth: 0,
            reason: super::STOPPED.to_owned(),
        }
    }

    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            Self::Fails(counterexample) => Some(counterexample),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub chains: Vec<Chain>,
    /// One per goal of the system.
    pub verdicts: Vec<Verdict>,
    /// No suite that covers the same goals at no higher cost in chains has fewer steps in all.
    pub lower_bound: usize,
    /// Proved: no better suite exists.
    pub minimal: bool,
    /// For each fault of the system, whether it never happens. A counterexample's last input is the one that faults.
    pub faults: Vec<Proof>,
    /// For each hint of the system, whether it always holds. A counterexample ends in the state where it is false.
    pub hints: Vec<Proof>,
}

impl Outcome {
    /// Whether the outcome claims more than a replay of its chains would show.
    pub fn claims_something(&self) -> bool {
        let is_claim = |verdict: &Verdict| {
            matches!(
                verdict,
                Verdict::Unreachable { .. } | Verdict::TooDeep { .. } | Verdict::Violated { .. }
            )
        };
        let mut proofs = self.faults.iter().chain(&self.hints);
        self.minimal
            || self.lower_bound > 0
            || self.verdicts.iter().any(is_claim)
            || proofs.any(|proof| !matches!(proof, Proof::Open { depth: 0, .. }))
    }
}
