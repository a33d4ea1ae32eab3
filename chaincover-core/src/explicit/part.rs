//! A system or a part of it in the form that exploration needs.

use crate::system::{Domain, Expr, System};

/// Some state variables of a system, or all. The expressions read only those variables and `inputs`.
#[derive(Clone, Debug)]
pub struct Part {
    /// Indices of the system's state variables, in order.
    pub states: Vec<usize>,
    pub nexts: Vec<Expr>,
    /// The system's inputs, and perhaps more choices that stand for what the rest of the system does.
    pub inputs: Domain,
    /// Whether the step is viable, given that its input is valid.
    pub viable: Expr,
    pub accepting: Expr,
    /// The conditions on a step that exploration watches.
    pub probes: Vec<Expr>,
}

impl Part {
    pub fn whole(system: &mut System, probes: Vec<Expr>) -> Self {
        let faulty = system
            .exprs
            .any(system.faults.iter().map(|fault| fault.when));
        Self {
            states: (0..system.states.len()).collect(),
            nexts: system.states.iter().map(|state| state.next).collect(),
            inputs: system.inputs.clone(),
            viable: system.exprs.and_not(system.allowed, faulty),
            accepting: system.accepting,
            probes,
        }
    }

    /// The next state, the probes, and whether the step is viable, in that order.
    pub fn roots(&self) -> Vec<Expr> {
        [&self.nexts[..], &self.probes, &[self.viable]].concat()
    }
}
