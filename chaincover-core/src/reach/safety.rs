//! A safety problem at the level of bits, as induction and PDR take it.

use super::BitMachine;
use crate::bits::Lit;
use crate::system::{Expr, System};

pub struct Safety {
    pub machine: BitMachine,
    /// A condition that is known to hold in every reachable state.
    pub invariant: Lit,
    /// For each claim, the literal that says that the state and a valid input refute it.
    pub bad: Vec<Lit>,
}

impl Safety {
    /// The claims are that no goal of `system` is ever triggered.
    pub fn new(system: &System, invariant: Expr) -> Self {
        let mut machine = BitMachine::new(system);
        let valid = machine.bit(&system.exprs, system.inputs.valid);
        let bad = |trigger| {
            let trigger = machine.bit(&system.exprs, trigger);
            machine.aig.and(valid, trigger)
        };
        Self {
            bad: system
                .goals
                .iter()
                .map(|goal| goal.trigger)
                .map(bad)
                .collect(),
            invariant: machine.bit(&system.exprs, invariant),
            machine,
        }
    }
}
