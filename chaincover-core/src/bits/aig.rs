//! An and-inverter graph with structural hashing.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::word::{Word, constant, constant_value};
use crate::system::float::FloatOp;

/// A node of an [`Aig`], or its negation. Operands have smaller nodes than their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn of_node(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[must_use]
    pub fn negate_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// The literal's value in 64 simulation patterns, given one word of patterns per node.
    pub fn sample(self, values: &[u64]) -> u64 {
        values[self.node()] ^ u64::from(self.0 & 1).wrapping_neg()
    }
}

impl From<bool> for Lit {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// The constant false, which is node 0 and no other.
    False,
    Input,
    And(Lit, Lit),
    /// One bit of the result of a [`Call`].
    Result {
        call: u32,
        bit: u32,
    },
}

/// An operation that has no circuit and is evaluated natively.
#[derive(Clone, Debug)]
pub struct Call {
    pub op: FloatOp,
    pub operands: Vec<Word>,
    pub result: Word,
}

impl Call {
    /// The result, given the value of each operand bit.
    pub fn apply(&self, value: impl Fn(Lit) -> bool) -> u128 {
        let mut operands = [0; 3];
        for (operand, word) in operands.iter_mut().zip(&self.operands) {
            *operand = word
                .iter()
                .rev()
                .fold(0, |sum, &bit| (sum << 1) | u128::from(value(bit)));
        }
        self.op.apply(
            operands,
            self.operands[0].len() as u32,
            self.result.len() as u32,
        )
    }
}

#[derive(Clone, Debug)]
pub struct Aig {
    gates: Vec<Gate>,
    /// How many gates read each node, saturating.
    fanouts: Vec<u8>,
    known: FxHashMap<(Lit, Lit), Lit>,
    calls: Vec<Call>,
    known_calls: FxHashMap<(FloatOp, Vec<Word>, u32), usize>,
}

impl Default for Aig {
    fn default() -> Self {
        Self {
            gates: vec![Gate::False],
            fanouts: vec![0],
            known: FxHashMap::default(),
            calls: Vec::new(),
            known_calls: FxHashMap::default(),
        }
    }
}

impl Aig {
    /// The number of nodes.
    pub fn count(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, node: usize) -> Gate {
        self.gates[node]
    }

    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    pub(super) fn is_shared(&self, node: usize) -> bool {
        self.fanouts[node] > 1
    }

    /// The literals that a node's gate reads.
    pub fn operands(&self, node: usize) -> impl Iterator<Item = Lit> {
        let (pair, words): (_, &[Word]) = match self.gates[node] {
            Gate::False | Gate::Input => (None, &[]),
            Gate::And(a, b) => (Some([a, b]), &[]),
            Gate::Result { call, .. } => (None, &self.calls[call as usize].operands),
        };
        pair.into_iter()
            .flatten()
            .chain(words.iter().flatten().copied())
    }

    fn push(&mut self, gate: Gate) -> Lit {
        crate::work::charge(150);
        self.gates.push(gate);
        self.fanouts.push(0);
        Lit::of_node(self.gates.len() - 1)
    }

    pub fn input(&mut self) -> Lit {
        self.push(Gate::Input)
    }

    pub fn input_word(&mut self, width: u32) -> Word {
        (0..width).map(|_| self.input()).collect()
    }

    /// The `width` bits of `op`'s result, left uninterpreted: no circuit computes them.
    pub fn call(&mut self, op: FloatOp, operands: Vec<Word>, width: u32) -> Word {
        let key = (op, operands, width);
        if let Some(&call) = self.known_calls.get(&key) {
            return self.calls[call].result.clone();
        }
        let mut call = Call {
            op,
            operands: key.1.clone(),
            result: constant(width, 0),
        };
        if call
            .operands
            .iter()
            .all(|word| constant_value(word).is_some())
        {
            return constant(width, call.apply(|bit| bit == Lit::TRUE));
        }
        let index = self.calls.len();
        call.result = (0..width)
            .map(|bit| {
                self.push(Gate::Result {
                    call: index as u32,
                    bit,
                })
            })
            .collect();
        self.known_calls.insert(key, index);
        self.calls.push(call);
        self.calls[index].result.clone()
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        }
        if a == Lit::TRUE || a == b {
            return b;
        }
        if let Some(simpler) = self.absorb(a, b) {
            return simpler;
        }
        if let Some(&known) = self.known.get(&(a, b)) {
            return known;
        }
        for operand in [a, b] {
            let fanout = &mut self.fanouts[operand.node()];
            *fanout = fanout.saturating_add(1);
        }
        let lit = self.push(Gate::And(a, b));
        self.known.insert((a, b), lit);
        lit
    }

    /// Two-level simplification of `a & b`, by the operands of `b`, which is the later node.
    fn absorb(&mut self, a: Lit, b: Lit) -> Option<Lit> {
        let Gate::And(x, y) = self.gates[b.node()] else {
            return None;
        };
        let implied = match self.gates[a.node()] {
            Gate::And(u, v) if !a.is_negated() => [a, u, v],
            _ => [a; 3],
        };
        if implied.contains(&!x) || implied.contains(&!y) {
            return Some(if b.is_negated() { a } else { Lit::FALSE });
        }
        if a != x && a != y {
            return None;
        }
        Some(if b.is_negated() {
            self.and(a, if a == x { !y } else { !x })
        } else {
            b
        })
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (Lit::of_node(a.node()), Lit::of_node(b.node()));
        let (both, neither) = (self.and(a, b), self.and(!a, !b));
        self.and(!both, !neither).negate_if(negate)
    }

    pub fn mux(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        if then == otherwise {
            return then;
        }
        if then == !otherwise {
            return self.xor(condition, otherwise);
        }
        let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(then, otherwise)
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = Lit>) -> Lit {
        terms
            .into_iter()
            .fold(Lit::TRUE, |all, term| self.and(all, term))
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(terms.into_iter().map(Lit::not))
    }

    /// Runs 64 patterns at once. `values` has one entry per node: those of inputs are read, the rest written.
    pub fn simulate(&self, values: &mut [u64]) {
        for (node, &gate) in self.gates.iter().enumerate() {
            match gate {
                Gate::False => values[node] = 0,
                Gate::And(a, b) => values[node] = a.sample(values) & b.sample(values),
                Gate::Result { call, bit: 0 } => {
                    let call = &self.calls[call as usize];
                    values[node..node + call.result.len()].fill(0);
                    for lane in 0..64 {
                        let result = call.apply(|bit| (bit.sample(values) >> lane) & 1 == 1);
                        for bit in 0..call.result.len() {
                            values[node + bit] |= ((result >> bit) as u64 & 1) << lane;
                        }
                    }
                }
                Gate::Input | Gate::Result { .. } => {}
            }
        }
    }

    /// Builds a gate of `source` again in this graph, on the operands that `map` gives.
    pub fn copy_gate(&mut self, source: &Self, node: usize, map: impl Fn(Lit) -> Lit) -> Lit {
        match source.gates[node] {
            Gate::False => Lit::FALSE,
            Gate::Input => self.input(),
            Gate::And(a, b) => self.and(map(a), map(b)),
            Gate::Result { call, bit } => {
                let call = &source.calls[call as usize];
                let operands = call
                    .operands
                    .iter()
                    .map(|word| word.iter().map(|&bit| map(bit)).collect());
                self.call(call.op, operands.collect(), call.result.len() as u32)[bit as usize]
            }
        }
    }
}
