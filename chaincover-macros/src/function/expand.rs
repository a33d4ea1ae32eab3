//! Writes a function's type checks, its entry point and its registration.
//!
//! All three stand in one `const _`, which is valid beside a free function and inside the body of a method. Only the
//! checks exist outside test builds. They generate no code, and they name the function so that it gets no dead-code
//! warning.

use super::Role;
use super::parse::{Owner, Place};
use super::validate::Types;
use crate::compilation;
use crate::syntax::{self, StaticLifetimes};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{ExprPath, Ident, ItemFn, Type, parse_quote};

pub fn function(role: Role, mut function: ItemFn, mut types: Types, place: &Place) -> TokenStream {
    let owner = match place {
        Place::Free | Place::ProbablyFree => None,
        Place::Impl(owner) => Some(&**owner),
        Place::UnknownImpl => return quote!(#[allow(dead_code)] #function),
    };
    let inputs = types.inputs.iter_mut().map(|input| &mut input.ty);
    for ty in inputs.chain([&mut types.state]) {
        StaticLifetimes.visit_type_mut(ty);
        if let Some(owner) = owner {
            NameSelf(owner).visit_type_mut(ty);
        }
    }

    let runtime = compilation::runtime();
    let (name, callee) = name_and_callee(&function.sig.ident, owner);
    let checks = checks(&types);
    let registration = registration(role, &function, &name, &callee, &types);
    let support = quote! {
        const _: () = {
            let _ = #callee;
            #checks
            #[cfg(test)]
            #runtime::hosted! { #registration }
        };
    };
    let body = &mut function.block.stmts;
    if role == Role::Step && compilation::by_tool() {
        body.insert(0, parse_quote!(#[cfg(test)] #runtime::step_entered();));
    }
    // A free function's support code goes beside it, because in its body a parameter could shadow its name.
    if matches!(place, Place::Free) {
        return quote!(#function #support);
    }
    body.insert(0, syn::Stmt::Item(syn::Item::Verbatim(support)));
    function.into_token_stream()
}

/// The function's name within its module, and an expression for it.
fn name_and_callee(ident: &Ident, owner: Option<&Owner>) -> (String, TokenStream) {
    let name = ident.unraw();
    let Some(owner) = owner else {
        return (name.to_string(), quote!(#ident));
    };
    let self_type = &owner.self_type;
    let type_name = match self_type {
        Type::Path(ty) => ty.path.segments.last().map(|last| last.ident.unraw()),
        _ => None,
    };
    let name = type_name.map_or(name.to_string(), |ty| format!("{ty}::{name}"));
    match &owner.implemented {
        Some(implemented) => (name, quote!(<#self_type as #implemented>::#ident)),
        None => (name, quote!(<#self_type>::#ident)),
    }
}

fn checks(Types { state, inputs }: &Types) -> TokenStream {
    let runtime = compilation::runtime();
    let mut checks = quote!(let () = <#state as #runtime::State>::CHECKED;);
    let mut types = inputs.iter().map(|input| &input.ty);
    if let Some(first) = types.next() {
        checks.extend(quote! {
            let _ = <#first as #runtime::Input>::LEAVES;
            #(let () = <#types as #runtime::SameInput<#first>>::CHECKED;)*
        });
    }
    checks
}

fn registration(
    role: Role,
    function: &ItemFn,
    name: &str,
    callee: &TokenStream,
    types: &Types,
) -> TokenStream {
    let runtime = compilation::runtime();
    let span = function.sig.ident.span();
    let declaration = syntax::declaration(name, span, &function.attrs);
    let (symbol, export) = syntax::symbol(name, span, role.name());
    let (entry_point, entry) = entry_point(role, callee, types, &export);
    let inputs = types.inputs.len();
    let input_type = match types.inputs.first().map(|input| &input.ty) {
        Some(ty) => quote!(::core::option::Option::Some(<#ty as #runtime::Input>::TYPE)),
        None => quote!(::core::option::Option::None),
    };
    let role = role.name();
    quote! {
        #entry_point
        #runtime::register! {
            ITEMS, Item {
                declaration: #declaration,
                role: #role,
                symbol: #symbol,
                inputs: #inputs,
                input_type: #input_type,
                entry: &#entry,
            }
        }
    }
}

/// The function that the tool executes symbolically, and the `Entry` through which replay calls it.
fn entry_point(
    role: Role,
    callee: &TokenStream,
    Types { state, inputs }: &Types,
    export: &TokenStream,
) -> (TokenStream, TokenStream) {
    let runtime = compilation::runtime();
    let mut build = TokenStream::new();
    let mut arguments = Vec::new();
    for (index, input) in inputs.iter().enumerate() {
        let (ty, local) = (&input.ty, format_ident!("__input{index}"));
        let start = quote!(const { #index * <#ty as #runtime::Input>::LEAVES });
        build.extend(quote!(let #local = <#ty as #runtime::Input>::build(__leaves, #start);));
        let borrow = input.by_reference.then(|| quote!(&));
        arguments.push(quote!(#borrow #local));
    }
    let leaves = quote!(__leaves: &[::core::primitive::u128]);
    let call = quote!(#callee(__state, #(#arguments),*));
    let acts = quote!(#runtime::Acts::<#state>(__chaincover_entry));
    match role {
        Role::Init => (
            quote! {
                fn __chaincover_make(#leaves) -> #state { #build #callee(#(#arguments),*) }
                #export
                fn __chaincover_entry(#leaves) {
                    #runtime::observe_initial(__chaincover_make(__leaves));
                }
                const _: fn(&[::core::primitive::u128]) = __chaincover_entry;
            },
            quote!(#runtime::Starts::<#state>(__chaincover_make)),
        ),
        Role::Step => (
            quote! {
                #export
                fn __chaincover_entry(__state: &mut #state, #leaves) {
                    #build
                    #runtime::observe(&#call);
                }
                fn __chaincover_show(__state: &mut #state, #leaves, __show: #runtime::Show<'_>) {
                    use #runtime::probe::{WithDebug as _, WithoutDebug as _};
                    #build
                    let __output = &#call;
                    (&#runtime::probe::Probe::of(__output)).show(__output, __show);
                }
            },
            quote!(#runtime::Steps::<#state>(#acts, __chaincover_show)),
        ),
        Role::Property => (
            quote!(#export fn __chaincover_entry(__state: &mut #state, #leaves) { #build #call }),
            acts,
        ),
        Role::Constraint | Role::Invariant | Role::FinalState => (
            quote! {
                #export
                fn __chaincover_entry(__state: &#state, #leaves) -> ::core::primitive::bool {
                    #build #call
                }
            },
            quote!(#runtime::Judges::<#state>(__chaincover_entry)),
        ),
    }
}

/// Spells out `Self`, which a nested item cannot use.
struct NameSelf<'a>(&'a Owner);

impl VisitMut for NameSelf<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let Type::Path(path) = ty
            && let Some((self_type, rest)) = self.split(&path.path)
        {
            *ty = match &self.0.implemented {
                _ if rest.is_empty() => parse_quote!(#self_type),
                Some(implemented) => parse_quote!(<#self_type as #implemented> #rest),
                None => parse_quote!(<#self_type> #rest),
            };
        }
        visit_mut::visit_type_mut(self, ty);
    }

    fn visit_expr_path_mut(&mut self, constant: &mut ExprPath) {
        if let Some((self_type, rest)) = self.split(&constant.path)
            && !rest.is_empty()
        {
            *constant = parse_quote!(<#self_type> #rest);
        }
    }
}

impl NameSelf<'_> {
    /// Splits `Self::rest` into the type, which gets the span of `Self`, and `::rest`.
    fn split(&self, path: &syn::Path) -> Option<(TokenStream, TokenStream)> {
        let mut segments = path.segments.iter();
        let first = segments.next().filter(|first| first.ident == "Self")?;
        let self_type = placed_at(self.0.self_type.to_token_stream(), first.ident.span());
        Some((self_type, quote!(#(::#segments)*)))
    }
}

fn placed_at(tokens: TokenStream, span: Span) -> TokenStream {
    let place = |mut token: TokenTree| {
        token.set_span(span);
        token
    };
    tokens.into_iter().map(place).collect()
}
