//! How Rust drives one model: where its data lives, and what to pass to its functions.
//!
//! Every style of interface is reduced to one with global variables. Whatever a function takes or returns gets a static
//! in Rust, which never moves, so C may keep pointers to it. Inputs and outputs are then parts of those variables.

mod roles;
mod signals;

pub use signals::{Access, Role, Signal, is_flag};

use anyhow::{Context, Result};
use chaincover_core::ir::{CFunction, CKind, CType};

use super::Options;
use super::c::{Sources, Usage};
use super::entries::{self, Entries};
use crate::support::names::{Scope, identifier, snake_case};

pub struct Interface {
    pub name: String,
    pub variables: Vec<Variable>,
    /// Each pointer to set before `init`, and the variable that it points to.
    pub pointers: Vec<(String, String)>,
    /// Allocates the model, before the pointers are set.
    pub constructor: Option<Call>,
    pub inits: Vec<Call>,
    /// Each call with its period in steps. Without a period, an input says when the call runs.
    pub steps: Vec<(Call, Option<u32>)>,
    pub properties: Vec<Call>,
    pub signals: Vec<Signal>,
    pub warnings: Vec<String>,
}

#[derive(Clone)]
pub struct Variable {
    /// The variable's name in C.
    pub name: String,
    /// The Rust expression for the variable.
    pub place: String,
    pub ty: CType,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Global {
        starts_as_zero: bool,
    },
    /// A step takes the variable by value.
    Argument,
    /// A step takes a pointer to the variable, or to something that points to it.
    Pointee,
    /// A step returns the value.
    Result,
    /// Only `init` or a property takes the variable, or it holds the pointer to an allocated model.
    Setup,
}

pub struct Call {
    pub function: CFunction,
    pub arguments: Vec<String>,
    /// The variable that receives the result.
    pub result: Option<String>,
}

struct Builder<'a> {
    interface: Interface,
    sources: &'a Sources,
    used: Usage,
    statics: Scope,
    /// The place of the pointer to a model that allocates itself.
    allocated: Option<String>,
}

impl Interface {
    pub fn new(entries: &Entries, sources: &Sources, options: &Options) -> Result<Self> {
        let mut builder = Builder {
            interface: Self {
                name: entries.name.clone(),
                variables: Vec::new(),
                pointers: Vec::new(),
                constructor: None,
                inits: Vec::new(),
                steps: Vec::new(),
                properties: Vec::new(),
                signals: Vec::new(),
                warnings: Vec::new(),
            },
            sources,
            used: sources.usage(entries.functions()),
            statics: Scope::default(),
            allocated: None,
        };
        for global in &sources.variables {
            if builder.used.mentioned.contains(&global.name) && !global.ty.is_const {
                builder.global(global);
            }
        }
        let constructor = entries.inits.first().filter(|name| builder.allocate(name));
        for (name, period) in &entries.steps {
            let call = builder.call(name, true)?;
            builder.interface.steps.push((call, *period));
            if period.is_none() {
                builder.warn(format!(
                    "the rate of `{name}` is unknown, so an input says when it runs; give it with `--step {name}:N`"
                ));
            }
        }
        for name in &entries.inits {
            let call = builder.call(name, false)?;
            if Some(name) == constructor {
                let result = builder.allocated.clone();
                builder.interface.constructor = Some(Call { result, ..call });
            } else {
                builder.interface.inits.push(call);
            }
        }
        if entries.inits.is_empty() {
            builder.warn(format!(
                "`{}` seems to have no init function; name one with `--step` and `--init`",
                entries.name
            ));
        }
        for name in &entries.properties {
            let call = builder.call(name, false)?;
            builder.interface.properties.push(call);
        }
        let usages = roles::Usages {
            step: sources.usage(entries.steps.iter().map(|(name, _)| name)),
            init: sources.usage(&entries.inits),
        };
        let mut interface = builder.interface;
        interface.find_signals(&usages, options);
        if interface.with_role(Role::Output).next().is_none() {
            interface.warnings.push(format!(
                "`{}` seems to have no output, so tests of its branches would assert nothing; \
                 name a signal with `--output`",
                entries.name
            ));
        }
        Ok(interface)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Signal> {
        self.signals
            .iter()
            .filter(move |signal| signal.role == role)
    }

    /// `name` without the model's name as a prefix.
    pub fn shorten<'a>(&self, name: &'a str) -> &'a str {
        let rest = name
            .strip_prefix(&self.name)
            .and_then(|rest| rest.strip_prefix('_'));
        rest.filter(|rest| !rest.is_empty()).unwrap_or(name)
    }
}

impl Builder<'_> {
    fn warn(&mut self, warning: String) {
        if !self.interface.warnings.contains(&warning) {
            self.interface.warnings.push(warning);
        }
    }

    fn global(&mut self, global: &super::c::Variable) -> String {
        let place = format!("c::{}", identifier(&global.name));
        if self
            .interface
            .variables
            .iter()
            .all(|known| known.place != place)
        {
            self.interface.variables.push(Variable {
                name: global.name.clone(),
                place: place.clone(),
                ty: global.ty.clone(),
                origin: Origin::Global {
                    starts_as_zero: global.starts_as_zero,
                },
            });
        }
        place
    }

    /// Whether the function `name` returns a new model. If so, only that model's ports move to statics.
    fn allocate(&mut self, name: &str) -> bool {
        let mut functions = self.sources.functions.iter();
        let Some(result) = functions.find(|it| it.name == name).map(|it| &it.result) else {
            return false;
        };
        match &result.kind {
            CKind::Pointer(model) if roles::is_model(model) => {
                let place = self.storage("model", result, Origin::Setup);
                self.allocated = Some(place.clone());
                self.connect(&format!("(*{place})"), model);
                true
            }
            _ => false,
        }
    }

    /// The global that gives values to a struct of the type `ty`, which `name` points to.
    fn values(&mut self, name: &str, ty: &CType) -> Option<String> {
        let mut globals = self.sources.variables.iter();
        let values = globals.find(|global| !global.starts_as_zero && global.ty.kind == ty.kind);
        if values.is_none() && roles::is_parameters(name) {
            self.warn(format!(
                "no file gives values for the parameters that `{name}` points to; they are zero"
            ));
        }
        values.map(|global| self.global(global))
    }

    fn call(&mut self, name: &str, is_step: bool) -> Result<Call> {
        let function = (self
            .sources
            .functions
            .iter()
            .find(|function| function.name == name))
        .with_context(|| {
            format!("`{name}` is not compiled; define the macro that it needs with `-D`")
        })?;
        let (mut arguments, mut passed) = (Vec::new(), Vec::new());
        let task = entries::task(name);
        for (index, (parameter, declared)) in function.parameters.iter().enumerate() {
            let code = self.sources.definition(name);
            let length = code.and_then(|code| code.array_length(index));
            if let CKind::Pointer(target) = &declared.kind {
                let is_struct = matches!(target.kind, CKind::Struct(_));
                if let Some(model) = self.allocated.as_ref().filter(|_| roles::is_model(target)) {
                    arguments.push(model.clone());
                    continue;
                } else if is_struct
                    && roles::is_parameters(parameter)
                    && parameter != "p"
                    && let Some(values) = self.values(parameter, target)
                {
                    arguments.push(format!("&raw mut {values}"));
                    continue;
                } else if length.is_none() && code.is_some_and(|code| code.indexes(parameter)) {
                    self.warn(format!(
                        "the array `{parameter}` has no declared length, and gets one element; \
                         give its static and its field their length in the Rust"
                    ));
                }
            }
            let (ty, origin) = match (&declared.kind, length) {
                (CKind::Pointer(target), _) if target.kind == CKind::Void => {
                    self.warn(format!(
                        "`{name}` gets null for `{parameter}`, which points to an unknown type"
                    ));
                    arguments.push("core::ptr::null_mut()".to_owned());
                    continue;
                }
                // Older releases of Simulink initialise nothing unless `firstTime` is true.
                (CKind::Integer { .. }, _) if !is_step && parameter == "firstTime" => {
                    arguments.push("1".to_owned());
                    continue;
                }
                (CKind::Integer { .. }, _) if parameter == "tid" && task.is_some() => {
                    arguments.extend(task.map(|task| task.to_string()));
                    continue;
                }
                (CKind::Pointer(target), Some(length)) => {
                    (array_of(target, length), Origin::Pointee)
                }
                (CKind::Pointer(target), None) => ((**target).clone(), Origin::Pointee),
                _ => (declared.clone(), Origin::Argument),
            };
            // Functions share one static for a struct of the same type, or for any other parameter of the same name.
            let is_same = |known: &&Variable| {
                let is_alike = known.ty.kind == ty.kind && known.ty.size == ty.size;
                let is_struct =
                    matches!(ty.kind, CKind::Struct(_)) && known.ty.names.last() == ty.names.last();
                let is_own = !matches!(known.origin, Origin::Global { .. });
                is_alike
                    && is_own
                    && !passed.contains(&known.place)
                    && (known.name == *parameter || is_struct)
            };
            let known = self
                .interface
                .variables
                .iter()
                .filter(is_same)
                .min_by_key(|known| known.name != *parameter);
            let place = match known {
                Some(known) => known.place.clone(),
                None if is_step => self.storage(parameter, &ty, origin),
                None => {
                    if origin == Origin::Argument {
                        self.warn(format!("`{name}` gets zero for `{parameter}`"));
                    }
                    self.storage(parameter, &ty, Origin::Setup)
                }
            };
            arguments.push(match (origin, length) {
                (Origin::Argument, _) => place.clone(),
                (_, None) => format!("&raw mut {place}"),
                (_, Some(_)) => format!("(&raw mut {place}).cast()"),
            });
            passed.push(place);
        }
        let returns = is_step && function.result.kind != CKind::Void;
        Ok(Call {
            result: returns.then(|| self.storage("result", &function.result, Origin::Result)),
            function: function.clone(),
            arguments,
        })
    }

    fn storage(&mut self, name: &str, ty: &CType, origin: Origin) -> String {
        let place = self
            .statics
            .claim(&snake_case(self.interface.shorten(name)).to_uppercase());
        self.interface.variables.push(Variable {
            name: name.to_owned(),
            place: place.clone(),
            ty: ty.clone(),
            origin,
        });
        if roles::is_model(ty) {
            self.connect(&place, ty);
        }
        place
    }

    /// Plans the pointers in the struct at `place`. Simulink's reentrant model is a struct of pointers that its caller
    /// must set.
    fn connect(&mut self, place: &str, ty: &CType) {
        let CKind::Struct(members) = &ty.kind else {
            return;
        };
        for member in members {
            let (name, place) = (
                &member.name,
                format!("{place}.{}", identifier(&member.name)),
            );
            match &member.ty.kind {
                CKind::Pointer(target)
                    if matches!(target.kind, CKind::Struct(_))
                        && self.used.mentioned.contains(&format!(".{name}")) =>
                {
                    let target = match self.allocated {
                        None => self.values(name, target),
                        Some(_) if roles::of_ports(target).is_some() => None,
                        Some(_) => continue,
                    }
                    .unwrap_or_else(|| self.storage(name, target, Origin::Pointee));
                    self.interface.pointers.push((place, target));
                }
                _ => self.connect(&place, &member.ty),
            }
        }
    }
}

fn array_of(element: &CType, length: u64) -> CType {
    CType {
        names: Vec::new(),
        is_const: element.is_const,
        size: element.size.saturating_mul(length),
        kind: CKind::Array(Box::new(element.clone()), length),
    }
}
