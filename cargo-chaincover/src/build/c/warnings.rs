//! The places at which the C that a model runs may mean something else to the user's compiler than to clang.

use std::collections::BTreeSet;
use std::fs;

use super::Code;
use super::order::{Orders, Translated};

impl Code {
    /// The warnings about one model. `runs` says whether the model runs the function with a given symbol.
    pub fn warnings(&self, runs: impl Fn(&str) -> bool) -> Vec<String> {
        let texts =
            (self.units.iter()).map(|it| fs::read_to_string(it.ir_file()).unwrap_or_default());
        let translated: Vec<_> = texts.map(Translated::new).collect();
        let mut orders = Orders::new(&translated);
        let (mut warnings, mut used) = (Vec::new(), BTreeSet::new());
        for (index, (unit, ir)) in self.units.iter().zip(&translated).enumerate() {
            for name in ir.functions.iter().filter(|name| runs(name)) {
                used.extend(ir.module.mentions(name).map(|(symbol, _)| symbol));
                if !unit.native.is_clang() {
                    warnings.extend(orders.warnings(index, name));
                }
            }
        }
        for (unit, ir) in self.units.iter().zip(&translated) {
            if ir.functions.iter().any(|name| runs(name))
                || used.iter().any(|symbol| ir.module.exports(symbol))
            {
                warnings.extend(unit.notes.warnings.iter().cloned());
            }
            if ir.module.has_constructors() {
                warnings.push(format!(
                    "{} has a constructor; the analysis does not see what that does to other files' variables",
                    unit.source.display()
                ));
            }
        }
        // Several units may read one header.
        let mut seen = BTreeSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        warnings
    }
}
