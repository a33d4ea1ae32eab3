//! What is said of the goals that are not covered.

use super::{explicit, noise};
use crate::search::{Outcome, Verdict};
use crate::system::testing::Machine;
use crate::system::{BinaryOp, Expr};

fn reasons(outcome: &Outcome) -> Vec<String> {
    let reason = |verdict: &Verdict| match verdict {
        Verdict::Unreachable { reason } => format!("unreachable: {reason}"),
        Verdict::Undecided { reason } => format!("undecided: {reason}"),
        _ => String::new(),
    };
    outcome.verdicts.iter().map(reason).collect()
}

#[test]
fn each_unreachable_goal_gets_its_own_reason() {
    let mut machine = Machine::default();
    let (event, broken) = (machine.input("event", 3), machine.state("broken", 1, 0));
    let [idles, breaks, is_banned, panics] = [0, 1, 2, 3].map(|value| machine.is(event, value));
    let next = machine.or(broken, breaks);
    machine.set_next(broken, next);
    machine.system.allowed = machine.not(is_banned);
    machine.system.accepting = machine.not(broken);
    machine.panic("no", panics);
    let whole = machine.not(broken);
    let is_mended = machine.later(whole);
    machine.property("mends", 2, &[breaks, is_mended], Expr::TRUE);
    for trigger in [is_banned, panics, breaks, idles] {
        machine.goal("goal", trigger);
    }
    let expected = [
        "unreachable: `assume!(a1)` can never hold after the assumptions before it",
        "unreachable: a constraint forbids every step that would trigger it",
        "unreachable: every step that would trigger it panics or is forbidden by a constraint",
        "unreachable: it can be triggered, but no final state can be reached afterwards",
        "",
    ];
    assert_eq!(reasons(&explicit(&machine)), expected);
}

#[test]
fn too_many_states_leave_a_goal_undecided_and_the_others_covered() {
    let mut machine = Machine::default();
    let event = machine.input("event", 1);
    let is_even = machine.constant(1, 0);
    let doubled = machine.concat(event, is_even);
    let hash = noise(&mut machine, doubled);
    let squared = machine.binary(BinaryOp::Mul, hash, hash);
    let never = machine.is(squared, 4);
    machine.goal("never", never);
    machine.goal("easy", event);
    let outcome = explicit(&machine);
    let reasons = reasons(&outcome);
    assert!(
        reasons[0].starts_with("undecided: the search reached its effort limit"),
        "{reasons:?}"
    );
    assert!(reasons[1].is_empty() && !outcome.minimal);
}
