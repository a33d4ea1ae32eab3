//! Reads an annotated function, and the `impl` header above it.

use super::Role;
use crate::compilation;
use crate::source::{self, Block};
use crate::syntax::StaticLifetimes;
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{Error, GenericParam, ItemFn, ItemImpl, Path, Result, Signature, Type};

/// Where a function is defined.
pub enum Place {
    Free,
    Impl(Box<Owner>),
    /// The source cannot be read, and nothing in the signature suggests an `impl`.
    ProbablyFree,
    /// The signature mentions `Self`, but the source cannot be read to find out which type that is.
    UnknownImpl,
}

/// The header of an `impl`, with `'static` for its lifetimes.
pub struct Owner {
    pub self_type: Type,
    pub implemented: Option<Path>,
}

pub fn function(role: Role, item: TokenStream) -> Result<ItemFn> {
    syn::parse2(item).map_err(|_| {
        let name = role.name();
        let message = format!("`#[chaincover::{name}]` belongs on a function that has a body");
        Error::new(Span::call_site(), message)
    })
}

pub fn place(signature: &Signature) -> Result<Place> {
    let refuse = |problem: &str| {
        let message = format!("{problem}: annotate a free function that calls this one");
        Err(Error::new(signature.ident.span(), message))
    };
    // Under `macro_rules!`, either token may be the one that was written inside the `impl`.
    let name = signature.ident.to_string();
    let blocks = [
        source::enclosing("fn", signature.fn_token.span),
        source::enclosing(&name, signature.ident.span()),
    ];
    match blocks.iter().flatten().find_map(|blocks| blocks.last()) {
        Some(Block::Trait) => refuse("a trait's own method has no single state type"),
        Some(Block::Impl(header)) => match syn::parse_str::<ItemImpl>(&format!("{header}{{}}")) {
            Ok(header) if is_generic(&header) => {
                refuse("a method of a generic `impl` has no single state type")
            }
            Ok(header) => Ok(Place::Impl(Box::new(owner(header)))),
            Err(_) => refuse("chaincover cannot read an `impl` header that a macro fills in"),
        },
        _ if mentions_self(signature.to_token_stream()) => match compilation::by_tool() {
            true => refuse("chaincover cannot find this method's `impl` in the source file"),
            false => Ok(Place::UnknownImpl),
        },
        _ if blocks.iter().all(Option::is_some) => Ok(Place::Free),
        _ => Ok(Place::ProbablyFree),
    }
}

fn is_generic(header: &ItemImpl) -> bool {
    let mut parameters = header.generics.params.iter();
    parameters.any(|parameter| !matches!(parameter, GenericParam::Lifetime(_)))
}

fn owner(mut header: ItemImpl) -> Owner {
    StaticLifetimes.visit_item_impl_mut(&mut header);
    Owner {
        self_type: *header.self_ty,
        implemented: header.trait_.map(|(_, path, _)| path),
    }
}

fn mentions_self(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(word) => word == "self" || word == "Self",
        TokenTree::Group(group) => mentions_self(group.stream()),
        _ => false,
    })
}
