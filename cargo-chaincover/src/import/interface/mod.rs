//! How Rust drives one model: where its data lives, and what to pass to its functions.
//!
//! Every style of interface is reduced to one with global variables. Whatever a function takes or returns gets a static
//! in Rust, which never moves, so C may keep pointers to it. The stand-in of a driver has globals too. Inputs and
//! outputs are then parts of those variables.

mod choices;
mod drivers;
mod hints;
mod leaves;
mod outside;
mod ranges;
mod roles;
mod signals;
mod wiring;

pub use choices::Tuning;
pub use drivers::Driver;
pub use roles::Role;
pub use signals::{Shape, Signal, Value, is_flag};

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use chaincover_core::ir::{CFunction, CType};
use chaincover_core::system::Location;

use super::Options;
use super::c::Sources;
use super::entries::Entries;
use choices::Choices;
use wiring::Wiring;

#[derive(Default)]
pub struct Interface {
    pub name: String,
    pub variables: Vec<Variable>,
    /// Each pointer to set before `init`, and the variable that it points to.
    pub pointers: Vec<(String, String)>,
    /// Allocates the model, before the pointers are set.
    pub constructor: Option<Call>,
    pub inits: Vec<Call>,
    pub steps: Vec<(Call, When)>,
    /// The calls after the steps that fetch outputs.
    pub getters: Vec<Call>,
    pub properties: Vec<Call>,
    /// What `init` takes, what the step takes, and what it returns.
    pub setup: Vec<Signal>,
    pub inputs: Vec<Signal>,
    pub outputs: Vec<Signal>,
    /// The names in C of everything else that the step uses.
    pub others: Vec<(Role, String)>,
    /// The drivers that the model calls.
    pub drivers: Vec<String>,
    /// An input is a variable that the C declares `const`.
    pub tunes_a_constant: bool,
    pub warnings: Vec<String>,
}

pub enum When {
    /// On every so many steps.
    Every(u32),
    /// When the input of this name is true.
    Asked(String),
}

#[derive(Clone)]
pub struct Variable {
    /// The variable's name in C.
    pub name: String,
    /// The Rust expression for the variable.
    pub place: String,
    pub ty: CType,
    pub location: Option<Location>,
    pub origin: Origin,
    /// Its number in the data flow.
    object: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Global {
        starts_as_zero: bool,
    },
    /// A `static` of C, which Rust cannot reach.
    Private {
        starts_as_zero: bool,
    },
    /// A step takes the variable by value.
    Argument,
    /// A step takes a pointer to the variable, or to something that points to it.
    Pointee,
    /// A step returns the value.
    Result,
    /// Only `init` takes the variable.
    Setup,
    /// Only a property takes the variable, or it holds the pointer to an allocated model.
    Scratch,
}

impl Origin {
    pub fn is_in_rust(self) -> bool {
        !matches!(self, Self::Global { .. } | Self::Private { .. })
    }
}

pub struct Call {
    pub function: CFunction,
    pub arguments: Vec<String>,
    /// The variable that receives the result.
    pub result: Option<String>,
}

/// The interface of each model, and the stand-ins that they share.
pub fn find(
    models: &[Entries],
    sources: &Sources,
    options: &Options,
    root: &Path,
) -> Result<(Vec<Interface>, Vec<Driver>)> {
    let mut wirings = models
        .iter()
        .map(|it| Wiring::new(it, sources))
        .collect::<Result<Vec<_>>>()?;
    let drivers = Vec::from_iter(
        sources
            .drivers
            .iter()
            .map(|(name, prototype)| Driver::new(name, prototype.as_ref(), &mut wirings)),
    );
    let untyped = BTreeSet::from_iter(
        drivers
            .iter()
            .filter(|it| it.may_return_a_float)
            .map(|it| it.name.as_str()),
    );
    if let Some(error) = sources.lacking(&untyped, root) {
        return Err(error);
    }
    let mut choices = Choices::new(options);
    let interfaces = wirings
        .into_iter()
        .map(|it| signals::connect(it, &drivers, &mut choices))
        .collect::<Result<_>>()?;
    choices.check_all_are_used()?;
    Ok((interfaces, drivers))
}

impl Interface {
    /// `name` without the model's name as a prefix.
    pub fn shorten<'a>(&self, name: &'a str) -> &'a str {
        let rest = name
            .strip_prefix(&self.name)
            .and_then(|rest| rest.strip_prefix('_'));
        rest.filter(|rest| !rest.is_empty()).unwrap_or(name)
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
