//! Which object lies at which address, and what it holds before anything has run.

use rustc_hash::FxHashMap;

use super::pages::{Page, spans};
use super::{Cell, PAGE};
use crate::encode::halt::{Cause, Flow, halt};
use crate::encode::limits;
use crate::ir::Symbol;

/// The lowest address. Rust uses smaller numbers for dangling pointers and for enum tags in a pointer's niche.
const FIRST: u64 = 1 << 17;
/// Stack objects lie at this address and above. Globals and heap blocks lie below it.
pub const STACK: u64 = 1 << 28;

#[derive(Clone, Debug)]
pub struct Object {
    pub address: u64,
    pub size: u64,
    pub kind: ObjectKind,
}

#[derive(Clone, Debug)]
pub enum ObjectKind {
    /// A stack slot, a heap block or the model's state.
    Variable,
    /// A mutable global, with its module and debug metadata.
    Global(Symbol, Option<u32>),
    Constant,
    /// A function, or a symbol that no module defines.
    Code(Symbol),
    /// A global whose initial value cannot be encoded, and why.
    Unreadable(String),
}

#[derive(Default)]
pub struct Objects {
    lasting: Vec<Object>,
    stack: Vec<Object>,
    image: FxHashMap<u64, Page>,
}

impl Objects {
    pub fn allocate(&mut self, size: u64, align: u64, kind: ObjectKind) -> Flow<u64> {
        place(&mut self.lasting, FIRST..STACK, size, align, kind)
    }

    pub fn push(&mut self, size: u64, align: u64) -> Flow<u64> {
        place(
            &mut self.stack,
            STACK..2 * STACK,
            size,
            align,
            ObjectKind::Variable,
        )
    }

    pub fn stack_height(&self) -> usize {
        self.stack.len()
    }

    pub fn stack_from(&self, height: usize) -> &[Object] {
        &self.stack[height..]
    }

    pub fn pop_to(&mut self, height: usize) -> Vec<Object> {
        self.stack.split_off(height)
    }

    /// The object that starts at `address`, or the last before it.
    pub fn at(&self, address: u64) -> Option<&Object> {
        let objects = if address < STACK {
            &self.lasting
        } else {
            &self.stack
        };
        objects[..objects.partition_point(|object| object.address <= address)].last()
    }

    pub fn mark_unreadable(&mut self, address: u64, reason: String) {
        if let Some(object) = self
            .lasting
            .iter_mut()
            .find(|object| object.address == address)
        {
            object.kind = ObjectKind::Unreadable(reason);
        }
    }

    pub fn initialise(&mut self, address: u64, mut cells: &[Cell]) {
        for (page, span) in spans(address, cells.len() as u64) {
            let (now, later) = cells.split_at(span.len());
            self.image.entry(page).or_insert([Cell::Byte(0); _])[span].copy_from_slice(now);
            cells = later;
        }
    }

    pub(super) fn pristine_page(&self, page: u64) -> &Page {
        if page >= STACK / PAGE {
            &[Cell::Unset; _]
        } else {
            self.image.get(&page).unwrap_or(&[Cell::Byte(0); _])
        }
    }
}

fn place(
    objects: &mut Vec<Object>,
    region: std::ops::Range<u64>,
    size: u64,
    align: u64,
    kind: ObjectKind,
) -> Flow<u64> {
    // The spare byte keeps a pointer past one object's end out of the next.
    let free = objects
        .last()
        .map_or(region.start, |last| last.address + last.size + 1);
    let address = free.next_multiple_of(align.clamp(PAGE, STACK));
    if size > limits::OBJECT_BYTES || address + size >= region.end {
        return halt(
            Cause::Instruction,
            format!(
                "a variable of {size} bytes is beyond the limit of {}",
                limits::OBJECT_BYTES
            ),
        );
    }
    objects.push(Object {
        address,
        size,
        kind,
    });
    Ok(address)
}
