//! Whether two models on one input type behave alike.
//!
//! Both are put side by side in one machine, the [`Product`], and fed the same inputs. That they never
//! differ is then a claim about reachable states like any other. Each keeps its own copy of any global, so
//! two models that share code are compared as each would run alone.

mod outputs;
mod product;
mod shorten;
#[cfg(test)]
mod tests;

pub use outputs::{Mismatch, Observed};
pub use product::Product;

use crate::analysis;
use crate::search::{self, Chain, Options, Outcome, Proof, Replayer, Start, Verdict};
use crate::system::{Expr, Fault, Goal, StateVar, Var};

/// Each is the proof that something happens on no run.
pub struct Comparison {
    /// The outputs differ, or only one model panics.
    pub difference: Proof,
    /// One model's constraints allow an input that the other's forbid. Such steps are not compared.
    pub dispute: Proof,
    /// Both panic on the same step, which ends the run.
    pub common_panic: Proof,
}

/// How the two models fare on the last step of a run.
pub enum Ending {
    /// Only this one makes an initial state.
    OneStarts(usize),
    /// Only this one panics.
    OnePanics(usize, Fault),
    Outputs(Vec<Observed>),
}

impl Product {
    pub fn compare(&mut self, options: &Options) -> Comparison {
        let joint = self.model.system.clone();
        let system = &mut self.model.system;
        system.goals.clear();
        let exprs = &mut system.exprs;
        let both_panic = exprs.and(self.panics[0], self.panics[1]);
        let asides = [self.dispute, both_panic];
        let [dispute, common_panic] = search::prove(system, &asides, options)
            .try_into()
            .expect("there is one proof per claim");

        let exprs = &mut system.exprs;
        let mut differs = self.differs;
        let one_starts = exprs.xor(self.starts[0], self.starts[1]);
        if one_starts != Expr::FALSE {
            // A flag carries the difference into the first step, where claims are judged.
            let flag = exprs.var(Var::State(system.states.len() as u32), 1);
            system.states.push(StateVar {
                name: "only one model starts".into(),
                width: 1,
                init: one_starts,
                next: Expr::FALSE,
            });
            system.parameters.valid = exprs.or(self.starts[0], self.starts[1]);
            system.allowed = exprs.or(system.allowed, flag);
            differs = exprs.or(differs, flag);
        }
        system.goals.push(Goal::of(differs, differs));
        let mut difference = analysis::verify(&self.model, options).remove(0);
        self.model.system = joint;
        if let Proof::Fails(found) = &mut difference {
            if self.lone_starter(&found.run).is_some() {
                found.run.inputs.clear();
            } else if !found.shortest {
                shorten::shorten(
                    &self.model.system,
                    self.differs,
                    &mut found.run,
                    &options.stop,
                );
            }
        }
        Comparison {
            difference,
            dispute,
            common_panic,
        }
    }

    /// `run` is one on which the models differ.
    pub fn ending(&self, run: &Chain) -> Ending {
        if let Some(side) = self.lone_starter(run) {
            return Ending::OneStarts(side);
        }
        let system = &self.model.system;
        let (last, before) = run
            .inputs
            .split_last()
            .expect("both start, so a step differs");
        let before = Chain {
            parameters: run.parameters.clone(),
            inputs: before.to_vec(),
        };
        let state = Replayer::new(system).replay(&before).state;
        let evaluate = |roots: &[Expr]| {
            system.exprs.evaluate(roots, |var| match var {
                Var::State(index) => state[index as usize],
                Var::Input { index, .. } => last[index as usize],
                Var::Parameter(index) => run.parameters[index as usize],
            })
        };
        match evaluate(&self.panics)
            .iter()
            .position(|&panics| panics == 1)
        {
            Some(side) => {
                let whens: Vec<Expr> = system.faults.iter().map(|fault| fault.when).collect();
                let index = evaluate(&whens).iter().position(|&happens| happens == 1);
                Ending::OnePanics(
                    side,
                    system.faults[index.expect("a panic is a fault")].clone(),
                )
            }
            None => Ending::Outputs(outputs::observe(&system.exprs, &self.fields, evaluate)),
        }
    }

    /// The best suite for the goals of both models. Its chains may end anywhere.
    pub fn cover(&mut self, start: &Start, options: &Options) -> Outcome {
        // Code without branches still deserves a step.
        self.model
            .system
            .goals
            .push(Goal::of(Expr::TRUE, Expr::FALSE));
        let (mut outcome, _) = search::resume(&self.model.system, start, options);
        if let Some(doubt) = &self.model.doubt {
            outcome.minimal = false;
            for verdict in &mut outcome.verdicts {
                if matches!(verdict, Verdict::Unreachable { .. }) {
                    let reason = doubt.reason.clone();
                    *verdict = Verdict::Undecided { reason };
                }
            }
        }
        outcome
    }

    /// Whether an enum in either output has a variant of this name.
    pub fn has_variant(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.has_variant(name))
    }

    fn lone_starter(&self, run: &Chain) -> Option<usize> {
        let parameter = |var| match var {
            Var::Parameter(index) => run.parameters[index as usize],
            _ => 0,
        };
        match self.model.system.exprs.evaluate(&self.starts, parameter)[..] {
            [1, 0] => Some(0),
            [0, 1] => Some(1),
            _ => None,
        }
    }
}
