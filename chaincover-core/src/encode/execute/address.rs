//! Which places a pointer can name.
//!
//! A list with too many places is still sound, but it makes unrelated fields depend on each other. So the list is
//! narrowed: first by the pointer's expression and the bounds checks before it, and then by the solver.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::globals::Access;
use super::values::Lister;
use super::{Executor, Path};
use crate::encode::halt::{Cause, Flow, halt};
use crate::encode::library::missing;
use crate::encode::memory::ObjectKind;
use crate::encode::value::{Origin, Word};
use crate::sat::Answer;
use crate::system::{BinaryOp, Expr, Exprs};
use crate::work;

const MAX_VALUES: usize = 1 << 18;
/// The solver enumerates up to this many places. Of a longer list, only the two ends are trimmed.
const MAX_ENUMERATED: usize = 24;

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
        access: Access,
    ) -> Flow<Vec<u64>> {
        let objects = self.terms.origins.objects(pointer.origin).iter();
        let bytes: u64 = objects
            .filter_map(|&it| Some(self.objects.at(it)?.size))
            .sum();
        let mut lister = Lister {
            exprs: &self.terms.exprs,
            path,
            most: if self.depths.is_frugal {
                MAX_VALUES.min(64 + bytes as usize)
            } else {
                MAX_VALUES
            },
            known: FxHashMap::default(),
        };
        let start = work::done();
        let possible = lister.values(pointer.expr, 0);
        if !self.depths.is_frugal && possible.as_ref().is_none_or(|it| it.len() as u64 > bytes) {
            self.budget.solving += work::done() - start;
        }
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
        // A read from a table that is known to stay within it costs little, and makes no variable of the table.
        if !self.depths.is_frugal
            || targets.stray == Expr::FALSE && !matches!(access, Access::Write)
        {
            return Ok(targets.addresses.clone());
        }
        self.first_places(path, condition, pointer.expr, &targets.addresses)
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
            .inspect(|_| work::charge(30))
            .filter(|&address| self.is_within_origin(pointer.origin, address, size))
            .collect()
    }

    /// The candidates that `pointer` can equal where `context` holds, or a superset of them.
    fn narrow(&mut self, context: Expr, pointer: Expr, candidates: Vec<u64>) -> Targets {
        let among = is_among(&mut self.terms.exprs, pointer, &candidates);
        if !self.may_prune() {
            return Targets {
                addresses: candidates,
                stray: self.terms.exprs.not(among),
            };
        }
        let mut conditions = vec![context, among];
        let mut found = Vec::new();
        let complete = loop {
            match self.prune(&conditions) {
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
        let never_strays = self.prune(&[context, stray]) == Answer::Unsat;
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
            self.prune(&[conditions, &[side]].concat()) == Answer::Unsat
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
pub(super) fn is_among(exprs: &mut Exprs, pointer: Expr, addresses: &[u64]) -> Expr {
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
