//! The status of each *claim*: a statement that some bad condition holds on no run.

use crate::problem::Chain;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    /// No run of at most `depth` steps refutes it. If it `is_false`, only the shortest refutation is still wanted.
    Open {
        depth: usize,
        is_false: bool,
    },
    Proved,
    /// The run is a shortest one that refutes it.
    Refuted(Chain),
    /// Nobody wants to know any more.
    Dropped,
}

/// The proof methods share one of these, so that each builds on what the others found.
#[derive(Clone, Debug)]
pub struct Claims(pub Vec<Claim>);

impl Claims {
    pub fn new(count: usize) -> Self {
        Self(vec![
            Claim::Open {
                depth: 0,
                is_false: false
            };
            count
        ])
    }

    pub fn open(&self) -> Vec<usize> {
        self.those(|claim| matches!(claim, Claim::Open { .. }))
    }

    /// The open claims that may be true.
    pub fn unrefuted(&self) -> Vec<usize> {
        self.those(|claim| {
            matches!(
                claim,
                Claim::Open {
                    is_false: false,
                    ..
                }
            )
        })
    }

    pub fn proved(&self) -> Vec<usize> {
        self.those(|claim| *claim == Claim::Proved)
    }

    fn those(&self, test: impl Fn(&Claim) -> bool) -> Vec<usize> {
        (0..self.0.len())
            .filter(|&claim| test(&self.0[claim]))
            .collect()
    }

    pub fn depth(&self, claim: usize) -> usize {
        match self.0[claim] {
            Claim::Open { depth, .. } => depth,
            _ => 0,
        }
    }

    pub fn clear_to(&mut self, claim: usize, steps: usize) {
        if let Claim::Open { depth, .. } = &mut self.0[claim] {
            *depth = steps.max(*depth);
        }
    }

    pub fn prove(&mut self, claim: usize) {
        self.0[claim] = Claim::Proved;
    }

    pub fn refute(&mut self, claim: usize, run: Chain) {
        self.0[claim] = Claim::Refuted(run);
    }
}
