//! The types of a model's signals, and the code that carries their values to and from the C.

use chaincover_core::ir::{CKind, CType};

use super::Types;
use crate::import::interface::{Shape, Signal, Value, is_flag};
use crate::support::names::{Scope, camel_case, identifier};

pub const DERIVES: &str = "#[derive(Clone, Copy, Debug, PartialEq)]";

/// Defines a struct for each bus.
pub struct Buses<'a> {
    pub types: &'a mut Types,
    pub definitions: String,
    names: Scope,
    /// Each struct's name, after its C type's, whether it is an input, and its fields.
    known: Vec<((String, bool, String), String)>,
}

impl<'a> Buses<'a> {
    pub fn new(types: &'a mut Types, names: Scope) -> Self {
        Self {
            types,
            definitions: String::new(),
            names,
            known: Vec::new(),
        }
    }

    pub fn fields(&mut self, signals: &[Signal], is_input: bool) -> String {
        let field = |signal: &Signal| {
            let (options, ty) = match &signal.shape {
                Shape::Value(value) => {
                    let name = if is_flag(value.ty.element()) {
                        "bool".to_owned()
                    } else {
                        self.types.name(value.ty.element(), "c::")
                    };
                    (
                        Vec::from_iter(
                            value
                                .is_constant
                                .then(|| "constant".to_owned())
                                .into_iter()
                                .chain(narrowing(value)),
                        ),
                        in_arrays(&value.ty, name),
                    )
                }
                Shape::Bus(ty, members) => (
                    Vec::new(),
                    in_arrays(ty, self.name(signal, ty, members, is_input)),
                ),
            };
            let attribute = if is_input && !options.is_empty() {
                format!("#[chaincover({})]\n", options.join(", "))
            } else {
                String::new()
            };
            format!("{attribute}pub {}: {ty},\n", signal.field)
        };
        signals.iter().map(field).collect()
    }

    fn name(&mut self, signal: &Signal, ty: &CType, members: &[Signal], is_input: bool) -> String {
        let own = ty.element().names.first().unwrap_or(&signal.field);
        let key = (
            camel_case(own.trim_end_matches("_t").trim_end_matches("_T")),
            is_input,
            self.fields(members, is_input),
        );
        if let Some((_, name)) = self.known.iter().find(|it| it.0 == key) {
            return name.clone();
        }
        let (name, attribute) = (
            self.names.claim(&key.0),
            if is_input {
                "#[chaincover::input]\n"
            } else {
                ""
            },
        );
        self.definitions += &format!(
            "{attribute}{DERIVES}\npub struct {name} {{\n{}}}\n\n",
            key.2
        );
        self.known.push((key, name.clone()));
        name
    }

    /// The fields of a struct literal with the signals' values. `owner` is the place of their bus and a dot, or empty.
    pub fn reads(&mut self, signals: &[Signal], owner: &str) -> String {
        let read = |signal: &Signal| {
            let place = format!("{owner}{}", signal.place);
            let value = match &signal.shape {
                Shape::Value(value) => {
                    // Comparing the flag with zero would add a branch goal to the model.
                    let is_set = |flag: &str| format!("core::num::NonZero::new({flag}).is_some()");
                    convert(
                        &if value.bit_width.is_some() {
                            place + "()"
                        } else {
                            place
                        },
                        &value.ty,
                        is_set,
                    )
                }
                Shape::Bus(ty, members) => {
                    let indices = indices(ty, owner);
                    let fields = self.reads(members, &format!("{place}{}.", subscripts(&indices)));
                    let literal =
                        format!("{} {{\n{fields}}}", self.name(signal, ty, members, false));
                    indices.iter().rfold(literal, |inner, (index, _)| {
                        format!("core::array::from_fn(|{index}| {inner})")
                    })
                }
            };
            format!("{}: {value},\n", signal.field)
        };
        signals.iter().map(read).collect()
    }
}

/// The statements that copy the fields of `source` to the C. `owner` is as in [`Buses::reads`].
pub fn writes(signals: &[Signal], owner: &str, source: &str) -> String {
    let write = |signal: &Signal| {
        let (place, source) = (
            format!("{owner}{}", signal.place),
            format!("{source}.{}", signal.field),
        );
        match &signal.shape {
            Shape::Value(value) => {
                let given = convert(&source, &value.ty, |flag| format!("{flag}.into()"));
                match place.rsplit_once('.').filter(|_| value.bit_width.is_some()) {
                    Some((owner, name)) => format!("{owner} = {owner}.with_{name}({given});\n"),
                    None => format!("{place} = {given};\n"),
                }
            }
            Shape::Bus(ty, members) => {
                let indices = indices(ty, owner);
                let body = writes(
                    members,
                    &format!("{place}{}.", subscripts(&indices)),
                    &(source + &subscripts(&indices)),
                );
                // A `for` would add branch goals to the model.
                indices.iter().rfold(body, |inner, (index, length)| {
                    format!("(0..{length}).for_each(|{index}| {{\n{inner}}});\n")
                })
            }
        }
    };
    signals.iter().map(write).collect()
}

fn lengths(ty: &CType) -> Vec<u64> {
    match &ty.kind {
        CKind::Array(element, length) => [vec![*length], lengths(element)].concat(),
        _ => Vec::new(),
    }
}

fn in_arrays(ty: &CType, element: String) -> String {
    lengths(ty)
        .iter()
        .rfold(element, |inner, length| format!("[{inner}; {length}]"))
}

/// A variable for each dimension of `ty`, apart from those that `owner` uses, with the dimension's length.
fn indices(ty: &CType, owner: &str) -> Vec<(String, u64)> {
    (owner.matches('[').count()..)
        .map(|it| format!("i{it}"))
        .zip(lengths(ty))
        .collect()
}

fn subscripts(indices: &[(String, u64)]) -> String {
    indices.iter().flat_map(|it| ["[", &it.0, "]"]).collect()
}

fn narrowing(value: &Value) -> Option<String> {
    let [least, most] = match (&value.ty.element().kind, value.range, value.bit_width) {
        (CKind::Float, Some(range), _) => range.map(|it| format!("{it:?}")),
        (_, Some(range), _) => range.map(|it| it.to_string()),
        (CKind::Enumeration(values), ..) if matches!(value.ty.kind, CKind::Array(..)) => {
            let numbers = values.iter().map(|it| it.1);
            [numbers.clone().min()?, numbers.max()?].map(|it| it.to_string())
        }
        (CKind::Enumeration(values), ..) => {
            let names = Vec::from_iter(
                values
                    .iter()
                    .map(|(name, _)| format!("c::{}", identifier(name))),
            );
            return Some(format!("values = [{}]", names.join(", ")));
        }
        (&CKind::Integer { signed }, _, Some(width)) if !is_flag(&value.ty) => {
            let limit = 1_i128 << (width - u64::from(signed));
            [if signed { -limit } else { 0 }, limit - 1].map(|it| it.to_string())
        }
        _ => return None,
    };
    Some(format!("range = {least}..={most}"))
}

/// `value`, with `change` applied to each flag in it that C keeps as an integer.
fn convert(value: &str, ty: &CType, change: fn(&str) -> String) -> String {
    match &ty.kind {
        _ if !is_flag(ty.element()) || ty.element().kind == CKind::Bool => value.to_owned(),
        CKind::Array(inner, _) => format!("{value}.map(|part| {})", convert("part", inner, change)),
        _ => change(value),
    }
}
