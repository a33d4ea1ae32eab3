//! Satisfiability of expressions whose variables are all free.

use crate::bits::{Aig, Blaster, Circuit, Lit};
use crate::problem::Options;
use crate::sat::Answer;
use crate::system::{Choice, Domain, Expr, Exprs, Var};

/// An incremental solver for expressions. Use it with a single [`Exprs`], which may grow between calls.
pub struct Oracle {
    pub circuit: Circuit,
    blaster: Blaster,
}

impl Oracle {
    pub fn new(options: &Options) -> Self {
        Self {
            circuit: Circuit::new(Aig::default(), options),
            blaster: Blaster::default(),
        }
    }

    pub fn bit(&mut self, exprs: &Exprs, condition: Expr) -> Lit {
        self.blaster.bit(&mut self.circuit.aig, exprs, condition)
    }

    /// Asserts `condition` for all later queries.
    pub fn assert(&mut self, exprs: &Exprs, condition: Expr) {
        let lit = self.bit(exprs, condition);
        self.circuit.add_clause(&[lit]);
    }

    /// Whether all of `conditions` can hold together.
    pub fn solve(&mut self, exprs: &Exprs, conditions: &[Expr], conflicts: u64) -> Answer {
        let lits: Vec<Lit> = conditions
            .iter()
            .map(|&condition| self.bit(exprs, condition))
            .collect();
        self.circuit.solve(&lits, conflicts)
    }

    /// The choices of `domain` in the last model. `var` names the variable of each.
    pub fn choices(
        &mut self,
        exprs: &mut Exprs,
        domain: &Domain,
        var: impl Fn(u32) -> Var,
    ) -> Vec<u128> {
        let value = |(index, choice): (u32, &Choice)| {
            let variable = exprs.var(var(index), choice.width);
            self.value(exprs, variable)
        };
        (0..).zip(&domain.choices).map(value).collect()
    }

    /// The value of any expression in the last model. Variables that nothing constrains are 0.
    pub fn value(&mut self, exprs: &Exprs, expr: Expr) -> u128 {
        let word = self.blaster.word(&mut self.circuit.aig, exprs, expr);
        self.circuit.word_value(&word)
    }
}
