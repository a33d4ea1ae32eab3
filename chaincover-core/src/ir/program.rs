//! Several IR files, linked by symbol name.

use std::path::PathBuf;
use std::rc::Rc;

use super::{Module, Parsed};

pub struct Program {
    files: Vec<PathBuf>,
    /// A file is read only once a symbol is missing from those before it.
    modules: Vec<Module>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    /// The module that defines it, if any does.
    pub module: Option<usize>,
    pub name: Rc<str>,
}

impl Symbol {
    /// Rust made the name, so no other symbol has it.
    pub fn is_mangled(&self) -> bool {
        self.name.starts_with("_R") || self.name.starts_with("_ZN")
    }

    /// Its name in the source.
    pub fn demangled(&self) -> String {
        format!("{:#}", rustc_demangle::demangle(&self.name))
    }
}

impl Program {
    pub fn new(files: &[PathBuf]) -> Self {
        Self {
            files: files.to_vec(),
            modules: Vec::new(),
        }
    }

    pub fn module(&self, index: usize) -> &Module {
        &self.modules[index]
    }

    /// What `name` means in the module `user`, or outside all modules.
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
        for (index, file) in self.files.iter().enumerate() {
            if index == self.modules.len() {
                let bytes = std::fs::read(file).map_err(|error| {
                    format!("{}, which cannot be read: {error}", file.display())
                })?;
                let text = String::from_utf8(bytes)
                    .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
                self.modules.push(Module::new(text));
            }
            let module = &self.modules[index];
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
