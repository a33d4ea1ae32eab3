//! The order in which the proof methods are tried. Claim `i` is that goal `i` of the system is never triggered.

use super::invariant::some_start;
use super::random_runs::RandomRuns;
use super::{Claims, Induction, Invariant, Pdr, Safety, accelerated};
use crate::effort::{Effort, PROPAGATION, SECOND};
use crate::search::Options;
use crate::system::{Expr, System, Var};

const ONE_STEP_EFFORT: u64 = SECOND / 10;
/// The budget of each method on its first turn. Each later turn gets four times as much as the one before.
const FIRST_TURN: u64 = 600_000 * PROPAGATION;
/// Limits the turns on a large circuit, where each is long: gates times turns stay below this, multiplied by four for
/// each turn requested. With no turn left, the invariant, induction and PDR are all skipped: in generation from about
/// 500,000 gates on, and in `verify` from 8 million.
const GATE_TURNS: usize = 8000;
/// Acceleration is not tried on a circuit with more gates than this.
const MAX_REPEATED_GATES: usize = 15_000;

/// Decides the claims that need one step and no invariant. Most assertions follow from their own assumptions.
pub fn settle_in_one_step(system: &System, claims: &mut Claims, options: &Options) {
    let safety = Safety::new(system, Expr::TRUE);
    let mut effort = Effort::new(
        ONE_STEP_EFFORT + 40 * PROPAGATION * safety.machine.aig.count() as u64,
        &options.stop,
    );
    Induction::new(&safety, options).run(claims, 1, &mut effort);
}

/// Proves the claims that hold whatever the costly arithmetic gives. Counterexamples of this abstraction may be
/// spurious, and are dropped.
pub fn settle_coarsely(system: &System, claims: &mut Claims, turns: u32, options: &Options) {
    let (system, mut coarse) = (system.coarsened(), Claims::new(system.goals.len()));
    settle_in_one_step(&system, &mut coarse, options);
    if !coarse.open().is_empty() {
        settle_by_solver(system, &mut coarse, turns, options, |_| {});
    }
    let proved = coarse.proved();
    let open = claims.open().into_iter();
    (open.filter(|claim| proved.contains(claim))).for_each(|claim| claims.prove(claim));
}

/// Infers an invariant, and then gives each method up to `turns` turns, since the best method for a claim cannot be
/// told beforehand. `interlude` is called once, with the claims that the first turn of induction and PDR leaves.
pub fn settle_by_solver(
    mut system: System,
    claims: &mut Claims,
    turns: u32,
    options: &Options,
    mut interlude: impl FnMut(&mut Claims),
) {
    let gates = Safety::new(&system, Expr::TRUE).machine.aig.count();
    let turns = turns.min(((GATE_TURNS << (2 * turns)) / gates) as u32);
    if turns == 0 {
        return interlude(claims);
    }
    let invariant = Invariant::infer(&mut system, options);
    let mut merged = system.clone();
    merged.replace_variables(|_, var| match var {
        Var::State(index) => invariant.twins[index as usize],
        _ => None,
    });
    let safety = Safety::new(&merged, invariant.holds);
    let (mut induction, mut pdr) = (Induction::new(&safety, options), Pdr::new(&safety, options));
    let effort = |turn: u32| {
        let units =
            (FIRST_TURN << (2 * turn)) + 100 * PROPAGATION * safety.machine.aig.count() as u64;
        Effort::new(units, &options.stop)
    };
    for turn in 0..turns {
        induction.run(claims, usize::MAX, &mut effort(turn));
        if !claims.unrefuted().is_empty() {
            pdr.run(claims, &mut effort(turn), &mut effort(0));
        }
        if turn == 0 {
            interlude(claims);
        }
        if !claims.unrefuted().is_empty() && gates <= MAX_REPEATED_GATES && turn % 3 == 1 {
            accelerated::refute(&system, claims, options, &mut effort(2.max(turn)));
        }
        if !claims.unrefuted().is_empty() {
            refute_by_random_runs(&mut system, claims, options, &mut effort(turn));
        }
    }
}

fn refute_by_random_runs(
    system: &mut System,
    claims: &mut Claims,
    options: &Options,
    effort: &mut Effort,
) {
    if let Some((parameters, start)) = some_start(system, options, effort) {
        let triggers: Vec<Expr> = system.goals.iter().map(|goal| goal.trigger).collect();
        let mut runs = RandomRuns::new(system, &triggers);
        runs.start_at(start);
        runs.refute(&parameters, claims, effort);
    }
}
