//! What surrounds an item in its source file.
//!
//! An attribute sees only its own item. A registration is a nested item, which cannot name `Self`,
//! and `fn new() -> Panel` does not even show that it stands in an `impl`. So the macros read the
//! file, once per compilation, and look up the blocks that enclose a position.

mod outline;

pub use outline::Block;

use outline::Outline;
use proc_macro2::Span;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::time::SystemTime;

thread_local! {
    /// Each file's outline, with its modification time, because an editor's macro server outlives edits.
    static OUTLINES: RefCell<BTreeMap<PathBuf, (Option<SystemTime>, Outline)>> =
        const { RefCell::new(BTreeMap::new()) };
}

/// The blocks around the word `token` at `span`, outermost first. `None` if the source is not
/// there to read, as in an editor or in code that a procedural macro made up.
pub fn enclosing(token: &str, span: Span) -> Option<Vec<Block>> {
    let span = span.unwrap();
    let file = span.local_file()?;
    let modified = fs::metadata(&file).ok()?.modified().ok();
    OUTLINES.with_borrow_mut(|outlines| {
        if outlines.get(&file).is_none_or(|known| known.0 != modified) {
            let outline = Outline::new(&fs::read_to_string(&file).ok()?);
            outlines.insert(file.clone(), (modified, outline));
        }
        outlines[&file].1.around(token, span.line(), span.column())
    })
}
