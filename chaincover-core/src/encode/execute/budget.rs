//! Ends an encoding that has taken too much work or time, or has grown too large, and says where the work went.

use std::collections::BTreeMap;

use super::Executor;
use super::report::call_path;
use crate::encode::depths::{Fanout, Site};
use crate::encode::halt::{Flow, Halt};
use crate::encode::limits;
use crate::refusal::{Refusal, Remedy};
use crate::system::{Expr, Location};
use crate::work::{self, MILLISECOND};

/// The work of one instruction, besides the expressions that it makes.
const INSTRUCTION: u64 = 100;
/// The work of handing the solver a multiplication or a float operation.
const COSTLY_CIRCUIT: u64 = MILLISECOND;
const BETWEEN_SAMPLES: u64 = MILLISECOND;

#[derive(Default)]
pub(super) struct Budget {
    /// The work that has gone to the solver.
    pub solving: u64,
    /// Data has decided somewhere how much runs, so a frugal encoding would differ.
    pub has_fanned_out: bool,
    last_sample: u64,
    profile: BTreeMap<Hotspot, u64>,
}

/// The innermost loop that was being unrolled or, outside all loops, the innermost call.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Hotspot {
    call_path: Vec<String>,
    is_loop: bool,
    location: Option<Location>,
}

impl Executor<'_> {
    /// The site in the present function, and its depth.
    pub fn site(&mut self, fanout: Fanout) -> (Site, usize) {
        self.budget.has_fanned_out = true;
        let function = self.frame().routine.symbol.name.to_string();
        let site = Site { function, fanout };
        let depth = self.depths.of(&site);
        (site, depth)
    }

    pub(super) fn may_solve(&self) -> bool {
        self.budget.solving
            <= match self.depths {
                depths if depths.is_frugal => limits::SOLVING / 4,
                depths if depths.is_persistent => limits::WORK,
                _ => limits::SOLVING,
            }
    }

    /// Takes the solver's share as spent if the circuit of `conditions` alone would use it up.
    pub(super) fn weigh(&mut self, conditions: &[Expr]) {
        let mut pending = if self.may_solve() {
            conditions.to_vec()
        } else {
            Vec::new()
        };
        self.run.weighed.grow(self.terms.exprs.count());
        while let Some(expr) = pending.pop() {
            if !self.run.weighed.put(expr.index()) {
                let node = self.terms.exprs.node(expr);
                self.run.costly += u64::from(node.is_costly());
                pending.extend(node.operands());
            }
        }
        self.budget.solving = self.budget.solving.max(self.run.costly * COSTLY_CIRCUIT);
    }

    pub(super) fn may_prune(&self) -> bool {
        !self.depths.is_frugal && self.may_solve()
    }

    pub(super) fn spend(&mut self, instructions: u64) -> Flow<()> {
        work::charge((instructions * INSTRUCTION) as usize);
        if self.options.stop.is_raised() {
            return Err(Halt::Refused(Box::new(self.stopped())));
        }
        if work::done() < self.budget.last_sample + BETWEEN_SAMPLES {
            return Ok(());
        }
        self.sample();
        let is_generous = !self.depths.is_frugal;
        let is_spent = work::done() > self.depths.most_work.unwrap_or(limits::WORK)
            || self.terms.exprs.count() > limits::EXPRESSIONS;
        let remedy = match () {
            () if self.options.stop.early(limits::TIME_SHARE).is_raised() => Remedy::Sampling,
            () if is_generous && (!self.may_prune() || is_spent && self.budget.has_fanned_out) => {
                Remedy::Frugality
            }
            () if is_spent => Remedy::Sampling,
            () => return Ok(()),
        };
        let refusal = Refusal {
            remedy: Some(remedy),
            ..Refusal::new(
                "the model is too large to encode",
                "bound its loops by smaller constants, narrow their inputs with `range`, or spread the work over several steps",
            )
        };
        Err(Halt::Refused(Box::new(self.with_hotspot(refusal))))
    }

    fn sample(&mut self) {
        let looping = (self.frames.iter().enumerate().rev()).find_map(|(depth, frame)| {
            let function = frame.routine.body.as_ref()?.as_ref().ok()?;
            let head = &function.blocks[function.flow.innermost_loop(frame.block)?.head];
            Some((
                depth + 1,
                head.instructions.iter().rev().find_map(|it| it.debug),
            ))
        });
        let (depth, debug) = looping.unwrap_or((
            self.frames.len(),
            self.frames.last().and_then(|it| it.debug),
        ));
        let hotspot = Hotspot {
            call_path: call_path(&self.frames[..depth]),
            is_loop: looping.is_some(),
            location: self.user_location_from(depth, debug),
        };
        let since = std::mem::replace(&mut self.budget.last_sample, work::done());
        *self.budget.profile.entry(hotspot).or_default() += work::done() - since;
    }

    /// The refusal of a model whose encoding was stopped.
    pub fn stopped(&mut self) -> Refusal {
        self.sample();
        self.with_hotspot(Refusal::stopped())
    }

    /// Adds the place that took the most work.
    fn with_hotspot(&self, refusal: Refusal) -> Refusal {
        let profile = &self.budget.profile;
        let in_code = profile.iter().filter(|(it, _)| !it.call_path.is_empty());
        let Some((hotspot, spent)) = in_code.max_by_key(|(_, spent)| **spent) else {
            return refusal;
        };
        let percent = 100 * spent / profile.values().sum::<u64>().max(1);
        let what = if hotspot.is_loop { "a loop in " } else { "" };
        let function = hotspot.call_path.last().map_or("", String::as_str);
        Refusal {
            message: format!(
                "{}; {percent}% of the time went to {what}`{function}`",
                refusal.message
            ),
            location: hotspot.location.clone(),
            call_path: hotspot.call_path.clone(),
            ..refusal
        }
    }
}
