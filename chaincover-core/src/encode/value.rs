//! The values that registers hold.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::halt::{Flow, unsupported};
use crate::system::{Expr, Exprs};

/// The objects whose addresses went into a value, as a handle into [`Origins`].
///
/// A pointer is an ordinary 64-bit number, so it can be cast, split and copied like any other. Its origin is its
/// provenance: it travels beside the number, and says which objects an access may touch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin(u32);

impl Origin {
    pub const NONE: Self = Self(0);
}

pub struct Origins {
    sets: Vec<Vec<u64>>,
    known: FxHashMap<Vec<u64>, Origin>,
}

impl Default for Origins {
    fn default() -> Self {
        Self {
            sets: vec![Vec::new()],
            known: FxHashMap::default(),
        }
    }
}

impl Origins {
    /// The objects' addresses, in order.
    pub fn objects(&self, origin: Origin) -> &[u64] {
        &self.sets[origin.0 as usize]
    }

    pub fn of(&mut self, objects: &[u64]) -> Origin {
        if let Some(&origin) = self.known.get(objects) {
            return origin;
        }
        let origin = Origin(self.sets.len() as u32);
        self.sets.push(objects.to_vec());
        self.known.insert(objects.to_vec(), origin);
        origin
    }

    pub fn union(&mut self, a: Origin, b: Origin) -> Origin {
        if a == b || b == Origin::NONE {
            return a;
        }
        if a == Origin::NONE {
            return b;
        }
        let mut objects = [self.objects(a), self.objects(b)].concat();
        objects.sort_unstable();
        objects.dedup();
        self.of(&objects)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Word {
    pub expr: Expr,
    pub origin: Origin,
}

impl From<Expr> for Word {
    fn from(expr: Expr) -> Self {
        Self {
            expr,
            origin: Origin::NONE,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Scalar(Word),
    /// A struct, an array or a vector; without parts, `void`.
    Parts(Rc<[Value]>),
}

impl<T: Into<Word>> From<T> for Value {
    fn from(word: T) -> Self {
        Self::Scalar(word.into())
    }
}

impl Value {
    pub fn void() -> Self {
        Self::Parts(Rc::new([]))
    }

    pub fn pair(first: impl Into<Self>, second: impl Into<Self>) -> Self {
        Self::Parts(Rc::new([first.into(), second.into()]))
    }

    pub fn word(&self) -> Flow<Word> {
        match self {
            Self::Scalar(word) => Ok(*word),
            Self::Parts(_) => unsupported("this operation on a vector"),
        }
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Scalar(_) => std::slice::from_ref(self),
            Self::Parts(parts) => parts,
        }
    }
}

/// Expressions and origins, which most operations on values need together.
#[derive(Default)]
pub struct Terms {
    pub exprs: Exprs,
    pub origins: Origins,
}

impl Terms {
    pub fn choose_word(&mut self, condition: Expr, then: Word, otherwise: Word) -> Word {
        match condition {
            Expr::TRUE => then,
            Expr::FALSE => otherwise,
            _ => Word {
                expr: self.exprs.ite(condition, then.expr, otherwise.expr),
                origin: self.origins.union(then.origin, otherwise.origin),
            },
        }
    }

    pub fn choose(&mut self, condition: Expr, then: &Value, otherwise: &Value) -> Value {
        match (then, otherwise) {
            (Value::Scalar(a), Value::Scalar(b)) => self.choose_word(condition, *a, *b).into(),
            _ => {
                let pairs = then.parts().iter().zip(otherwise.parts());
                Value::Parts(pairs.map(|(a, b)| self.choose(condition, a, b)).collect())
            }
        }
    }

    pub fn pointer(&mut self, object: u64) -> Word {
        Word {
            expr: self.exprs.constant(64, object.into()),
            origin: self.origins.of(&[object]),
        }
    }

    pub fn offset(&mut self, pointer: Word, bytes: u64) -> Word {
        let bytes = self.exprs.constant(64, bytes.into());
        Word {
            expr: self.exprs.add(pointer.expr, bytes),
            ..pointer
        }
    }
}
