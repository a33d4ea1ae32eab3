//! Incremental evaluation: from one assignment to the next, only what depends on a changed variable is recomputed.
//!
//! Long runs are mostly timers, during which nearly all of a large step keeps its value.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{BinaryOp, CompareOp, Expr, Exprs, Node, UnaryOp, Var, mask};
use crate::work::charge;

/// An expression whose operands are *places*: indices in a topological order, with operands first.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub node: Node,
    pub operands: [u32; 3],
    /// The widths of the result and of the first two operands.
    pub widths: [u32; 3],
}

/// The commonest operations in a quarter of the room, so that a large step stays in the cache.
#[derive(Clone, Copy, Debug)]
enum Shorthand {
    And,
    Or,
    Flip,
    Ite,
    Equal,
    Less,
    Concat {
        shift: u8,
    },
    /// Copies a Boolean to the flag that the other two operands name.
    Flag,
    Other,
}

#[derive(Debug, Default)]
struct Program {
    operations: Vec<Operation>,
    /// One for each operation, and then one for each flag.
    shorthands: Vec<(Shorthand, [u32; 3])>,
    /// The places that read each place. Those that read `p` are at `first_user[p]..first_user[p + 1]`.
    users: Vec<u32>,
    first_user: Vec<u32>,
    variables: Vec<(Var, u32)>,
    roots: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct Tracker {
    program: Arc<Program>,
    values: Vec<u128>,
    /// A bit set of the places that must be recomputed.
    stale: Vec<u64>,
    flags: Vec<FixedBitSet>,
}

impl Tracker {
    pub fn new(exprs: &Exprs, roots: &[Expr]) -> Self {
        Self::with_flags(exprs, roots, &[])
    }

    /// A tracker that also keeps, for each list of `conditions`, the set of those that hold.
    pub fn with_flags(exprs: &Exprs, roots: &[Expr], conditions: &[&[Expr]]) -> Self {
        let cone = exprs.cone(&[roots, &conditions.concat()].concat());
        charge(200 * cone.len());
        let places: FxHashMap<Expr, u32> = cone.iter().copied().zip(0..).collect();
        let (mut program, mut uses) = (Program::default(), Vec::new());
        for (place, &expr) in (0..).zip(&cone) {
            let node = exprs.node(expr);
            let (mut operands, mut widths) = ([0; 3], [exprs.width(expr); 3]);
            for (index, operand) in node.operands().enumerate() {
                operands[index] = places[&operand];
                uses.push((operands[index], place));
            }
            for (width, operand) in widths[1..].iter_mut().zip(node.operands()) {
                *width = exprs.width(operand);
            }
            if let Node::Var(var) = node {
                program.variables.push((var, place));
            }
            program.operations.push(Operation {
                node,
                operands,
                widths,
            });
            program.shorthands.push((shorthand(node, widths), operands));
        }
        for (list, conditions) in (0..).zip(conditions) {
            for (index, condition) in (0..).zip(*conditions) {
                uses.push((places[condition], program.shorthands.len() as u32));
                program
                    .shorthands
                    .push((Shorthand::Flag, [places[condition], list, index]));
            }
        }
        uses.sort_unstable();
        let first_user = |place| uses.partition_point(|&(used, _)| used < place) as u32;
        program.first_user = (0..=cone.len() as u32).map(first_user).collect();
        program.users = uses.iter().map(|&(_, user)| user).collect();
        program.roots = roots.iter().map(|root| places[root]).collect();
        let mut stale = vec![0; program.shorthands.len().div_ceil(64)];
        (0..program.shorthands.len()).for_each(|place| crate::rows::set(&mut stale, place, true));
        for &(_, place) in &program.variables {
            crate::rows::set(&mut stale, place as usize, false);
        }
        Self {
            values: vec![0; cone.len()],
            flags: conditions
                .iter()
                .map(|it| FixedBitSet::with_capacity(it.len()))
                .collect(),
            program: Arc::new(program),
            stale,
        }
    }

    pub fn update(&mut self, mut value: impl FnMut(Var) -> u128) {
        for index in 0..self.program.variables.len() {
            let (var, place) = self.program.variables[index];
            self.assign(place, value(var) & mask(self.operation(place).widths[0]));
        }
        self.settle();
    }

    /// Gives the variable at `place` a value, which must fit. Other values are stale until [`Tracker::settle`].
    #[inline]
    pub fn assign(&mut self, place: u32, value: u128) {
        self.program
            .store(&mut self.values, &mut self.stale, place as usize, value);
    }

    pub fn settle(&mut self) {
        let Self {
            program,
            values,
            stale,
            flags,
        } = self;
        let mut count = 0;
        for word in 0..stale.len() {
            while stale[word] != 0 {
                let place = 64 * word + stale[word].trailing_zeros() as usize;
                stale[word] &= stale[word] - 1;
                count += 1;
                let (shorthand, [a, b, c]) = program.shorthands[place];
                let of = |place: u32| values[place as usize];
                let value = match shorthand {
                    Shorthand::And => of(a) & of(b),
                    Shorthand::Or => of(a) | of(b),
                    Shorthand::Flip => of(a) ^ 1,
                    Shorthand::Ite => of(if of(a) as u8 == 1 { b } else { c }),
                    Shorthand::Equal => (of(a) == of(b)).into(),
                    Shorthand::Less => (of(a) < of(b)).into(),
                    Shorthand::Concat { shift } => of(a) << shift | of(b),
                    Shorthand::Flag => {
                        flags[b as usize].set(c as usize, of(a) != 0);
                        continue;
                    }
                    Shorthand::Other => {
                        let Operation { node, widths, .. } = program.operations[place];
                        node.apply([a, b, c].map(of), widths)
                    }
                };
                program.store(values, stale, place, value);
            }
        }
        charge(20 + stale.len() + 16 * count);
    }

    pub fn places(&self) -> usize {
        self.values.len()
    }

    /// The place of each root.
    pub fn roots(&self) -> &[u32] {
        &self.program.roots
    }

    #[inline]
    pub fn operation(&self, place: u32) -> &Operation {
        &self.program.operations[place as usize]
    }

    /// The operations that read a place.
    pub fn users(&self, place: u32) -> impl Iterator<Item = u32> {
        let users = self.program.users_of(place as usize).iter().copied();
        users.filter(|&user| (user as usize) < self.places())
    }

    #[inline]
    pub fn at(&self, place: u32) -> u128 {
        self.values[place as usize]
    }

    /// Which conditions of the list with this index hold.
    pub fn flags(&self, list: usize) -> &FixedBitSet {
        &self.flags[list]
    }

    /// The value of the root with this index, after an update.
    #[inline]
    pub fn value(&self, root: usize) -> u128 {
        self.at(self.program.roots[root])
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
        self.roots().iter().map(|&root| self.at(root)).collect()
    }
}

impl Program {
    #[inline]
    fn users_of(&self, place: usize) -> &[u32] {
        &self.users[self.first_user[place] as usize..self.first_user[place + 1] as usize]
    }

    #[inline]
    fn store(&self, values: &mut [u128], stale: &mut [u64], place: usize, value: u128) {
        if std::mem::replace(&mut values[place], value) != value {
            for &user in self.users_of(place) {
                stale[user as usize / 64] |= 1 << (user % 64);
            }
        }
    }
}

fn shorthand(node: Node, widths: [u32; 3]) -> Shorthand {
    match node {
        Node::Binary(BinaryOp::And, ..) => Shorthand::And,
        Node::Binary(BinaryOp::Or, ..) => Shorthand::Or,
        Node::Unary(UnaryOp::Not, _) if widths[0] == 1 => Shorthand::Flip,
        Node::Ite(..) => Shorthand::Ite,
        Node::Compare(CompareOp::Equal, ..) => Shorthand::Equal,
        Node::Compare(CompareOp::UnsignedLess, ..) => Shorthand::Less,
        Node::Concat(..) => Shorthand::Concat {
            shift: widths[2] as u8,
        },
        _ => Shorthand::Other,
    }
}
