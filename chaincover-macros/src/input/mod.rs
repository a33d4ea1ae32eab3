//! The `#[input]` attribute.
//!
//! The attribute hands the work to a derive macro, because only a derive sees the type after the compiler has resolved
//! `#[cfg]` and `#[cfg_attr]` on its fields and variants.

mod expand;
mod parse;
mod validate;

use crate::{compilation, syntax};
use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, parse_quote};

pub fn attribute(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut input = match syntax::struct_or_enum("input", item.clone()) {
        Ok(input) => input,
        Err(error) => return syntax::refused(item, &error),
    };
    let checked = syntax::no_arguments("input", arguments).and(validate::unnarrowed(&input.attrs));
    let error = checked.err().map(|error| error.to_compile_error());
    let runtime = compilation::runtime();
    input.attrs.retain(|attribute| !parse::is_ours(attribute));
    input
        .attrs
        .push(parse_quote!(#[derive(#runtime::DeriveInput)]));
    quote!(#input #error)
}

pub fn derive(item: &DeriveInput) -> TokenStream {
    match validate::input(item).and_then(|()| parse::variants(item)) {
        Ok(variants) => expand::input(item, &variants),
        Err(error) => syntax::refused(expand::stand_in(item), &error),
    }
}
