//! Compares the globals of a C model, which are most of its state, at the end of a walk.
//!
//! They are too large to send after every step, and a wrong value tends to stay.

use rustc_hash::FxHashSet;

use super::{compared, different_field};
use crate::encode::Model;
use crate::system::{Signal, Tracker, Var};

pub struct Globals<'a> {
    /// Each with the place of its variable in [`Model::c_globals`].
    fields: Vec<(usize, &'a Signal)>,
    values: Tracker,
}

impl<'a> Globals<'a> {
    /// Leaves out the fields that nothing depends on, as C may well copy uninitialised data there.
    pub fn new(model: &'a Model) -> Self {
        let (system, mut fields) = (&model.system, Vec::new());
        if !model.c_globals.is_empty() {
            let conditions = system.clone().roots().split_off(system.states.len());
            let used = system.influence(&conditions).into_iter();
            let used: FxHashSet<Var> = used.map(|index| Var::State(index as u32)).collect();
            for (index, global) in model.c_globals.iter().enumerate() {
                let is_used = |field: &&Signal| {
                    let support = system.exprs.support(&[field.value]);
                    !support.is_empty() && support.iter().all(|var| used.contains(var))
                };
                fields.extend(
                    compared(&global.fields)
                        .filter(is_used)
                        .map(|field| (index, field)),
                );
            }
        }
        let values = Vec::from_iter(fields.iter().map(|(_, field)| field.value));
        Self {
            values: Tracker::new(&system.exprs, &values),
            fields,
        }
    }

    /// `native` has the bytes of each global, or none for one that the compiled model cannot show.
    pub fn difference(&mut self, state: &[u128], native: &[Vec<u8>]) -> Option<String> {
        let expected = self.values.evaluate(|var| var.read(state, &[]));
        self.fields
            .iter()
            .zip(expected)
            .find_map(|(&(index, field), expected)| {
                different_field(
                    field,
                    expected,
                    native.get(index).filter(|bytes| !bytes.is_empty())?,
                )
            })
    }
}
