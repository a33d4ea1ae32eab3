//! Splits a variable into the parts that have a role each: numbers, arrays of numbers, and pointers.

use std::ops::Range;

use chaincover_core::ir::{CKind, CMember, CType};

use super::Variable;
use crate::support::names::identifier;

/// The same member of all elements of an array is one leaf.
pub struct Leaf<'a> {
    pub variable: &'a Variable,
    /// The members that lead to the leaf.
    pub path: Vec<&'a CMember>,
    /// Its bytes in the first element of every array.
    pub bytes: Range<u64>,
    pub bits: Range<u64>,
    /// Rust has no name for it.
    pub is_hidden: bool,
}

impl<'a> Leaf<'a> {
    pub fn all(variable: &'a Variable) -> Vec<Self> {
        let mut leaves = Vec::new();
        let whole = Self {
            variable,
            path: Vec::new(),
            bytes: 0..variable.ty.size,
            bits: 0..8 * variable.ty.size,
            is_hidden: false,
        };
        whole.split(&mut leaves);
        leaves
    }

    fn split(self, leaves: &mut Vec<Self>) {
        let ty = self.ty().element();
        let (CKind::Struct(members) | CKind::Union(members)) = &ty.kind else {
            return leaves.extend((ty.size > 0).then_some(self));
        };
        // The first member with the most bits stands for a whole union.
        let largest = members.iter().rev().max_by_key(|it| named_bits(it));
        for member in members
            .iter()
            .filter(|&it| matches!(ty.kind, CKind::Struct(_)) || Some(it) == largest)
        {
            let end = member.bit_offset + member.bit_width.unwrap_or(8 * member.ty.size);
            let inner = Self {
                variable: self.variable,
                path: [&self.path[..], &[member]].concat(),
                bytes: self.bytes.start + member.bit_offset / 8..self.bytes.start + end.div_ceil(8),
                bits: 8 * self.bytes.start + member.bit_offset..8 * self.bytes.start + end,
                is_hidden: self.is_hidden || member.name.is_empty(),
            };
            inner.split(leaves);
        }
    }

    pub fn ty(&self) -> &'a CType {
        self.path.last().map_or(&self.variable.ty, |it| &it.ty)
    }

    /// The variable's type, and those of the members on the way.
    pub fn types(&self) -> impl Iterator<Item = &'a CType> {
        [&self.variable.ty]
            .into_iter()
            .chain(self.path.iter().map(|it| &it.ty))
    }

    pub fn names(&self) -> Vec<&'a str> {
        [&*self.variable.name]
            .into_iter()
            .chain(self.path.iter().map(|it| &*it.name))
            .collect()
    }

    /// The Rust expression for the leaf, unless it is in an array.
    pub fn place(&self) -> Option<String> {
        let is_plain =
            !self.is_hidden && self.types().all(|it| !matches!(it.kind, CKind::Array(..)));
        let members = self
            .path
            .iter()
            .map(|it| format!(".{}", identifier(&it.name)));
        is_plain.then(|| self.variable.place.clone() + &String::from_iter(members))
    }

    pub fn is_number(&self) -> bool {
        match self.ty().element() {
            CType {
                kind: CKind::Float,
                size,
                ..
            } => matches!(size, 4 | 8),
            CType { kind, .. } => matches!(
                kind,
                CKind::Bool | CKind::Integer { .. } | CKind::Enumeration(_)
            ),
        }
    }
}

fn named_bits(member: &CMember) -> u64 {
    let count = member
        .ty
        .size
        .checked_div(member.ty.element().size)
        .unwrap_or(0);
    match &member.ty.element().kind {
        _ if member.name.is_empty() => 0,
        CKind::Struct(members) => count * members.iter().map(named_bits).sum::<u64>(),
        _ => member.bit_width.unwrap_or(8 * member.ty.size),
    }
}
