use fastrand::Rng;

use super::{Explorer, Replayer, Simulator};
use crate::problem::{Options, Problem, Role, Run, Stretch, aims_of};
use crate::system::testing::{Machine, random_counters};
use crate::system::{BinaryOp, System};
use crate::work;

fn problem(system: &System) -> Problem {
    Problem::new(system.clone(), &[], Role::Failure, &Options::default())
}

#[test]
fn a_replay_that_leaps_agrees_with_one_that_takes_every_step() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let problem = problem(&random_counters(random, 12));
        let stretch = |_| Stretch {
            input: problem
                .system
                .inputs
                .choices
                .iter()
                .map(|it| random.u128(..=it.max))
                .collect(),
            steps: 1 << random.u32(..12),
        };
        let run = Run::new(&[], &Vec::from_iter((0..6).map(stretch)));
        let plain = Replayer::new(&problem.system).replay(&run.to_chain());
        let mut simulator = Simulator::new(&problem);
        let leaping = simulator.replay(run);
        let first = |goal| {
            leaping
                .firsts()
                .iter()
                .find(|it| it.0 == aims_of(goal)[0])
                .map(|it| it.1 - 1)
        };
        assert_eq!(
            Vec::from_iter((0..plain.covered.len()).map(first)),
            plain.covered,
            "seed {seed}"
        );
        assert_eq!(
            Vec::from_iter((0..plain.state.len()).map(|it| simulator.value(it))),
            plain.state,
            "seed {seed}"
        );
        assert_eq!(
            (leaping.steps(), leaping.is_chain()),
            (plain.viable_steps, plain.accepted),
            "seed {seed}"
        );
    }
}

#[test]
fn a_wait_behind_a_rate_divider_costs_the_same_whatever_its_length() {
    let work_for = |ticks: u128| {
        let mut machine = Machine::default();
        let (phase, timer) = (machine.state("phase", 2, 0), machine.state("timer", 32, 0));
        let [next_phase, counted] =
            [phase, timer].map(|it| machine.binary_with(BinaryOp::Add, it, 1));
        let (is_due, has_expired) = (machine.is(phase, 3), machine.is(timer, ticks));
        let next = machine.ite(is_due, counted, timer);
        machine.set_next(phase, next_phase);
        machine.set_next(timer, next);
        machine.goal("expires", has_expired);
        let mut simulator = Simulator::new(&problem(&machine.system));
        let start = work::done();
        let wait = Stretch {
            input: [].into(),
            steps: 5 * ticks as usize,
        };
        assert!(
            simulator
                .replay(Run::new(&[], [&wait]))
                .firsts()
                .contains(&(0, 4 * ticks as usize + 1))
        );
        work::done() - start
    };
    assert!(work_for(500_000) < 2 * work_for(1000));
}

/// The steps of the first way to goal 0 that so many episodes find.
fn steps_to_goal(machine: &Machine, episodes: usize, is_direct: bool) -> Option<usize> {
    let problem = problem(&machine.system);
    let mut explorer = Explorer::new(Simulator::new(&problem), 0);
    explorer.reset(problem.set_of([0]));
    let start = explorer.simulator.initial(&[])?;
    explorer.add_root(start, None);
    let way = (0..episodes).find_map(|_| explorer.pursue(0, is_direct))?;
    let replayed = explorer.simulator.replay(Run::new(&[], &way.stretches));
    replayed.hits()[0].then(|| replayed.steps())
}

#[test]
fn an_input_is_ramped_as_fast_as_its_constraint_allows() {
    let mut machine = Machine::default();
    let (now, last) = (
        machine.input("now", u32::MAX.into()),
        machine.state("last", 32, 0),
    );
    machine.set_next(last, now);
    let (rise, is_early) = (machine.sub(now, last), machine.at_most(now, 4999));
    machine.system.allowed = machine.at_most(rise, 25);
    let is_late = machine.not(is_early);
    machine.goal("late", is_late);
    assert_eq!(steps_to_goal(&machine, 1, true), Some(200));
}

#[test]
fn values_that_were_entered_and_checked_steps_ago_are_changed() {
    let mut machine = Machine::default();
    let (stage, next_stage) = (machine.state("stage", 3, 0), machine.input("next", 1));
    let (is_entering, is_checking, mut passes, mut fit) =
        (machine.is(stage, 0), machine.is(stage, 2), vec![], vec![]);
    for wanted in [300, 40_000, 77] {
        let (value, limit, kept) = (
            machine.input("value", 0xffff),
            machine.input("limit", 0xffff),
            machine.state("kept", 16, 0),
        );
        let next = machine.ite(is_entering, value, kept);
        machine.set_next(kept, next);
        let is_over = machine.less(limit, kept);
        passes.push(machine.not(is_over));
        fit.push(machine.is(kept, wanted));
    }
    let (passes, is_done) = (machine.all(passes), machine.is(stage, 5));
    let (fails, goes_on) = (
        machine.and_not(is_checking, passes),
        machine.and_not(next_stage, is_done),
    );
    let (later, zero) = (
        machine.binary_with(BinaryOp::Add, stage, 1),
        machine.constant(3, 0),
    );
    let next = machine.cases(&[(fails, zero), (goes_on, later)], stage);
    machine.set_next(stage, next);
    let trigger = machine.all(fit.into_iter().chain([is_done]));
    machine.goal("configured", trigger);
    assert!(steps_to_goal(&machine, 200, false).is_some());
}
