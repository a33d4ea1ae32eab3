//! Writes the `Input` implementation: the type's shape, and its conversion from and to leaves.

use super::parse::{Field, Narrowing, Variant};
use crate::compilation;
use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Expr, ExprRange, Fields, Member, RangeLimits, Type, Visibility};

pub fn input(item: &DeriveInput, variants: &[Variant]) -> TokenStream {
    let runtime = compilation::runtime();
    let ident = &item.ident;
    let mut generics = item.generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(syn::parse_quote!(#runtime::Input));
    }
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let is_enum = matches!(item.data, Data::Enum(_));
    let (build, flatten) = match is_enum {
        true => enum_conversions(variants),
        false => struct_conversions(item, &variants[0]),
    };
    let leaves = leaf_count(
        usize::from(is_enum),
        variants.iter().flat_map(|it| &it.fields),
    );
    let name = ident.unraw().to_string();
    let public = is_visible_in_crate(item);
    let variants = variants.iter().map(variant_shape);
    // The compiler evaluates an associated constant only if it is used, so this use makes the range checks run.
    let evaluate = generics
        .params
        .is_empty()
        .then(|| quote!(const _: &#runtime::Shape = <#ident as #runtime::Input>::SHAPE;));
    let (usize, u128) = (
        quote!(::core::primitive::usize),
        quote!(::core::primitive::u128),
    );
    quote! {
        #[automatically_derived]
        impl #parameters #runtime::Input for #ident #arguments #bounds {
            const LEAVES: #usize = #leaves;
            const SHAPE: &'static #runtime::Shape = &#runtime::Shape::Named(#runtime::Named {
                name: #name,
                module: ::core::module_path!(),
                public: #public,
                is_enum: #is_enum,
                variants: &[#(#variants),*],
            });
            #[inline]
            fn build(__leaves: &[#u128], __at: #usize) -> Self { #build }
            #[inline]
            fn flatten(&self, __sink: &mut dyn ::core::ops::FnMut(#u128)) { #flatten }
        }
        #evaluate
    }
}

/// A dummy `Input` implementation for a refused type, so that each use of the type is not an error too.
pub fn stand_in(item: &DeriveInput) -> TokenStream {
    let runtime = compilation::runtime();
    let ident = &item.ident;
    let (parameters, arguments, bounds) = item.generics.split_for_impl();
    let bounds = bounds.map(|bounds| &bounds.predicates);
    quote! {
        impl #parameters #runtime::Input for #ident #arguments where Self: 'static, #bounds {
            const LEAVES: usize = 0;
            const SHAPE: &'static #runtime::Shape = <() as #runtime::Input>::SHAPE;
            fn build(_: &[u128], _: usize) -> Self { ::core::unreachable!() }
            fn flatten(&self, _: &mut dyn ::core::ops::FnMut(u128)) {}
        }
    }
}

fn is_visible_in_crate(item: &DeriveInput) -> bool {
    let visible = |visibility: &Visibility| match visibility {
        Visibility::Public(_) => true,
        Visibility::Restricted(restricted) => restricted.path.is_ident("crate"),
        Visibility::Inherited => false,
    };
    match &item.data {
        Data::Struct(data) => visible(&item.vis) && data.fields.iter().all(|it| visible(&it.vis)),
        _ => visible(&item.vis),
    }
}

fn as_input(ty: &Type) -> TokenStream {
    let runtime = compilation::runtime();
    quote!(<#ty as #runtime::Input>)
}

/// A constant expression for `start` plus the leaves of `fields`.
fn leaf_count<'a>(start: usize, fields: impl Iterator<Item = &'a Field<'a>>) -> TokenStream {
    let types = fields.map(|field| as_input(field.ty));
    quote!(#start #(+ #types::LEAVES)*)
}

/// `{ field: .., }`, built from the leaves that begin at the local `__at`.
fn build_fields(variant: &Variant) -> TokenStream {
    let runtime = compilation::runtime();
    let members = variant.fields.iter().map(|field| &field.member);
    let types = variant.fields.iter().map(|field| as_input(field.ty));
    quote!({ #(#members: #types::build(__leaves, #runtime::take(__at, #types::LEAVES))),* })
}

fn struct_conversions(item: &DeriveInput, only: &Variant) -> (TokenStream, TokenStream) {
    let fields = build_fields(only);
    let flatten = only.fields.iter().map(|Field { member, ty, .. }| {
        let ty = as_input(ty);
        match is_packed(item) {
            true => quote!(#ty::flatten(&{ self.#member }, __sink);),
            false => quote!(#ty::flatten(&self.#member, __sink);),
        }
    });
    (
        quote!(let __at = &mut { __at }; Self #fields),
        quote!(#(#flatten)*),
    )
}

/// Whether the type is `repr(packed)`, whose fields must be copied because they cannot be borrowed.
fn is_packed(item: &DeriveInput) -> bool {
    let lists = item
        .attrs
        .iter()
        .filter_map(|it| it.meta.require_list().ok());
    let mut representations = lists.filter(|list| list.path.is_ident("repr"));
    representations.any(|list| list.tokens.to_string().contains("packed"))
}

fn enum_conversions(variants: &[Variant]) -> (TokenStream, TokenStream) {
    let runtime = compilation::runtime();
    let (mut build, mut flatten) = (TokenStream::new(), TokenStream::new());
    for (index, variant) in variants.iter().enumerate() {
        let (name, fields) = (variant.name, build_fields(variant));
        let before = leaf_count(0, variants[..index].iter().flat_map(|it| &it.fields));
        let number = Literal::usize_unsuffixed(index);
        let pattern = match index + 1 == variants.len() {
            true => quote!(_),
            false => quote!(#number),
        };
        let members = variant.fields.iter().map(|field| &field.member);
        let types = variant.fields.iter().map(|field| as_input(field.ty));
        let locals = (0..variant.fields.len()).map(|at| format_ident!("__field{at}"));
        let locals: Vec<_> = locals.collect();
        let (start, padding) = match variant.fields.is_empty() {
            true => (quote!(), quote!(0)),
            false => (
                quote!(let __at = &mut (__at + const { 1 + #before });),
                before,
            ),
        };
        build.extend(quote!(#pattern => { #start Self::#name #fields }));
        flatten.extend(quote! {
            Self::#name { #(#members: #locals),* } => {
                #runtime::flatten_variant::<Self>(#number, #padding, __sink, &|__sink| {
                    #(#types::flatten(#locals, __sink);)*
                });
            }
        });
    }
    (
        quote!(match __leaves[__at] { #build }),
        quote!(match self { #flatten }),
    )
}

fn variant_shape(variant: &Variant) -> TokenStream {
    let runtime = compilation::runtime();
    let name = variant.name.unraw().to_string();
    let style = match variant.syntax {
        Fields::Named(_) => quote!(Named),
        Fields::Unnamed(_) => quote!(Tuple),
        Fields::Unit => quote!(Unit),
    };
    let fields = variant.fields.iter().map(field_shape);
    quote!(#runtime::Variant { name: #name, style: #runtime::Style::#style, fields: &[#(#fields),*] })
}

fn field_shape(field: &Field) -> TokenStream {
    let runtime = compilation::runtime();
    let name = match &field.member {
        Member::Named(name) => name.unraw().to_string(),
        Member::Unnamed(position) => position.index.to_string(),
    };
    let ty = field.ty;
    let input = as_input(ty);
    let constant = field.is_constant;
    let narrowing = match &field.narrowing {
        None => quote!(None),
        Some(Narrowing::Range(range)) => {
            let scalar = quote!(<#ty as #runtime::Ranged>::Scalar);
            let range = match range {
                Expr::Range(range) => checked_range(range, &scalar),
                constant => quote!(#constant),
            };
            quote!(Range(&#runtime::Range::<#scalar, _>(#range, ::core::marker::PhantomData)))
        }
        Some(Narrowing::Values(values)) => quote! {
            Values(|__sink| {
                let __values: &[#ty] = &#values;
                for __value in __values {
                    #input::flatten(__value, __sink);
                }
                __values.len()
            })
        },
    };
    quote! {
        #runtime::Field {
            name: #name,
            shape: #input::SHAPE,
            narrowing: #runtime::Narrowing::#narrowing,
            constant: #constant,
        }
    }
}

/// The range with its ends typed, and refused at compile time if they leave no value.
fn checked_range(range: &ExprRange, scalar: &TokenStream) -> TokenStream {
    let (Some(start), Some(end)) = (&range.start, &range.end) else {
        return quote!(#range);
    };
    let limits = range.limits;
    let in_order = match limits {
        RangeLimits::HalfOpen(_) => quote!(__ends[0] < __ends[1]),
        RangeLimits::Closed(_) => quote!(__ends[0] <= __ends[1]),
    };
    let place = Span::call_site().located_at(range.span());
    let check = quote_spanned! {place=>
        ::core::assert!(#in_order, "this range is empty: write the lower end first, and `..=` to include the upper")
    };
    quote!({
        let __ends: [#scalar; 2] = [#start, #end];
        #check;
        __ends[0] #limits __ends[1]
    })
}
