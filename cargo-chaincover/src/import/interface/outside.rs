//! The functions that a model does not call itself: interrupt handlers, setters, getters, and other models' steps.

use chaincover_core::ir::{CKind, CVariable};

use super::leaves::Leaf;
use super::wiring::Wiring;
use super::{Call, Origin, Variable, hints};
use crate::import::flow::{Kind, Phase};

impl Wiring<'_> {
    /// Runs each of them, to see what it writes.
    pub(super) fn run_the_rest(&mut self) {
        for function in &self.sources.functions {
            let name = &function.name;
            if self.flow.reaches(name)
                || hints::is_housekeeping(name) && !hints::is_interrupt_handler(name)
                || self.entries.properties.contains(name)
            {
                continue;
            }
            let handle = |parameter: &CVariable| {
                let is_target = |it: &&Variable| {
                    it.origin == Origin::Pointee
                        && matches!(&parameter.ty.kind, CKind::Pointer(ty) if matches!(ty.kind, CKind::Struct(_)) && ty.names.last() == it.ty.names.last())
                };
                self.interface
                    .variables
                    .iter()
                    .find(is_target)
                    .map_or_else(Vec::new, Variable::address)
            };
            let arguments =
                self.flow_arguments(function, function.parameters.iter().map(handle).collect());
            self.flow
                .run(Phase::Outside(self.outside.len()), name, arguments);
            self.outside.push(function);
        }
        self.flow.settle();
    }

    /// Calls the functions by which the firmware reads the `static`s that the step writes.
    pub(super) fn add_getters(&mut self) {
        for (index, function) in self.outside.clone().into_iter().enumerate() {
            let does = |it: &Variable, access| {
                self.flow
                    .accesses(it.object, 0..u64::MAX)
                    .any(|it| it == access)
            };
            let (own, variables) = (Phase::Outside(index), &self.interface.variables);
            let shows = |it: &Variable| {
                matches!(it.origin, Origin::Private { .. })
                    && does(it, (own, Kind::Read))
                    && does(it, (Phase::Step, Kind::Write))
            };
            let has_effects = variables
                .iter()
                .any(|it| does(it, (own, Kind::Write)) || does(it, (own, Kind::Clear)))
                || self.flow.hardware.iter().any(|it| it.phase == own)
                || !self.flow.is_self_contained(own);
            let returns = !matches!(function.result.kind, CKind::Void | CKind::Pointer(_));
            if returns
                && function.parameters.is_empty()
                && !has_effects
                && variables.iter().any(shows)
            {
                let result = Some(
                    self.storage(&function.name, &function.result, Origin::Result)
                        .place
                        .clone(),
                );
                self.interface.getters.push(Call {
                    function: function.clone(),
                    arguments: Vec::new(),
                    result,
                });
            }
        }
    }

    /// The functions that give values to the `static`s which the step reads, as far as they can run here.
    pub(super) fn callable_setters(&self) -> Vec<String> {
        let private = self
            .interface
            .variables
            .iter()
            .filter(|it| matches!(it.origin, Origin::Private { .. }));
        let mut setters =
            Vec::from_iter(private.flat_map(Leaf::all).flat_map(|it| self.setters(&it)));
        setters.sort_unstable();
        setters.dedup();
        setters.retain(|&it| {
            self.flow
                .hardware
                .iter()
                .all(|used| used.phase != Phase::Outside(it))
        });
        setters
            .into_iter()
            .map(|it| self.outside[it].name.clone())
            .filter(|it| it != "main")
            .collect()
    }
}
