//! The memory of one path: a persistent tree of pages, so forking is free and merging skips what is shared.

use std::rc::Rc;

use super::{Cell, Objects, STACK};
use crate::encode::value::Terms;
use crate::system::Expr;

pub const PAGE: u64 = 32;
const LEVELS: u32 = 6;
const FANOUT_BITS: u32 = 4;
const FANOUT: usize = 1 << FANOUT_BITS;

pub type Page = [Cell; PAGE as usize];

#[derive(Clone, Default, PartialEq, Eq)]
pub enum Memory {
    /// Memory as it is when the program starts: see [`Objects::pristine_page`].
    #[default]
    Pristine,
    Branch(Rc<[Memory; FANOUT]>),
    Page(Rc<Page>),
}

fn child_index(page: u64, level: u32) -> usize {
    (page >> (level * FANOUT_BITS)) as usize % FANOUT
}

/// The pages that a range of addresses touches, each with the part of it that is in the range.
pub fn spans(address: u64, length: u64) -> impl Iterator<Item = (u64, std::ops::Range<usize>)> {
    let end = address + length;
    let pages = if length == 0 {
        0..0
    } else {
        address / PAGE..end.div_ceil(PAGE)
    };
    pages.map(move |page| {
        (
            page,
            address.saturating_sub(page * PAGE) as usize..(end - page * PAGE).min(PAGE) as usize,
        )
    })
}

impl Memory {
    fn leaf(&self, page: u64) -> &Self {
        (0..LEVELS)
            .rev()
            .fold(self, |node, level| node.child(child_index(page, level)))
    }

    fn child(&self, index: usize) -> &Self {
        match self {
            Self::Branch(children) => &children[index],
            _ => self,
        }
    }

    fn leaf_mut(&mut self, page: u64) -> &mut Self {
        (0..LEVELS)
            .rev()
            .fold(self, |node, level| node.child_mut(child_index(page, level)))
    }

    fn child_mut(&mut self, index: usize) -> &mut Self {
        if !matches!(self, Self::Branch(_)) {
            *self = Self::Branch(Rc::default());
        }
        match self {
            Self::Branch(children) => &mut Rc::make_mut(children)[index],
            _ => self,
        }
    }

    fn content<'a>(&'a self, objects: &'a Objects, page: u64) -> &'a Page {
        match self {
            Self::Page(cells) => cells,
            _ => objects.pristine_page(page),
        }
    }

    pub fn read(&self, objects: &Objects, address: u64, length: u64) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(length as usize);
        for (page, span) in spans(address, length) {
            cells.extend_from_slice(&self.leaf(page).content(objects, page)[span]);
        }
        cells
    }

    pub fn write(&mut self, objects: &Objects, address: u64, mut cells: &[Cell]) {
        for (page, span) in spans(address, cells.len() as u64) {
            let leaf = self.leaf_mut(page);
            if !matches!(leaf, Self::Page(_)) {
                *leaf = Self::Page(Rc::new(*objects.pristine_page(page)));
            }
            let (now, later) = cells.split_at(span.len());
            if let Self::Page(content) = leaf {
                Rc::make_mut(content)[span].copy_from_slice(now);
            }
            cells = later;
        }
    }

    /// This memory, with the stack of `other`.
    pub fn with_stack_of(&self, other: &Self) -> Self {
        let first = child_index(STACK / PAGE, LEVELS - 1);
        let child = |index| {
            if index < first { self } else { other }
                .child(index)
                .clone()
        };
        Self::Branch(Rc::new(std::array::from_fn(child)))
    }

    /// Resets the whole pages of a stack slot whose function has returned, so that merges skip them.
    pub fn release(&mut self, address: u64, length: u64) {
        for (page, _) in spans(address, length) {
            if matches!(self.leaf(page), Self::Page(_)) {
                *self.leaf_mut(page) = Self::Pristine;
            }
        }
    }

    /// Makes this memory equal `then` where `condition` holds.
    pub fn overwrite_if(
        &mut self,
        condition: Expr,
        then: &Self,
        terms: &mut Terms,
        objects: &Objects,
    ) {
        self.merge(condition, then, terms, objects, (0, LEVELS));
    }

    fn merge(
        &mut self,
        condition: Expr,
        then: &Self,
        terms: &mut Terms,
        objects: &Objects,
        (number, level): (u64, u32),
    ) {
        if self.is_shared_with(then) {
            return;
        }
        if level == 0 {
            let mut cells = *self.content(objects, number);
            terms.overwrite_if(condition, then.content(objects, number), &mut cells);
            *self = Self::Page(Rc::new(cells));
            return;
        }
        for index in 0..FANOUT {
            if !self.child(index).is_shared_with(then.child(index)) {
                let below = ((number << FANOUT_BITS) + index as u64, level - 1);
                self.child_mut(index)
                    .merge(condition, then.child(index), terms, objects, below);
            }
        }
    }

    /// The addresses of the bytes that `other` holds otherwise.
    pub fn differences(&self, other: &Self, objects: &Objects) -> Vec<u64> {
        let (mut pending, mut bytes) = (vec![(self, other, 0, LEVELS)], Vec::new());
        while let Some((own, other, number, level)) = pending.pop() {
            if own.is_shared_with(other) {
                continue;
            }
            if level == 0 {
                let pairs = own
                    .content(objects, number)
                    .iter()
                    .zip(other.content(objects, number));
                bytes.extend(
                    (number * PAGE..)
                        .zip(pairs)
                        .filter(|(_, (a, b))| a != b)
                        .map(|it| it.0),
                );
                continue;
            }
            pending.extend((0..FANOUT).map(|it| {
                (
                    own.child(it),
                    other.child(it),
                    (number << FANOUT_BITS) + it as u64,
                    level - 1,
                )
            }));
        }
        bytes
    }

    fn is_shared_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Pristine, Self::Pristine) => true,
            (Self::Branch(a), Self::Branch(b)) => Rc::ptr_eq(a, b),
            (Self::Page(a), Self::Page(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}
