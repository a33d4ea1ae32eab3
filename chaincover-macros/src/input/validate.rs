//! Checks what the syntax of an input type shows. Its fields' types are left to the compiler.

use super::parse::{self, Narrowing};
use syn::{Attribute, Data, DeriveInput, Error, Expr, Result};

pub fn input(item: &DeriveInput) -> Result<()> {
    if let Some(lifetime) = item.generics.lifetimes().next() {
        let message = "an input cannot borrow: hold the data by value, for example in an array";
        return Err(Error::new_spanned(lifetime, message));
    }
    let Data::Enum(data) = &item.data else {
        return Ok(());
    };
    if data.variants.is_empty() {
        let message = "an input needs at least one value: add a variant";
        return Err(Error::new_spanned(&item.ident, message));
    }
    data.variants
        .iter()
        .try_for_each(|variant| unnarrowed(&variant.attrs))
}

/// Refuses `#[chaincover(..)]` on a type or a variant.
pub fn unnarrowed(attributes: &[Attribute]) -> Result<()> {
    let message = "`#[chaincover(..)]` narrows a field: move it in front of that field";
    match attributes
        .iter()
        .find(|attribute| parse::is_ours(attribute))
    {
        Some(attribute) => Err(Error::new_spanned(attribute, message)),
        None => Ok(()),
    }
}

pub fn narrowing(narrowing: &Narrowing) -> Result<()> {
    let (value, message) = match narrowing {
        Narrowing::Range(value @ (Expr::Lit(_) | Expr::Array(_) | Expr::Tuple(_))) => (
            value,
            "`range` takes a range, such as `0..=3`; for a list, use `values`",
        ),
        Narrowing::Values(value @ (Expr::Lit(_) | Expr::Range(_) | Expr::Tuple(_))) => (
            value,
            "`values` takes an array, such as `[1, 2]`; for a range, use `range`",
        ),
        Narrowing::Values(value @ Expr::Array(array)) if array.elems.is_empty() => (
            value,
            "`values` leaves this field no value: list at least one",
        ),
        _ => return Ok(()),
    };
    Err(Error::new_spanned(value, message))
}
