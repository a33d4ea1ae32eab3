//! PDR's frames of lemmas, and its SAT queries about a single step.

use crate::bits::{Circuit, Lit};
use crate::effort::Effort;
use crate::problem::Options;
use crate::reach::{BitMachine, Safety};
use crate::sat::Answer;

/// A set of states, given by the values of some latches in ascending order.
pub type Cube = Vec<(usize, bool)>;

/// Frame 0 is the initial states. Frame `i` is the states of the invariant that lie in no cube blocked at level `i` or
/// above. It includes every state within `i` steps of the start.
///
/// Each query returns `None` when the effort is spent.
pub struct Frames<'m> {
    safety: &'m Safety,
    options: &'m Options,
    pub circuit: Circuit,
    /// The cubes that are blocked at each level. Their negations are the lemmas.
    pub blocked: Vec<Vec<Cube>>,
    /// For each level, the activation literal that confines the state to that frame.
    switches: Vec<Lit>,
}

impl<'m> Frames<'m> {
    pub fn new(safety: &'m Safety, options: &'m Options) -> Self {
        let machine = &safety.machine;
        let mut circuit = Circuit::new(machine.aig.clone(), options);
        circuit.add_clause(&[safety.invariant]);
        let same = |latch: &crate::reach::Latch| !circuit.aig.xor(latch.current, latch.init);
        let same: Vec<Lit> = machine.latches.iter().map(same).collect();
        let initial = circuit
            .aig
            .all(same.into_iter().chain([machine.parameters_valid]));
        Self {
            safety,
            options,
            circuit,
            blocked: vec![Vec::new()],
            switches: vec![initial],
        }
    }

    pub fn machine(&self) -> &'m BitMachine {
        &self.safety.machine
    }

    pub fn top(&self) -> usize {
        self.blocked.len() - 1
    }

    pub fn add_frame(&mut self) {
        let switch = self.circuit.aig.input();
        if self.top() > 0 {
            self.circuit
                .add_clause(&[!self.switches[self.top()], switch]);
        }
        self.switches.push(switch);
        self.blocked.push(Vec::new());
    }

    /// Starts again with a new solver once the gates that old queries left behind outweigh the machine.
    pub fn tidy(&mut self) {
        if self.circuit.aig.count() > 2 * self.machine().aig.count() + 20_000 {
            let old = std::mem::replace(self, Self::new(self.safety, self.options));
            for (level, cubes) in old.blocked.into_iter().enumerate().skip(1) {
                self.add_frame();
                cubes
                    .iter()
                    .for_each(|cube| self.assert_blocked(cube, level));
                self.blocked[level] = cubes;
            }
        }
    }

    pub fn block(&mut self, cube: Cube, level: usize) {
        let is_within = |other: &Cube| cube.iter().all(|entry| other.binary_search(entry).is_ok());
        for cubes in &mut self.blocked[1..=level] {
            cubes.retain(|other| !is_within(other));
        }
        self.assert_blocked(&cube, level);
        self.blocked[level].push(cube);
    }

    fn assert_blocked(&mut self, cube: &Cube, level: usize) {
        let clause: Vec<Lit> = self
            .now(cube)
            .into_iter()
            .chain([self.switches[level]])
            .map(|lit| !lit)
            .collect();
        self.circuit.add_clause(&clause);
    }

    pub fn now(&self, cube: &Cube) -> Vec<Lit> {
        let latches = &self.machine().latches;
        cube.iter()
            .map(|&(latch, value)| latches[latch].current.negate_if(!value))
            .collect()
    }

    pub fn next(&self, cube: &Cube) -> Vec<Lit> {
        let latches = &self.machine().latches;
        cube.iter()
            .map(|&(latch, value)| latches[latch].next.negate_if(!value))
            .collect()
    }

    pub fn can_hold(&mut self, conditions: &[Lit], effort: &mut Effort) -> Option<bool> {
        match effort.solve(&mut self.circuit, conditions, 1) {
            Answer::Unknown => None,
            answer => Some(answer == Answer::Sat),
        }
    }

    pub fn can_hold_in(
        &mut self,
        level: usize,
        conditions: &[Lit],
        effort: &mut Effort,
    ) -> Option<bool> {
        self.can_hold(&[&[self.switches[level]], conditions].concat(), effort)
    }

    pub fn has_initial_state(&mut self, cube: &Cube, effort: &mut Effort) -> Option<bool> {
        let latches = &self.machine().latches;
        let initially = || {
            cube.iter()
                .map(|&(latch, value)| latches[latch].init.negate_if(!value))
        };
        if initially().any(|lit| lit == Lit::FALSE) {
            return Some(false);
        }
        if initially().all(|lit| lit == Lit::TRUE) {
            return Some(true);
        }
        self.can_hold_in(0, &self.now(cube), effort)
    }

    /// The relative induction query: whether a viable step leads into `cube` from a state of the frame that is outside
    /// it.
    pub fn is_entered(&mut self, level: usize, cube: &Cube, effort: &mut Effort) -> Option<bool> {
        let inside = self.now(cube);
        let mut conditions = vec![self.machine().viable, !self.circuit.aig.all(inside)];
        conditions.extend(self.next(cube));
        self.can_hold_in(level, &conditions, effort)
    }

    /// The entries of `cube` that are in the unsatisfiable core. Call this directly after a refutation that assumed
    /// `lits`, one per entry.
    pub fn needed(&self, cube: &Cube, lits: &[Lit]) -> Cube {
        let used = cube
            .iter()
            .zip(lits)
            .filter(|&(_, &lit)| self.circuit.failed(lit));
        used.map(|(&entry, _)| entry).collect()
    }

    /// Lifting: generalises the last model's state to a cube whose states all meet `target` on the model's input.
    pub fn lift(&mut self, target: &[Lit], effort: &mut Effort) -> Option<Cube> {
        let (machine, circuit) = (self.machine(), &mut self.circuit);
        let state: Cube = machine
            .latches
            .iter()
            .map(|latch| circuit.value(latch.current))
            .enumerate()
            .collect();
        let mut conditions: Vec<Lit> = machine
            .inputs
            .iter()
            .flatten()
            .map(|&bit| bit.negate_if(!circuit.value(bit)))
            .collect();
        conditions.push(!circuit.aig.all(target.iter().copied()));
        let now = self.now(&state);
        conditions.extend(&now);
        let can_miss = self.can_hold(&conditions, effort)?;
        debug_assert!(!can_miss, "a step is determined by its state and input");
        Some(self.needed(&state, &now))
    }
}
