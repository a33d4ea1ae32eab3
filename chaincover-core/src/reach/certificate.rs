//! Checks each inductive invariant afresh before anything is concluded from it.
//!
//! The provers find invariants with incremental solvers, retired assumptions and much bookkeeping. A check shares
//! none of that: it states the definition of an inductive invariant to a new solver. An invariant that fails its
//! check, or whose check runs out of effort, is not used.

use super::invariant::with_state;
use super::{Invariant, Oracle, Safety, StartState, Unroller};
use crate::bits::{Circuit, Lit};
use crate::effort::{Effort, SECOND};
use crate::problem::Options;
use crate::sat::Answer;
use crate::system::{Expr, System, Var};

/// The budget of one check. It is far more than finding an invariant may take, so that a true one is hardly ever lost.
const EFFORT: u64 = 30 * SECOND;

/// Whether none of `bad` can hold together with `given`.
fn excludes(circuit: &mut Circuit, given: &[Lit], bad: &[Lit], options: &Options) -> bool {
    let mut effort = Effort::new(EFFORT, &options.stop);
    given.iter().for_each(|&lit| circuit.add_clause(&[lit]));
    let any = circuit.aig.any(bad.iter().copied());
    match effort.solve(circuit, &[any], 64) {
        // A disjunction that is too hard as a whole is often easy term by term.
        Answer::Unknown => {
            (bad.iter()).all(|&one| effort.solve(circuit, &[one], 1) == Answer::Unsat)
        }
        answer => answer == Answer::Unsat,
    }
}

/// Whether `conjuncts` hold in every initial state, imply that each variable equals its twin, and are preserved by
/// every viable step. `invariant.holds` is their conjunction with what has been proved before.
pub fn check_inferred(
    system: &mut System,
    invariant: &Invariant,
    conjuncts: &[Expr],
    options: &Options,
) -> bool {
    let (viable, twins) = (system.viable(), &invariant.twins);
    let (exprs, states) = (&mut system.exprs, &system.states);
    let initially = with_state(exprs, conjuncts, |index| Some(states[index].init));
    let mut equalities = Vec::new();
    for (index, twin) in (0..).zip(twins) {
        if let &Some(twin) = twin {
            let variable = exprs.var(Var::State(index), exprs.width(twin));
            equalities.push(exprs.equal(variable, twin));
        }
    }
    // Given those equalities, twins may stand in for their variables, which lets copies of a computation cancel.
    let step: Vec<Expr> = states.iter().map(|it| it.next).chain([viable]).collect();
    let step = with_state(exprs, &step, |index| twins[index]);
    let afterwards = with_state(exprs, conjuncts, |index| Some(step[index]));
    let implies = |given: &[Expr], wanted: &[Expr]| {
        let mut oracle = Oracle::new(options);
        let given: Vec<Lit> = given.iter().map(|&it| oracle.bit(exprs, it)).collect();
        let broken: Vec<Lit> = wanted.iter().map(|&it| !oracle.bit(exprs, it)).collect();
        excludes(&mut oracle.circuit, &given, &broken, options)
    };
    implies(&[system.parameters.valid], &initially)
        && implies(&[invariant.holds], &equalities)
        && implies(&[invariant.holds, step[states.len()]], &afterwards)
}

/// Whether the states outside `cubes` form an inductive invariant that proves `claims`: no state in a cube is initial,
/// no viable step enters a cube from outside them all, and no state outside them refutes a claim. A cube lists latches
/// with their values.
pub fn check_cubes(
    safety: &Safety,
    cubes: &[Vec<(usize, bool)>],
    claims: &[usize],
    options: &Options,
) -> bool {
    let machine = &safety.machine;
    let mut aig = machine.aig.clone();
    let mut inside = |moment: fn(&super::Latch) -> Lit| -> Vec<Lit> {
        let literal =
            |&(latch, value): &(usize, bool)| moment(&machine.latches[latch]).negate_if(!value);
        let cubes = cubes.iter();
        cubes
            .map(|cube| aig.all(cube.iter().map(literal)))
            .collect()
    };
    let [initially, now, next] = [
        inside(|latch| latch.init),
        inside(|latch| latch.current),
        inside(|latch| latch.next),
    ];
    let outside: Vec<Lit> = now
        .iter()
        .map(|&lit| !lit)
        .chain([safety.invariant])
        .collect();
    let bad: Vec<Lit> = claims.iter().map(|&claim| safety.bad[claim]).collect();
    let never = |given: &[Lit], bad: &[Lit]| {
        excludes(&mut Circuit::new(aig.clone(), options), given, bad, options)
    };
    never(&[machine.parameters_valid], &initially)
        && never(&[&outside[..], &[machine.viable]].concat(), &next)
        && never(&outside, &bad)
}

/// Checks k-induction: `claims` hold on the first `k` steps of every run, and on any step that follows `k` steps on
/// which they hold. The claims in `proved` are assumed throughout.
pub fn check_induction(
    safety: &Safety,
    k: usize,
    claims: &[usize],
    proved: &[usize],
    options: &Options,
) -> bool {
    let bad_at = |unroller: &mut Unroller, frame: usize, claims: &[usize]| -> Vec<Lit> {
        let bad = claims.iter().map(|&claim| safety.bad[claim]);
        bad.map(|bad| unroller.at(frame, bad)).collect()
    };
    let (mut base, mut reached, mut early) = (
        Unroller::new(&safety.machine, StartState::Initial, options),
        Lit::TRUE,
        Vec::new(),
    );
    let mut step = Unroller::new(&safety.machine, StartState::Anywhere, options);
    let mut given = Vec::new();
    for frame in 0..=k {
        given.push(step.at(frame, safety.invariant));
        given.extend(bad_at(&mut step, frame, proved).into_iter().map(|bad| !bad));
        if frame < k {
            given.push(step.at(frame, safety.machine.viable));
            given.extend(bad_at(&mut step, frame, claims).into_iter().map(|bad| !bad));
            for bad in bad_at(&mut base, frame, claims) {
                early.push(base.circuit.aig.and(reached, bad));
            }
            let viable = base.at(frame, safety.machine.viable);
            reached = base.circuit.aig.and(reached, viable);
        }
    }
    let last = bad_at(&mut step, k, claims);
    excludes(&mut base.circuit, &[], &early, options)
        && excludes(&mut step.circuit, &given, &last, options)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::{BinaryOp, Exprs, Goal, StateVar};

    /// Two bits that count 0, 1, 2, 0. Claim `n` is that they never hold `n`.
    fn counter() -> (System, Expr) {
        let mut system = System::new(Exprs::default());
        let exprs = &mut system.exprs;
        let (count, zero) = (exprs.var(Var::State(0), 2), exprs.constant(2, 0));
        let (is_last, more) = (
            exprs.is(count, 2),
            exprs.binary_with(BinaryOp::Add, count, 1),
        );
        system.states.push(StateVar {
            name: "count".into(),
            width: 2,
            init: zero,
            next: exprs.ite(is_last, zero, more),
        });
        system.goals = (0..4)
            .map(|n| Goal::of(exprs.is(count, n), Expr::FALSE))
            .collect();
        (system, count)
    }

    #[test]
    fn only_a_true_inferred_invariant_passes() {
        let (mut system, count) = counter();
        let zero = system.exprs.constant(2, 0);
        let mut passes = |most: u128, twin: Option<Expr>, negated: bool| {
            let within = system.exprs.at_most(count, most);
            let holds = if negated {
                system.exprs.not(within)
            } else {
                within
            };
            let twins = vec![twin];
            check_inferred(
                &mut system,
                &Invariant { holds, twins },
                &[holds],
                &Options::default(),
            )
        };
        assert!(passes(2, None, false));
        assert!(!passes(1, None, false), "a step leaves it");
        assert!(!passes(3, None, true), "it does not hold at the start");
        assert!(!passes(2, Some(zero), false), "it does not imply the twin");
    }

    #[test]
    fn only_cubes_that_are_an_invariant_and_exclude_the_claim_pass() {
        let safety = Safety::new(&counter().0, Expr::TRUE);
        let passes =
            |cubes: &[Vec<_>], claim| check_cubes(&safety, cubes, &[claim], &Options::default());
        let value = |n: u8| vec![(0, n & 1 == 1), (1, n & 2 == 2)];
        assert!(passes(&[value(3)], 3));
        assert!(!passes(&[value(3)], 2), "the claim fails outside it");
        assert!(!passes(&[value(2)], 2), "a step enters it");
        assert!(!passes(&[vec![]], 2), "it has the initial state");
    }

    #[test]
    fn only_a_true_induction_passes() {
        let safety = Safety::new(&counter().0, Expr::TRUE);
        let passes =
            |k, claims: &[usize]| check_induction(&safety, k, claims, &[], &Options::default());
        assert!(passes(1, &[3]));
        assert!(!passes(0, &[3]) && !passes(1, &[2]), "the step case fails");
        assert!(!passes(4, &[2]), "the base case fails");
    }
}
