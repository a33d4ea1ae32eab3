//! Which input types a generated test can name.
//!
//! The test's module is a child of the state's. Where a literal might not compile there, it is written inside
//! `quoted!`, which is read at run time and so needs no access to the type.

use std::collections::BTreeMap;

use chaincover_core::input::TypeName;

use crate::model::value::{Value, identifier};

pub struct Scope<'a> {
    /// The name of the state's crate. `None` where types of another crate of that name could pass for this one's.
    crate_name: Option<&'a str>,
    /// The path of the state's module, below the crate's root.
    module: Vec<&'a str>,
    /// The module that each imported name comes from.
    imports: BTreeMap<String, String>,
}

impl<'a> Scope<'a> {
    pub fn new(crate_name: Option<&'a str>, module: &'a str) -> Self {
        Self {
            crate_name,
            module: module.split_terminator("::").collect(),
            imports: BTreeMap::new(),
        }
    }

    /// Imports the types that the literal of `value` needs. Returns false if the literal must be quoted instead.
    pub fn admit(&mut self, value: &Value) -> bool {
        // Nothing would give a bare number, `None` or array its type.
        let mut nameable = matches!(value, Value::Record { .. });
        let mut imports = self.imports.clone();
        value.each_type(&mut |name| {
            nameable &= self.path_to(name).is_some_and(|path| {
                *imports
                    .entry(identifier(&name.ident))
                    .or_insert_with(|| path.clone())
                    == path
            });
        });
        if nameable {
            self.imports = imports;
        }
        nameable
    }

    /// The `use` declarations for what was admitted.
    pub fn declarations(&self) -> Vec<String> {
        let mut by_module: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for (name, module) in &self.imports {
            by_module.entry(module).or_default().push(name);
        }
        let declare = |(module, names): (&str, Vec<&str>)| match names[..] {
            [name] => format!("use {module}::{name};"),
            _ => format!("use {module}::{{{}}};", names.join(", ")),
        };
        by_module.into_iter().map(declare).collect()
    }

    fn path_to(&self, name: &TypeName) -> Option<String> {
        let segments: Vec<_> = name.module.split("::").collect();
        let (crate_name, module) = segments.split_first()?;
        if self.crate_name != Some(crate_name)
            || ["Some", "None", "f32", "f64", "chain"].contains(&&*name.ident)
        {
            return None;
        }
        if module == self.module {
            return Some("super".into());
        }
        // A module sees all that its ancestors hold, their private modules included.
        let is_visible = self.module.starts_with(module)
            || name.public && self.module.starts_with(module.split_last()?.1);
        let path = module
            .iter()
            .map(|segment| format!("::{}", identifier(segment)));
        is_visible.then(|| format!("crate{}", path.collect::<String>()))
    }
}
