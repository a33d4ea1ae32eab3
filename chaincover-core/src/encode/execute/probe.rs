//! Notes what the probes of [`crate::goals`] see.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Executor, Path};
use crate::encode::halt::{Flow, unsupported};
use crate::encode::value::{Value, Word};
use crate::goals::{Coverage, Criterion};
use crate::ir::Symbol;
use crate::system::Expr;

/// What the probes saw in one run of the step.
#[derive(Default)]
pub struct Sightings {
    pub coverage: Coverage,
    /// For each criterion, probe and value, the condition that a run covers it. Valid only for runs without an
    /// incident.
    pub triggers: BTreeMap<(Criterion, usize, bool), Expr>,
    /// The functions in which probes ran.
    pub functions: FxHashSet<Symbol>,
}

impl Executor<'_> {
    pub fn probe(&mut self, arguments: &[Word], path: &Path) -> Flow<Value> {
        let [number, value] = *arguments else {
            return unsupported("a probe with other arguments");
        };
        let exprs = &mut self.terms.exprs;
        let (Some(sightings), Some(frame)) = (&mut self.run.sightings, self.frames.last_mut())
        else {
            return Ok(value.into());
        };
        let probe = exprs.as_constant(number.expr).map(|number| number as usize);
        let Some(probe) = probe.filter(|&probe| probe < sightings.coverage.probes.len()) else {
            return unsupported("a probe without a number");
        };
        sightings.functions.insert(frame.routine.symbol.clone());
        let (here, is_false) = (path.guard.total(), exprs.is(value.expr, 0));
        let is_true = exprs.not(is_false);
        let coverage = &sightings.coverage;
        for (outcome, happens) in [(true, is_true), (false, is_false)] {
            let when = exprs.and(here, happens);
            let mut seen = vec![((Criterion::Branch, probe, outcome), when)];
            if coverage.criteria.contains(&Criterion::Mcdc) {
                let earlier = |probe| frame.conditions.get(&probe).copied().unwrap_or(Expr::FALSE);
                let decision = &coverage.decisions[coverage.probes[probe].decision];
                for (probe, value, terms) in decision.shown(exprs, (probe, outcome), &earlier) {
                    seen.push(((Criterion::Mcdc, probe, value), exprs.and(when, terms)));
                }
            }
            for (key, when) in seen {
                let trigger = sightings.triggers.entry(key).or_insert(Expr::FALSE);
                *trigger = exprs.or(*trigger, when);
            }
        }
        if coverage.criteria.contains(&Criterion::Mcdc) {
            // A match guard is compiled once per alternative of its pattern, so one probe can run on several paths.
            let known = frame.conditions.entry(probe).or_insert(is_true);
            *known = exprs.ite(here, is_true, *known);
        }
        Ok(value.into())
    }
}
