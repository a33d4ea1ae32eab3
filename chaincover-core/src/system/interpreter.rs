//! Evaluates one step on [enclosures](Enclosure). Each branch is evaluated under its condition, so a clamp or a guarded
//! counter keeps its bounds.

use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::Enclosure::{self, Anything, Exactly, Floats};
use super::float::FloatOp;
use super::{BinaryOp, CompareOp, Node, Operation, Tracker, UnaryOp, Var};
use crate::work::charge;

/// How many operations deep a condition is taken apart, and a branch is evaluated again.
const DEPTH: u32 = 5;
/// The most operations that are looked at for either.
const VISITS: usize = 32;

pub struct Interpreter {
    pub program: Tracker,
    pub values: Vec<Enclosure>,
    /// Which places are used as floats. A wrong entry costs only precision.
    pub is_float: FixedBitSet,
    /// For each `Ite`, its branches under their conditions. One that is never taken is `None`.
    branches: Vec<[Option<Enclosure>; 2]>,
    /// What follows from the condition that is assumed now, the latest last.
    facts: Vec<(u32, Enclosure)>,
    visits: usize,
}

impl Interpreter {
    /// `copies` are the pairs of places between which a value flows from one step to the next.
    pub fn new(program: Tracker, copies: impl Iterator<Item = (u32, u32)>) -> Self {
        Self {
            values: vec![Anything; program.places()],
            branches: vec![[None; 2]; program.places()],
            is_float: float_places(&program, copies),
            facts: Vec::new(),
            visits: 0,
            program,
        }
    }

    pub fn run(&mut self, variable: impl Fn(Var) -> Enclosure) {
        for place in 0..self.program.places() {
            charge(60);
            let operation = *self.program.operation(place as u32);
            let ([a, b, c], width) = (operation.operands, operation.widths[0]);
            let operands = operation.operands.map(|it| self.values[it as usize]);
            self.values[place] = match (
                operation.node,
                Enclosure::of(&operation, operands, self.is_float[place]),
            ) {
                (Node::Var(var), _) => variable(var),
                (Node::Ite(..), plain) => {
                    self.branches[place] = [self.under(a, 1, b), self.under(a, 0, c)];
                    let taken = self.branches[place].into_iter().flatten();
                    taken
                        .reduce(|x, y| x.join(y, width, self.is_float[place]))
                        .unwrap_or(plain)
                }
                (Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), ..), Anything) if width == 1 => {
                    let decisive = u128::from(op == BinaryOp::Or);
                    let is_decided = [(a, b), (b, a)].into_iter().any(|(one, other)| {
                        self.under(one, 1 - decisive, other)
                            .is_none_or(|it| it == Exactly(decisive))
                    });
                    if is_decided {
                        Exactly(decisive)
                    } else {
                        Anything
                    }
                }
                (_, plain) => plain,
            };
        }
    }

    /// The values that the tree of `Ite`s at `root` can select, other than the one at `kept`.
    pub fn leaves(&self, root: u32, kept: u32) -> Vec<Enclosure> {
        let (mut pending, mut seen) = (
            vec![(root, self.values[root as usize])],
            FxHashSet::default(),
        );
        let mut leaves = Vec::new();
        while let Some((place, value)) = pending.pop() {
            charge(30);
            match *self.program.operation(place) {
                Operation {
                    node: Node::Ite(..),
                    operands: [_, then, otherwise],
                    ..
                } => {
                    let taken = [then, otherwise]
                        .into_iter()
                        .zip(self.branches[place as usize]);
                    if seen.insert(place) {
                        pending.extend(taken.filter_map(|(branch, value)| Some((branch, value?))));
                    }
                }
                _ => leaves.extend((place != kept).then_some(value)),
            }
        }
        leaves
    }

    /// The values at `place` while `condition` has the value `truth`, unless it never has.
    fn under(&mut self, condition: u32, truth: u128, place: u32) -> Option<Enclosure> {
        if let Exactly(known) = self.values[condition as usize] {
            return (known == truth).then_some(self.values[place as usize]);
        }
        if let exact @ Exactly(_) = self.values[place as usize] {
            return Some(exact);
        }
        (self.visits, _) = (0, self.facts.clear());
        self.assume(condition, Exactly(truth), DEPTH)?;
        let lowest = self.facts.iter().map(|&(place, _)| place).min();
        self.visits = 0;
        self.again(place, lowest.unwrap_or(u32::MAX), DEPTH)
    }

    fn known(&self, place: u32) -> Enclosure {
        let fact = self.facts.iter().rfind(|&&(it, _)| it == place);
        fact.map_or(self.values[place as usize], |&(_, value)| value)
    }

    fn may_visit(&mut self, depth: u32) -> bool {
        charge(25);
        self.visits += 1;
        depth > 0 && self.visits < VISITS
    }

    /// Notes that the value at `place` is in `wanted`, and what follows for its operands. Fails on a contradiction.
    fn assume(&mut self, place: u32, wanted: Enclosure, depth: u32) -> Option<()> {
        let Operation {
            node,
            operands: [a, b, _],
            widths: [width, first, second],
        } = *self.program.operation(place);
        let known = self.known(place);
        let value = known.meet(wanted, width)?;
        if value == known {
            return Some(());
        }
        self.facts.push((place, value));
        if !self.may_visit(depth) {
            return Some(());
        }
        let (left, right) = (self.known(a), self.known(b));
        let within = |span: Option<[i128; 2]>| {
            span.and_then(|it| Enclosure::between(it, first))
                .unwrap_or(Anything)
        };
        let [left, right] = match (node, value) {
            (Node::Unary(UnaryOp::Not, _), Exactly(truth)) if width == 1 => {
                return self.assume(a, Exactly(1 - truth), depth);
            }
            (Node::Binary(BinaryOp::And, ..), Exactly(1))
            | (Node::Binary(BinaryOp::Or, ..), Exactly(0))
                if width == 1 =>
            {
                [value; 2]
            }
            (Node::Compare(op, ..), Exactly(truth)) if first <= 64 => {
                compared(op, truth == 1, [left, right], first)?
            }
            (Node::Float(FloatOp::Less, _), Exactly(truth)) => {
                match (left.floats(first), right.floats(first)) {
                    (Some([x, _]), Some([_, v])) if truth == 1 => {
                        [Floats([f64::MIN, v]), Floats([x, f64::MAX])]
                    }
                    (Some([_, y]), Some([u, _])) => [Floats([u, f64::MAX]), Floats([f64::MIN, y])],
                    _ => [Anything; 2],
                }
            }
            (Node::SignExtend(_), _) => [within(value.signed(width)), Anything],
            (Node::Concat(..), _) if matches!(left, Exactly(_)) => [
                Anything,
                value
                    .span(width)
                    .and_then(|it| Enclosure::between(it, second))
                    .unwrap_or(Anything),
            ],
            // The low bits say all about a number that has no others.
            (Node::Extract(_, 0), _)
                if left
                    .integers(first, 0)
                    .is_some_and(|[_, high]| high >> width == 0) =>
            {
                [within(value.integers(width, 0)), Anything]
            }
            _ => [Anything; 2],
        };
        [(a, left), (b, right)]
            .into_iter()
            .filter(|&(_, it)| it != Anything)
            .try_for_each(|(place, it)| self.assume(place, it, depth - 1))
    }

    /// The value at `place` under the facts, which are about no place below `lowest`.
    fn again(&mut self, place: u32, lowest: u32, depth: u32) -> Option<Enclosure> {
        let (known, operation) = (self.known(place), *self.program.operation(place));
        if place <= lowest || matches!(known, Exactly(_)) || !self.may_visit(depth) {
            return Some(known);
        }
        let (mut operands, mut is_narrower) = ([Anything; 3], false);
        for (value, &operand) in operands
            .iter_mut()
            .zip(&operation.operands)
            .take(operation.node.operands().count())
        {
            *value = self.again(operand, lowest, depth - 1)?;
            is_narrower |= *value != self.values[operand as usize];
        }
        if !is_narrower {
            return Some(known);
        }
        known.meet(
            Enclosure::of(&operation, operands, self.is_float[place as usize]),
            operation.widths[0],
        )
    }
}

/// What the outcome of a comparison says of its two sides, unless they cannot give it.
fn compared(
    op: CompareOp,
    holds: bool,
    sides: [Enclosure; 2],
    width: u32,
) -> Option<[Enclosure; 2]> {
    let lowest = if op == CompareOp::SignedLess {
        -1 << (width - 1)
    } else {
        0
    };
    let ([x, y], [u, v]) = (
        sides[0].integers(width, lowest)?,
        sides[1].integers(width, lowest)?,
    );
    let spans = match (op, holds) {
        (CompareOp::Equal, true) => return Some([sides[1], sides[0]]),
        // The simplifier puts a constant on the right.
        (CompareOp::Equal, false) if u == v => {
            [[x + i128::from(x == u), y - i128::from(y == u)], [u, v]]
        }
        (CompareOp::Equal, false) => [[x, y], [u, v]],
        (_, true) => [[x, y.min(v - 1)], [u.max(x + 1), v]],
        (_, false) => [[x.max(u), y], [u, v.min(y)]],
    };
    Some([
        Enclosure::between(spans[0], width)?,
        Enclosure::between(spans[1], width)?,
    ])
}

/// The places whose values meet a float operation, directly or through selections and `copies`.
pub fn float_places(program: &Tracker, copies: impl Iterator<Item = (u32, u32)>) -> FixedBitSet {
    let (mut classes, mut floats) = (UnionFind::new(program.places()), Vec::new());
    let is_constant = |it: u32| matches!(program.operation(it).node, Node::Const(_));
    let mut flows = Vec::from_iter(copies);
    for place in 0..program.places() as u32 {
        let Operation { node, operands, .. } = *program.operation(place);
        match node {
            Node::Ite(..) => flows.extend([(place, operands[1]), (place, operands[2])]),
            Node::Float(FloatOp::FromSigned | FloatOp::FromUnsigned, _) => floats.push(place),
            Node::Float(op, _) => {
                floats.extend(&operands[..op.arity()]);
                let gives_float = !matches!(
                    op,
                    FloatOp::Less | FloatOp::Equal | FloatOp::ToSigned | FloatOp::ToUnsigned
                );
                floats.extend(gives_float.then_some(place));
            }
            _ => {}
        }
    }
    flows
        .into_iter()
        .filter(|&(a, b)| !is_constant(a) && !is_constant(b))
        .for_each(|(a, b)| _ = classes.union(a, b));
    let floats = FxHashSet::from_iter(floats.into_iter().map(|it| classes.find_mut(it)));
    let mut places = FixedBitSet::with_capacity(program.places());
    places
        .extend((0..program.places()).filter(|&it| floats.contains(&classes.find_mut(it as u32))));
    places
}
