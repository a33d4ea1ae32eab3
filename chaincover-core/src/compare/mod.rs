//! Whether two models on one input type behave alike.
//!
//! Both are put side by side in one machine, the [`Product`], and fed the same inputs. That they never
//! differ is then a claim about reachable states like any other. Each keeps its own copy of any global, so
//! two models that share code are compared as each would run alone.

mod outputs;
mod product;
#[cfg(test)]
mod tests;

pub use outputs::{Mismatch, Observed};
pub use product::Product;

use crate::analysis::{self, Model, supervised};
use crate::audit::Compiled;
use crate::problem::{Chain, Options, Outcome, Proof};
use crate::search::Start;
use crate::simulate::Replayer;
use crate::system::{Expr, Fault, Goal, StateVar, Var};

/// Each field is the outcome of trying to prove that its event happens on no run.
pub struct Comparison {
    /// The outputs differ, or only one model panics.
    pub difference: Proof,
    /// One model's constraints allow an input that the other's forbid. Such steps are not compared.
    pub dispute: Proof,
    /// Both models panic on the same step, which ends the run.
    pub common_panic: Proof,
}

/// How the two models fare on the last step of a run.
pub enum Ending {
    /// Only this side's `init` returns.
    OneStarts(usize),
    /// Only this side panics.
    OnePanics(usize, Fault),
    Outputs(Vec<Observed>),
}

impl Product {
    pub fn compare(&mut self, compiled: [&dyn Compiled; 2], options: &Options) -> Comparison {
        let joint = self.model.system.clone();
        let system = &mut self.model.system;
        system.goals.clear();
        let exprs = &mut system.exprs;
        let both_panic = exprs.and(self.panics[0], self.panics[1]);
        let asides = vec![self.dispute, both_panic];
        let [dispute, common_panic] =
            supervised::prove(system, asides, crate::search::Inquiry::Premise, options)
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
        let asked = std::mem::replace(system, joint);
        let mut difference = supervised::verify(asked, Vec::new(), options).remove(0);
        if difference == Proof::Holds && analysis::allows_no_step(&self.model.system, options) {
            let reason = "no first step is allowed by the constraints of both".to_owned();
            difference = Proof::Open { depth: 0, reason };
        }
        let known = Vec::from_iter(difference.counterexample().map(|found| found.run.clone()));
        self.audit(known, compiled, options);
        (self.model.doubt.iter()).for_each(|doubt| doubt.weaken_proof(&mut difference));
        if let Proof::Fails(found) = &mut difference
            && self.lone_starter(&found.run).is_some()
        {
            found.run.inputs.clear();
        }
        Comparison {
            difference,
            dispute,
            common_panic,
        }
    }

    /// Says how the models differ at the end of `run`, which must be a counterexample.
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
    pub fn cover(
        &mut self,
        start: Start,
        compiled: [&dyn Compiled; 2],
        options: &Options,
    ) -> Outcome {
        // Code without branches still deserves a step.
        self.model
            .system
            .goals
            .push(Goal::of(Expr::TRUE, Expr::FALSE));
        let (mut outcome, _) = supervised::search(&self.model.system, start, options);
        self.audit(analysis::runs_of(&outcome), compiled, options);
        (self.model.doubt.iter()).for_each(|doubt| doubt.weaken_outcome(&mut outcome));
        outcome
    }

    /// One of the two models, and `run` with only the parameters that this model takes.
    pub fn side(&self, side: usize, run: &Chain) -> (&Model, Chain) {
        let (model, mut run) = (&self.sides[side], run.clone());
        run.parameters
            .truncate(model.system.parameters.choices.len());
        (model, run)
    }

    /// Holds each of the two encodings against its compiled model.
    fn audit(&mut self, known: Vec<Chain>, compiled: [&dyn Compiled; 2], options: &Options) {
        for (side, compiled) in compiled.into_iter().enumerate() {
            let known = known.iter().map(|run| self.side(side, run).1).collect();
            let encoded = &mut self.sides[side];
            let earlier_warnings = encoded.warnings.len();
            encoded.audit(known, compiled, options);
            (self.model.warnings).extend_from_slice(&encoded.warnings[earlier_warnings..]);
            encoded
                .doubt
                .iter()
                .for_each(|doubt| self.model.add_doubt(doubt.clone()));
        }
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
