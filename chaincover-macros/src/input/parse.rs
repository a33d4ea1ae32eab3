//! Reads an input type's fields and their `#[chaincover(..)]` attributes.

use super::validate;
use syn::meta::ParseNestedMeta;
use syn::{Attribute, Data, DeriveInput, Error, Expr, Fields, Ident, Member, Result, Type};

const EXPECTED: &str = "expected `#[chaincover(range = A..=B)]`, `#[chaincover(values = [A, B])]` \
    or `#[chaincover(constant)]`";

/// A variant of an enum. A struct is read as its own only variant.
pub struct Variant<'a> {
    pub name: &'a Ident,
    pub syntax: &'a Fields,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub member: Member,
    pub ty: &'a Type,
    pub narrowing: Option<Narrowing>,
    pub is_constant: bool,
}

pub enum Narrowing {
    Range(Expr),
    Values(Expr),
}

pub fn is_ours(attribute: &Attribute) -> bool {
    attribute.path().is_ident("chaincover")
}

pub fn variants(item: &DeriveInput) -> Result<Vec<Variant<'_>>> {
    match &item.data {
        Data::Struct(data) => Ok(vec![variant(&item.ident, &data.fields, true)?]),
        Data::Enum(data) => {
            let variants = data.variants.iter();
            variants
                .map(|it| variant(&it.ident, &it.fields, false))
                .collect()
        }
        Data::Union(data) => Err(Error::new_spanned(data.union_token, "a union is no input")),
    }
}

fn variant<'a>(name: &'a Ident, syntax: &'a Fields, is_struct: bool) -> Result<Variant<'a>> {
    let mut fields = Vec::new();
    for (field, member) in syntax.iter().zip(syntax.members()) {
        let (narrowing, is_constant) = options(&field.attrs, is_struct)?;
        fields.push(Field {
            member,
            ty: &field.ty,
            narrowing,
            is_constant,
        });
    }
    Ok(Variant {
        name,
        syntax,
        fields,
    })
}

/// A field's narrowing, and whether it is constant.
fn options(attributes: &[Attribute], is_of_struct: bool) -> Result<(Option<Narrowing>, bool)> {
    let (mut found, mut is_constant) = (None, false);
    for attribute in attributes.iter().filter(|attribute| is_ours(attribute)) {
        if !attribute
            .meta
            .require_list()
            .is_ok_and(|list| !list.tokens.is_empty())
        {
            return Err(Error::new_spanned(attribute, EXPECTED));
        }
        attribute.parse_nested_meta(|option| {
            let message = if option.path.is_ident("constant") {
                is_constant = true;
                (!is_of_struct).then_some(
                    "only a struct's field can be constant: not every input has this one",
                )
            } else {
                let earlier = found.replace(setting(&option)?);
                earlier.map(|_| "a field takes one `range` or one `values`: remove this one")
            };
            message.map_or(Ok(()), |message| {
                Err(Error::new_spanned(&option.path, message))
            })
        })?;
    }
    found.as_ref().map(validate::narrowing).transpose()?;
    Ok((found, is_constant))
}

fn setting(option: &ParseNestedMeta) -> Result<Narrowing> {
    let expected = || Error::new_spanned(&option.path, EXPECTED);
    let kind = match option.path.get_ident() {
        Some(name) if name == "range" => Narrowing::Range,
        Some(name) if name == "values" => Narrowing::Values,
        _ => return Err(expected()),
    };
    let mut value = option.value().map_err(|_| expected())?.parse()?;
    while let Expr::Group(syn::ExprGroup { expr, .. }) | Expr::Paren(syn::ExprParen { expr, .. }) =
        value
    {
        value = *expr;
    }
    Ok(kind(value))
}
