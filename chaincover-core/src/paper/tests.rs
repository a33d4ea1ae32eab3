//! Small machines that each need one part of the method.

use super::{Found, Known, Status};
use crate::problem::{Chain, Options};
use crate::sat::SOLVERS;
use crate::simulate::Replayer;
use crate::system::testing::Machine;
use crate::system::{BinaryOp, Expr, System};

fn search(system: &System, known: &Known, options: &Options) -> Found {
    super::search(system, known, options, &|_, _, _| {})
}

fn improve(system: &System, known: &Known, options: &Options) -> Found {
    super::improve(system, known, options, &|_, _, _| {})
}

/// A machine with one state variable, which starts at 0, and one input.
struct Table {
    machine: Machine,
    state: Expr,
    input: Expr,
}

impl Table {
    /// `rows[state][input]` is the next state.
    fn new<const INPUTS: usize>(rows: &[[u128; INPUTS]]) -> Self {
        let mut machine = Machine::default();
        let input = machine.input("input", INPUTS as u128 - 1);
        let state = machine.state("state", 8, 0);
        let rows: Vec<Vec<u128>> = rows.iter().map(|row| row.to_vec()).collect();
        let next = machine.table(state, input, &rows, 8);
        machine.set_next(state, next);
        Self {
            machine,
            state,
            input,
        }
    }

    /// Covered by any of these pairs of a state and an input.
    fn goal(mut self, steps: &[(u128, u128)]) -> Self {
        let steps: Vec<Expr> = steps
            .iter()
            .map(|&(state, input)| self.machine.at(&[(self.state, state), (self.input, input)]))
            .collect();
        let trigger = self.machine.any(steps);
        self.machine.goal("goal", trigger);
        self
    }

    fn ends_in(mut self, state: u128) -> Self {
        self.machine.system.accepting = self.machine.is(self.state, state);
        self
    }
}

/// Searches with each solver, and expects valid chains of these lengths in all, proved minimal.
fn check(system: &System, options: &Options, chains: usize, length: usize) -> Vec<Found> {
    let run = |&solver| {
        let found = search(
            system,
            &Known::default(),
            &Options {
                solver,
                ..options.clone()
            },
        );
        let mut replayer = Replayer::new(system);
        let replays: Vec<_> = found
            .chains
            .iter()
            .map(|chain| replayer.replay(chain))
            .collect();
        assert!(replays.iter().all(|replay| replay.accepted));
        for (goal, status) in found.goals.iter().enumerate() {
            assert_eq!(
                *status == Status::Covered,
                replays.iter().any(|replay| replay.covered[goal].is_some())
            );
        }
        assert_eq!(
            (found.chains.len(), steps(&found), found.lower_bound),
            (chains, length, length),
            "{found:?}"
        );
        assert!(found.minimal, "{found:?}");
        found
    };
    SOLVERS.iter().map(run).collect()
}

fn steps(found: &Found) -> usize {
    found.chains.iter().map(|chain| chain.inputs.len()).sum()
}

const GAS: u128 = 0;
const BRAKE: u128 = 1;
const BUTTON: u128 = 2;
const UPHILL: u128 = 3;

/// The paper's cruise controller. States 0 to 2 are off at each speed, 3 and 4 off but enabled, 5 is on, and
/// 6 and 7 are disengaged below and above the set speed.
fn cruise() -> Table {
    let rows = [
        [1, 0, 3, 0, 1],
        [2, 0, 5, 0, 2],
        [2, 1, 4, 1, 2],
        [5, 3, 0, 3, 5],
        [4, 5, 2, 5, 4],
        [7, 6, 1, 5, 5],
        [5, 6, 0, 6, 5],
        [7, 5, 2, 5, 7],
    ];
    Table::new(&rows).ends_in(0)
}

fn cruise_with_four_goals() -> System {
    let goals = [(5, UPHILL), (7, UPHILL), (5, BRAKE), (2, BUTTON)];
    goals
        .into_iter()
        .fold(cruise(), |table, step| table.goal(&[step]))
        .machine
        .system
}

#[test]
fn the_papers_example_takes_nine_steps() {
    check(&cruise_with_four_goals(), &Options::default(), 1, 9);
}

#[test]
fn the_papers_bound_of_two_is_enough_and_zero_is_not() {
    let (system, bounded) = (cruise_with_four_goals(), |bound| Options {
        bound: Some(bound),
        ..Options::default()
    });
    check(&system, &bounded(2), 1, 9);
    let found = search(&system, &Known::default(), &bounded(0));
    assert!(!found.minimal);
    assert!(
        found
            .goals
            .iter()
            .all(|status| *status == Status::Undecided)
    );
}

#[test]
fn the_papers_broken_chain_is_repaired() {
    let table = cruise()
        .goal(&[(0, BUTTON), (1, BUTTON), (2, BUTTON)])
        .goal(&[(5, BRAKE)]);
    for found in check(&table.machine.system, &Options::default(), 1, 4) {
        assert!(found.counters.repairs > 0 && found.counters.refinements == 0);
    }
}

#[test]
fn an_edge_from_an_unreachable_state_is_refined_away() {
    // Input 0 falls into the sink 4 from anywhere but 5, which nothing leads to.
    let rows = [[4, 1], [4, 2], [4, 3], [4, 3], [4, 4], [3, 5]];
    let table = Table::new(&rows)
        .goal(&[(0, 0), (3, 0), (5, 0)])
        .goal(&[(3, 1)]);
    let known = Known {
        invariant: Some(Expr::TRUE),
        ..Known::default()
    };
    let found = search(&table.machine.system, &known, &Options::default());
    assert_eq!(
        (found.chains.len(), steps(&found), found.minimal),
        (1, 5, true)
    );
    assert!(found.counters.refinements > 0 && found.counters.path_constraints == 0);
}

#[test]
fn an_order_whose_pairs_are_all_feasible_needs_a_path_constraint() {
    // The middle goal can follow the first, and lead to the last, but not both on one run.
    let rows = [
        [1, 3, 0],
        [2, 1, 1],
        [2, 2, 2],
        [4, 3, 3],
        [5, 4, 4],
        [5, 6, 5],
        [6, 7, 6],
        [7, 7, 7],
    ];
    let table = Table::new(&rows)
        .goal(&[(0, 0), (7, 0)])
        .goal(&[(1, 0), (3, 0)])
        .goal(&[(4, 0)]);
    for found in check(&table.machine.system, &Options::default(), 1, 6) {
        assert!(found.counters.path_constraints > 0);
    }
}

fn fork() -> System {
    let rows = [[1, 1, 1], [2, 3, 4], [2, 2, 2], [3, 3, 3], [4, 4, 4]];
    Table::new(&rows)
        .goal(&[(2, GAS)])
        .goal(&[(3, GAS)])
        .goal(&[(4, GAS)])
        .goal(&[(0, BUTTON)])
        .machine
        .system
}

#[test]
fn goals_in_different_dead_ends_are_partitioned() {
    for found in check(&fork(), &Options::default(), 3, 9) {
        assert!(found.counters.partitions > 0);
    }
}

#[test]
fn a_reset_is_taken_where_it_is_cheaper_than_the_way_back() {
    let ring: Vec<[u128; 2]> = (0..8).map(|state| [(state + 1) % 8; 2]).collect();
    let system = Table::new(&ring)
        .goal(&[(0, 0)])
        .goal(&[(0, 1)])
        .machine
        .system;
    let costing = |cost| Options {
        reset_cost: Some(cost),
        ..Options::default()
    };
    check(&system, &Options::default(), 1, 9);
    check(&system, &costing(u64::MAX), 1, 9);
    check(&system, &costing(8), 1, 9);
    check(&system, &costing(6), 2, 2);
    check(&system, &costing(0), 2, 2);
}

#[test]
fn each_chain_picks_its_own_initial_state() {
    let mut machine = Machine::default();
    let (input, variant) = (machine.input("input", 1), machine.parameter("variant", 4));
    let state = machine.state_from("variant", variant);
    for (value, pressed) in [(1, 0), (1, 1), (4, 0), (5, 0)] {
        let trigger = machine.at(&[(state, value), (input, pressed)]);
        machine.goal("goal", trigger);
    }
    for found in check(&machine.system, &Options::default(), 2, 3) {
        assert_eq!(found.goals[3], Status::Unreachable);
    }
}

#[test]
fn overlapping_goals_share_a_step() {
    let table = cruise()
        .goal(&[(0, GAS), (1, GAS)])
        .goal(&[(0, GAS), (0, BUTTON)])
        .goal(&[(0, GAS)]);
    check(&table.machine.system, &Options::default(), 1, 2);
}

#[test]
fn a_goal_with_no_way_to_a_final_state_costs_no_other() {
    let table = Table::new(&[[1, 2], [0, 0], [2, 2]])
        .ends_in(0)
        .goal(&[(0, 1)])
        .goal(&[(1, 1)]);
    for found in check(&table.machine.system, &Options::default(), 1, 2) {
        assert_eq!(found.goals, [Status::Unreachable, Status::Covered]);
    }
}

#[test]
fn a_code_that_needs_a_product_inverted_is_entered_three_times() {
    let mut machine = Machine::default();
    let response = machine.input("response", 0xFFFF);
    let (challenge, accepted) = (
        machine.state("challenge", 16, 0x1234),
        machine.state("accepted", 2, 0),
    );
    let product = machine.binary_with(BinaryOp::Mul, response, 40_503);
    let is_right = machine.equal(product, challenge);
    let (changed, more, none) = (
        machine.add(challenge, response),
        machine.binary_with(BinaryOp::Add, accepted, 1),
        machine.constant(2, 0),
    );
    for (state, then, otherwise) in [(challenge, changed, challenge), (accepted, more, none)] {
        let next = machine.ite(is_right, then, otherwise);
        machine.set_next(state, next);
    }
    for values in [
        [(accepted, 2), (is_right, 1)],
        [(accepted, 1), (is_right, 0)],
    ] {
        let trigger = machine.at(&values);
        machine.goal("goal", trigger);
    }
    check(&machine.system, &Options::default(), 1, 5);
}

#[test]
fn a_long_given_suite_is_shortened_and_bounded() {
    let system = cruise_with_four_goals();
    let mut inputs = vec![GAS, GAS, BUTTON, UPHILL, UPHILL, GAS, UPHILL, BRAKE, BUTTON];
    inputs.splice(4..4, [GAS, BRAKE].repeat(150));
    let chain = Chain {
        parameters: Vec::new(),
        inputs: inputs.into_iter().map(|input| vec![input]).collect(),
    };
    let found = improve(
        &system,
        &Known {
            suite: vec![chain],
            ..Known::default()
        },
        &Options::default(),
    );
    assert_eq!(
        (steps(&found), found.lower_bound, found.minimal),
        (9, 9, true)
    );
}

#[test]
fn a_stopped_search_keeps_its_suite_and_claims_nothing() {
    let (system, options) = (fork(), Options::default());
    let suite = search(&system, &Known::default(), &options).chains[..2].to_vec();
    options.stop.raise();
    let found = search(
        &system,
        &Known {
            suite: suite.clone(),
            ..Known::default()
        },
        &options,
    );
    assert_eq!((found.chains, found.minimal), (suite, false));
    assert!(!found.goals.contains(&Status::Unreachable));
}
