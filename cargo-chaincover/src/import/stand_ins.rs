//! Writes the C of the drivers' stand-ins. They are weak symbols, so a stub of the user's wins.

use chaincover_core::ir::{CKind, CType};

use super::interface::{Driver, is_flag};

/// The logic is in macros, since those add no branch goals.
const HEAD: &str = r"/* Stand-ins for the functions that no file defines. Each call notes its arguments for the step's output, and takes its
   results from the step's input. A function of the same name in `stubs/stubs.c` or in Rust takes the place of one. */
#include <stdint.h>
#include <string.h>

#define WEAK __attribute__((weak))
#define NOTE(room, to, from) do { if (call < room && (from)) memcpy(&(to), from, sizeof(to)); } while (0)
#define GIVE(room, to, from) do { if (call < room && (to)) memcpy(to, &(from), sizeof(from)); } while (0)
/* Beyond its room, a call goes through some patterns of bits, so that a loop which waits for one ends. */
#define PATTERN(call) ((int64_t)((call) % 5 == 4 ? 1 : (call) % 5 * 0x5555555555555555ULL))
#define RESULT(room, given, otherwise) (call < room ? (given) : (otherwise))
";

pub fn text(drivers: &[Driver]) -> String {
    HEAD.to_owned() + &String::from_iter(drivers.iter().map(stand_in))
}

fn stand_in(driver: &Driver) -> String {
    let (name, room) = (&driver.name, driver.calls);
    let (mut text, mut body, mut parameters) = (String::from("\n"), Vec::new(), Vec::new());
    let mut spell = |ty: &CType, own: &str| match ty.kind {
        CKind::Struct(_) | CKind::Union(_) => {
            text += &format!("typedef {};\n", declaration(ty, &format!("{name}_{own}_t")));
            format!("{name}_{own}_t ")
        }
        _ => declaration(ty, ""),
    };
    let result = spell(&driver.result, "result");
    let (log, index) = (driver.log(), if room == 1 { "" } else { "[call]" });
    let script = driver.script();
    let given =
        |member: &str| format!("{}.{member}{index}", script.as_ref().map_or("", |it| &it.0));
    for parameter in &driver.parameters {
        let own = &parameter.name;
        parameters.push(spell(&parameter.ty, own) + own);
        let address = if matches!(parameter.ty.kind, CKind::Pointer(_)) {
            ""
        } else {
            "&"
        };
        body.extend(
            parameter
                .passing
                .is_taken
                .then(|| format!("NOTE({room}, {}.{own}{index}, {address}{own});", log.0)),
        );
        body.extend(
            parameter
                .passing
                .is_given
                .then(|| format!("GIVE({room}, {own}, {});", given(own))),
        );
    }
    let otherwise = match &driver.result.kind {
        CKind::Struct(_) | CKind::Union(_) => format!("({result}){{0}}"),
        // A model gives up on its initialisation if it gets no log.
        CKind::Pointer(_) if super::c::is_logging(name) && name.contains("Create") => {
            "(void *)\"\"".to_owned()
        }
        _ if room == 0 || !driver.gives_result => "0".to_owned(),
        _ if is_flag(&driver.result) => "call % 2".to_owned(),
        CKind::Enumeration(values) if !values.is_empty() => {
            let numbers = Vec::from_iter(values.iter().map(|it| it.1.to_string()));
            format!(
                "((int[]){{{}}})[call % {}]",
                numbers.join(", "),
                values.len()
            )
        }
        _ => "PATTERN(call)".to_owned(),
    };
    if room == 0 {
        body.clear();
    } else {
        body.insert(0, format!("uint32_t call = {}.calls++;\n", log.0));
        for (global, ty) in [&log].into_iter().chain(&script) {
            text += &format!(
                "{};\n_Static_assert(sizeof {global} == {}, \"Rust has another layout\");\n",
                declaration(ty, global),
                ty.size
            );
        }
    }
    match driver.result.kind {
        CKind::Void => {}
        _ if room == 0 || !driver.gives_result => body.push(format!("return {otherwise};")),
        CKind::Struct(_) | CKind::Union(_) => body.push(format!(
            "{result}result = {{0}};\n  GIVE({room}, &result, {});\n  return result;",
            given("result")
        )),
        _ => body.push(format!(
            "return RESULT({room}, {}, {otherwise});",
            given("result")
        )),
    }
    let parameters = if parameters.is_empty() {
        "void".to_owned()
    } else {
        parameters.join(", ")
    };
    format!(
        "{text}WEAK {result}{name}({parameters})\n{{\n{}}}\n",
        String::from_iter(body.iter().flat_map(|it| ["  ", it, "\n"]))
    )
}

/// Declares `name` with a type of the same layout as `ty`, which needs none of the model's headers.
fn declaration(ty: &CType, name: &str) -> String {
    let base = match &ty.kind {
        CKind::Array(element, length) => return declaration(element, &format!("{name}[{length}]")),
        CKind::Pointer(_) => return format!("void *{name}"),
        CKind::Void => "void".to_owned(),
        CKind::Bool => "_Bool".to_owned(),
        CKind::Float => if ty.size == 4 { "float" } else { "double" }.to_owned(),
        CKind::Integer { signed: false } => format!("uint{}_t", 8 * ty.size),
        CKind::Integer { .. } | CKind::Enumeration(_) => format!("int{}_t", 8 * ty.size),
        CKind::Struct(members) | CKind::Union(members) => {
            let members = members.iter().map(|it| {
                let width = it.bit_width.map_or(String::new(), |it| format!(" : {it}"));
                format!("{}{width}; ", declaration(&it.ty, &it.name))
            });
            let keyword = if matches!(ty.kind, CKind::Struct(_)) {
                "struct"
            } else {
                "union"
            };
            format!(
                "{keyword} {{ {}}}{}",
                String::from_iter(members),
                if ty.is_packed() {
                    " __attribute__((packed))"
                } else {
                    ""
                }
            )
        }
    };
    format!("{base} {name}")
}
