//! Which object lies at which address, and what it holds before anything has run.

use rustc_hash::FxHashMap;

use super::pages::{Page, spans};
use super::{Cell, PAGE};
use crate::encode::halt::{Cause, Flow, halt};
use crate::encode::limits;
use crate::ir::Symbol;

/// Where objects are dense, the variables lie below this address, and all else above it.
const FIXED: u64 = 1 << 21;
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
    /// If objects are dense: those that have not been taken yet.
    new: Option<Vec<Object>>,
}

impl Object {
    pub fn is_variable(&self) -> bool {
        matches!(self.kind, ObjectKind::Variable | ObjectKind::Global(..))
    }
}

impl Objects {
    /// The lowest address. Rust uses smaller numbers for dangling pointers and for enum tags in a pointer's niche.
    pub const FIRST: u64 = 1 << 17;

    /// Objects whose variables lie close together, so that one copy saves them all.
    pub fn dense() -> Self {
        Self {
            new: Some(Vec::new()),
            ..Self::default()
        }
    }

    pub fn take_new(&mut self) -> Vec<Object> {
        self.new.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Whether any of these bytes may start as other than zero.
    pub fn has_image(&self, address: u64, size: u64) -> bool {
        spans(address, size).any(|(page, _)| self.image.contains_key(&page))
    }

    pub fn allocate(&mut self, size: u64, align: u64, kind: ObjectKind) -> Flow<u64> {
        let mut object = Object {
            address: 0,
            size,
            kind,
        };
        let Some(new) = &mut self.new else {
            return place(
                &mut self.lasting,
                Self::FIRST..STACK,
                align.max(PAGE),
                object,
            );
        };
        let region = if object.is_variable() {
            Self::FIRST..FIXED
        } else {
            FIXED..STACK
        };
        object.address = place(&mut self.lasting, region, align, object.clone())?;
        new.push(object.clone());
        Ok(object.address)
    }

    pub fn push(&mut self, size: u64, align: u64) -> Flow<u64> {
        let object = Object {
            address: 0,
            size,
            kind: ObjectKind::Variable,
        };
        place(&mut self.stack, STACK..2 * STACK, align.max(PAGE), object)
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
    align: u64,
    object: Object,
) -> Flow<u64> {
    let (index, size) = (
        objects.partition_point(|it| it.address < region.end),
        object.size,
    );
    // The spare byte keeps a pointer past one object's end out of the next.
    let free = objects[..index]
        .last()
        .map_or(0, |last| last.address + last.size + 1);
    let address = free
        .max(region.start)
        .next_multiple_of(align.clamp(1, STACK));
    if size > limits::OBJECT_BYTES || address + size >= region.end {
        let room = limits::OBJECT_BYTES.min(region.end.saturating_sub(address));
        return halt(
            Cause::Instruction,
            format!("a variable of {size} bytes is beyond the limit of {room}"),
        );
    }
    objects.insert(index, Object { address, ..object });
    Ok(address)
}
