//! The module `c`: the functions, variables and types of the C, as Rust sees them.

use std::collections::BTreeSet;

use chaincover_core::ir::{CFunction, CKind};

use super::Types;
use crate::import::c::Sources;
use crate::import::interface::{Driver, Interface};
use crate::support::names::identifier;

/// The text of the module. Call this after rendering the models, which may add to `types`.
pub fn bindings(
    sources: &Sources,
    interfaces: &[Interface],
    drivers: &[Driver],
    types: &mut Types,
) -> String {
    let (mut declared, mut defined, mut seen) = (String::new(), String::new(), BTreeSet::new());
    let exported = sources.globals.iter().filter(|it| it.private.is_none());
    let stand_ins = drivers
        .iter()
        .filter(|it| it.calls > 0)
        .flat_map(|it| [Some(it.log()), it.script()])
        .flatten();
    let globals = exported.map(|it| {
        (
            it.variable.name.clone(),
            it.variable.ty.clone(),
            it.is_missing,
        )
    });
    for (symbol, ty, is_missing) in globals.chain(stand_ins.map(|(name, ty)| (name, ty, false))) {
        let (name, ty) = (identifier(&symbol), types.name(&ty, ""));
        if is_missing {
            defined += &format!(
                "\n/// The C only declares it.\n#[unsafe(export_name = {symbol:?})]\n\
                 pub static mut {name}: {ty} = unsafe {{ core::mem::zeroed() }};\n"
            );
        } else {
            declared += &format!("{}pub static mut {name}: {ty};\n", link_name(&symbol));
        }
    }
    let calls = interfaces.iter().flat_map(|model| {
        let steps = model.steps.iter().map(|(call, _)| call);
        let inits = model.constructor.iter().chain(&model.inits);
        inits.chain(steps).chain(&model.properties)
    });
    for function in calls.map(|call| &call.function).chain(&sources.functions) {
        if function.name != "main" && seen.insert(&function.name) {
            declared += &declaration(function, types);
        }
    }
    format!(
        "//! What the C defines. A pointer inside a struct has lost its type.\n\n\
         #![allow(warnings, clippy::all)]\n\n{}unsafe extern \"C\" {{\n{declared}}}\n{defined}",
        types.definitions
    )
}

fn declaration(function: &CFunction, types: &mut Types) -> String {
    let parameters: Vec<_> = (function.parameters.iter())
        .map(|it| {
            format!(
                "{}: {}",
                identifier(&it.name),
                types.name_passed(&it.ty, "")
            )
        })
        .collect();
    let result = match function.result.kind {
        CKind::Void => String::new(),
        _ => format!(" -> {}", types.name_passed(&function.result, "")),
    };
    let name = &function.name;
    format!(
        "{}pub fn {}({}){result};\n",
        link_name(name),
        identifier(name),
        parameters.join(", ")
    )
}

fn link_name(name: &str) -> String {
    if identifier(name) == name {
        String::new()
    } else {
        format!("#[link_name = {name:?}]\n")
    }
}
