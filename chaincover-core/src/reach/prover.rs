//! Induction and PDR in turns, since the best method for a claim cannot be told beforehand.

use std::ops::Range;

use super::{Claims, Induction, Invariant, Pdr, Safety};
use crate::effort::{Effort, PROPAGATION};
use crate::problem::Options;
use crate::system::{System, Var};

/// The budget of each method on turn 0. Each later turn gets twice as much as the one before.
const FIRST_TURN: u64 = 600_000 * PROPAGATION;

fn safety(system: &System, invariant: &Invariant) -> Safety {
    let mut merged = system.clone();
    merged.replace_variables(|_, var| match var {
        Var::State(index) => invariant.twins[index as usize],
        _ => None,
    });
    Safety::new(&merged, invariant.holds)
}

fn effort(safety: &Safety, turn: u32, options: &Options) -> Effort {
    let gates = safety.machine.aig.count() as u64;
    Effort::new(
        (FIRST_TURN + 100 * PROPAGATION * gates) << turn,
        &options.stop,
    )
}

/// Proves the claims that follow from the invariant at once. Claim `i` is that goal `i` is never triggered.
pub fn settle_in_one_step(
    system: &System,
    invariant: &Invariant,
    claims: &mut Claims,
    options: &Options,
) {
    let safety = safety(system, invariant);
    Induction::new(&safety, options).run(claims, 0, &mut effort(&safety, 2, options));
}

/// Gives each method its `turns`. `exchange` gets the claims after each, may settle some of them by other means, and
/// says whether to go on. Returns the first turn that was not finished.
pub fn settle(
    system: &System,
    invariant: &Invariant,
    claims: &mut Claims,
    turns: Range<u32>,
    options: &Options,
    mut exchange: impl FnMut(&mut Claims) -> bool,
) -> u32 {
    let safety = safety(system, invariant);
    let (mut induction, mut pdr) = (Induction::new(&safety, options), Pdr::new(&safety, options));
    for turn in turns.clone() {
        induction.run(claims, usize::MAX, &mut effort(&safety, turn, options));
        if !exchange(claims) {
            return turn;
        }
        pdr.run(
            claims,
            &mut effort(&safety, turn, options),
            &mut effort(&safety, 0, options),
        );
        if !exchange(claims) {
            return turn + 1;
        }
    }
    turns.end
}
