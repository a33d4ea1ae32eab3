//! What the encoder must know of a model: the symbols of its entry points, and its input types.

use std::path::PathBuf;

use crate::goals::Coverage;
use crate::input::Shape;

/// A model's code.
#[derive(Clone, Debug)]
pub struct Source {
    pub ir_files: Vec<PathBuf>,
    pub entries: Entries,
}

#[derive(Clone, Debug)]
pub struct Entries {
    pub init: Entry,
    /// The type of the argument of `init`, if it takes one.
    pub parameter: Option<Shape>,
    pub step: Entry,
    pub input: Shape,
    pub constraints: Vec<Entry>,
    pub final_states: Vec<Entry>,
    pub invariants: Vec<Entry>,
    /// Each property with the number of steps that it spans.
    pub properties: Vec<(Entry, usize)>,
    /// Structural goals, which follow the properties. They need IR with probes.
    pub coverage: Coverage,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub symbol: String,
}
