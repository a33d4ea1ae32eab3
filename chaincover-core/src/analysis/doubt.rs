//! Withdraws the claims that go beyond what the encoding can be trusted for.

use std::time::Instant;

use super::{Model, Refusal, supervised};
use crate::audit::{Compiled, Extent, Plan};
use crate::encode::{Doubt, Gap};
use crate::problem::{Chain, Counterexample, Options, Outcome, Proof, Verdict};
use crate::system::Fault;

impl Model {
    /// Keeps the doubt that trusts the encoding for fewer steps.
    pub fn add_doubt(&mut self, doubt: Doubt) {
        if self
            .doubt
            .as_ref()
            .is_none_or(|known| doubt.depth < known.depth)
        {
            self.doubt = Some(doubt);
        }
    }

    /// Notes the first thing that keeps some runs out of the encoding. Nothing is proved then.
    pub(crate) fn meet_obstacle(&mut self, obstacle: Refusal) {
        self.obstacle.get_or_insert(obstacle);
        self.doubt = Some(Doubt {
            depth: 0,
            reason: "the model is not encoded in full".to_owned(),
        });
    }

    pub(super) fn warn_of_gaps(&mut self) {
        let doubt = self.doubt.as_ref().filter(|_| self.obstacle.is_none());
        self.warnings
            .extend(doubt.map(|doubt| doubt.reason.clone()));
    }

    /// Takes what a search has found out about the gaps that the encoding left open. Returns those that it has met.
    pub(super) fn settle_deferred_gaps(&mut self, faults: &[Proof]) -> Vec<Gap> {
        let (deferred, mut met) = (std::mem::take(&mut self.deferred_gaps), Vec::new());
        self.doubt.take_if(|_| !deferred.is_empty());
        for (index, gap) in deferred {
            match faults[index] {
                Proof::Holds => {}
                Proof::Open { depth, .. } => {
                    self.add_doubt(Doubt::beyond(depth, &gap.incident.fault()))
                }
                Proof::Fails(_) => {
                    self.meet_obstacle(gap.incident.refusal());
                    met.push(gap);
                }
            }
        }
        self.warn_of_gaps();
        met
    }

    /// Trusts the encoding for no run at all, and warns of that.
    fn distrust(&mut self, reason: String) {
        self.warnings.push(reason.clone());
        self.doubt = Some(Doubt { depth: 0, reason });
    }

    /// Distrusts the encoding unless it passes its [audit](crate::audit), which also follows the `known` runs.
    /// The audit is part of winding up, so a raised stop does not end it.
    pub fn audit(&mut self, known: Vec<Chain>, compiled: &dyn Compiled, options: &Options) {
        let options = Options {
            stop: options.stop.patient(),
            ..options.clone()
        };
        let (model, start) = (self.clone(), Instant::now());
        let plan = supervised::run(&options, move |options| {
            Plan::new(&model, &known, Extent::default(), options)
        });
        let answered = plan.map(|plan| {
            let plan = plan?;
            let answers = compiled.run(self, &plan, &options.stop)?;
            Ok::<_, String>((plan.judge(self, compiled, answers), plan.calls()))
        });
        let reason = match answered {
            Some(Ok((Err(difference), _))) => format!(
                "the encoding disagrees with the compiled model: {difference}; unless the model has undefined \
                 or unspecified behaviour, or shows uninitialised data, this is a bug in chaincover, please report it"
            ),
            Some(Ok((Ok(()), calls))) if !options.stop.is_raised() => {
                self.audit = Some((calls, start.elapsed()));
                return;
            }
            Some(Err(error)) if !options.stop.is_raised() => {
                let reason =
                    format!("the encoding could not be held against the compiled model: {error}");
                self.native_error = Some(error);
                reason
            }
            _ => "the run was stopped before the encoding had been held against the compiled model"
                .to_owned(),
        };
        self.distrust(format!("nothing is proved, since {reason}"));
    }
}

impl Doubt {
    /// The doubt from a gap that no run of up to `depth` steps meets.
    pub(super) fn beyond(depth: usize, gap: &Fault) -> Self {
        let place = gap
            .location
            .as_ref()
            .map_or_else(String::new, |it| format!(" at {it}"));
        let reason = format!(
            "runs of more than {depth} steps may get to code that is not encoded{place} ({})",
            gap.message
        );
        Self { depth, reason }
    }

    pub fn weaken_outcome(&self, outcome: &mut Outcome) {
        outcome.lower_bound = outcome.lower_bound.min(self.depth);
        outcome.minimal &=
            matches!(&outcome.chains[..], [chain] if chain.inputs.len() <= self.depth);
        for verdict in &mut outcome.verdicts {
            match verdict {
                Verdict::Unreachable { .. } | Verdict::TooDeep { .. } => {
                    *verdict = Verdict::Undecided {
                        reason: self.reason.clone(),
                    }
                }
                Verdict::Violated { counterexample, .. } => {
                    self.weaken_counterexample(counterexample)
                }
                Verdict::Covered(_) | Verdict::Undecided { .. } => {}
            }
            outcome.minimal &= !matches!(verdict, Verdict::Undecided { .. });
        }
        let proofs = outcome.faults.iter_mut().chain(&mut outcome.hints);
        proofs.for_each(|proof| self.weaken_proof(proof));
    }

    pub fn weaken_proof(&self, proof: &mut Proof) {
        match proof {
            Proof::Holds => {
                *proof = Proof::Open {
                    depth: self.depth,
                    reason: self.reason.clone(),
                }
            }
            Proof::Fails(counterexample) => self.weaken_counterexample(counterexample),
            Proof::Open { depth, .. } => *depth = self.depth.min(*depth),
        }
    }

    fn weaken_counterexample(&self, counterexample: &mut Counterexample) {
        counterexample.shortest &= counterexample.run.inputs.len() <= self.depth;
    }
}
