//! Finds expressions whose value depends on the order of their operands or arguments, which C leaves to the compiler.
//!
//! In unoptimised IR every variable is in memory, so a register is a subexpression. Each register gets the memory
//! accesses that computing it took. Two operands of one instruction clash if one writes what the other touches.

mod place;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;

use chaincover_core::ir::Module;

use self::place::Access;
use self::walk::Walk;
use super::symbols::declared;
use crate::support::paths::normalised;

/// The IR of one unit.
pub struct Translated {
    pub module: Module,
    pub functions: Vec<String>,
    /// The declared functions that belong to the compiler or the C library.
    library: BTreeSet<String>,
    statics: BTreeSet<String>,
}

/// What a function does, as its callers see it.
#[derive(Default)]
struct Summary {
    accesses: BTreeSet<Access>,
    /// The debug locations of its instructions whose operands clash.
    clashes: Vec<u32>,
}

pub struct Orders<'a> {
    units: &'a [Translated],
    summaries: HashMap<(usize, String), Rc<Summary>>,
}

impl Translated {
    pub fn new(ir: String) -> Self {
        // Clang marks a declared function `nounwind` only if it knows the function from the C library.
        let never_unwinding: Vec<_> = (ir.lines())
            .filter_map(|line| line.strip_prefix("attributes ")?.split_once(" = "))
            .filter_map(|(group, list)| list.contains(" nounwind ").then_some(group))
            .collect();
        let name = |line| Some(declared(line)?.0.to_owned());
        let starting = |start| ir.lines().filter(move |line| line.starts_with(start));
        let is_library = |line: &&str| line.split(' ').any(|it| never_unwinding.contains(&it));
        Self {
            functions: starting("define ").filter_map(name).collect(),
            library: starting("declare ")
                .filter(is_library)
                .filter_map(name)
                .collect(),
            statics: starting("@")
                .filter(|line| line.contains(" = internal "))
                .filter_map(name)
                .collect(),
            module: Module::new(ir),
        }
    }
}

impl<'a> Orders<'a> {
    pub fn new(units: &'a [Translated]) -> Self {
        Self {
            units,
            summaries: HashMap::new(),
        }
    }

    /// A warning for each line of `function` that depends on the order of evaluation.
    pub fn warnings(&mut self, unit: usize, function: &str) -> Vec<String> {
        let summary = self.summary(unit, function).unwrap_or_default();
        let module = &self.units[unit].module;
        let places = (summary.clashes.iter()).filter_map(|id| module.locations(*id).next());
        let lines: BTreeSet<_> = places.map(|place| (place.file, place.line)).collect();
        let warning = |(file, line): (String, u32)| {
            format!(
                "{}:{line}: one argument or operand here changes what another uses, and your compiler may evaluate \
                 them in another order than the analysis does; give each a statement of its own",
                normalised(Path::new(&file)).display()
            )
        };
        lines.into_iter().map(warning).collect()
    }

    /// The summary of the function that `name` means in the unit `user`. `None` if no C defines it.
    fn summary(&mut self, user: usize, name: &str) -> Option<Rc<Summary>> {
        let key = (user, name.to_owned());
        if let Some(known) = self.summaries.get(&key) {
            return Some(known.clone());
        }
        let units = self.units;
        let Some(function) = units[user].module.function(name) else {
            let owner = units.iter().position(|unit| unit.module.exports(name));
            return self.summary(owner.filter(|owner| *owner != user)?, name);
        };
        // An empty summary ends recursion. A recursive call adds few accesses to those that the function makes anyway.
        self.summaries.insert(key.clone(), Rc::default());
        let summary = Rc::new(Walk::through(self, user, &function.ok()?));
        self.summaries.insert(key, summary.clone());
        Some(summary)
    }
}
