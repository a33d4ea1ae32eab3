//! Bounded model checking from a concrete state, for what simulation cannot hit: a key, an exact sum, or two timers
//! that must end together.

use super::simulator::{Simulator, Stride};
use crate::bits::{Circuit, Lit};
use crate::effort::Effort;
use crate::explicit::rows::{has, ones};
use crate::reach::{AcceleratedMachine, Proposal, StartState, Unroller};
use crate::sat::Answer;
use crate::system::{Expr, Goal, System};

/// The most frames in one jump.
const MAX_DEPTH: usize = 24;
const CONFLICTS: u64 = 3000;
/// A jump is given up once its solver has more variables than this.
const MAX_VARIABLES: usize = 400_000;

/// The machines to jump with: one that takes single steps and, if the system has long timers, an accelerated one.
pub fn machines(simulator: &Simulator) -> Vec<AcceleratedMachine> {
    let goals = simulator.part.probes[..simulator.goals].iter();
    let system = System {
        goals: goals.map(|&goal| Goal::of(goal, Expr::FALSE)).collect(),
        ..simulator.system.clone()
    };
    let plain = AcceleratedMachine::single_steps(&system);
    [plain]
        .into_iter()
        .chain(AcceleratedMachine::new(&system))
        .collect()
}

/// A few strides that lead from `row` to one of the `open` goals, or to a final state if none is open.
pub fn jump(
    accelerated: &AcceleratedMachine,
    simulator: &mut Simulator,
    row: &[u64],
    open: &[u64],
    effort: &mut Effort,
) -> Option<Vec<Stride>> {
    let variables = simulator
        .system
        .states
        .iter()
        .zip(&simulator.packing().fields);
    let bits = variables.flat_map(|(state, field)| {
        (0..state.width).map(move |bit| field.read(row) >> bit & 1 == 1)
    });
    let (bits, machine): (Vec<bool>, _) = (bits.collect(), &accelerated.machine);
    let mut unroller = Unroller::new(machine, StartState::At(&bits), &simulator.options);
    for frame in 0..MAX_DEPTH {
        let viable = unroller.at(frame, machine.viable);
        unroller.circuit.add_clause(&[viable]);
        let mut wanted: Vec<Lit> = ones(open)
            .map(|goal| unroller.at(frame, accelerated.goals[goal]))
            .collect();
        if wanted.is_empty() {
            wanted.push(unroller.at(frame + 1, machine.accepting));
        }
        let wanted = unroller.circuit.aig.any(wanted);
        let ask = |circuit: &mut Circuit, lits: &[Lit]| is_possible(circuit, lits, effort);
        let proposals = accelerated.propose(&mut unroller, frame + 1, wanted, 0..=usize::MAX, ask);
        let variables = unroller.circuit.variable_count();
        let may_go_on = effort.spend(1000 * variables) && variables <= MAX_VARIABLES;
        if !proposals.is_empty() || !may_go_on {
            return (proposals.into_iter())
                .find_map(|it| followed(simulator, row, open, it, effort));
        }
    }
    None
}

fn is_possible(circuit: &mut Circuit, conditions: &[Lit], effort: &mut Effort) -> bool {
    // A way that has been found is worth a little more effort to shorten.
    let conflicts = if effort.is_spent() { 100 } else { CONFLICTS };
    let before = circuit.conflicts();
    let answer = circuit.solve(conditions, conflicts);
    let conflicts = (circuit.conflicts() - before) as usize;
    effort.spend(conflicts * (20_000 + 2 * circuit.variable_count()));
    answer == Answer::Sat
}

/// The proposal's strides, if a simulation step by step confirms that they arrive.
fn followed(
    simulator: &mut Simulator,
    start: &[u64],
    open: &[u64],
    proposal: Proposal,
    effort: &mut Effort,
) -> Option<Vec<Stride>> {
    let (mut row, mut way) = (start.to_vec(), Vec::new());
    for (input, steps) in proposal.stretches {
        let letter = simulator.alphabet.number(input);
        for _ in 0..steps {
            simulator.try_letters(&row, &[letter], effort);
            (simulator.steps.is_viable(0) && !effort.is_stopped()).then_some(())?;
            row.copy_from_slice(simulator.steps.next(0));
        }
        way.push(Stride { letter, steps });
    }
    let arrives = match ones(open).next() {
        Some(_) => ones(open).any(|goal| has(simulator.steps.marks(0), goal)),
        None => simulator.accepts(&row, effort),
    };
    arrives.then_some(way)
}
