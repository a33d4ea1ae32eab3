//! Writes what makes a type a model: its registration, and the hook for its tests.

use super::test_file;
use crate::{compilation, syntax};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{DeriveInput, Ident};

/// The `State` implementation, which is all that a state type gains outside test builds.
pub fn marker(state: &DeriveInput) -> TokenStream {
    let runtime = compilation::runtime();
    let name = &state.ident;
    let (parameters, arguments, bounds) = state.generics.split_for_impl();
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::State for #name #arguments #bounds {}
    }
}

pub fn model(state: &DeriveInput) -> TokenStream {
    let runtime = compilation::runtime();
    let ident = &state.ident;
    let lifetimes = state.generics.lifetimes().map(|_| quote!('static));
    let ty = quote!(#ident<#(#lifetimes),*>);
    let name = ident.unraw().to_string();
    let key = test_file::key(ident);
    let module = format_ident!("chaincover_{}", test_file::snake_case(&name));
    let crate_name = compilation::crate_name();
    let declaration = syntax::declaration(&name, ident.span(), &state.attrs);
    let (symbol, export) = syntax::symbol(&name, ident.span(), "default");
    let tests = match compilation::by_tool() {
        true => harness(&module),
        false => hook(&module, &key),
    };
    quote! {
        #[cfg(test)]
        #runtime::hosted! {
            #runtime::model! {
                state: #ty,
                export: [#export],
                declaration: #declaration,
                key: #key,
                crate_name: #crate_name,
                default_symbol: #symbol,
            }
            #tests
        }
    }
}

/// The test through which the tool talks to the compiled model.
fn harness(module: &Ident) -> TokenStream {
    let runtime = compilation::runtime();
    quote! {
        mod #module {
            #[::core::prelude::v1::test]
            fn __chaincover_harness() {
                #runtime::run_harness(#runtime::test_path!());
            }
        }
    }
}

/// Makes the generated tests a child of the state's module, where private items are in reach.
fn hook(module: &Ident, key: &str) -> TokenStream {
    let Some(package) = compilation::manifest_dir() else {
        return quote!();
    };
    let folder = package.join("tests").join("chaincover");
    let mut hooks = TokenStream::new();
    for (file, other) in test_file::all(&folder, key) {
        let module = other.map_or(module.clone(), |other| format_ident!("{module}_vs_{other}"));
        let path = file.to_string_lossy();
        hooks.extend(quote! {
            #[allow(warnings, unused_results, clippy::all, clippy::pedantic)]
            #[path = #path]
            mod #module;
        });
    }
    // Cargo cannot watch a missing file, so the tool touches the manifest when it creates one.
    let manifest = package.join("Cargo.toml");
    if manifest.is_file() {
        let path = manifest.to_string_lossy();
        hooks.extend(quote!(
            const _: &[::core::primitive::u8] = ::core::include_bytes!(#path);
        ));
    }
    hooks
}
