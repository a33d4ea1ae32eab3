//! The status of each *claim*: a statement that some bad condition holds on no run.

use crate::search::{Chain, Counterexample, Proof};

/// All proof methods share one of these, so that each builds on what the others found.
#[derive(Clone, Debug)]
pub struct Claims {
    proofs: Vec<Proof>,
    /// For each claim, a run that refutes it, held back while a shorter one is looked for.
    reserves: Vec<Option<Chain>>,
}

/// A counterexample of more steps than this is accepted as it is, since a solver would not find the shortest.
const MAX_SHORTENED: usize = 300;

impl Claims {
    pub fn new(count: usize) -> Self {
        let open = Proof::Open {
            depth: 0,
            reason: String::new(),
        };
        Self {
            proofs: vec![open; count],
            reserves: vec![None; count],
        }
    }

    pub fn open(&self) -> Vec<usize> {
        self.those(|proof| matches!(proof, Proof::Open { .. }))
    }

    /// The open claims for which no counterexample is held back.
    pub fn unrefuted(&self) -> Vec<usize> {
        let mut open = self.open();
        open.retain(|&claim| self.reserves[claim].is_none());
        open
    }

    pub fn proved(&self) -> Vec<usize> {
        self.those(|proof| *proof == Proof::Holds)
    }

    fn those(&self, test: impl Fn(&Proof) -> bool) -> Vec<usize> {
        (0..self.proofs.len())
            .filter(|&claim| test(&self.proofs[claim]))
            .collect()
    }

    /// The depth to which an open claim is checked: no run of at most this many steps refutes it.
    pub fn depth(&self, claim: usize) -> usize {
        match self.proofs[claim] {
            Proof::Open { depth, .. } => depth,
            _ => 0,
        }
    }

    pub fn clear_to(&mut self, claim: usize, steps: usize) {
        if let Proof::Open { depth, .. } = &mut self.proofs[claim] {
            *depth = steps.max(*depth);
        }
    }

    pub fn prove(&mut self, claim: usize) {
        self.proofs[claim] = Proof::Holds;
    }

    pub fn refute(&mut self, claim: usize, run: Chain) {
        let reserve = self.reserves[claim].take();
        let run = reserve
            .filter(|it| it.inputs.len() < run.inputs.len())
            .unwrap_or(run);
        let shortest = run.inputs.len() == self.depth(claim) + 1;
        self.proofs[claim] = Proof::Fails(Counterexample { run, shortest });
    }

    /// Records a counterexample, but leaves the claim open if a solver might find a shorter one.
    pub fn refute_for_now(&mut self, claim: usize, run: Chain) {
        let is_unbeaten = self.reserves[claim]
            .as_ref()
            .is_none_or(|it| run.inputs.len() < it.inputs.len());
        if !(self.depth(claim) + 2..=MAX_SHORTENED).contains(&run.inputs.len()) {
            self.refute(claim, run);
        } else if is_unbeaten {
            self.reserves[claim] = Some(run);
        }
    }

    /// Takes over what another engine has found out about an open claim.
    pub fn adopt(&mut self, claim: usize, proof: Proof) {
        match proof {
            Proof::Open { depth, .. } => self.clear_to(claim, depth),
            Proof::Fails(found) if !found.shortest => self.refute_for_now(claim, found.run),
            settled => self.proofs[claim] = settled,
        }
    }

    /// The final answers. `limit` becomes the reason of each claim that is still open.
    pub fn into_proofs(mut self, limit: &str) -> Vec<Proof> {
        for claim in self.open() {
            if let Some(run) = self.reserves[claim].take() {
                self.refute(claim, run);
            }
        }
        for proof in &mut self.proofs {
            if let Proof::Open { reason, .. } = proof {
                limit.clone_into(reason);
            }
        }
        self.proofs
    }
}
