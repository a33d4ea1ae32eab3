//! The fields of the input and output types: the numbers, and arrays of numbers, inside the model's variables.

use chaincover_core::ir::{CKind, CType};

use super::roles::{self, Usages};
use super::{Interface, Origin};
use crate::import::Options;
use crate::support::names::{Scope, identifier};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Input,
    Output,
}

pub struct Signal {
    pub role: Role,
    pub field: String,
    pub is_constant: bool,
    /// The variable's name, then those of the members that lead to it.
    pub path: Vec<String>,
    pub access: Access,
    pub ty: CType,
}

pub enum Access {
    Place(String),
    /// A bit field, which is reached through methods of the struct in `owner`.
    Bits {
        owner: String,
        name: String,
        width: u64,
    },
}

struct Part {
    path: Vec<String>,
    access: Access,
    ty: CType,
}

/// Whether C's integer stands for a `bool`.
pub fn is_flag(ty: &CType) -> bool {
    let is_named = ty
        .names
        .iter()
        .any(|name| name.to_lowercase().contains("bool"));
    ty.kind == CKind::Bool || (is_named && matches!(ty.kind, CKind::Integer { .. }))
}

fn is_named(path: &[String], name: &str) -> bool {
    let wanted: Vec<_> = name.split('.').collect();
    path.windows(wanted.len()).any(|part| part == wanted)
}

impl Signal {
    pub fn is_named(&self, name: &str) -> bool {
        self.field == name || is_named(&self.path, name)
    }
}

impl Interface {
    pub(super) fn find_signals(&mut self, usages: &Usages, options: &Options) {
        let (mut inputs, mut outputs) = (Scope::default(), Scope::default());
        for variable in &self.variables.clone() {
            let mut parts = Vec::new();
            split(
                vec![variable.name.clone()],
                variable.place.clone(),
                &variable.ty,
                &mut parts,
            );
            for Part { path, access, ty } in parts {
                let guess = roles::guess(variable, path.get(1).map(String::as_str), usages);
                let mut choices = [
                    (Role::Input, &options.input),
                    (Role::Output, &options.output),
                ]
                .into_iter();
                let named = choices
                    .clone()
                    .find(|(_, names)| names.iter().any(|name| is_named(&path, name)));
                // What a step takes by value can only be an input.
                let is_open =
                    |names: &Vec<String>| names.is_empty() || variable.origin == Origin::Argument;
                let guessed = choices.find(|(role, names)| is_open(names) && guess == Some(*role));
                let Some((role, _)) = named.or(guessed) else {
                    continue;
                };
                if !is_numeric(&ty) {
                    if role == Role::Input {
                        self.warnings.push(format!(
                            "the input `{}` is no number, and stays zero",
                            path.join(".")
                        ));
                    }
                    continue;
                }
                let short = match &path[1..] {
                    [] => self.port_name(&path[0]).to_owned(),
                    members => members.join("_"),
                };
                let scope = if role == Role::Input {
                    &mut inputs
                } else {
                    &mut outputs
                };
                let mut signal = Signal {
                    role,
                    field: scope.claim(&short),
                    is_constant: false,
                    path,
                    access,
                    ty,
                };
                signal.is_constant = role == Role::Input
                    && options.constant.iter().any(|name| signal.is_named(name));
                self.signals.push(signal);
            }
        }
    }

    /// Simulink passes the port `x` as `model_U_x` or `rtY_x`.
    fn port_name<'a>(&self, name: &'a str) -> &'a str {
        let name = self.shorten(name);
        let mut prefixes = ["U_", "Y_", "rtU_", "rtY_", "rtu_", "rty_"].into_iter();
        prefixes
            .find_map(|prefix| name.strip_prefix(prefix))
            .unwrap_or(name)
    }
}

fn is_numeric(ty: &CType) -> bool {
    match &ty.kind {
        CKind::Array(element, _) => is_numeric(element),
        CKind::Bool | CKind::Integer { .. } | CKind::Enumeration(_) => true,
        CKind::Float => matches!(ty.size, 4 | 8),
        _ => false,
    }
}

fn split(path: Vec<String>, place: String, ty: &CType, parts: &mut Vec<Part>) {
    let longer = |name: &str| [&path[..], &[name.to_owned()]].concat();
    match &ty.kind {
        CKind::Struct(members) | CKind::Union(members) => {
            let named = members.iter().filter(|member| !member.name.is_empty());
            // The first member that fills a union stands for the whole union.
            let is_union = matches!(ty.kind, CKind::Union(_));
            let filling = named
                .clone()
                .find(|member| member.ty.size == ty.size && member.bit_width.is_none());
            for member in named.filter(|&member| !is_union || Some(member) == filling) {
                let (path, name) = (longer(&member.name), identifier(&member.name));
                match member.bit_width {
                    Some(width) => parts.push(Part {
                        path,
                        access: Access::Bits {
                            owner: place.clone(),
                            name,
                            width,
                        },
                        ty: member.ty.clone(),
                    }),
                    None => split(path, format!("{place}.{name}"), &member.ty, parts),
                }
            }
        }
        CKind::Array(element, length)
            if matches!(element.kind, CKind::Struct(_) | CKind::Union(_)) =>
        {
            for index in 0..*length {
                split(
                    longer(&index.to_string()),
                    format!("{place}[{index}]"),
                    element,
                    parts,
                );
            }
        }
        _ => parts.push(Part {
            path,
            access: Access::Place(place),
            ty: ty.clone(),
        }),
    }
}
