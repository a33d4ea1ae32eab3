//! Reading and writing syntax that several attributes share.

use crate::compilation;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Attribute, Data, DeriveInput, Error, Expr, Lifetime, Lit, Meta, Result, Type};

/// Refuses `#[attribute(arguments)]`.
pub fn no_arguments(attribute: &str, arguments: TokenStream) -> Result<()> {
    if arguments.is_empty() {
        return Ok(());
    }
    let message = format!("`#[chaincover::{attribute}]` takes no arguments: remove them");
    Err(Error::new_spanned(arguments, message))
}

/// Reads the item under an attribute that belongs on a type.
pub fn struct_or_enum(attribute: &str, item: TokenStream) -> Result<DeriveInput> {
    match syn::parse2::<DeriveInput>(item) {
        Ok(item) if !matches!(item.data, Data::Union(_)) => Ok(item),
        _ => Err(Error::new(
            Span::call_site(),
            format!(
                "`#[chaincover::{attribute}]` belongs on a struct or an enum: \
                 define one, or wrap the type in one"
            ),
        )),
    }
}

/// The item as the user wrote it, and the error.
pub fn refused(item: impl ToTokens, error: &Error) -> TokenStream {
    let error = error.to_compile_error();
    quote!(#item #error)
}

/// The type without parentheses, or the invisible group that `macro_rules!` puts around it.
pub fn ungrouped(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => ungrouped(&group.elem),
        Type::Paren(paren) => ungrouped(&paren.elem),
        _ => ty,
    }
}

/// Makes every lifetime `'static`, because the registry identifies types by `TypeId`.
pub struct StaticLifetimes;

impl VisitMut for StaticLifetimes {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        *lifetime = Lifetime::new("'static", lifetime.span());
    }
}

/// The registry's `Declaration` of the item called `name` in the current module.
pub fn declaration(name: &str, span: Span, attributes: &[Attribute]) -> TokenStream {
    let runtime = compilation::runtime();
    let doc = doc_comment(attributes);
    // `line!()` would give every item of a `macro_rules!` expansion the same line.
    let (file, line) = (span.unwrap().file(), span.unwrap().line());
    quote! {
        #runtime::Declaration {
            full_path: ::core::concat!(::core::module_path!(), "::", #name),
            doc: #doc,
            file: #file,
            line: #line,
        }
    }
}

/// The name under which the tool finds an entry point, and the attribute that gives it that name.
/// Only the tool's builds export anything.
pub fn symbol(name: &str, span: Span, role: &str) -> (TokenStream, TokenStream) {
    if !compilation::by_tool() {
        return (quote!(""), quote!());
    }
    let suffix = format!("::{name}::{role}.{}", span.unwrap().line());
    let symbol = quote!(::core::concat!("chaincover.", ::core::module_path!(), #suffix));
    let export = quote!(#[unsafe(export_name = #symbol)]);
    (symbol, export)
}

fn doc_comment(attributes: &[Attribute]) -> String {
    let mut lines = Vec::new();
    for attribute in attributes {
        if let Meta::NameValue(doc) = &attribute.meta
            && doc.path.is_ident("doc")
            && let Expr::Lit(literal) = &doc.value
            && let Lit::Str(text) = &literal.lit
        {
            let text = text.value();
            let unindented = |line: &str| line.strip_prefix(' ').unwrap_or(line).to_owned();
            lines.extend(text.split('\n').map(unindented));
        }
    }
    lines.join("\n").trim().to_owned()
}
