//! Incremental evaluation: from one assignment to the next, only what depends on a changed variable is recomputed.
//!
//! Long runs are mostly timers, during which nearly all of a large step keeps its value.

use rustc_hash::FxHashMap;

use super::{Expr, Exprs, Node, Var, mask};
use crate::stop::checkpoint;

#[derive(Clone, Debug)]
struct Operation {
    node: Node,
    operands: [u32; 3],
    /// The widths of the result and of the first two operands.
    widths: [u32; 3],
}

/// An incremental evaluator. An expression's *place* is its index in a topological order, with operands first.
#[derive(Clone, Debug)]
pub struct Tracker {
    operations: Vec<Operation>,
    values: Vec<u128>,
    /// The places that read each place. Those that read `p` are at `first_user[p]..first_user[p + 1]`.
    users: Vec<u32>,
    first_user: Vec<u32>,
    /// A bit set of the places that must be recomputed.
    stale: Vec<u64>,
    variables: Vec<(Var, usize)>,
    roots: Vec<usize>,
    /// How many values have been computed so far, as a measure of effort.
    pub work: u64,
}

impl Tracker {
    pub fn new(exprs: &Exprs, roots: &[Expr]) -> Self {
        let cone = exprs.cone(roots);
        let places: FxHashMap<Expr, u32> = cone.iter().copied().zip(0..).collect();
        let (mut operations, mut uses, mut variables) = (Vec::new(), Vec::new(), Vec::new());
        let mut stale = vec![0; cone.len().div_ceil(64)];
        for (place, &expr) in cone.iter().enumerate() {
            let node = exprs.node(expr);
            let (mut operands, mut widths) = ([0; 3], [exprs.width(expr); 3]);
            for (index, operand) in node.operands().enumerate() {
                operands[index] = places[&operand];
                uses.push((operands[index], place as u32));
            }
            for (width, operand) in widths[1..].iter_mut().zip(node.operands()) {
                *width = exprs.width(operand);
            }
            match node {
                Node::Var(var) => variables.push((var, place)),
                _ => stale[place / 64] |= 1 << (place % 64),
            }
            operations.push(Operation {
                node,
                operands,
                widths,
            });
        }
        uses.sort_unstable();
        let first_user = |place| uses.partition_point(|&(used, _)| used < place) as u32;
        Self {
            values: vec![0; cone.len()],
            first_user: (0..=cone.len() as u32).map(first_user).collect(),
            users: uses.iter().map(|&(_, user)| user).collect(),
            roots: roots.iter().map(|root| places[root] as usize).collect(),
            operations,
            stale,
            variables,
            work: 0,
        }
    }

    pub fn update(&mut self, mut value: impl FnMut(Var) -> u128) {
        checkpoint();
        for index in 0..self.variables.len() {
            let (var, place) = self.variables[index];
            self.set(place, value(var) & mask(self.operations[place].widths[0]));
        }
        for word in 0..self.stale.len() {
            while self.stale[word] != 0 {
                let place = 64 * word + self.stale[word].trailing_zeros() as usize;
                self.stale[word] &= self.stale[word] - 1;
                let operation = &self.operations[place];
                let operands = operation.operands.map(|it| self.values[it as usize]);
                self.set(place, operation.node.apply(operands, operation.widths));
            }
        }
    }

    #[inline]
    fn set(&mut self, place: usize, value: u128) {
        self.work += 1;
        if std::mem::replace(&mut self.values[place], value) != value {
            let users = self.first_user[place] as usize..self.first_user[place + 1] as usize;
            for &user in &self.users[users] {
                self.stale[user as usize / 64] |= 1 << (user % 64);
            }
        }
    }

    /// The value of the root with this index, after an update.
    #[inline]
    pub fn value(&self, root: usize) -> u128 {
        self.values[self.roots[root]]
    }

    #[inline]
    pub fn holds(&self, root: usize) -> bool {
        self.value(root) != 0
    }

    /// Copies the values of the first roots.
    pub fn read_into(&self, values: &mut [u128]) {
        for (root, value) in values.iter_mut().enumerate() {
            *value = self.value(root);
        }
    }

    /// The values of all roots on one assignment.
    pub fn evaluate(&mut self, value: impl FnMut(Var) -> u128) -> Vec<u128> {
        self.update(value);
        self.roots.iter().map(|&root| self.values[root]).collect()
    }
}
