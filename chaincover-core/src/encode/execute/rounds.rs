//! Decides whether a loop is unrolled once more.

use rustc_hash::FxHashMap;

use super::frame::EXIT;
use super::havoc::Havoc;
use super::{Executor, Path};
use crate::encode::depths::Fanout;
use crate::encode::halt::{Cause, Flow, Halt, halt};
use crate::encode::limits;
use crate::ir::Function;
use crate::system::Expr;

/// How many rounds may go to finding what an abstracted loop changes.
const MOST_HAVOC: usize = 8;

#[derive(Default)]
pub(super) struct Rounds {
    /// In this round, a test for the loop's end may have succeeded.
    may_have_ended: bool,
    /// In this round, a test for the loop's end was constantly false, so the loop probably counts to a constant.
    is_counted: bool,
    uncertain: usize,
    total: usize,
    /// The path as of the last round whose number was a power of two, for Brent's cycle detection.
    earlier: Option<Path>,
    /// The conditions under which the run came to the loop.
    entry: Vec<Expr>,
    havoc: Option<Havoc>,
}

impl Rounds {
    pub(super) fn new(guard: Expr, alive: Expr) -> Self {
        Self {
            entry: vec![guard, alive],
            ..Self::default()
        }
    }
}

impl Executor<'_> {
    pub(super) fn admit_round(
        &mut self,
        head: usize,
        rounds: &mut Rounds,
        path: &mut Path,
    ) -> Flow<()> {
        rounds.total += 1;
        if let Some(havoc) = rounds.havoc.as_mut().filter(|_| rounds.total <= MOST_HAVOC) {
            return self.havoc_round(havoc, path);
        }
        if rounds.havoc.is_some() {
            return halt(Cause::TooLong, "a loop changes more in every round");
        }
        if rounds
            .earlier
            .as_ref()
            .is_some_and(|earlier| path.holds_the_same_as(earlier))
        {
            return halt(Cause::Endless, "a loop never ends");
        }
        if rounds.total > limits::CERTAIN_ROUNDS {
            return halt(
                Cause::TooLong,
                format!(
                    "a loop runs for more than {} rounds",
                    limits::CERTAIN_ROUNDS
                ),
            );
        }
        if rounds.total.is_power_of_two() {
            rounds.earlier = Some(path.clone());
        }
        let is_counted = std::mem::take(&mut rounds.is_counted);
        if !std::mem::take(&mut rounds.may_have_ended) {
            return Ok(());
        }
        rounds.uncertain += 1;
        let (site, depth) = self.site(if is_counted {
            Fanout::CountedRounds(head)
        } else {
            Fanout::Rounds(head)
        });
        let here = self.reaches(path, Expr::TRUE);
        if rounds.uncertain > depth {
            if self.depths.is_frugal && !self.may_hold_coarsely(here, &rounds.entry) {
                return Err(Halt::Ended);
            }
            if self.depths.abstracted.contains(&site) && self.frames.iter().any(|it| it.is_step) {
                rounds.total = 0;
                self.run.abstracted.push(here);
                return self.havoc_round(rounds.havoc.insert(Havoc::default()), path);
            }
            return halt(
                Cause::CutOff(site),
                format!("a loop runs for more than {depth} rounds"),
            );
        }
        // A query in every round of a long loop would cost more than unrolling a few rounds too many.
        let is_due = rounds.uncertain.is_power_of_two() || (!is_counted && rounds.uncertain <= 32);
        if is_due && !self.may_hold_in_loop(here, &rounds.entry) {
            Err(Halt::Ended)
        } else {
            Ok(())
        }
    }
}

pub(super) fn note_loop_tests(
    function: &Function,
    block: usize,
    exits: &[(usize, Expr)],
    rounds: &mut FxHashMap<usize, Rounds>,
) {
    let flow = &function.flow;
    for around in flow
        .loops
        .iter()
        .filter(|around| around.ranks.contains(&flow.rank[block]))
    {
        let leaves =
            |to: usize| to != EXIT && !flow.doomed[to] && !around.ranks.contains(&flow.rank[to]);
        let rounds = rounds.entry(around.head).or_default();
        if exits.iter().any(|exit| leaves(exit.0)) {
            rounds.may_have_ended = true;
        } else if function.blocks[block].successors().into_iter().any(leaves) {
            rounds.is_counted = true;
        }
    }
}
