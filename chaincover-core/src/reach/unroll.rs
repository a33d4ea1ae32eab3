//! Unrolls a machine into one circuit, for bounded model checking.
//!
//! Frame `k` is the state before step `k`, and that step's input. Gates are copied only when asked for, and constants
//! are folded on the way. The unrolling does not require steps to be viable: callers assume or assert that.

use super::BitMachine;
use crate::bits::{Aig, Circuit, Lit, Word};
use crate::problem::{Chain, Options};

/// The state of frame 0.
#[derive(Clone, Copy, Debug)]
pub enum StartState<'a> {
    /// An initial state, for valid parameters.
    Initial,
    Anywhere,
    /// One concrete state, with a value per latch.
    At(&'a [bool]),
}

pub struct Unroller<'m> {
    pub machine: &'m BitMachine,
    pub circuit: Circuit,
    /// Per node of the machine that is a latch, its next value.
    next: Vec<Option<Lit>>,
    /// Per frame and node of the machine, its copy.
    frames: Vec<Vec<Option<Lit>>>,
}

impl<'m> Unroller<'m> {
    pub fn new(machine: &'m BitMachine, start: StartState, options: &Options) -> Self {
        let mut next = vec![None; machine.aig.count()];
        for latch in &machine.latches {
            next[latch.current.node()] = Some(latch.next);
        }
        let circuit = Circuit::new(Aig::default(), options);
        let mut unroller = Self {
            machine,
            circuit,
            next,
            frames: vec![vec![None; machine.aig.count()]],
        };
        for (index, latch) in machine.latches.iter().enumerate() {
            unroller.frames[0][latch.current.node()] = match start {
                StartState::Initial => Some(unroller.at(0, latch.init)),
                StartState::Anywhere => None,
                StartState::At(state) => Some(state[index].into()),
            };
        }
        if let StartState::Initial = start {
            let valid = unroller.at(0, machine.parameters_valid);
            unroller.circuit.add_clause(&[valid]);
        }
        unroller
    }

    /// Replaces an input or a latch in one frame by `value`. Call this before its first use in that frame.
    pub fn bind(&mut self, frame: usize, variable: Lit, value: Lit) {
        self.reserve(frame);
        self.frames[frame][variable.node()] = Some(value);
    }

    fn reserve(&mut self, frame: usize) {
        if self.frames.len() <= frame {
            self.frames
                .resize_with(frame + 1, || vec![None; self.next.len()]);
        }
    }

    /// The copy, in a frame, of a literal of the machine.
    pub fn at(&mut self, frame: usize, root: Lit) -> Lit {
        let source = &self.machine.aig;
        self.reserve(frame);
        let mut pending = vec![(frame, root.node())];
        while let Some(&(frame, node)) = pending.last() {
            crate::work::charge(30);
            if self.frames[frame][node].is_none() {
                let earlier = self.next[node].filter(|_| frame > 0);
                let copies = &self.frames[frame - usize::from(earlier.is_some())];
                let waiting = pending.len();
                let missing = source
                    .operands(node)
                    .chain(earlier)
                    .filter(|lit| copies[lit.node()].is_none());
                pending.extend(
                    missing.map(|lit| (frame - usize::from(earlier.is_some()), lit.node())),
                );
                if pending.len() > waiting {
                    continue;
                }
                let copy = match earlier {
                    Some(next) => copied(copies, next),
                    None => self
                        .circuit
                        .aig
                        .copy_gate(source, node, |lit| copied(copies, lit)),
                };
                self.frames[frame][node] = Some(copy);
            }
            pending.pop();
        }
        copied(&self.frames[frame], root)
    }

    pub fn word_at(&mut self, frame: usize, word: &[Lit]) -> Word {
        word.iter().map(|&bit| self.at(frame, bit)).collect()
    }

    /// The values of words of the machine, in a frame of the last model.
    pub fn values(&mut self, frame: usize, words: &[Word]) -> Vec<u128> {
        let value = |word: &Word| {
            let word = self.word_at(frame, word);
            self.circuit.word_value(&word)
        };
        words.iter().map(value).collect()
    }

    /// The first `length` steps of the last model.
    pub fn chain(&mut self, length: usize) -> Chain {
        let machine = self.machine;
        Chain {
            parameters: self.values(0, &machine.parameters),
            inputs: (0..length)
                .map(|frame| self.values(frame, &machine.inputs))
                .collect(),
        }
    }
}

fn copied(copies: &[Option<Lit>], lit: Lit) -> Lit {
    copies[lit.node()]
        .expect("operands are copied first")
        .negate_if(lit.is_negated())
}
