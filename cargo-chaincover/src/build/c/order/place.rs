//! Places in memory, named by their access paths. Two different paths are assumed not to alias.

use std::rc::Rc;

use chaincover_core::ir::{Operand, Term, Type};

/// Without a limit, a walk along a linked list would make access paths of any length.
const MAX_HOPS: usize = 4;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Root {
    /// A global variable, with the index of its unit if it is `static`.
    Global(Rc<str>, Option<usize>),
    /// A local variable, by its register.
    Local(u32),
    /// What a parameter points to.
    Parameter(usize),
    /// The private state of code that is not C, such as Rust.
    Outside,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub root: Root,
    /// The offsets of the pointers that lead from the root to the object.
    hops: Vec<i64>,
    /// The least and the greatest offset that the place may have in the object.
    first: i64,
    last: i64,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    /// The place spans every byte that may be touched.
    pub place: Place,
    pub writes: bool,
}

impl Place {
    pub fn new(root: Root) -> Self {
        Self {
            root,
            hops: Vec::new(),
            first: 0,
            last: 0,
        }
    }

    /// Where the pointer that is stored here points.
    pub fn target(mut self) -> Option<Self> {
        self.hops.push(self.first);
        (self.first, self.last) = (0, 0);
        (self.hops.len() <= MAX_HOPS).then_some(self)
    }

    /// The result of a `getelementptr`.
    pub fn indexed(mut self, mut ty: &Type, indices: &[Operand]) -> Self {
        let mut indices = indices.iter().map(constant);
        self = match indices.next() {
            Some(Some(index)) => self.moved(index.saturating_mul(signed(ty.size()))),
            _ => self.widened(u64::MAX),
        };
        for index in indices {
            let exact = index.and_then(|index| ty.element(u64::try_from(index).ok()?));
            (self, ty) = match (exact, ty.element(0)) {
                (Some((offset, element)), _) => (self.moved(signed(offset)), element),
                (None, Some((_, element))) => (self.widened(ty.size() - element.size()), element),
                (None, None) => return self.widened(u64::MAX),
            };
        }
        self
    }

    /// Translates a callee's place, whose root is a parameter, to the caller that passes `argument`.
    pub fn within(&self, argument: &Self) -> Option<Self> {
        let mut place = argument.clone();
        for &hop in &self.hops {
            place = place.moved(hop).target()?;
        }
        Some(Self {
            first: place.first.saturating_add(self.first),
            last: place.last.saturating_add(self.last),
            ..place
        })
    }

    pub fn access(self, bytes: u64, writes: bool) -> Access {
        let place = self.widened(bytes.saturating_sub(1));
        Access { place, writes }
    }

    fn moved(mut self, bytes: i64) -> Self {
        (self.first, self.last) = (
            self.first.saturating_add(bytes),
            self.last.saturating_add(bytes),
        );
        self
    }

    fn widened(mut self, bytes: u64) -> Self {
        self.last = self.last.saturating_add(signed(bytes));
        self
    }
}

impl Access {
    pub fn clashes_with(&self, other: &Self) -> bool {
        let (a, b) = (&self.place, &other.place);
        (self.writes || other.writes)
            && (a.first <= b.last && b.first <= a.last)
            && (&a.root, &a.hops) == (&b.root, &b.hops)
    }
}

fn constant(index: &Operand) -> Option<i64> {
    let unused = 128 - index.ty.width()?.min(128);
    match index.term {
        Term::Bits(bits) => i64::try_from((bits << unused).cast_signed() >> unused).ok(),
        Term::Zero => Some(0),
        _ => None,
    }
}

fn signed(bytes: u64) -> i64 {
    i64::try_from(bytes).unwrap_or(i64::MAX)
}
