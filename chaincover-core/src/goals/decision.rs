//! Masking MC/DC under short-circuit evaluation.
//!
//! A condition's value *shows* in one evaluation if every operator above it passes that value on, so that the
//! other value would have changed the outcome. In `(a && b) || c`, a true `a` shows only if `b` is true too, and a
//! false one only if `c` is false. A condition that is not evaluated masks nothing. Two evaluations in which a
//! condition shows, once true and once false, have different outcomes and demonstrate its independent effect.

use crate::system::{Expr, Exprs};

#[derive(Clone, Debug, PartialEq)]
pub enum Decision {
    /// A single condition, named by the number of its probe.
    Condition(usize),
    Not(Box<Self>),
    /// Evaluation ends at the first operand that is `stops_at`: false for `&&`, true for `||`.
    Lazy {
        stops_at: bool,
        operands: Vec<Self>,
    },
}

/// One evaluation of a decision, whose last condition has just been evaluated.
struct Evaluation<'a> {
    exprs: &'a mut Exprs,
    last: usize,
    earlier: &'a dyn Fn(usize) -> Expr,
    shown: Vec<(usize, bool, Expr)>,
}

impl Decision {
    /// Lists the conditions that show if the evaluation ends with the condition `last` at `value`. Each comes with its
    /// value, and with what else must hold for it to show. `earlier` gives the values of the conditions before `last`.
    pub(crate) fn shown(
        &self,
        exprs: &mut Exprs,
        (last, value): (usize, bool),
        earlier: &dyn Fn(usize) -> Expr,
    ) -> Vec<(usize, bool, Expr)> {
        let mut evaluation = Evaluation {
            exprs,
            last,
            earlier,
            shown: Vec::new(),
        };
        if let Some(outcome) = self.outcome(last, value) {
            evaluation.descend(self, outcome, Expr::TRUE);
        }
        evaluation.shown
    }

    fn contains(&self, probe: usize) -> bool {
        match self {
            Self::Condition(own) => *own == probe,
            Self::Not(inner) => inner.contains(probe),
            Self::Lazy { operands, .. } => operands.iter().any(|operand| operand.contains(probe)),
        }
    }

    /// The outcome of the decision when `probe` has `value`, or `None` if the evaluation goes on after it.
    fn outcome(&self, probe: usize, value: bool) -> Option<bool> {
        match self {
            Self::Condition(own) => (*own == probe).then_some(value),
            Self::Not(inner) => inner.outcome(probe, value).map(|outcome| !outcome),
            Self::Lazy { stops_at, operands } => {
                let index = operands
                    .iter()
                    .position(|operand| operand.contains(probe))?;
                let outcome = operands[index].outcome(probe, value)?;
                (outcome == *stops_at || index + 1 == operands.len()).then_some(outcome)
            }
        }
    }
}

impl Evaluation<'_> {
    /// Collects the conditions under `node` that show. Where `when` holds, `node` was evaluated, has `value`, and
    /// shows.
    fn descend(&mut self, node: &Decision, value: bool, mut when: Expr) {
        match node {
            Decision::Condition(probe) => self.shown.push((*probe, value, when)),
            Decision::Not(inner) => self.descend(inner, !value, when),
            Decision::Lazy { stops_at, operands } if value != *stops_at => operands
                .iter()
                .for_each(|operand| self.descend(operand, value, when)),
            Decision::Lazy { operands, .. } => {
                if let Some(operand) = operands.iter().find(|operand| operand.contains(self.last)) {
                    return self.descend(operand, value, when);
                }
                for operand in operands {
                    let stops = self.has_value(operand, value);
                    let here = self.exprs.and(when, stops);
                    self.descend(operand, value, here);
                    when = self.exprs.and_not(when, stops);
                }
            }
        }
    }

    fn has_value(&mut self, node: &Decision, value: bool) -> Expr {
        match node {
            Decision::Condition(probe) if value => (self.earlier)(*probe),
            Decision::Condition(probe) => self.exprs.not((self.earlier)(*probe)),
            Decision::Not(inner) => self.has_value(inner, !value),
            Decision::Lazy { stops_at, operands } => {
                let each: Vec<_> = operands
                    .iter()
                    .map(|operand| self.has_value(operand, value))
                    .collect();
                if value == *stops_at {
                    self.exprs.any(each)
                } else {
                    self.exprs.all(each)
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng, depth: u32, next: &mut usize) -> Decision {
        match rng.u32(0..=depth * 2) {
            0 => {
                *next += 1;
                Decision::Condition(*next - 1)
            }
            1 => Decision::Not(Box::new(random(rng, depth - 1, next))),
            _ => Decision::Lazy {
                stops_at: rng.bool(),
                operands: (0..rng.u32(2..=3))
                    .map(|_| random(rng, depth - 1, next))
                    .collect(),
            },
        }
    }

    fn evaluate(node: &Decision, bits: u32, seen: &mut Vec<usize>) -> bool {
        match node {
            Decision::Condition(probe) => {
                seen.push(*probe);
                bits >> probe & 1 == 1
            }
            Decision::Not(inner) => !evaluate(inner, bits, seen),
            Decision::Lazy { stops_at, operands } => {
                operands
                    .iter()
                    .any(|operand| evaluate(operand, bits, seen) == *stops_at)
                    == *stops_at
            }
        }
    }

    /// By definition: flipping it alone flips the outcome, for some values of the conditions that were skipped.
    #[test]
    fn a_condition_shows_exactly_where_it_decides_the_outcome() {
        let (mut rng, mut exprs) = (fastrand::Rng::with_seed(7), Exprs::default());
        for _ in 0..300 {
            let mut count = 0;
            let decision = random(&mut rng, 3, &mut count);
            for bits in (0..1_u32 << count).filter(|_| count <= 7) {
                let mut seen = Vec::new();
                let outcome = evaluate(&decision, bits, &mut seen);
                let value = |probe: usize| bits >> probe & 1 == 1;
                let agrees =
                    |other: &u32| seen.iter().all(|probe| (other ^ bits) >> probe & 1 == 0);
                let decides = |probe: &usize| {
                    let mut others = (0..1 << count).filter(agrees);
                    others.any(|other| {
                        evaluate(&decision, other ^ 1 << probe, &mut Vec::new()) != outcome
                    })
                };
                let expected: Vec<_> = seen
                    .iter()
                    .copied()
                    .filter(decides)
                    .map(|probe| (probe, value(probe)))
                    .collect();
                let earlier = |probe| {
                    if value(probe) {
                        Expr::TRUE
                    } else {
                        Expr::FALSE
                    }
                };
                let shown: Vec<_> = (seen.iter())
                    .flat_map(|&probe| decision.shown(&mut exprs, (probe, value(probe)), &earlier))
                    .filter(|shown| shown.2 == Expr::TRUE)
                    .map(|(probe, value, _)| (probe, value))
                    .collect();
                assert_eq!(shown, expected, "{decision:?} at {bits:b}");
            }
        }
    }
}
