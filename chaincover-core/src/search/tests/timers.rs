//! Long timers, alone and beside data that makes the whole graph too large.

use super::{assert_optimum, hasty, noise, timer};
use crate::problem::{Problem, Role, Run, Stretch};
use crate::search::{Inquiry, Options, Proof, Verdict, prove, run};
use crate::simulate::Simulator;
use crate::suite::{Demand, shrink_run};
use crate::system::testing::Machine;
use crate::system::{BinaryOp, Expr, Var};
use crate::work::SECOND;
use fastrand::Rng;

#[test]
fn what_can_be_done_at_any_tick_costs_one_step_each() {
    let mut machine = Machine::default();
    let event = machine.input("event", 20);
    let is_running = machine.at_most(event, 19);
    let is_full = timer(&mut machine, is_running, 3000);
    for value in 1..20 {
        let is_chosen = machine.is(event, value);
        let trigger = machine.and(is_full, is_chosen);
        machine.goal("late", trigger);
        let trigger = machine.and_not(is_chosen, is_full);
        machine.goal("early", trigger);
    }
    assert_optimum(&machine, 3019);
}

#[test]
fn data_that_only_a_panic_reads_does_not_get_in_the_way() {
    let mut machine = Machine::default();
    let event = machine.input("event", 2);
    let (is_running, hash) = (machine.is(event, 1), noise(&mut machine, event));
    let is_full = timer(&mut machine, is_running, 30_000);
    let is_unlucky = machine.is(hash, 0xdead_beef);
    machine.panic("unlucky", is_unlucky);
    machine.goal("expires", is_full);
    assert_optimum(&machine, 30_001);
}

#[test]
fn data_that_the_timer_reads_is_left_out_of_the_view() {
    let mut machine = Machine::default();
    let event = machine.input("event", 2);
    let (is_on, hash) = (machine.is(event, 1), noise(&mut machine, event));
    let is_unlucky = machine.is(hash, 0xdead_beef);
    let is_running = machine.and_not(is_on, is_unlucky);
    let is_full = timer(&mut machine, is_running, 20_000);
    machine.goal("expires", is_full);
    let is_late = machine.at(&[(is_full, 1), (event, 2)]);
    machine.panic("late", is_late);
    let outcome = assert_optimum(&machine, 20_001);
    assert!(
        matches!(&outcome.faults[0], Proof::Fails(found) if found.shortest && found.run.inputs.len() == 20_001)
    );
}

#[test]
fn timers_that_multiply_are_run_together() {
    let mut machine = Machine::default();
    let full = [2500, 4000, 3000].map(|limit| {
        let switch = machine.input("switch", 1);
        timer(&mut machine, switch, limit)
    });
    let all = machine.all(full);
    machine.goal("all expire", all);
    assert_optimum(&machine, 4001);
}

#[test]
fn an_endless_counter_leaves_shallow_goals_exact() {
    let mut machine = Machine::default();
    let (event, count) = (machine.input("event", 1), machine.state("count", 64, 0));
    let next = machine.binary_with(BinaryOp::Add, count, 1);
    machine.set_next(count, next);
    let trigger = machine.at(&[(count, 500), (event, 1)]);
    machine.goal("counts", trigger);
    assert_optimum(&machine, 501);
}

#[test]
fn a_timer_is_started_so_that_it_ends_at_a_given_tick_of_another() {
    let mut machine = Machine::default();
    let ticks = [(); 2].map(|()| {
        let switch = machine.input("switch", 1);
        timer(&mut machine, switch, 50_000);
        let index = machine.system.states.len() as u32 - 1;
        machine.var(Var::State(index), 32)
    });
    let meet = machine.at(&[(ticks[0], 9000), (ticks[1], 3000)]);
    machine.goal("meet", meet);
    assert_optimum(&machine, 9001);
}

#[test]
fn a_panic_behind_two_timers_is_found_and_shrunk() {
    let mut machine = Machine::default();
    let switch = machine.input("switch", 1);
    let is_first_full = timer(&mut machine, Expr::TRUE, 70_000);
    let runs = machine.and(is_first_full, switch);
    let is_second_full = timer(&mut machine, runs, 90_000);
    let proofs = prove(
        &machine.system,
        &[is_second_full],
        Inquiry::Thorough,
        &Options::default(),
    );
    assert!(matches!(&proofs[0], Proof::Fails(found) if found.run.inputs.len() == 160_001));
}

#[test]
fn waits_that_were_taken_in_turn_are_trimmed_and_taken_together() {
    let mut machine = Machine::default();
    for limit in [3000, 5000] {
        let switch = machine.input("switch", 1);
        let is_full = timer(&mut machine, switch, limit);
        machine.goal("expires", is_full);
    }
    let problem = Problem::new(machine.system, &[], Role::Failure, &Options::default());
    let held = [[1, 0], [0, 1]].map(|input| Stretch {
        input: input.into(),
        steps: 8000,
    });
    let demand = Demand {
        targets: problem.set_of([0, 2]),
        is_chain: true,
    };
    let shorter = shrink_run(
        &mut Simulator::new(&problem),
        &Run::new(&[], &held),
        &demand,
        SECOND,
        &mut Rng::with_seed(0),
    );
    assert_eq!(shorter.steps(), 5001);
}

#[test]
fn time_that_an_input_advances_passes_at_full_speed_at_any_scale() {
    for scale in [1000, 10_000] {
        let mut machine = Machine::default();
        let (elapsed, is_on) = (machine.input("elapsed", 10), machine.input("on", 1));
        let (elapsed, zero) = (machine.resize(elapsed, 32), machine.constant(32, 0));
        let [session, charge] = ["session", "charge"].map(|name| machine.state(name, 32, 0));
        let [is_warming, is_early] = [10, 100].map(|it| machine.at_most(session, it * scale - 1));
        let [longer, fuller] = [session, charge].map(|it| machine.add(it, elapsed));
        let (is_off, charges) = (machine.not(is_on), machine.and_not(is_early, is_warming));
        for (counter, runs, more) in [(session, is_early, longer), (charge, charges, fuller)] {
            let next = machine.cases(&[(is_off, zero), (runs, more)], counter);
            machine.set_next(counter, next);
        }
        let (is_low, is_ahead) = (
            machine.at_most(charge, 40 * scale - 1),
            machine.less(session, charge),
        );
        let is_full = machine.not(is_low);
        machine.goal("fills", is_full);
        machine.goal("outruns time", is_ahead);
        let outcome = run(&machine.system, &hasty());
        assert!(matches!(
            outcome.verdicts[..],
            [Verdict::Covered(_), Verdict::Unreachable { .. }]
        ));
        assert_eq!(outcome.chains[0].inputs.len(), 5 * scale as usize + 1);
        assert!(
            outcome.lower_bound > 4 * scale as usize,
            "{}",
            outcome.lower_bound
        );
    }
}

#[test]
fn the_wrap_of_a_wide_counter_is_too_deep() {
    let mut machine = Machine::default();
    let tick = machine.state("tick", 32, 0);
    let next = machine.binary_with(BinaryOp::Add, tick, 1);
    machine.set_next(tick, next);
    let wraps = machine.is(next, 0);
    machine.goal("wraps", wraps);
    assert_eq!(
        run(&machine.system, &Options::default()).verdicts,
        [Verdict::TooDeep { steps: 1 << 32 }]
    );
}

#[test]
fn a_timer_never_ends_if_a_shorter_one_starts_with_it_and_leaves_the_mode() {
    let mut machine = Machine::default();
    let mut late = Vec::new();
    for _ in 0..3 {
        let (alarm, is_on) = (machine.input("alarm", 1), machine.state("on", 1, 0));
        let (hash, zero) = (noise(&mut machine, alarm), machine.constant(32, 0));
        let is_lucky = machine.extract(hash, 7, 1);
        let starts = machine.and_not(is_lucky, is_on);
        let [leaves, blinks] =
            [(410_000, Expr::FALSE), (1_020_000, alarm)].map(|(limit, button)| {
                let ticks = machine.state("ticks", 32, 0);
                let more = machine.binary_with(BinaryOp::Add, ticks, 1);
                let time = machine.binary_with(BinaryOp::Mul, more, 100);
                let is_early = machine.at_most(time, limit);
                let restarts = machine.and_not(button, is_on);
                let resets = machine.or(starts, restarts);
                let next = machine.ite(resets, zero, more);
                machine.set_next(ticks, next);
                machine.not(is_early)
            });
        let stays = machine.and_not(is_on, leaves);
        let next = machine.or(starts, stays);
        machine.set_next(is_on, next);
        late.push(machine.and(stays, blinks));
    }
    let any = machine.any(late);
    assert_eq!(
        prove(
            &machine.system,
            &[any],
            Inquiry::Thorough,
            &Options::default()
        ),
        [Proof::Holds]
    );
}

#[test]
fn a_clock_is_not_steered_towards_an_overflow_that_also_triggers_the_goal() {
    let mut machine = Machine::default();
    let (now, feed) = (
        machine.input("now", u32::MAX.into()),
        machine.input("feed", 1),
    );
    let [fed, last] = ["fed", "last"].map(|name| machine.state(name, 32, 0));
    let (fed_next, stride) = (machine.ite(feed, now, fed), machine.sub(now, last));
    let (idle, overflows) = (machine.sub(now, fed_next), machine.less(now, fed_next));
    let tests = [machine.less(last, now), machine.at_most(stride, 100)];
    machine.system.allowed = machine.all(tests);
    machine.panic("overflow", overflows);
    machine.set_next(fed, fed_next);
    machine.set_next(last, now);
    let is_quiet = machine.at_most(idle, 9999);
    let trigger = machine.implies(is_quiet, overflows);
    machine.goal("bites", trigger);
    let outcome = run(&machine.system, &hasty());
    assert_eq!(
        (outcome.chains[0].inputs.len(), outcome.minimal),
        (100, true)
    );
}

#[test]
fn a_wide_input_leaves_a_chain_room_for_fewer_steps() {
    let mut machine = Machine::default();
    let switches = [(); 2000].map(|()| machine.input("switch", 1));
    for limit in [50, 12_000] {
        let is_full = timer(&mut machine, switches[0], limit);
        machine.goal("expires", is_full);
    }
    let outcome = run(&machine.system, &hasty());
    assert_eq!(
        (outcome.chains[0].inputs.len(), &outcome.verdicts[1]),
        (51, &Verdict::TooDeep { steps: 12_001 })
    );
}
