//! Several IR files, linked by symbol name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;
use std::{fs, io};

use super::module::Index;
use super::{Module, Parsed};

type Indices = BTreeMap<PathBuf, (SystemTime, Arc<Index>)>;

/// A cache of the latest program's indexed files, each with its modification time. A crate's models share their files,
/// and indexing takes longer than encoding a small model.
fn indices() -> MutexGuard<'static, Indices> {
    static INDICES: Mutex<Indices> = Mutex::new(BTreeMap::new());
    INDICES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn indexed(file: &Path) -> io::Result<Arc<Index>> {
    let changed = fs::metadata(file)?.modified()?;
    if let Some((_, index)) = indices().get(file).filter(|known| known.0 == changed) {
        return Ok(index.clone());
    }
    let text = String::from_utf8(fs::read(file)?)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
    let index = Arc::new(Index::new(text));
    indices().insert(file.to_owned(), (changed, index.clone()));
    Ok(index)
}

pub struct Program {
    files: Vec<PathBuf>,
    /// A file is read only once a symbol is missing from those before it.
    modules: Vec<Module>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    /// The module that defines the symbol, if any does.
    pub module: Option<usize>,
    pub name: Rc<str>,
}

impl Symbol {
    /// Whether rustc mangled the name, which makes it unique in the program.
    pub fn is_mangled(&self) -> bool {
        self.name.starts_with("_R") || self.name.starts_with("_ZN")
    }

    /// The symbol's name in the source.
    pub fn demangled(&self) -> String {
        format!("{:#}", rustc_demangle::demangle(&self.name))
    }
}

impl Program {
    pub fn new(files: &[PathBuf]) -> Self {
        indices().retain(|file, _| files.contains(file));
        Self {
            files: files.to_vec(),
            modules: Vec::new(),
        }
    }

    pub fn module(&self, index: usize) -> &Module {
        &self.modules[index]
    }

    /// The module with this index, after reading it and those before it if need be.
    pub fn load(&mut self, index: usize) -> Parsed<&Module> {
        for file in self.files.iter().take(index + 1).skip(self.modules.len()) {
            let index = indexed(file)
                .map_err(|error| format!("{}, which cannot be read: {error}", file.display()))?;
            self.modules.push(Module::indexed(index));
        }
        self.modules
            .get(index)
            .ok_or_else(|| "a file that is not there".to_owned())
    }

    /// Resolves `name` as the linker would, for the module `user` or, without one, from outside all modules.
    pub fn resolve(&mut self, user: Option<usize>, name: &Rc<str>) -> Parsed<Symbol> {
        let symbol = |module| Symbol {
            module,
            name: name.clone(),
        };
        let own = user.map(|user| &self.modules[user]);
        if own.is_some_and(|own| own.defines(name) && !own.yields(name)) {
            return Ok(symbol(user));
        }
        if name.starts_with("llvm.") {
            return Ok(symbol(None));
        }
        let mut first_weak = None;
        for index in 0..self.files.len() {
            let module = self.load(index)?;
            if module.yields(name) {
                first_weak = first_weak.or(Some(index));
                continue;
            }
            // The standard library's IR comes with all its symbols made internal.
            if module.exports(name)
                || ((user.is_none() || symbol(None).is_mangled()) && module.defines(name))
            {
                return Ok(symbol(Some(index)));
            }
        }
        Ok(symbol(first_weak))
    }
}
