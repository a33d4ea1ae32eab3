//! The fields of the input and output types. A struct of the C stays a struct.

use anyhow::{Result, ensure};
use chaincover_core::ir::{CKind, CType};

use super::choices::Choices;
use super::hints::{self, Hint};
use super::leaves::Leaf;
use super::wiring::Wiring;
use super::{Driver, Interface, Origin, Role, Variable, ranges};
use crate::import::flow::Phase;
use crate::support::names::identifier;

pub struct Signal {
    pub field: String,
    /// The Rust expression for it or, inside a bus, its member's name.
    pub place: String,
    pub shape: Shape,
}

pub enum Shape {
    Value(Value),
    /// A struct or an array of them, with only the members that have this role.
    Bus(CType, Vec<Signal>),
}

pub struct Value {
    pub ty: CType,
    pub bit_width: Option<u64>,
    pub range: Option<[f64; 2]>,
    pub is_constant: bool,
}

/// Whether C's integer stands for a `bool`.
pub fn is_flag(ty: &CType) -> bool {
    let is_named = ty
        .names
        .iter()
        .any(|name| name.to_lowercase().contains("bool"));
    ty.kind == CKind::Bool || (is_named && matches!(ty.kind, CKind::Integer { .. }))
}

impl Signal {
    /// Each number in the signal, with its path.
    pub fn values(&self) -> Vec<(String, &Value)> {
        match &self.shape {
            Shape::Value(value) => vec![(self.field.clone(), value)],
            Shape::Bus(_, members) => members
                .iter()
                .flat_map(Self::values)
                .map(|(path, it)| (format!("{}.{path}", self.field), it))
                .collect(),
        }
    }
}

/// Finds the model's signals, and the roles of its other variables.
pub(super) fn connect(
    mut wiring: Wiring<'_>,
    drivers: &[Driver],
    choices: &mut Choices<'_>,
) -> Result<Interface> {
    let mut interface = std::mem::take(&mut wiring.interface);
    // A global that the model never touches belongs to something else.
    let is_used = |it: &Variable| {
        wiring
            .flow
            .accesses(it.object, 0..u64::MAX)
            .any(|it| !matches!(it.0, Phase::Outside(_)))
    };
    let mut variables = std::mem::take(&mut interface.variables);
    for variable in &variables {
        let leaves = Vec::from_iter(
            Leaf::all(variable)
                .into_iter()
                .map(|it| (wiring.role(&it), it)),
        );
        let dissolves = matches!(
            hints::of(&variable.name, &variable.ty),
            Some(Hint::Inputs | Hint::Outputs | Hint::Context)
        ) && (hints::of_type(&variable.ty).is_some()
            || hints::port(&variable.name).is_none() && is_bare(&variable.name))
            || variable.origin == Origin::Pointee
                && (wiring.entries.is_statechart || is_bare(&variable.name));
        let name = interface.shorten(&variable.name);
        let name = hints::port(name).map_or(name, |it| it.1).to_owned();
        for (_, leaf) in leaves.iter().filter(|it| it.0 == Some(Role::Output)) {
            interface.add_elements(&wiring, leaf, choices)?;
        }
        interface.warn_of_pointers(&wiring, variable, &leaves);
        interface.add(&wiring, &name, dissolves, leaves, choices)?;
    }
    for driver in drivers
        .iter()
        .filter(|it| it.calls > 0 && wiring.sites(&it.name).next().is_some())
    {
        interface.add_driver(&wiring, driver, choices)?;
    }
    let has_accessor = |it: &Variable| {
        matches!(it.origin, Origin::Global { .. }) && !it.ty.is_const && is_used(it)
    };
    variables.retain(|it| it.origin.is_in_rust() || has_accessor(it));
    interface.variables = variables;
    interface.warn_of_gaps(&wiring);
    Ok(interface)
}

/// Whether a struct's name only says that it has the ports, and so is no name for a field.
fn is_bare(name: &str) -> bool {
    let last = crate::support::names::words(name).pop().unwrap_or_default();
    matches!(&*last, "u" | "y" | "io")
        || name.trim_matches('_').len() == last.len()
            && matches!(
                &*last,
                "in" | "input" | "inputs" | "out" | "output" | "outputs"
            )
}

impl Interface {
    /// Adds the leaves of one variable. One that `dissolves` gives its members as fields.
    fn add(
        &mut self,
        wiring: &Wiring<'_>,
        name: &str,
        dissolves: bool,
        leaves: Vec<(Option<Role>, Leaf<'_>)>,
        choices: &mut Choices<'_>,
    ) -> Result<()> {
        let mut others = Vec::new();
        for (found, leaf) in &leaves {
            let (variable, names) = (leaf.variable, leaf.names());
            let is_reachable = !leaf.is_hidden
                && leaf.is_number()
                && !matches!(variable.origin, Origin::Private { .. });
            let (role, tuning) = match *found {
                _ if is_reachable => choices.role(
                    &[names.clone(), [&[name], &names[1..]].concat()],
                    *found,
                    variable.origin == Origin::Argument,
                ),
                Some(Role::Input | Role::Setup) => {
                    (Some(Role::Constant("no number, or without a name")), None)
                }
                Some(Role::Output) => (Some(Role::State), None),
                found => (found, None),
            };
            let signals = match role {
                Some(Role::Setup) => &mut self.setup,
                Some(Role::Input) => &mut self.inputs,
                Some(Role::Output) => &mut self.outputs,
                _ => {
                    others.extend(role.map(|it| (it, names.join("."))));
                    continue;
                }
            };
            let given = tuning.and_then(|it| it.range);
            let bit_width = leaf.path.last().and_then(|it| it.bit_width);
            let fits = |range: &[f64; 2]| fits(range, leaf.ty().element(), bit_width);
            ensure!(
                given.as_ref().is_none_or(fits),
                "the range that `--constant` gives is not one of `{}`",
                names.join(".")
            );
            let is_setting = hints::of(&variable.name, &variable.ty) == Some(Hint::Configuration)
                || variable.ty.is_const
                    && !variable.ty.is_volatile
                    && !variable.origin.is_in_rust();
            let value = Value {
                ty: leaf.ty().clone(),
                bit_width,
                range: given
                    .or_else(|| ranges::stated(&wiring.comment(leaf)).filter(fits))
                    .filter(|_| role != Some(Role::Output)),
                is_constant: role == Some(Role::Input) && (tuning.is_some() || is_setting),
            };
            self.tunes_a_constant |= role == Some(Role::Input)
                && matches!(variable.origin, Origin::Global { .. })
                && wiring.flow.is_constant(variable.object);
            insert(signals, leaf, name, dissolves, value);
        }
        // A variable that has one role is named as a whole.
        let has_signals = others.len() < leaves.iter().filter(|it| it.0.is_some()).count();
        if let [(role, _), _, ..] = others[..]
            && !has_signals
            && others.iter().all(|it| it.0 == role)
        {
            others = vec![(role, leaves[0].1.variable.name.clone())];
        }
        let mut state = others.extract_if(.., |it| it.0 == Role::State);
        self.others.extend(
            state
                .next()
                .map(|_| (Role::State, leaves[0].1.variable.name.clone())),
        );
        state.for_each(drop);
        self.others.extend(others);
        Ok(())
    }

    /// Adds the inputs among the elements of an output array.
    fn add_elements(
        &mut self,
        wiring: &Wiring<'_>,
        array: &Leaf<'_>,
        choices: &mut Choices<'_>,
    ) -> Result<()> {
        for index in wiring.input_elements(array) {
            let members = array
                .path
                .iter()
                .flat_map(|it| [".".to_owned(), identifier(&it.name)]);
            let element = Variable {
                name: format!("{}_{index}", self.shorten(&array.names().join("_"))),
                place: format!(
                    "{}{}[{index}]",
                    array.variable.place,
                    String::from_iter(members)
                ),
                ty: array.ty().element().clone(),
                location: None,
                ..array.variable.clone()
            };
            let leaves = Leaf::all(&element)
                .into_iter()
                .map(|it| (Some(Role::Input), it));
            self.add(wiring, &element.name, false, leaves.collect(), choices)?;
        }
        Ok(())
    }

    fn warn_of_pointers(
        &mut self,
        wiring: &Wiring<'_>,
        variable: &Variable,
        leaves: &[(Option<Role>, Leaf<'_>)],
    ) {
        let mut accesses = wiring.flow.accesses_of_bits(variable.object, 0..u64::MAX);
        let is_single =
            |leaf: &Leaf<'_>| leaf.types().all(|it| !matches!(it.kind, CKind::Array(..)));
        if variable.origin == Origin::Pointee
            && leaves.iter().all(|it| is_single(&it.1))
            && accesses.any(|it| it.wanders && !matches!(it.phase, Phase::Outside(_)))
        {
            self.warn(format!(
                "the array `{}` has no declared length, and gets one element; give its static and its field their length in the Rust",
                variable.name
            ));
        }
        for (_, leaf) in leaves.iter().filter(|it| {
            it.0 == Some(Role::Input)
                && matches!(&it.1.ty().kind, CKind::Pointer(it) if it.size == 0)
        }) {
            self.warn(format!(
                "nothing sets the pointer `{}`, which stays null; set it in `init`",
                leaf.names().join(".")
            ));
        }
    }

    fn add_driver(
        &mut self,
        wiring: &Wiring<'_>,
        driver: &Driver,
        choices: &mut Choices<'_>,
    ) -> Result<()> {
        let [in_init, in_step] = [Phase::Init, Phase::Step]
            .map(|phase| wiring.sites(&driver.name).any(|it| it.phase == phase));
        let (log, script) = (driver.log(), driver.script());
        // How often a sensor is read is of no interest.
        let is_shown =
            in_step && (script.is_none() || driver.parameters.iter().any(|it| it.passing.is_taken));
        let parts = [
            (in_init, Role::Setup, script.clone()),
            (in_step, Role::Input, script),
            (is_shown, Role::Output, Some(log)),
        ];
        for (role, (global, ty)) in parts
            .into_iter()
            .filter(|it| it.0)
            .filter_map(|it| Some((it.1, it.2?)))
        {
            let place = format!("c::{}", identifier(&global));
            // A single member needs no struct around it.
            let (place, ty) = match &ty.kind {
                CKind::Struct(members) if members.len() == 1 => (
                    format!("{place}.{}", members[0].name),
                    members[0].ty.clone(),
                ),
                _ => (place, ty),
            };
            let variable = Variable {
                name: driver.name.clone(),
                place,
                ty,
                location: None,
                origin: Origin::Argument,
                object: 0,
            };
            let (name, leaves) = (self.shorten(&driver.name).to_owned(), Leaf::all(&variable));
            self.add(
                wiring,
                &name,
                false,
                leaves.into_iter().map(|it| (Some(role), it)).collect(),
                choices,
            )?;
        }
        self.drivers.push(driver.name.clone());
        self.warnings.extend(driver.warnings.iter().cloned());
        Ok(())
    }

    fn warn_of_gaps(&mut self, wiring: &Wiring<'_>) {
        let name = self.name.clone();
        if self.outputs.is_empty() {
            self.warn(format!("`{name}` seems to have no output, so tests of its branches would assert nothing; name a signal with `--output`"));
        }
        if self.inputs.is_empty()
            && self
                .steps
                .iter()
                .all(|it| matches!(it.1, super::When::Every(_)))
        {
            self.warn(format!("`{name}` seems to have no input, so it has only one run; name a signal with `--input`"));
        }
        let places = wiring
            .flow
            .hardware
            .iter()
            .filter(|it| !matches!(it.phase, Phase::Outside(_)))
            .filter_map(|it| it.location.as_ref());
        if let Some(place) = places.min() {
            self.warn(format!(
                "`{name}` uses the target's registers or instructions at {place}, which cannot run here\n\
                 help: put a header in `stubs` that gives the registers as variables, and import again"
            ));
        }
    }
}

/// Whether a number of the type can have both ends of the range.
fn fits(&[least, most]: &[f64; 2], ty: &CType, bit_width: Option<u64>) -> bool {
    match ty.kind {
        CKind::Float => ty.size == 8 || least.abs().max(most.abs()) <= f32::MAX.into(),
        CKind::Integer { signed } if !is_flag(ty) => {
            let limit = 2_f64.powi(bit_width.unwrap_or(8 * ty.size) as i32 - i32::from(signed));
            least.fract() == 0.0
                && most.fract() == 0.0
                && most < limit
                && least >= if signed { -limit } else { 0.0 }
        }
        _ => false,
    }
}

/// Puts a value into `signals`, inside the buses that lead to it.
fn insert(
    mut signals: &mut Vec<Signal>,
    leaf: &Leaf<'_>,
    name: &str,
    dissolves: bool,
    value: Value,
) {
    let members = leaf
        .path
        .iter()
        .map(|it| (it.name.as_str(), identifier(&it.name), &it.ty));
    let mut levels = Vec::from_iter(
        [(name, leaf.variable.place.clone(), &leaf.variable.ty)]
            .into_iter()
            .chain(members),
    );
    if dissolves && levels.len() > 1 && matches!(leaf.variable.ty.kind, CKind::Struct(_)) {
        let (_, owner, _) = levels.remove(0);
        levels[0].1 = format!("{owner}.{}", levels[0].1);
    }
    let (last, mut value) = (levels.len() - 1, Some(value));
    for (depth, (name, place, ty)) in levels.into_iter().enumerate() {
        let index = signals
            .iter()
            .position(|it| it.place == place)
            .unwrap_or_else(|| {
                let spellings = (1..).map(|count| {
                    if count == 1 {
                        identifier(name)
                    } else {
                        identifier(&format!("{name}{count}"))
                    }
                });
                let field = spellings
                    .into_iter()
                    .find(|field| signals.iter().all(|it| it.field != *field))
                    .unwrap_or_default();
                let shape = value
                    .take_if(|_| depth == last)
                    .map_or_else(|| Shape::Bus(ty.clone(), Vec::new()), Shape::Value);
                signals.push(Signal {
                    field,
                    place,
                    shape,
                });
                signals.len() - 1
            });
        let Shape::Bus(_, members) = &mut signals[index].shape else {
            return;
        };
        signals = members;
    }
}
