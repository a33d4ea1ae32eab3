//! The attributes on functions.

mod expand;
mod parse;
mod validate;

use crate::syntax;
use proc_macro2::TokenStream;
use syn::{Result, parse_quote};

/// What a function is to its model.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Init,
    Step,
    Property,
    Constraint,
    Invariant,
    FinalState,
}

impl Role {
    /// The attribute's name.
    fn name(self) -> &'static str {
        match self {
            Role::Init => "init",
            Role::Step => "step",
            Role::Property => "property",
            Role::Constraint => "constraint",
            Role::Invariant => "invariant",
            Role::FinalState => "final_state",
        }
    }

    fn changes_state(self) -> bool {
        matches!(self, Role::Step | Role::Property)
    }
}

pub fn attribute(role: Role, arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut function = match parse::function(role, item.clone()) {
        Ok(function) => function,
        Err(error) => return syntax::refused(item, &error),
    };
    try_expand(role, arguments, &function).unwrap_or_else(|error| {
        function.attrs.push(parse_quote!(#[allow(dead_code)]));
        syntax::refused(function, &error)
    })
}

fn try_expand(role: Role, arguments: TokenStream, function: &syn::ItemFn) -> Result<TokenStream> {
    syntax::no_arguments(role.name(), arguments)?;
    let types = validate::signature(role, &function.sig)?;
    let place = parse::place(&function.sig)?;
    Ok(expand::function(role, function.clone(), types, &place))
}
