//! SAT from a concrete state, for what simulation cannot hit: a key, or an exact sum.

use super::world::World;
use crate::bits::Lit;
use crate::explicit::effort::Effort;
use crate::explicit::rows::ones;
use crate::reach::{Machine, Start, Unroller};
use crate::sat::Answer;

const MAX_DEPTH: usize = 24;
const CONFLICTS: u64 = 3000;
const MAX_VARIABLES: usize = 400_000;

pub struct Jumper {
    machine: Machine,
    goals: Vec<Lit>,
}

impl Jumper {
    pub fn new(world: &World) -> Self {
        let mut machine = Machine::new(&world.system);
        let goals = world.part.probes[..world.goals]
            .iter()
            .map(|&goal| machine.bit(&world.system.exprs, goal));
        Self {
            goals: goals.collect(),
            machine,
        }
    }

    /// A few inputs that lead from `row` to one of the `open` goals, or to a final state if none is open.
    pub fn jump(
        &self,
        world: &World,
        row: &[u64],
        open: &[u64],
        effort: &mut Effort,
    ) -> Option<Vec<Vec<u128>>> {
        let variables = world.system.states.iter().zip(&world.packing().fields);
        let bits = variables.flat_map(|(state, field)| {
            (0..state.width).map(move |bit| field.read(row) >> bit & 1 == 1)
        });
        let bits: Vec<bool> = bits.collect();
        let mut unroller = Unroller::new(&self.machine, Start::At(&bits), &world.options);
        for frame in 0..MAX_DEPTH {
            let viable = unroller.at(frame, self.machine.viable);
            unroller.circuit.add_clause(&[viable]);
            let mut wanted: Vec<Lit> = ones(open)
                .map(|goal| unroller.at(frame, self.goals[goal]))
                .collect();
            if wanted.is_empty() {
                wanted.push(unroller.at(frame + 1, self.machine.accepting));
            }
            let (wanted, before) = (
                unroller.circuit.aig.any(wanted),
                unroller.circuit.conflicts(),
            );
            let answer = unroller.circuit.solve(&[wanted], CONFLICTS);
            let (conflicts, variables) = (
                unroller.circuit.conflicts() - before,
                unroller.circuit.variable_count(),
            );
            let may_go_on =
                effort.spend(1000 * variables + conflicts as usize * (20_000 + 2 * variables));
            if answer == Answer::Sat {
                return Some(
                    (0..=frame)
                        .map(|frame| unroller.values(frame, &self.machine.inputs))
                        .collect(),
                );
            }
            if !may_go_on || variables > MAX_VARIABLES {
                break;
            }
        }
        None
    }
}
