//! Finds the user's globals that something outside the model may write: an interrupt, a driver or a calibration tool.
//!
//! The encoding has no such writer, so a proof that reads one of these globals assumes that there is none.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Executor;
use super::report::is_library;
use crate::encode::fields::fields;
use crate::encode::limits;
use crate::encode::memory::{ObjectKind, STACK};
use crate::encode::value::Word;
use crate::system::{Expr, Location};

/// So many addresses are noted for one instruction. Further ones are mostly elements of the same array.
const MOST_ADDRESSES: usize = 16;

/// A global, or a field of one, that the model reads and something else may write.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct UnwrittenVariable {
    /// A volatile object is listed even if the model writes it too.
    pub is_volatile: bool,
    pub name: String,
    pub location: Location,
    pub addresses: Vec<(u64, u64)>,
}

#[derive(Clone, Copy)]
pub(super) enum Access {
    Read = 1,
    VolatileRead = 2,
    Write = 4,
}

/// The watched globals, by address.
#[derive(Default)]
pub(super) struct Globals {
    watched: BTreeMap<u64, Global>,
    pub addresses: Addresses,
}

/// The addresses in globals that the instructions go to, by their module and their `DILocation`.
pub type Addresses = FxHashMap<(usize, u32), Vec<u64>>;

/// The functions that have run, each with its module, and the globals that they have touched.
#[derive(Default)]
pub struct Footprint {
    pub functions: Vec<(usize, String)>,
    pub addresses: Addresses,
}

struct Global {
    module: usize,
    debug: u32,
    size: u64,
    is_mutable: bool,
    /// For each byte, the kinds of [`Access`] to it, as a bit set. Empty until the global is first accessed.
    accesses: Vec<u8>,
}

impl Executor<'_> {
    /// Starts to watch the global at `address`, which has this debug metadata.
    pub(super) fn watch_global(&mut self, address: u64, module: usize, debug: u32) {
        if let Some(object) = self.objects.at(address) {
            let global = Global {
                module,
                debug,
                size: object.size,
                is_mutable: matches!(object.kind, ObjectKind::Global(..)),
                accesses: Vec::new(),
            };
            self.globals.watched.insert(address, global);
        }
    }

    pub(super) fn note_access(&mut self, places: &[u64], size: u64, access: Access) {
        for &place in places.iter().filter(|&&place| place < STACK) {
            if let Some((start, global)) = self.globals.watched.range_mut(..=place).next_back()
                && place + size <= start + global.size
                && (global.is_mutable || matches!(access, Access::VolatileRead))
            {
                global.accesses.resize(global.size as usize, 0);
                let bytes = &mut global.accesses[(place - start) as usize..][..size as usize];
                bytes.iter_mut().for_each(|byte| *byte |= access as u8);
                if let Some(instruction) = self
                    .frames
                    .last()
                    .and_then(|it| it.routine.symbol.module.zip(it.debug))
                {
                    let known = self.globals.addresses.entry(instruction).or_default();
                    known.extend(
                        (known.len() < MOST_ADDRESSES && !known.contains(&place)).then_some(place),
                    );
                }
            }
        }
    }

    /// Whether any function that has run, a property too, writes a global of the user's.
    pub fn has_written_a_global(&self) -> bool {
        let is_written = |it: &&Global| {
            it.accesses
                .iter()
                .any(|byte| byte & Access::Write as u8 != 0)
        };
        let mut written = self.globals.watched.values().filter(is_written);
        written.any(|global| self.user_declaration(global).is_some())
    }

    /// Notes the copy of a volatile struct, which is no load.
    pub fn note_volatile_copy(&mut self, from: Word, length: Expr) {
        let exprs = &self.terms.exprs;
        if let Some((from, length)) = exprs.as_constant(from.expr).zip(exprs.as_constant(length)) {
            self.note_access(&[from as u64], length as u64, Access::VolatileRead);
        }
    }

    fn user_declaration(&self, global: &Global) -> Option<Location> {
        let location = self
            .program
            .module(global.module)
            .global_location(global.debug);
        location.filter(|location| !is_library(&location.file))
    }

    /// What tells later which values flow where.
    pub fn footprint(&mut self) -> Footprint {
        let mut functions = Vec::from_iter(
            self.routines
                .values()
                .filter(|it| it.builtin.is_none())
                .filter_map(|it| Some((it.symbol.module?, it.symbol.name.to_string()))),
        );
        functions.sort();
        Footprint {
            functions,
            addresses: std::mem::take(&mut self.globals.addresses),
        }
    }

    /// The variables that are read but never written, or are read as volatile. The elements of an array count as one
    /// variable, which is written if any of them is.
    pub fn unwritten_variables(&self) -> BTreeSet<UnwrittenVariable> {
        let mut found = BTreeSet::new();
        for (start, global) in self
            .globals
            .watched
            .iter()
            .filter(|it| !it.1.accesses.is_empty())
        {
            let module = self.program.module(global.module);
            let location = self.user_declaration(global);
            let (Some(location), Some((name, ty))) =
                (location, module.global_declaration(global.debug))
            else {
                continue;
            };
            let parts: Vec<(String, Range<usize>)> = match module.is_c()
                && ty.size() == global.size
                && global.size <= limits::STATE_BYTES
            {
                true => (fields(&name, &ty).iter())
                    .map(|it| (without_indices(&it.name), it.bytes()))
                    .collect(),
                // The fields of a Rust static are mostly the insides of a cell or an atomic.
                false => vec![(name, 0..global.accesses.len())],
            };
            let mut by_name: BTreeMap<String, (u8, Vec<(u64, u64)>)> = BTreeMap::new();
            for (name, bytes) in parts {
                let (accesses, addresses) = by_name.entry(name).or_default();
                addresses.push((start + bytes.start as u64, start + bytes.end as u64));
                *accesses |= global.accesses[bytes].iter().fold(0, |all, one| all | one);
            }
            for (name, (accesses, addresses)) in by_name {
                let is_volatile = accesses & Access::VolatileRead as u8 != 0;
                if is_volatile || accesses == Access::Read as u8 {
                    let location = location.clone();
                    found.insert(UnwrittenVariable {
                        is_volatile,
                        name,
                        location,
                        addresses,
                    });
                }
            }
        }
        found
    }
}

/// `bus.slots[3].id` gives `bus.slots.id`.
fn without_indices(name: &str) -> String {
    name.split(['[', ']']).step_by(2).collect()
}
