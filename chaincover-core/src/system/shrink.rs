//! Finds the state variables whose upper bits stay zero, by a fixed point over the expressions' ranges.

use super::{Expr, Exprs, System, Var};

/// Widening: after this many rounds, a variable that still grows is taken to need all its bits.
const PATIENT_ROUNDS: usize = 4;
const MAX_ROUNDS: usize = 16;

fn bits_of(exprs: &Exprs, value: Expr) -> u32 {
    exprs.range(value).max.checked_ilog2().unwrap_or(0) + 1
}

fn low_bits(exprs: &mut Exprs, var: Var, width: u32, bits: &[u32]) -> Option<Expr> {
    let Var::State(index) = var else { return None };
    let whole = exprs.var(var, width);
    let low = exprs.extract(whole, 0, bits[index as usize]);
    Some(exprs.resize(low, width))
}

impl System {
    /// Replaces by zero the state bits that are never set. The system's behaviour in reachable states stays the same.
    pub fn ignore_unused_bits(&mut self) {
        let nexts: Vec<Expr> = self.states.iter().map(|state| state.next).collect();
        let at_first = self.states.iter().map(|it| bits_of(&self.exprs, it.init));
        let mut bits: Vec<u32> = at_first.collect();
        for round in 0..MAX_ROUNDS {
            let mut exprs = self.exprs.clone();
            let narrow = exprs.substitute(&nexts, |exprs, var, width| {
                low_bits(exprs, var, width, &bits)
            });
            let mut is_stable = true;
            for (bits, next) in bits.iter_mut().zip(narrow) {
                let needed = bits_of(&exprs, next);
                if needed > *bits {
                    is_stable = false;
                    *bits = match round < PATIENT_ROUNDS {
                        true => needed,
                        false => exprs.width(next),
                    };
                }
            }
            if is_stable {
                return self.replace_variables(|system, var| match var {
                    Var::State(index) => {
                        let width = system.states[index as usize].width;
                        low_bits(&mut system.exprs, var, width, &bits)
                    }
                    _ => None,
                });
            }
        }
    }
}
