//! Guesses what is an input and what an output: by name where that is a convention, else by what the step does.

use chaincover_core::ir::CKind;

use super::{Origin, Role, Variable};
use crate::import::c::Usage;
use crate::names::words;

pub struct Usages {
    pub step: Usage,
    pub init: Usage,
}

pub fn is_parameters(name: &str) -> bool {
    has_last_word(name, &["p", "param", "params", "parameters", "config"])
}

fn has_last_word(name: &str, among: &[&str]) -> bool {
    let last = words(name).into_iter().rfind(|word| word != "t");
    last.is_some_and(|last| among.contains(&last.as_str()))
}

/// The role of the part of `variable` in `member`, one of its own members, or of all of it.
pub fn guess(variable: &Variable, member: Option<&str>, usages: &Usages) -> Option<Role> {
    let Usages { step, init } = usages;
    let Variable {
        name, ty, origin, ..
    } = variable;
    let members = match &ty.kind {
        CKind::Struct(members) => &members[..],
        _ => &[],
    };
    let is_called = |last_words: &[&str]| {
        !members.is_empty()
            && (ty.names.iter().chain([name])).any(|name| has_last_word(name, last_words))
    };
    let is_of_type = |parts: [&str; 2]| {
        ty.names
            .iter()
            .any(|name| parts.iter().any(|part| name.contains(part)))
    };
    let is_written = |member: &str| step.written.contains(&format!(".{member}"));
    match origin {
        Origin::Argument => return Some(Role::Input),
        Origin::Result => return Some(Role::Output),
        Origin::Setup => return None,
        Origin::Global { .. } if !step.mentioned.contains(name) => return None,
        _ => {}
    }
    if is_of_type(["ExtU", "ExternalInputs"]) || is_called(&["u", "in", "input", "inputs"]) {
        return Some(Role::Input);
    }
    if is_of_type(["ExtY", "ExternalOutputs"]) || is_called(&["y", "out", "output", "outputs"]) {
        return Some(Role::Output);
    }
    if is_called(&["io"]) {
        return member.map(|member| {
            if is_written(member) {
                Role::Output
            } else {
                Role::Input
            }
        });
    }
    let (changes, is_given) = match origin {
        Origin::Global { starts_as_zero } => (
            step.written.contains(name),
            !starts_as_zero || init.set.contains(name),
        ),
        _ if ty.is_const => (false, false),
        _ if members.is_empty() => (step.written.contains(name), init.set.contains(name)),
        _ => (
            members.iter().any(|member| is_written(&member.name)),
            members
                .iter()
                .any(|member| init.set.contains(&format!(".{}", member.name))),
        ),
    };
    let is_internal = is_parameters(name)
        || ty
            .names
            .iter()
            .any(|name| name.contains("RTM") || name.contains("RT_MODEL"));
    match (changes, is_given || is_internal) {
        (true, _) => members.is_empty().then_some(Role::Output),
        (false, is_fixed) => (!is_fixed).then_some(Role::Input),
    }
}
