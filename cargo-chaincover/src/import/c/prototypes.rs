//! The types of what a unit only declares. Debug information describes definitions, so some are added to a copy.

use std::collections::BTreeMap;

use anyhow::Result;
use chaincover_core::ir::{CFunction, CType, CVariable};

use super::compiler::{Compiled, translate};
use super::index::{Index, is_name, tokens};
use crate::build::c::Clang;

#[derive(Default)]
pub struct Declared {
    pub variables: Vec<CVariable>,
    /// A function that is called without a prototype has none here.
    pub functions: BTreeMap<String, Option<CFunction>>,
}

/// The functions of the C library. Old code calls them without their headers.
pub fn of_the_standard(clang: &Clang) -> Result<Index> {
    let file = tempfile::NamedTempFile::with_suffix(".c")?;
    let headers = ["ctype", "math", "stdio", "stdlib", "string"];
    std::fs::write(
        &file,
        headers.map(|it| format!("#include <{it}.h>\n")).concat(),
    )?;
    let text = Clang::output(clang.command(["-E", "-std=c99"]).arg(file.path()))?;
    Ok(Index::new(&tokens(&text)))
}

/// Adds the types of `names` to `declared`.
pub fn describe(
    clang: &Clang,
    unit: &Compiled,
    names: &[&str],
    declared: &mut Declared,
) -> Result<()> {
    let (functions, variables): (Vec<&str>, Vec<&str>) = names
        .iter()
        .partition(|it| unit.module.declares_function(it));
    let definition = |name: &str| match functions.contains(&name) {
        true => format!("\n__typeof__({name}) *pointer_to_{name};"),
        false => format!("\n__typeof__({name}) {name};"),
    };
    let with = |names: &[&str]| {
        translate(
            clang,
            &(unit.preprocessed.clone()
                + &String::from_iter(names.iter().map(|it| definition(it)))),
        )
    };
    let prototyped = functions
        .iter()
        .filter(|it| unit.index.parameters(it).is_some() || unit.system_names.contains(**it));
    let visible = Vec::from_iter(prototyped.chain(&variables).copied());
    // One that is declared inside a function cannot be named at the file's end.
    let modules = with(&visible).map_or_else(
        |_| visible.iter().flat_map(|it| with(&[it])).collect(),
        |it| vec![it],
    );
    let found = modules
        .iter()
        .flat_map(|it| it.c_variables())
        .filter(|it| variables.contains(&it.0));
    declared.variables.extend(found.map(|(_, it)| CVariable {
        location: None,
        ..it
    }));
    for name in functions {
        let types = modules
            .iter()
            .find_map(|it| it.c_signature(&format!("pointer_to_{name}")));
        let words = unit.index.parameters(name).unwrap_or_default();
        let parameter = |(index, ty): (usize, CType)| {
            let declarator = words
                .get(index)
                .and_then(|it| it.split(|it| it == "[").next()?.last());
            let is_type =
                |word: &String| ty.names.contains(word) || KEYWORDS.split(' ').any(|it| it == word);
            let name = declarator.filter(|it| is_name(it) && !is_type(it)).cloned();
            CVariable {
                name: name.unwrap_or(format!("argument{}", index + 1)),
                ty,
                location: None,
            }
        };
        let function = types.map(|mut types| CFunction {
            name: name.to_owned(),
            result: types.remove(0),
            parameters: types.into_iter().enumerate().map(parameter).collect(),
        });
        declared.functions.insert(name.to_owned(), function);
    }
    crate::support::interrupt::check()
}

const KEYWORDS: &str = "char short int long signed unsigned float double const volatile";
