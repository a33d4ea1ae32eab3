//! The annotated wrapper of one model.

use chaincover_core::ir::{CKind, CType};

use super::Types;
use crate::import::interface::{Access, Call, Interface, Origin, Role, Signal, is_flag};
use crate::support::names::{Scope, camel_case, identifier, snake_case};

/// The model's module without its first lines. The code expects the bindings in scope as `c`.
pub fn model(interface: &Interface, types: &mut Types) -> String {
    let state = Scope::with(&["Input", "Output", "Option"]).claim(&camel_case(&interface.name));
    let cycle = interface
        .steps
        .iter()
        .filter_map(|(_, period)| *period)
        .map(u64::from)
        .fold(1, least_common_multiple);
    let (fields, value, model) = match cycle {
        1 => (";", state.clone(), "_"),
        _ => (
            " {\n/// Where the rates stand in their cycle.\npub tick: u64,\n}",
            format!("{state} {{ tick: 0 }}"),
            "model",
        ),
    };
    let mut text = String::new();
    for variable in interface
        .variables
        .iter()
        .filter(|it| !matches!(it.origin, Origin::Global { .. }))
    {
        let ty = match variable.origin {
            Origin::Pointee => types.name(&variable.ty, "c::"),
            _ => types.name_passed(&variable.ty, "c::"),
        };
        text += &format!(
            "static mut {}: {ty} = unsafe {{ core::mem::zeroed() }};\n",
            variable.place
        );
    }
    let (mut inputs, mut steps) = (fields_of(interface, Role::Input, types), String::new());
    for (call, period) in &interface.steps {
        steps += &match period {
            Some(1) => statement(call),
            Some(period) => format!(
                "if model.tick.is_multiple_of({period}) {{ {} }}\n",
                statement(call)
            ),
            None => {
                let field = identifier(&format!("run_{}", call.function.name));
                inputs += &format!("pub {field}: bool,\n");
                format!("if input.{field} {{ {} }}\n", statement(call))
            }
        };
    }
    if cycle > 1 {
        steps += &format!("model.tick = (model.tick + 1) % {cycle};\n");
    }
    let setup = in_unsafe(&setup(interface));
    let writes = in_unsafe(
        &interface
            .with_role(Role::Input)
            .map(write)
            .collect::<String>(),
    );
    let reads: String = interface.with_role(Role::Output).map(read).collect();
    text += &format!(
        "\n/// Narrow a field with `#[chaincover(range = A..=B)]`, or hold it with `#[chaincover(constant)]`.\n\
         #[chaincover::input]\n#[derive(Clone, Copy, Debug, PartialEq)]\npub struct Input {{\n{inputs}}}\n\n\
         #[derive(Clone, Copy, Debug, PartialEq)]\npub struct Output {{\n{outputs}}}\n\n\
         /// Its data is in statics, so a process holds one instance. Each generated test runs in its own.\n\
         #[chaincover::state]\npub struct {state}{fields}\n\n{accessors}\
         #[chaincover::init]\npub fn init() -> {state} {{\n{setup}{value}\n}}\n\n\
         fn set_inputs({input}: &Input) {{\n{writes}}}\n\n\
         #[chaincover::step]\npub fn step({model}: &mut {state}, input: &Input) -> Output {{\n\
         set_inputs(input);\nunsafe {{\n{steps}Output {{\n{reads}}}\n}}\n}}\n",
        outputs = fields_of(interface, Role::Output, types),
        accessors = accessors(interface, &state, types),
        input = if writes.is_empty() { "_" } else { "input" },
    );
    let mut functions = Scope::with(&["init", "step", "set_inputs"]);
    for call in &interface.properties {
        text += &format!(
            "\n#[chaincover::property]\nfn {}(_: &mut {state}, input: &Input) {{\nset_inputs(input);\n{}}}\n",
            functions.claim(&call.function.name),
            in_unsafe(&statement(call))
        );
    }
    if interface.properties.is_empty() {
        text += &format!(
            "\n// A property looks like this:\n//\n// #[chaincover::property]\n\
             // fn requirement(model: &mut {state}, input: &Input) {{\n\
             //     chaincover::assume!(/* when it applies */);\n//     let output = step(model, input);\n\
             //     assert!(/* what must hold then */);\n// }}\n"
        );
    }
    text
}

fn setup(interface: &Interface) -> String {
    let mut text: String = interface.constructor.iter().map(statement).collect();
    for (pointer, target) in &interface.pointers {
        if interface.constructor.is_some() {
            text += &format!("{target} = core::ptr::read({pointer}.cast());\n");
        }
        text += &format!("{pointer} = (&raw mut {target}).cast();\n");
    }
    text.extend(interface.inits.iter().map(statement));
    text
}

fn least_common_multiple(a: u64, b: u64) -> u64 {
    let (mut divisor, mut rest) = (a, b);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).saturating_mul(b)
}

fn in_unsafe(statements: &str) -> String {
    if statements.is_empty() {
        String::new()
    } else {
        format!("unsafe {{\n{statements}}}\n")
    }
}

fn statement(call: &Call) -> String {
    let assignment = call
        .result
        .as_ref()
        .map_or(String::new(), |place| format!("{place} = "));
    format!(
        "{assignment}c::{}({});\n",
        identifier(&call.function.name),
        call.arguments.join(", ")
    )
}

/// A method for each variable, which gives a copy of it.
fn accessors(interface: &Interface, state: &str, types: &mut Types) -> String {
    let (mut names, mut methods) = (Scope::default(), Vec::new());
    for variable in interface
        .variables
        .iter()
        .filter(|it| !matches!(it.origin, Origin::Argument | Origin::Setup))
    {
        methods.push(format!(
            "/// `{}`\npub fn {}(&self) -> {} {{ unsafe {{ {} }} }}\n",
            variable.name,
            names.claim(&snake_case(interface.shorten(&variable.name))),
            match variable.origin {
                Origin::Result => types.name_passed(&variable.ty, "c::"),
                _ => types.name(&variable.ty, "c::"),
            },
            variable.place
        ));
    }
    if methods.is_empty() {
        String::new()
    } else {
        format!("impl {state} {{\n{}}}\n\n", methods.join("\n"))
    }
}

fn fields_of(interface: &Interface, role: Role, types: &mut Types) -> String {
    let field = |signal: &Signal| {
        let constant = signal.is_constant.then(|| "constant".to_owned());
        let options = narrowing(signal)
            .into_iter()
            .chain(constant)
            .filter(|_| role == Role::Input);
        let attributes: Vec<_> = options
            .map(|option| format!("#[chaincover({option})]\n"))
            .collect();
        format!(
            "{}pub {}: {},\n",
            attributes.concat(),
            signal.field,
            field_type(&signal.ty, types)
        )
    };
    interface.with_role(role).map(field).collect()
}

fn field_type(ty: &CType, types: &mut Types) -> String {
    match &ty.kind {
        CKind::Array(element, length) => format!("[{}; {length}]", field_type(element, types)),
        _ if is_flag(ty) => "bool".to_owned(),
        _ => types.name(ty, "c::"),
    }
}

fn element(ty: &CType) -> &CType {
    match &ty.kind {
        CKind::Array(inner, _) => element(inner),
        _ => ty,
    }
}

fn narrowing(signal: &Signal) -> Option<String> {
    match (&element(&signal.ty).kind, &signal.access) {
        (CKind::Enumeration(values), _) if matches!(signal.ty.kind, CKind::Array(..)) => {
            let numbers = values.iter().map(|(_, value)| value);
            Some(format!(
                "range = {}..={}",
                numbers.clone().min()?,
                numbers.max()?
            ))
        }
        (CKind::Enumeration(values), _) => {
            let names: Vec<_> = values
                .iter()
                .map(|(name, _)| format!("c::{}", identifier(name)))
                .collect();
            Some(format!("values = [{}]", names.join(", ")))
        }
        (&CKind::Integer { signed }, Access::Bits { width, .. }) if !is_flag(&signal.ty) => {
            let limit = 1_i128 << (width - u64::from(signed));
            Some(format!(
                "range = {}..={}",
                if signed { -limit } else { 0 },
                limit - 1
            ))
        }
        _ => None,
    }
}

/// `value`, with `change` applied to each flag in it that C keeps as an integer.
fn convert(value: &str, ty: &CType, change: fn(&str) -> String) -> String {
    match &ty.kind {
        _ if !is_flag(element(ty)) || element(ty).kind == CKind::Bool => value.to_owned(),
        CKind::Array(inner, _) => format!("{value}.map(|part| {})", convert("part", inner, change)),
        _ => change(value),
    }
}

fn write(signal: &Signal) -> String {
    let value = convert(&format!("input.{}", signal.field), &signal.ty, |flag| {
        format!("{flag}.into()")
    });
    match &signal.access {
        Access::Place(place) => format!("{place} = {value};\n"),
        Access::Bits { owner, name, .. } => format!("{owner} = {owner}.with_{name}({value});\n"),
    }
}

fn read(signal: &Signal) -> String {
    let value = match &signal.access {
        Access::Place(place) => place.clone(),
        Access::Bits { owner, name, .. } => format!("{owner}.{name}()"),
    };
    // Comparing the flag with zero would add a branch goal to the model.
    let is_set = |flag: &str| format!("core::num::NonZero::new({flag}).is_some()");
    format!(
        "{}: {},\n",
        signal.field,
        convert(&value, &signal.ty, is_set)
    )
}
