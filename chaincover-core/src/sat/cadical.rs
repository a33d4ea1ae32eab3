//! CaDiCaL.

use super::{Answer, Solver, charge_call, charge_conflict};
use crate::stop::Stop;

pub struct Cadical {
    solver: cadical::Solver<Watcher>,
    conflicts: u64,
}

/// The binding has no statistics, so conflicts are counted as learnt clauses.
struct Watcher {
    stop: Stop,
    learnt: u64,
    variables: usize,
}

impl cadical::Callbacks for Watcher {
    fn terminate(&mut self) -> bool {
        self.stop.is_raised()
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _clause: &[i32]) {
        self.learnt += 1;
        charge_conflict(self.variables);
    }
}

impl Cadical {
    pub fn new(stop: Stop) -> Self {
        let mut solver = cadical::Solver::new();

        solver.set_callbacks(Some(Watcher {
            stop,
            learnt: 0,
            variables: 0,
        }));
        Self {
            solver,
            conflicts: 0,
        }
    }
}

impl Solver for Cadical {
    fn add_clause(&mut self, clause: &[i32]) {
        self.solver.add_clause(clause.iter().copied());
    }

    fn solve(&mut self, assumptions: &[i32], conflicts: u64) -> Answer {
        let variables = self.solver.max_variable() as usize;
        charge_call(variables);
        if let Some(watcher) = self.solver.get_callbacks() {
            watcher.variables = variables;
        }
        self.solver
            .set_limit("conflicts", i32::try_from(conflicts).unwrap_or(-1))
            .expect("CaDiCaL has a conflict limit");
        let answer = self.solver.solve_with(assumptions.iter().copied());
        self.conflicts = self
            .solver
            .get_callbacks()
            .map_or(0, |watcher| watcher.learnt);
        match answer {
            Some(true) => Answer::Sat,
            Some(false) => Answer::Unsat,
            None => Answer::Unknown,
        }
    }

    fn value(&self, variable: i32) -> bool {
        self.solver.value(variable) == Some(true)
    }

    fn failed(&self, assumption: i32) -> bool {
        self.solver.failed(assumption)
    }

    fn conflicts(&self) -> u64 {
        self.conflicts
    }
}
