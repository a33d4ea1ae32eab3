//! Which places a pointer can name.
//!
//! A list with too many places is still sound, but it makes unrelated fields depend on each other. So the list is
//! narrowed: first by the pointer's expression and the bounds checks before it, and then by the solver.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Executor, Path};
use crate::effort::SECOND;
use crate::encode::halt::{Cause, Flow, halt};
use crate::encode::library::missing;
use crate::encode::memory::ObjectKind;
use crate::encode::value::{Origin, Word};
use crate::sat::Answer;
use crate::system::{BinaryOp, Expr, Exprs, Node};

const MAX_VALUES: usize = 1 << 18;
const MAX_DEPTH: u32 = 64;
/// The solver enumerates up to this many places. Of a longer list, only the two ends are trimmed.
const MAX_ENUMERATED: usize = 24;
/// Once a run has spent this effort on narrowing, lists of up to `MAX_UNNARROWED` places are taken as they are.
const NARROWING_EFFORT: u64 = 2 * SECOND;
const MAX_UNNARROWED: usize = 1024;

pub(super) struct Targets {
    /// The places, sorted. An access with no place fails.
    pub addresses: Vec<u64>,
    /// The condition that the pointer names none of `addresses`.
    pub stray: Expr,
}

impl Executor<'_> {
    /// Where an access of `size` bytes goes, given that it happens when `condition` holds.
    pub(super) fn targets(
        &mut self,
        path: &Path,
        condition: Expr,
        pointer: Word,
        size: u64,
        align: u64,
    ) -> Flow<Rc<Targets>> {
        let possible = possible_values(
            &self.terms.exprs,
            path,
            pointer.expr,
            0,
            &mut FxHashMap::default(),
        );
        let is_valid = |&address: &u64| self.is_within_origin(pointer.origin, address, size);
        let listed = possible.as_ref().map(|values| {
            values
                .iter()
                .map(|&value| value as u64)
                .filter(is_valid)
                .collect::<Vec<_>>()
        });
        let targets = match listed {
            Some(addresses) if Some(addresses.len()) == possible.map(|values| values.len()) => {
                Rc::new(Targets {
                    addresses,
                    stray: Expr::FALSE,
                })
            }
            listed => {
                let context = self.reaches(path, condition);
                let key = (pointer.expr, size, context);
                if !self.run.targets.contains_key(&key) {
                    let candidates =
                        listed.unwrap_or_else(|| self.aligned_places(pointer, size, align));
                    let targets = self.narrow(context, pointer.expr, candidates);
                    self.run.targets.insert(key, Rc::new(targets));
                }
                self.run.targets[&key].clone()
            }
        };
        if targets.addresses.is_empty() {
            if self.is_in_c() && self.terms.exprs.range(pointer.expr).max < NULL_PAGE {
                return halt(Cause::UndefinedBehaviour, NULL);
            }
            return self.invalid_access(pointer.origin);
        }
        if targets.stray != Expr::FALSE {
            let stray = self.terms.exprs.and(condition, targets.stray);
            self.record(
                path,
                stray,
                Cause::UndefinedBehaviour,
                OUT_OF_BOUNDS.to_owned(),
                None,
            );
        }
        Ok(targets)
    }

    pub(super) fn is_within_origin(&self, origin: Origin, address: u64, size: u64) -> bool {
        self.objects.at(address).is_some_and(|object| {
            address.saturating_add(size) <= object.address + object.size
                && !matches!(object.kind, ObjectKind::Unreadable(_))
                && self.terms.origins.objects(origin).contains(&object.address)
        })
    }

    fn invalid_access<T>(&self, origin: Origin) -> Flow<T> {
        let Some(&first) = self.terms.origins.objects(origin).first() else {
            return halt(
                Cause::InputOutput,
                "memory is accessed at a fixed address, such as a peripheral's or null",
            );
        };
        match self.objects.at(first).map(|object| &object.kind) {
            Some(ObjectKind::Code(symbol)) if symbol.module.is_none() => {
                missing(symbol, &self.call_path())
            }
            Some(ObjectKind::Unreadable(reason)) => halt(Cause::Instruction, reason),
            _ => halt(Cause::UndefinedBehaviour, OUT_OF_BOUNDS),
        }
    }

    fn aligned_places(&self, pointer: Word, size: u64, align: u64) -> Vec<u64> {
        let range = self.terms.exprs.range(pointer.expr);
        let known = 1 << range.known_bits.min(32);
        let (stride, residue) = if known > align {
            (known, range.residue as u64 % known)
        } else {
            (align, 0)
        };
        let objects = self
            .terms
            .origins
            .objects(pointer.origin)
            .iter()
            .filter_map(|&address| self.objects.at(address));
        let places = objects.flat_map(|object| {
            let first = object.address + (residue + stride - object.address % stride) % stride;
            (first..object.address + object.size).step_by(stride as usize)
        });
        places
            .filter(|&address| self.is_within_origin(pointer.origin, address, size))
            .collect()
    }

    /// The candidates that `pointer` can equal where `context` holds, or a superset of them.
    fn narrow(&mut self, context: Expr, pointer: Expr, candidates: Vec<u64>) -> Targets {
        let among = is_among(&mut self.terms.exprs, pointer, &candidates);
        if self.run.narrowing > NARROWING_EFFORT && candidates.len() <= MAX_UNNARROWED {
            return Targets {
                addresses: candidates,
                stray: self.terms.exprs.not(among),
            };
        }
        let before = self.run.solving;
        let mut conditions = vec![context, among];
        let mut found = Vec::new();
        let complete = loop {
            match self.solve(&conditions) {
                Answer::Sat if found.len() < MAX_ENUMERATED => {
                    let address = self.solution(pointer);
                    found.push(address as u64);
                    let is_it = self.terms.exprs.is(pointer, address);
                    conditions.push(self.terms.exprs.not(is_it));
                }
                answer => break answer == Answer::Unsat,
            }
        };
        found.sort_unstable();
        let addresses = if complete {
            found
        } else {
            self.trim(&conditions[..2], pointer, &candidates)
        };
        let stray = self.terms.exprs.not(among);
        let never_strays = self.solve(&[context, stray]) == Answer::Unsat;
        self.run.narrowing += self.run.solving - before;
        Targets {
            addresses,
            stray: if never_strays { Expr::FALSE } else { stray },
        }
    }

    fn trim(&mut self, conditions: &[Expr], pointer: Expr, candidates: &[u64]) -> Vec<u64> {
        let mut is_ruled_out = |limit: u64, above: bool| {
            let low = self.terms.exprs.at_most(pointer, limit.into());
            let side = if above {
                self.terms.exprs.not(low)
            } else {
                low
            };
            self.solve(&[conditions, &[side]].concat()) == Answer::Unsat
        };
        let rest =
            &candidates[candidates.partition_point(|&address| is_ruled_out(address, false))..];
        rest[..rest.partition_point(|&address| !is_ruled_out(address - 1, true))].to_vec()
    }
}

/// An address below this is taken for a field of a null pointer, and not for a peripheral.
const NULL_PAGE: u128 = 4096;
const NULL: &str = "undefined behaviour: a null pointer is followed";
const OUT_OF_BOUNDS: &str = "undefined behaviour: memory is accessed outside of any object";

/// The condition that `pointer` is one of the sorted `addresses`. Each evenly spaced run of them takes one test.
fn is_among(exprs: &mut Exprs, pointer: Expr, addresses: &[u64]) -> Expr {
    let (mut among, mut rest) = (Expr::FALSE, addresses);
    while let Some(&first) = rest.first() {
        let stride = rest
            .get(1)
            .map(|second| second - first)
            .filter(|stride| stride.is_power_of_two())
            .unwrap_or(1);
        let length = 1 + rest
            .windows(2)
            .take_while(|pair| pair[1] - pair[0] == stride)
            .count();
        let offset = exprs.binary_with(BinaryOp::Sub, pointer, first.into());
        let misalignment = exprs.binary_with(BinaryOp::And, offset, (stride - 1).into());
        let tests = [
            exprs.at_most(offset, (rest[length - 1] - first).into()),
            exprs.is(misalignment, 0),
        ];
        let in_run = if length == 1 {
            exprs.is(pointer, first.into())
        } else {
            exprs.all(tests)
        };
        among = exprs.or(among, in_run);
        rest = &rest[length..];
    }
    among
}

type Values = Option<Rc<Vec<u128>>>;

/// A sorted superset of the values of `expr` on `path`, if the expression's syntax gives one of a manageable size.
fn possible_values(
    exprs: &Exprs,
    path: &Path,
    expr: Expr,
    depth: u32,
    known: &mut FxHashMap<Expr, Values>,
) -> Values {
    if let Some(values) = known.get(&expr) {
        return values.clone();
    }
    let (node, range) = (exprs.node(expr), exprs.range(expr));
    let max = path
        .bound(expr)
        .map_or(range.max, |bound| bound.min(range.max));
    let mut of = |operand| {
        (depth < MAX_DEPTH)
            .then(|| possible_values(exprs, path, operand, depth + 1, known))
            .flatten()
    };
    let from_operands = match node {
        _ if max < range.max => None,
        Node::Ite(_, a, b) => of(a).and_then(|a| Some([&a[..], &of(b)?[..]].concat())),
        Node::Extract(a, _) if path.bound(a).is_none() && exprs.width(expr) < 32 => None,
        Node::Extract(a, _) | Node::SignExtend(a) => of(a).and_then(|values| {
            values
                .iter()
                .map(|&value| exprs.apply(node, exprs.width(expr), |_| value))
                .collect()
        }),
        Node::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, a, b) | Node::Concat(a, b) => {
            of(a)
                .zip(of(b))
                .filter(|(xs, ys)| xs.len() * ys.len() <= MAX_VALUES)
                .and_then(|(xs, ys)| {
                    let pairs = xs.iter().flat_map(|&x| ys.iter().map(move |&y| (x, y)));
                    pairs
                        .map(|(x, y)| {
                            exprs.apply(
                                node,
                                exprs.width(expr),
                                |operand| if operand == a { x } else { y },
                            )
                        })
                        .collect()
                })
        }
        _ => None,
    };
    let values = from_operands.or_else(|| {
        (max.saturating_sub(range.min) < 1 << 16)
            .then(|| (range.min..=max.max(range.min)).collect())
    });
    let values = values
        .filter(|values| values.len() <= MAX_VALUES)
        .map(|mut values| {
            values.sort_unstable();
            values.dedup();
            Rc::new(values)
        });
    known.insert(expr, values.clone());
    values
}
