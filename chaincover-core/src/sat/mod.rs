//! One small interface over the incremental SAT solvers.
//!
//! Literals are as in DIMACS: a positive variable, or its negation.

#[cfg(feature = "cadical")]
mod cadical;
mod varisat;

use crate::problem::SolverKind;
use crate::stop::Stop;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat,
    Unsat,
    /// The budget ran out, or [`Stop`] was raised.
    Unknown,
}

pub trait Solver {
    fn add_clause(&mut self, clause: &[i32]);

    /// Gives up after about `conflicts` conflicts, at the same point on every run.
    fn solve(&mut self, assumptions: &[i32], conflicts: u64) -> Answer;

    /// The variable's value in the model. Valid only directly after [`Answer::Sat`].
    fn value(&self, variable: i32) -> bool;

    /// Directly after [`Answer::Unsat`]: whether the refutation used this assumption.
    fn failed(&self, assumption: i32) -> bool;

    /// The number of conflicts over all calls so far.
    fn conflicts(&self) -> u64;
}

/// Counts the [work](crate::work) of one call without its conflicts, on a formula of so many variables.
fn charge_call(variables: usize) {
    crate::work::charge(10_000 + 200 * variables);
}

fn charge_conflict(variables: usize) {
    crate::work::charge_in_callback(25_000 + 800 * variables.isqrt());
}

pub fn solver(kind: SolverKind, stop: &Stop) -> Box<dyn Solver> {
    match kind {
        SolverKind::Varisat => Box::new(varisat::Varisat::new(stop.clone())),
        #[cfg(feature = "cadical")]
        SolverKind::Cadical => Box::new(cadical::Cadical::new(stop.clone())),
    }
}

/// The solvers that this build has.
#[cfg(test)]
pub const SOLVERS: &[SolverKind] = &[
    SolverKind::Varisat,
    #[cfg(feature = "cadical")]
    SolverKind::Cadical,
];

#[cfg(test)]
mod tests {
    use super::*;

    const SWITCH: i32 = 1;

    /// If `SWITCH` holds, one more pigeon than there are holes sits in a hole of its own.
    fn pigeons(solver: &mut dyn Solver, holes: i32) {
        let sits = |pigeon: i32, hole: i32| 2 + pigeon * holes + hole;
        for pigeon in 0..=holes {
            let somewhere = (0..holes).map(|hole| sits(pigeon, hole));
            solver.add_clause(&somewhere.chain([-SWITCH]).collect::<Vec<_>>());
            for (other, hole) in (0..pigeon).flat_map(|p| (0..holes).map(move |h| (p, h))) {
                solver.add_clause(&[-sits(pigeon, hole), -sits(other, hole)]);
            }
        }
    }

    #[test]
    fn a_spent_budget_leaves_the_solver_usable() {
        for &kind in SOLVERS {
            let mut solver = solver(kind, &Stop::default());
            pigeons(&mut *solver, 14);
            assert_eq!(solver.solve(&[SWITCH], 500), Answer::Unknown);
            assert!((250..2000).contains(&solver.conflicts()), "{kind:?}");
            assert_eq!(solver.solve(&[-SWITCH, 2], 500), Answer::Sat);
            assert!(solver.value(2));
        }
    }

    #[test]
    fn the_core_names_the_assumptions_at_fault() {
        for &kind in SOLVERS {
            let mut solver = solver(kind, &Stop::default());
            pigeons(&mut *solver, 4);
            assert_eq!(solver.solve(&[99, SWITCH], u64::MAX), Answer::Unsat);
            assert!(solver.failed(SWITCH) && !solver.failed(99));
        }
    }

    #[test]
    fn a_stop_interrupts_an_unlimited_call() {
        for &kind in SOLVERS {
            let stop = Stop::default();
            let mut solver = solver(kind, &stop);
            pigeons(&mut *solver, 20);
            std::thread::spawn(move || {
                std::thread::sleep(std::time::Duration::from_millis(20));
                stop.raise();
            });
            assert_eq!(solver.solve(&[SWITCH], u64::MAX), Answer::Unknown);
        }
    }
}
