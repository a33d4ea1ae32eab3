//! Where a pointer may point, and how an address is worked out.

use chaincover_core::ir::{CKind, CType, Operand, Term, Type};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pointer {
    pub object: usize,
    /// The offset, as if every array's index were 0.
    pub offset: u64,
    /// The true offset, if that is known.
    pub exactly: Option<u64>,
    /// The bytes that are surely there, up to the end of the member or array. 0 if that is unknown.
    pub room: u64,
    /// The size of an element, if it points into an array.
    pub stride: u64,
    /// Something has been added to it.
    pub wanders: bool,
}

/// Sorted, and each once.
pub type Targets = Vec<Pointer>;

/// Returns whether `targets` has grown.
pub fn unite(targets: &mut Targets, more: &[Pointer]) -> bool {
    let known = targets.len();
    for pointer in more {
        if let Err(place) = targets.binary_search(pointer) {
            targets.insert(place, *pointer);
        }
    }
    targets.len() > known
}

pub fn constant(operand: &Operand) -> Option<u64> {
    match operand.term {
        Term::Bits(bits) => Some(bits as u64),
        _ => None,
    }
}

/// The bytes that a `getelementptr` with constant indices adds.
pub fn exact_offset(mut ty: &Type, indices: &[Operand]) -> Option<u64> {
    let mut offset = constant(indices.first()?)?.checked_mul(ty.size())?;
    for index in &indices[1..] {
        let (start, inner) = ty.element(constant(index)?)?;
        (offset, ty) = (offset.checked_add(start)?, inner);
    }
    Some(offset)
}

pub fn is_in_array(ty: &CType, offset: u64) -> bool {
    matches!(ty.kind, CKind::Array(..))
        || member_at(ty, offset).is_some_and(|(start, inner)| is_in_array(inner, offset - start))
}

fn member_at(ty: &CType, offset: u64) -> Option<(u64, &CType)> {
    let (CKind::Struct(members) | CKind::Union(members)) = &ty.kind else {
        return None;
    };
    let members = members.iter().rev().map(|it| (it.bit_offset / 8, &it.ty));
    members
        .filter(|(start, ty)| (*start..start + ty.size).contains(&offset))
        .max_by_key(|it| (it.0, it.1.size))
}

impl Pointer {
    /// The pointer to a byte of an object of the type `ty`. A constant address does not say whether it means a struct or
    /// its first member, so the innermost array that starts there gives the room, or else the outermost struct.
    pub fn into(object: usize, ty: Option<&CType>, mut offset: u64) -> Self {
        let (mut pointer, mut inner) = (
            Self {
                object,
                exactly: Some(offset),
                ..Self::default()
            },
            ty,
        );
        while let Some(ty) = inner {
            if offset == 0 && pointer.room == 0 {
                pointer.room = ty.size;
            }
            inner = match &ty.kind {
                CKind::Array(element, _) if element.size > 0 => {
                    if offset.is_multiple_of(element.size) {
                        (pointer.room, pointer.stride) =
                            (ty.size.saturating_sub(offset), element.size);
                    }
                    offset %= element.size;
                    Some(element)
                }
                _ => member_at(ty, offset).map(|(start, member)| {
                    (pointer.offset, offset) = (pointer.offset + start, offset - start);
                    member
                }),
            };
        }
        pointer.offset += offset;
        pointer
    }

    /// The result of a `getelementptr`.
    pub fn indexed(mut self, mut ty: &Type, indices: &[Operand]) -> Self {
        // A pointer that is stepped in a loop would get ever new offsets.
        let added = exact_offset(ty, indices).filter(|&it| {
            it == 0 || !self.wanders || indices.len() > 1 && constant(&indices[0]) == Some(0)
        });
        self.exactly = self
            .exactly
            .zip(added)
            .and_then(|(start, added)| start.checked_add(added));
        let skip = |room: u64, index: &Operand, size: u64| {
            constant(index).map_or(size, |it| room.saturating_sub(it.saturating_mul(size)))
        };
        if let Some(first) = indices.first().filter(|it| constant(it) != Some(0)) {
            (self.wanders, self.room) = (
                true,
                if self.wanders {
                    0
                } else {
                    skip(self.room, first, ty.size())
                },
            );
        }
        for index in indices.iter().skip(1) {
            if let Type::Array(_, element) = ty {
                (self.room, self.stride) = (skip(ty.size(), index, element.size()), element.size());
                ty = element;
            } else if let Some((start, member)) = constant(index).and_then(|it| ty.element(it)) {
                (self.offset, self.room, self.stride) =
                    (self.offset.saturating_add(start), member.size(), 0);
                ty = member;
            }
        }
        self
    }
}
