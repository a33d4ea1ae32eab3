//! The annotated wrapper of one model.

use super::Types;
use super::signals::{Buses, DERIVES, writes};
use crate::import::interface::{Call, Interface, Origin, When};
use crate::support::names::{Scope, camel_case, identifier, snake_case};

/// The model's module without its first lines. The code expects the bindings in scope as `c`.
pub fn model(interface: &Interface, types: &mut Types) -> String {
    let mut names = Scope::with(&[
        "Input", "Output", "Setup", "Option", "Some", "None", "Result", "Ok", "Err",
    ]);
    let state = names.claim(&camel_case(&interface.name));
    let periods = interface.steps.iter().map(|(_, when)| {
        if let When::Every(period) = when {
            u64::from(*period)
        } else {
            1
        }
    });
    let cycle = periods.fold(1, least_common_multiple);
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
        .filter(|it| it.origin.is_in_rust())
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
    let accessors = accessors(interface, &state, types);
    let mut buses = Buses::new(types, names);
    let (mut inputs, mut steps) = (buses.fields(&interface.inputs, true), String::new());
    let mut taken = Scope::with(&Vec::from_iter(
        interface.inputs.iter().map(|it| it.field.as_str()),
    ));
    for (call, when) in &interface.steps {
        steps += &match when {
            When::Every(1) => statement(call),
            When::Every(period) => format!(
                "if model.tick.is_multiple_of({period}) {{ {} }}\n",
                statement(call)
            ),
            When::Asked(name) => {
                let field = taken.claim(name);
                inputs += &format!("/// Calls `{}`.\npub {field}: bool,\n", call.function.name);
                // An `if` would add branch goals to the model.
                format!("input.{field}.then(|| {{ {} }});\n", statement(call))
            }
        };
    }
    steps.extend(interface.getters.iter().map(statement));
    if cycle > 1 {
        steps += &format!("model.tick = (model.tick + 1) % {cycle};\n");
    }
    let (outputs, reads) = (
        buses.fields(&interface.outputs, false),
        buses.reads(&interface.outputs, ""),
    );
    let (setup_type, parameter) = match buses.fields(&interface.setup, true) {
        fields if fields.is_empty() => (fields, ""),
        fields => (
            format!(
                "/// What `init` gets from outside. It is chosen once for each chain.\n#[chaincover::input]\n{DERIVES}\npub struct Setup {{\n{fields}}}\n\n"
            ),
            "setup: Setup",
        ),
    };
    let resets = interface
        .drivers
        .iter()
        .map(|it| format!("c::stand_in_{it}_calls = core::mem::zeroed();\n"));
    let writes = in_unsafe(&(String::from_iter(resets) + &writes(&interface.inputs, "", "input")));
    text += &format!(
        "\n/// Narrow a field with `#[chaincover(range = A..=B)]`, or hold it with `#[chaincover(constant)]`.\n\
         #[chaincover::input]\n{DERIVES}\npub struct Input {{\n{inputs}}}\n\n\
         {DERIVES}\npub struct Output {{\n{outputs}}}\n\n{setup_type}{buses}\
         /// Its data is in statics, so a process holds one instance. Each generated test runs in its own.\n\
         #[chaincover::state]\npub struct {state}{fields}\n\n{accessors}\
         #[chaincover::init]\npub fn init({parameter}) -> {state} {{\n{setup}{value}\n}}\n\n\
         fn set_inputs({input}: &Input) {{\n{writes}}}\n\n\
         #[chaincover::step]\npub fn step({model}: &mut {state}, input: &Input) -> Output {{\n\
         set_inputs(input);\nunsafe {{\n{steps}Output {{\n{reads}}}\n}}\n}}\n",
        buses = buses.definitions,
        setup = in_unsafe(&setup(interface)),
        input = if interface.inputs.is_empty() {
            "_"
        } else {
            "input"
        },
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
    let mut text = writes(&interface.setup, "", "setup");
    text.extend(interface.constructor.iter().map(statement));
    for (pointer, target) in &interface.pointers {
        if pointer.starts_with("(*") {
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
    for variable in interface.variables.iter().filter(|it| {
        !matches!(
            it.origin,
            Origin::Argument | Origin::Setup | Origin::Scratch
        )
    }) {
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
