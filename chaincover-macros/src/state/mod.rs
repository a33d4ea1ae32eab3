//! The `#[state]` attribute.

mod expand;
mod test_file;

use crate::syntax;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, GenericParam, Result};

pub fn attribute(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let state = match syntax::struct_or_enum("state", item.clone()) {
        Ok(state) => state,
        Err(error) => return syntax::refused(item, &error),
    };
    // Even a refused type is marked, or each of its functions would report it again.
    let marker = expand::marker(&state);
    let model = match validate(arguments, &state) {
        Ok(()) => expand::model(&state),
        Err(error) => error.to_compile_error(),
    };
    quote!(#item #marker #model)
}

fn validate(arguments: TokenStream, state: &DeriveInput) -> Result<()> {
    syntax::no_arguments("state", arguments)?;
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
