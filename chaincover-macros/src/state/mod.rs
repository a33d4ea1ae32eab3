//! The `#[state]` attribute.

mod expand;
mod test_file;

use crate::source::{self, Block};
use crate::{compilation, syntax};
use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, GenericParam, Result};

pub fn attribute(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let state = match syntax::struct_or_enum("state", item.clone()) {
        Ok(state) => state,
        Err(error) => return syntax::refused(item, &error),
    };
    // Even a refused type implements `State`, or each of its functions would report a further error.
    let marker = expand::marker(&state);
    let model = match validate(arguments, &state) {
        Ok(()) => expand::model(&state),
        Err(error) => error.to_compile_error(),
    };
    quote!(#item #marker #model)
}

fn validate(arguments: TokenStream, state: &DeriveInput) -> Result<()> {
    syntax::no_arguments("state", arguments)?;
    // Only the tool's builds refuse a state inside a function, because that is where doc tests put theirs.
    let blocks = source::enclosing(&state.ident.to_string(), state.ident.span());
    if compilation::by_tool() && blocks.is_some_and(|blocks| blocks.contains(&Block::Function)) {
        let message = "generated tests cannot name a state inside a function: move it to a module";
        return Err(Error::new_spanned(&state.ident, message));
    }
    let mut parameters = state.generics.params.iter();
    match parameters.find(|it| !matches!(it, GenericParam::Lifetime(_))) {
        None => Ok(()),
        Some(parameter) => Err(Error::new_spanned(
            parameter,
            format!(
                "a state cannot be generic: move `#[chaincover::state]` to a wrapper with \
                 concrete arguments, such as `struct Model({}<...>);`",
                state.ident
            ),
        )),
    }
}
