//! Panics: which functions raise one, with what message and at what place.

use crate::encode::execute::{Executor, Path};
use crate::encode::halt::{Cause, Flow, Halt};
use crate::encode::memory::Cell;
use crate::encode::value::{Origin, Value, Word};
use crate::system::Location;

const MAX_TEXT: u64 = 4096;

/// The standard library's helpers that only format a message and panic.
pub fn is_failure_function(name: &str) -> bool {
    let last = name.rsplit("::").next().unwrap_or(name);
    let is_standard = ["core::", "std::", "alloc::", "<core::", "<std::"]
        .iter()
        .any(|prefix| name.starts_with(prefix));
    is_standard
        && (last.contains("fail")
            || last.contains("panic")
            || last == "abort"
            || last == "capacity_overflow")
}

impl Executor<'_> {
    /// Ends the path with a panic. The message is a stand-in, since formatting is not run; a replay gives the real one.
    pub(super) fn panic(
        &mut self,
        cause: Cause,
        function: &str,
        arguments: &[Word],
        path: &Path,
    ) -> Flow<Value> {
        let location = arguments
            .last()
            .and_then(|&pointer| self.caller_location(path, pointer));
        let text = arguments
            .first()
            .zip(arguments.get(1))
            .and_then(|(&text, &length)| self.text(path, text, length));
        let message = text
            .filter(|_| !function.contains("fmt"))
            .unwrap_or_else(|| summary(function));
        self.record(path, crate::system::Expr::TRUE, cause, message, location);
        Err(Halt::Ended)
    }

    /// Reads a `core::panic::Location`.
    fn caller_location(&mut self, path: &Path, pointer: Word) -> Option<Location> {
        let cells = self.known_cells(path, pointer, 24)?;
        let [text, length, line, column] =
            [0..8, 8..16, 16..20, 20..24].map(|bytes| self.terms.join(&cells[bytes]));
        let number = |word: Word| {
            self.terms
                .exprs
                .as_constant(word.expr)
                .map(|value| value as u32)
        };
        let (line, column) = (number(line)?, number(column)?);
        Some(Location {
            file: self.text(path, text, length)?,
            line,
            column,
        })
    }

    fn text(&mut self, path: &Path, pointer: Word, length: Word) -> Option<String> {
        let length = self
            .terms
            .exprs
            .as_constant(length.expr)
            .filter(|&length| length <= MAX_TEXT.into())?;
        let byte = |cell| {
            if let Cell::Byte(byte) = cell {
                Some(byte)
            } else {
                None
            }
        };
        String::from_utf8(
            self.known_cells(path, pointer, length as u64)?
                .into_iter()
                .map(byte)
                .collect::<Option<_>>()?,
        )
        .ok()
    }

    fn known_cells(&self, path: &Path, pointer: Word, length: u64) -> Option<Vec<Cell>> {
        let address = self
            .terms
            .exprs
            .as_constant(pointer.expr)
            .filter(|_| pointer.origin != Origin::NONE)? as u64;
        let object = self.objects.at(address)?;
        (address.checked_add(length)? <= object.address + object.size)
            .then(|| path.memory.read(&self.objects, address, length))
    }
}

/// `panic_const_add_overflow` gives "add overflow".
fn summary(function: &str) -> String {
    let plain = function.split("::<").next().unwrap_or(function);
    let last = plain.rsplit("::").next().unwrap_or(plain);
    match last
        .trim_start_matches("panic_")
        .trim_start_matches("const_")
    {
        "fmt" | "display" | "begin_panic" => "explicit panic".to_owned(),
        "bounds_check" => "index out of bounds".to_owned(),
        words => words.replace('_', " "),
    }
}
