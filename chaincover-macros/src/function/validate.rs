//! Checks a function's signature against its role.

use super::Role;
use crate::syntax::ungrouped;
use quote::ToTokens;
use syn::{Error, FnArg, GenericParam, Result, ReturnType, Signature, Type};

/// The types that a valid signature names.
pub struct Types {
    pub state: Type,
    pub inputs: Vec<Input>,
}

pub struct Input {
    pub ty: Type,
    pub by_reference: bool,
}

pub fn signature(role: Role, signature: &Signature) -> Result<Types> {
    qualifiers(role, signature)?;
    let mut parameters = signature.inputs.iter();
    let state = match role {
        Role::Init => initial_state(signature)?,
        _ => state(role, signature, parameters.next())?,
    };
    input_count(role, signature, parameters.clone().collect())?;
    let inputs = parameters.map(|parameter| input(role, parameter));
    let inputs = inputs.collect::<Result<_>>()?;
    output(role, signature)?;
    Ok(Types { state, inputs })
}

/// An error that says what is wrong, and then what the signature should be.
fn misuse(role: Role, place: impl ToTokens, problem: &str) -> Error {
    let expected = match role {
        Role::Init => "`fn() -> State` or `fn(&Parameters) -> State`",
        Role::Step => "`fn(&mut State, &Input)`, with any return type",
        Role::Property => "`fn(&mut State, &Input, ...)`, with one input for each step",
        Role::Constraint => "`fn(&State, &Input) -> bool`",
        Role::Invariant | Role::FinalState => "`fn(&State) -> bool`",
    };
    let name = role.name();
    let message = format!("{problem}\n`#[chaincover::{name}]` expects {expected}");
    Error::new_spanned(place, message)
}

fn qualifiers(role: Role, signature: &Signature) -> Result<()> {
    if let Some(keyword) = signature.asyncness {
        let problem = "this function cannot be `async`: annotate a plain one that polls it";
        return Err(misuse(role, keyword, problem));
    }
    if let Some(keyword) = signature.unsafety {
        let problem = "this function cannot be `unsafe`: annotate a safe one that calls it";
        return Err(misuse(role, keyword, problem));
    }
    let generic = "this function cannot be generic: annotate one that calls it with concrete types";
    let mut generics = signature.generics.params.iter();
    if let Some(parameter) = generics.find(|it| !matches!(it, GenericParam::Lifetime(_))) {
        return Err(misuse(role, parameter, generic));
    }
    let mut types = signature.inputs.iter().map(|it| referent(type_of(it)));
    match types.find(|ty| matches!(ty, Type::ImplTrait(_))) {
        Some(ty) => Err(misuse(role, ty, generic)),
        None => Ok(()),
    }
}

fn initial_state(signature: &Signature) -> Result<Type> {
    if let Some(receiver) = signature.receiver() {
        let problem = "there is no state yet: remove `self`, and return the state";
        return Err(misuse(Role::Init, receiver, problem));
    }
    let problem = "return the initial state, by value and by its name";
    match returned(signature) {
        Some(ty @ (Type::Reference(_) | Type::ImplTrait(_))) => {
            Err(misuse(Role::Init, ty, problem))
        }
        Some(ty) => Ok(ty.clone()),
        None => Err(misuse(Role::Init, &signature.ident, problem)),
    }
}

fn state(role: Role, signature: &Signature, parameter: Option<&FnArg>) -> Result<Type> {
    let Some(parameter) = parameter else {
        let problem = "add the state as the first parameter";
        return Err(misuse(role, &signature.ident, problem));
    };
    match type_of(parameter) {
        Type::Reference(reference) if reference.mutability.is_some() == role.changes_state() => {
            Ok(ungrouped(&reference.elem).clone())
        }
        _ if role.changes_state() => Err(misuse(role, parameter, "take the state by `&mut`")),
        _ => Err(misuse(role, parameter, "take the state by `&`")),
    }
}

fn input_count(role: Role, signature: &Signature, inputs: Vec<&FnArg>) -> Result<()> {
    let (least, most) = match role {
        Role::Init => (0, 1),
        Role::Step | Role::Constraint => (1, 1),
        Role::Property => (1, usize::MAX),
        Role::Invariant | Role::FinalState => (0, 0),
    };
    if inputs.len() < least {
        let problem = "add the input after the state; if the model has none, take `_: &()`";
        return Err(misuse(role, &signature.inputs, problem));
    }
    let problem = match most {
        0 => "remove this parameter: only the state is judged",
        _ => "too many parameters: gather the inputs in one `#[chaincover::input]` struct",
    };
    match inputs.get(most) {
        Some(extra) => Err(misuse(role, extra, problem)),
        None => Ok(()),
    }
}

fn input(role: Role, parameter: &FnArg) -> Result<Input> {
    match type_of(parameter) {
        Type::Reference(reference) if reference.mutability.is_some() => {
            Err(misuse(role, reference, "take the input by `&` or by value"))
        }
        ty => Ok(Input {
            ty: referent(ty).clone(),
            by_reference: matches!(ty, Type::Reference(_)),
        }),
    }
}

fn output(role: Role, signature: &Signature) -> Result<()> {
    match (role, returned(signature)) {
        (Role::Init | Role::Step, _) | (Role::Property, None) => Ok(()),
        (Role::Property, Some(ty)) => {
            let problem = "a property returns nothing: state what must hold with `assert!`";
            Err(misuse(role, ty, problem))
        }
        (_, Some(ty)) if is_bool(ty) => Ok(()),
        (_, Some(ty)) => Err(misuse(role, ty, "return `bool`")),
        (_, None) => Err(misuse(role, &signature.ident, "return `bool`")),
    }
}

fn is_bool(ty: &Type) -> bool {
    matches!(ty, Type::Path(ty) if ty.path.segments.last().is_some_and(|it| it.ident == "bool"))
}

/// The return type, unless it is `()`.
fn returned(signature: &Signature) -> Option<&Type> {
    let ReturnType::Type(_, ty) = &signature.output else {
        return None;
    };
    match ungrouped(ty) {
        Type::Tuple(tuple) if tuple.elems.is_empty() => None,
        ty => Some(ty),
    }
}

fn type_of(parameter: &FnArg) -> &Type {
    match parameter {
        FnArg::Receiver(receiver) => ungrouped(&receiver.ty),
        FnArg::Typed(typed) => ungrouped(&typed.ty),
    }
}

fn referent(ty: &Type) -> &Type {
    match ty {
        Type::Reference(reference) => ungrouped(&reference.elem),
        _ => ty,
    }
}
