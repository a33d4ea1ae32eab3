//! What the encoder must know of a model: the symbols of its entry points, and its input types.

use std::path::PathBuf;
use std::sync::Arc;

use crate::goals::Coverage;
use crate::input::Shape;

/// A model's code.
#[derive(Clone)]
pub struct Source {
    pub ir_files: Vec<PathBuf>,
    /// Makes the IR of the standard library, which takes seconds and which few models need.
    pub standard_library: Option<Arc<dyn Fn() -> Option<PathBuf> + Send + Sync>>,
    pub entries: Entries,
}

impl Source {
    /// Gives nothing if the standard library's IR is there already, or cannot be made.
    pub fn with_standard_library(&self) -> Option<Self> {
        let file = self.standard_library.as_ref()?()?;
        Some(Self {
            ir_files: [&self.ir_files[..], &[file]].concat(),
            standard_library: None,
            entries: self.entries.clone(),
        })
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.ir_files.fmt(out)
    }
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
