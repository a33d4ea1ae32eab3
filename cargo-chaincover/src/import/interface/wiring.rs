//! Gives a model's functions their arguments and its pointers their targets, and runs the data flow through them.

use anyhow::{Context, Result};
use chaincover_core::ir::{CFunction, CKind, CType, CVariable};

use super::hints::{self, Hint};
use super::leaves::Leaf;
use super::{Call, Interface, Origin, Variable, When};
use crate::import::c::Sources;
use crate::import::entries::{self, Entries};
use crate::import::flow::{Flow, Kind, Phase, Pointer, Targets};
use crate::support::names::{Scope, identifier, snake_case};

/// A struct of up to so many bytes is passed in registers, and a larger one by a pointer.
const IN_REGISTERS: u64 = 16;

pub struct Wiring<'a> {
    pub interface: Interface,
    pub entries: &'a Entries,
    pub sources: &'a Sources,
    pub flow: Flow<'a>,
    /// The functions that the model does not call, by their numbers in the flow.
    pub outside: Vec<&'a CFunction>,
    statics: Scope,
    /// The pointer to a model that allocates itself: its place, and where it points.
    allocated: Option<(String, Targets)>,
}

impl<'a> Wiring<'a> {
    pub fn new(entries: &'a Entries, sources: &'a Sources) -> Result<Self> {
        let mut events = entries.events.clone();
        loop {
            let wiring = Self::with_events(entries, sources, &events)?;
            let setters = wiring.callable_setters();
            if setters.is_empty() {
                return Ok(wiring);
            }
            events.extend(setters);
        }
    }

    fn with_events(entries: &'a Entries, sources: &'a Sources, events: &[String]) -> Result<Self> {
        let mut this = Self {
            interface: Interface {
                name: entries.name.clone(),
                ..Interface::default()
            },
            entries,
            sources,
            flow: sources.flow(),
            outside: Vec::new(),
            statics: Scope::default(),
            allocated: None,
        };
        this.add_globals();
        let constructor = entries.inits.first().filter(|name| this.allocate(name));
        let mut steps = Vec::new();
        for (name, period) in &entries.steps {
            steps.push((
                this.call(name, Some(Phase::Step), "")?,
                period.map_or(When::Asked(format!("run_{name}")), When::Every),
            ));
            if period.is_none() {
                this.interface.warn(format!("the rate of `{name}` is unknown, so an input says when it runs; give it with `--step {name}:N`"));
            }
        }
        events.iter().try_for_each(|name| this.add_event(name))?;
        this.interface.steps.extend(steps);
        for name in &entries.inits {
            let call = this.call(name, Some(Phase::Init), "")?;
            if Some(name) == constructor {
                let result = this.allocated.as_ref().map(|it| it.0.clone());
                this.interface.constructor = Some(Call { result, ..call });
            } else {
                this.interface.inits.push(call);
            }
        }
        if entries.inits.is_empty() {
            this.interface.warn(format!(
                "`{}` seems to have no init function; name one with `--step` and `--init`",
                entries.name
            ));
        }
        for name in &entries.properties {
            let call = this.call(name, None, "")?;
            this.interface.properties.push(call);
        }
        while this.connect_pointers() {}
        // `init` may keep a pointer for the step.
        for variable in this
            .interface
            .variables
            .iter_mut()
            .filter(|it| it.origin == Origin::Setup)
        {
            if this
                .flow
                .accesses(variable.object, 0..u64::MAX)
                .any(|it| it.0 == Phase::Step)
            {
                variable.origin = Origin::Pointee;
            }
        }
        this.run_the_rest();
        this.add_getters();
        Ok(this)
    }

    fn add_globals(&mut self) {
        for global in &self.sources.globals {
            let (CVariable { name, ty, location }, starts_as_zero) =
                (global.variable.clone(), global.starts_as_zero);
            let (object, origin) = match &global.private {
                Some((unit, symbol)) => (
                    self.flow.global(Some(*unit), symbol),
                    Origin::Private { starts_as_zero },
                ),
                None => (
                    self.flow.global(None, &name),
                    Origin::Global { starts_as_zero },
                ),
            };
            // Only the firmware can give a value to a constant that no file defines.
            if global.is_missing {
                self.flow.set_type(
                    object,
                    &CType {
                        is_const: false,
                        ..ty.clone()
                    },
                );
            }
            let place = format!("c::{}", identifier(&name));
            self.interface.variables.push(Variable {
                name,
                place,
                ty,
                location,
                origin,
                object,
            });
        }
    }

    fn function(&self, name: &str) -> Result<&'a CFunction> {
        let function = self.sources.functions.iter().find(|it| it.name == name);
        function.with_context(|| {
            format!("`{name}` is not compiled; define the macro that it needs with `-D`")
        })
    }

    /// Whether the function `name` returns a new model. If so, only that model's ports move to statics.
    fn allocate(&mut self, name: &str) -> bool {
        let Ok(CFunction {
            result:
                result @ CType {
                    kind: CKind::Pointer(model),
                    ..
                },
            ..
        }) = self.function(name)
        else {
            return false;
        };
        let (CKind::Struct(members), true) = (&model.kind, hints::is_model(model)) else {
            return false;
        };
        let place = self.storage("model", result, Origin::Scratch).place.clone();
        let call = self.flow.run(Phase::Init, name, Vec::new());
        self.flow.settle();
        let models = self.flow.result(call).clone();
        for member in members {
            if let CKind::Pointer(ports) = &member.ty.kind
                && matches!(hints::of_type(ports), Some(Hint::Inputs | Hint::Outputs))
            {
                let ports = self.storage(&member.name, ports, Origin::Pointee).clone();
                models.iter().for_each(|it| {
                    self.flow.point(
                        it.object,
                        it.offset + member.bit_offset / 8,
                        &ports.address(),
                    )
                });
                self.interface.pointers.push((
                    format!("(*{place}).{}", identifier(&member.name)),
                    ports.place,
                ));
            }
        }
        self.allocated = Some((place, models));
        true
    }

    /// Adds a call that an input asks for. A statechart has one function for all its timers, which takes a timer's flag.
    fn add_event(&mut self, name: &str) -> Result<()> {
        let event = name
            .split_once("raise_")
            .map_or(self.interface.shorten(name), |it| it.1)
            .to_owned();
        let call = self.call(name, Some(Phase::Step), &format!("{event}_"))?;
        let is_timed = self.entries.is_statechart && snake_case(name).ends_with("raise_time_event");
        let Some(handle) = self
            .interface
            .variables
            .iter()
            .find(|it| is_timed && it.origin == Origin::Pointee)
            .cloned()
        else {
            self.interface.steps.push((call, When::Asked(event)));
            return Ok(());
        };
        for leaf in Leaf::all(&handle)
            .iter()
            .filter(|it| it.names().get(1) == Some(&"timeEvents"))
        {
            let arguments = vec![
                call.arguments[0].clone(),
                format!("(&raw mut {}).cast()", leaf.place().unwrap_or_default()),
            ];
            self.flow.note(
                Phase::Step,
                Kind::Write,
                &Pointer::into(handle.object, None, leaf.bytes.start),
                1,
            );
            let timer = self
                .interface
                .shorten(leaf.names()[leaf.path.len()])
                .trim_end_matches("_raised")
                .to_owned();
            self.interface.steps.push((
                Call {
                    function: call.function.clone(),
                    arguments,
                    result: None,
                },
                When::Asked(timer),
            ));
        }
        Ok(())
    }

    /// The names of the arguments that are passed by value get a `prefix`.
    fn call(&mut self, name: &str, phase: Option<Phase>, prefix: &str) -> Result<Call> {
        let (function, mut arguments, mut targets) = (self.function(name)?, Vec::new(), Vec::new());
        for index in 0..function.parameters.len() {
            let (text, target) = self.argument(function, index, phase, prefix, &arguments);
            arguments.push(text);
            targets.push(target);
        }
        if let Some(phase) = phase {
            self.flow
                .run(phase, name, self.flow_arguments(function, targets));
        }
        let returns =
            phase == Some(Phase::Step) && prefix.is_empty() && function.result.kind != CKind::Void;
        let result = returns.then(|| {
            self.storage("result", &function.result, Origin::Result)
                .place
                .clone()
        });
        Ok(Call {
            function: function.clone(),
            arguments,
            result,
        })
    }

    pub(super) fn flow_arguments(
        &self,
        function: &CFunction,
        targets: Vec<Targets>,
    ) -> Vec<Targets> {
        let pointers = function
            .parameters
            .iter()
            .zip(targets)
            .flat_map(|(it, targets)| {
                let is_inside =
                    !matches!(it.ty.kind, CKind::Pointer(_)) && it.ty.size <= IN_REGISTERS;
                std::iter::repeat_n(
                    if is_inside { Vec::new() } else { targets },
                    pointers_in_ir(&it.ty),
                )
            });
        let result = (function.result.size > IN_REGISTERS).then(Vec::new);
        self.flow
            .spread(&function.name, result.into_iter().chain(pointers))
    }

    /// The Rust for an argument, and where it points.
    fn argument(
        &mut self,
        function: &CFunction,
        index: usize,
        phase: Option<Phase>,
        prefix: &str,
        earlier: &[String],
    ) -> (String, Targets) {
        let CVariable {
            name,
            ty: declared,
            location,
        } = &function.parameters[index];
        let length = self.sources.array_length(&function.name, index);
        let plain = |text: &str| (text.to_owned(), Vec::new());
        let (ty, origin) = match &declared.kind {
            CKind::Pointer(target)
                if hints::is_model(target)
                    && let Some(model) = &self.allocated =>
            {
                return model.clone();
            }
            CKind::Pointer(target) if let Some(values) = self.values(name, target) => {
                return (
                    format!("(&raw mut {}).cast()", values.place),
                    values.address(),
                );
            }
            CKind::Pointer(target) if target.kind == CKind::Void => {
                if !self.entries.is_statechart {
                    self.interface.warn(format!(
                        "`{}` gets null for `{name}`, which points to an unknown type",
                        function.name
                    ));
                }
                return plain("core::ptr::null_mut()");
            }
            // Older releases of Simulink initialise nothing unless `firstTime` is true.
            CKind::Integer { .. } if phase != Some(Phase::Step) && name == "firstTime" => {
                return plain("1");
            }
            CKind::Integer { .. }
                if name == "tid"
                    && let Some(task) = entries::task(&function.name) =>
            {
                return plain(&task.to_string());
            }
            CKind::Pointer(target) => (
                length.map_or((**target).clone(), |it| {
                    CType::array((**target).clone(), it)
                }),
                Origin::Pointee,
            ),
            _ => (declared.clone(), Origin::Argument),
        };
        let name = if origin == Origin::Argument {
            format!("{prefix}{name}")
        } else {
            name.clone()
        };
        let spell = |place: &str| match (origin, length) {
            (Origin::Argument, _) => place.to_owned(),
            (_, None) => format!("&raw mut {place}"),
            (_, Some(_)) => format!("(&raw mut {place}).cast()"),
        };
        // Functions share one static for a struct of the same type, or for any other parameter of the same name.
        let is_same = |known: &&Variable| {
            let is_alike = known.ty.kind == ty.kind && known.ty.size == ty.size;
            let is_struct = matches!(ty.kind, CKind::Struct(_))
                && known.ty.names.last() == ty.names.last()
                && (prefix.is_empty() || origin == Origin::Pointee);
            is_alike
                && known.origin.is_in_rust()
                && !earlier.contains(&spell(&known.place))
                && (known.name == name || is_struct)
        };
        let known = self
            .interface
            .variables
            .iter()
            .filter(is_same)
            .min_by_key(|known| known.name != name)
            .cloned();
        let variable = known.unwrap_or_else(|| {
            let role = phase.map_or(Origin::Scratch, |it| {
                if it == Phase::Step {
                    origin
                } else {
                    Origin::Setup
                }
            });
            let variable = self.storage(&name, &ty, role);
            variable.location.clone_from(location);
            variable.clone()
        });
        if let Some(phase) = phase.filter(|_| origin == Origin::Argument) {
            self.flow
                .note(phase, Kind::Read, &variable.address()[0], ty.size);
        }
        (spell(&variable.place), variable.address())
    }

    /// The global that gives values to parameters of the type `ty`, which `name` points to.
    fn values(&mut self, name: &str, ty: &CType) -> Option<Variable> {
        let hint = hints::of(name, ty)
            .filter(|it| matches!(it, Hint::Parameters | Hint::Configuration))?;
        let has_values = |it: &&Variable| {
            it.origin
                == Origin::Global {
                    starts_as_zero: false,
                }
                && it.ty.kind == ty.kind
        };
        let values = self.interface.variables.iter().find(has_values).cloned();
        if values.is_none() && hint == Hint::Parameters {
            self.interface.warn(format!(
                "no file gives values for the parameters that `{name}` points to; they are zero"
            ));
        }
        values
    }

    pub(super) fn storage(&mut self, name: &str, ty: &CType, origin: Origin) -> &mut Variable {
        let place = self
            .statics
            .claim(&snake_case(self.interface.shorten(name)).to_uppercase());
        // The wrapper writes what C may only read.
        let object = self.flow.own(&CType {
            is_const: false,
            ..ty.clone()
        });
        self.interface.variables.push_mut(Variable {
            name: name.to_owned(),
            place,
            ty: ty.clone(),
            location: None,
            origin,
            object,
        })
    }

    /// Gives a target to each pointer that the model reads and nothing sets, as in Simulink's reentrant model. Returns
    /// whether there was any.
    fn connect_pointers(&mut self) -> bool {
        self.flow.settle();
        let (variables, known) = (
            self.interface.variables.clone(),
            self.interface.pointers.len(),
        );
        for leaf in variables
            .iter()
            .filter(|it| !matches!(it.origin, Origin::Private { .. }))
            .flat_map(Leaf::all)
        {
            let (object, name) = (leaf.variable.object, leaf.names()[leaf.path.len()]);
            let kinds = Vec::from_iter(
                self.flow
                    .accesses(object, leaf.bytes.clone())
                    .map(|it| it.1),
            );
            if let CKind::Pointer(target) = &leaf.ty().kind
                && !kinds.is_empty()
                && kinds.iter().all(|&it| it == Kind::Read)
                && target.size > 0
                && name != "errorStatus"
                && !self.flow.is_constant(object)
                && self.flow.targets(object, leaf.bytes.start).is_empty()
                && let Some(place) = leaf.place()
            {
                let target = self
                    .values(name, target)
                    .unwrap_or_else(|| self.storage(name, target, Origin::Pointee).clone());
                self.flow.point(object, leaf.bytes.start, &target.address());
                self.interface.pointers.push((place, target.place));
            }
        }
        self.interface.pointers.len() > known
    }
}

/// How many pointers a parameter of this type is in IR.
pub fn pointers_in_ir(ty: &CType) -> usize {
    match &ty.kind {
        _ if ty.size > IN_REGISTERS => 1,
        CKind::Struct(members) => members.iter().map(|it| pointers_in_ir(&it.ty)).sum(),
        kind => usize::from(matches!(kind, CKind::Pointer(_))),
    }
}

impl Variable {
    pub(super) fn address(&self) -> Targets {
        vec![Pointer::into(self.object, Some(&self.ty), 0)]
    }
}
