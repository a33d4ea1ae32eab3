//! Guesses what is an input and what an output: by name where that is a convention, else by what the step does.

use chaincover_core::ir::{CKind, CType};

use super::{Origin, Role, Variable};
use crate::import::c::Usage;
use crate::support::names::words;

pub struct Usages {
    pub step: Usage,
    pub init: Usage,
}

pub fn is_parameters(name: &str) -> bool {
    has_last_word(name, &["p", "param", "params", "parameters", "config"])
}

/// Whether `ty` is Simulink's `RT_MODEL`.
pub fn is_model(ty: &CType) -> bool {
    (ty.names.iter()).any(|name| name.contains("RTM") || name.contains("RT_MODEL"))
}

/// Whether `ty` is one of Simulink's structs of signals, states and parameters. Only the prefix tells, since the names
/// end in the model's name, which may be any word.
fn is_work_area(ty: &CType) -> bool {
    const KINDS: [&str; 7] = ["B", "DW", "P", "X", "XDot", "XDis", "PrevZCX"];
    const OLDER_KINDS: [&str; 4] = ["BlockIO", "D_Work", "ContinuousStates", "Parameters_"];
    let is_named = |name: &String| {
        let kind = name.strip_suffix("_T").and_then(|it| it.split('_').next());
        KINDS.contains(&kind.unwrap_or(name)) || OLDER_KINDS.iter().any(|it| name.starts_with(it))
    };
    matches!(ty.kind, CKind::Struct(_)) && ty.names.iter().any(is_named)
}

fn holds_pointer(ty: &CType) -> bool {
    match &ty.kind {
        CKind::Pointer(_) => true,
        CKind::Struct(members) => members.iter().any(|member| holds_pointer(&member.ty)),
        _ => false,
    }
}

/// The role of Simulink's struct of ports.
pub fn of_ports(ty: &CType) -> Option<Role> {
    let is = |kinds: [&str; 2]| {
        (ty.names.iter()).any(|name| kinds.iter().any(|kind| name.contains(kind)))
    };
    let inputs = is(["ExtU", "ExternalInputs"]).then_some(Role::Input);
    inputs.or(is(["ExtY", "ExternalOutputs"]).then_some(Role::Output))
}

fn has_last_word(name: &str, among: &[&str]) -> bool {
    let last = words(name).into_iter().rfind(|word| word != "t");
    last.is_some_and(|last| among.contains(&last.as_str()))
}

/// The role of `member` of `variable`, or of the whole variable if `member` is `None`.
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
    let is_written = |member: &str| step.written.contains(&format!(".{member}"));
    match origin {
        Origin::Argument => return Some(Role::Input),
        Origin::Result => return Some(Role::Output),
        Origin::Setup => return None,
        Origin::Global { .. } if !step.mentioned.contains(name) => return None,
        _ => {}
    }
    if of_ports(ty).is_some() || is_model(ty) || is_work_area(ty) {
        return of_ports(ty);
    }
    if is_called(&["u", "in", "input", "inputs"]) {
        return Some(Role::Input);
    }
    if is_called(&["y", "out", "output", "outputs"]) {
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
    let is_internal = is_parameters(name) || (!members.is_empty() && holds_pointer(ty));
    match (changes, is_given || is_internal) {
        (true, _) => members.is_empty().then_some(Role::Output),
        (false, is_fixed) => (!is_fixed).then_some(Role::Input),
    }
}
