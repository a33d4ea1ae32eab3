//! Which probes belong to a step. Execution never visits dead code, so they are found in the IR's text instead.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::PROBE;
use crate::ir::{Parsed, Program, Symbol};

/// The probes in `roots`, and in all that they call or take the address of, however indirectly.
pub fn probes_within_reach(program: &mut Program, roots: Vec<Symbol>) -> Parsed<BTreeSet<usize>> {
    let mut seen: FxHashSet<Symbol> = roots.iter().cloned().collect();
    let (mut pending, mut probes) = (roots, BTreeSet::new());
    while let Some(Symbol { module, name }) = pending.pop() {
        let Some(index) = module else { continue };
        let mut names = Vec::new();
        for (mentioned, rest) in program.module(index).mentions(&name) {
            if mentioned.contains(PROBE) {
                probes.extend(number(rest));
            }
            names.push(mentioned);
        }
        for name in names {
            let symbol = program.resolve(module, &name.into())?;
            if seen.insert(symbol.clone()) && !formats(&symbol) {
                pending.push(symbol);
            }
        }
    }
    Ok(probes)
}

/// The first `i32` of a call's arguments, if it is a constant.
fn number(arguments: &str) -> Option<usize> {
    let (_, rest) = arguments.lines().next()?.split_once("i32 ")?;
    rest.split([',', ')'])
        .next()?
        .rsplit(' ')
        .next()?
        .parse()
        .ok()
}

/// Whether `symbol` is a `fmt` method. The encoder skips printing, so the probes in one would falsely look dead.
fn formats(symbol: &Symbol) -> bool {
    let name = symbol.demangled();
    name.ends_with(">::fmt") && name.contains("core::fmt::")
}
