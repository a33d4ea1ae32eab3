//! Bounded model checking from the reached state that is nearest to an open target, for what simulation cannot hit: a
//! key, an exact sum, or two timers that must end together.

use crate::effort::{Effort, SECOND};
use crate::problem::Run;
use crate::reach::{AcceleratedMachine, StartState};
use crate::schedule::{Engine, Turn};
use crate::simulate::Simulator;
use crate::store::Store;

pub const ENGINE: Engine = Engine {
    name: "bridge",
    run,
    is_needed: |store| store.has(Store::is_sought),
    weight: 5,
    delay: 600,
};

/// The budget for one target in the first sweep over all. Each later sweep doubles it, and looks further.
const FIRST_EFFORT: u64 = SECOND / 100;
const FRAMES_PER_SWEEP: usize = 3;

fn run(turn: &mut Turn) {
    let targets = Vec::from_iter(turn.store().targets(Store::is_sought).ones());
    let (system, mut simulator) = (turn.problem.asking(&targets), turn.simulator());
    let mut machines = vec![AcceleratedMachine::single_steps(&system)];
    for sweep in 0..u64::BITS as usize / 2 {
        // Each accelerated frame holds three copies of the step, so single steps get a head start.
        if sweep == 3 {
            machines.extend(AcceleratedMachine::new(&system));
        }
        for (goal, &target) in targets.iter().enumerate() {
            let approach = turn.store().statuses[target].approach.clone();
            let from_approach = approach.as_deref().map(|run| (0, Some(run)));
            // The prover takes single steps from the initial states.
            let later = [(1, approach.as_deref()), (machines.len() - 1, None)];
            for (machine, approach) in from_approach
                .into_iter()
                .chain(later.into_iter().filter(|_| sweep >= 3))
            {
                let Some(machine) = machines
                    .get(machine)
                    .filter(|_| turn.store().is_sought(target))
                else {
                    continue;
                };
                let bits = approach.map(|run| bits_after(turn, &mut simulator, run));
                let start = bits.as_deref().map_or(StartState::Initial, StartState::At);
                let mut effort = Effort::new(FIRST_EFFORT << sweep, &turn.options.stop);
                for rest in machine.propose(
                    start,
                    goal,
                    FRAMES_PER_SWEEP * (sweep + 1),
                    &turn.options,
                    &mut effort,
                ) {
                    turn.show(match approach {
                        Some(first) => Run::new(
                            &first.parameters,
                            first.stretches.iter().chain(&rest.stretches),
                        ),
                        None => rest,
                    });
                }
            }
        }
    }
}

/// The value of each latch at the end of a run.
fn bits_after(turn: &Turn, simulator: &mut Simulator, run: &Run) -> Vec<bool> {
    simulator.replay(run.clone());
    let values = turn
        .problem
        .system
        .states
        .iter()
        .enumerate()
        .map(|(index, it)| (simulator.value(index), it.width));
    values
        .flat_map(|(value, width)| (0..width).map(move |bit| value >> bit & 1 == 1))
        .collect()
}
