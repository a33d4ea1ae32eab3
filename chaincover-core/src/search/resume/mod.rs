//! Searches that start from a recorded prefix, or from the chains of an earlier run.
//!
//! Proofs and bounds always come from the ordinary search, which is free to drop either. Its chains are then replaced
//! by the resumed ones, and a replay alone says what those cover. So "unreachable", "minimal" and the lower bound refer
//! to all suites, and not only to those with the given start.

mod extend;
mod repair;

use self::extend::{Extender, Objective};
use super::run::{covered_at, run_from, violated_at};
use super::{Chain, Options, Outcome, Proof, Replay, Replayer, STOPPED, Verdict};
use crate::system::System;

#[derive(Clone, Debug, Default)]
pub struct Start {
    pub prefix: Option<Prefix>,
    /// The chains of an earlier run. They need not be valid any more.
    pub stored: Vec<Stored>,
}

/// What the first chain has to start with.
#[derive(Clone, Debug, Default)]
pub struct Prefix {
    /// The chain's parameters. If they are `None`, the search chooses them.
    pub parameters: Option<Vec<u128>>,
    pub inputs: Vec<Vec<u128>>,
}

#[derive(Clone, Debug)]
pub struct Stored {
    pub chain: Chain,
    /// The step and the index of each goal that the chain used to cover, in order.
    pub marks: Vec<(usize, usize)>,
}

/// What became of a [`Start`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Resumed {
    /// No chain was found that starts with the prefix, so the suite does without it.
    pub prefix_failed: bool,
    /// Proved: the suite is one chain, and no shorter one with the prefix covers as much.
    pub shortest_after_prefix: bool,
    /// The suite is made of stored steps, at least in part, but is not the stored one.
    pub repaired: bool,
}

impl Prefix {
    fn starts(&self, chain: &Chain) -> bool {
        chain.inputs.starts_with(&self.inputs)
            && (self.parameters.as_ref()).is_none_or(|given| *given == chain.parameters)
    }
}

/// As [`super::run`], but from `start`. The search starts from the stored chains, and they stay unless it beats them.
pub fn resume(system: &System, start: &Start, options: &Options) -> (Outcome, Resumed) {
    let mut resumed = Resumed::default();
    if start.prefix.is_none() && start.stored.is_empty() {
        return (super::run(system, options), resumed);
    }
    let mut extender = Extender::new(system, options);
    let everything = vec![Objective::Cover; system.goals.len()];
    // The prefix is extended first, so that a search that hits a time limit still has the chain that was asked for.
    let mut extended = (start.prefix.as_ref()).and_then(|it| extender.suite(&[], it, &everything));
    let stored = Vec::from_iter(start.stored.iter().map(|it| &it.chain));
    let mut outcome = run_from(system, &stored, options);
    let mut replayer = Replayer::new(system);

    if let Some(prefix) = &start.prefix {
        let objectives = objectives(&outcome, Objective::Cover);
        if extended.is_some()
            && objectives.contains(&Objective::Violate)
            && !options.stop.is_raised()
        {
            extended = extender.suite(&[], prefix, &objectives).or(extended);
        }
        resumed.prefix_failed = extended.is_none();
        if let Some(extended) = extended {
            resumed.shortest_after_prefix = extended.is_shortest;
            adopt(
                system,
                &mut replayer,
                &mut outcome,
                extended.chains,
                options,
            );
        }
    }

    let prefix = start.prefix.clone().unwrap_or_default();
    let stored = &start.stored;
    if stored.first().is_some_and(|it| prefix.starts(&it.chain)) {
        let objectives = objectives(&outcome, Objective::Ignore);
        let chains = repair::best(&mut extender, stored, &prefix, &objectives, &outcome);
        if let Some(chains) = chains {
            resumed.repaired = !chains.iter().eq(stored.iter().map(|it| &it.chain));
            resumed.prefix_failed = false;
            resumed.shortest_after_prefix &=
                cost(&chains, options) == cost(&outcome.chains, options);
            adopt(system, &mut replayer, &mut outcome, chains, options);
        }
    }
    (outcome, resumed)
}

/// The outcome of a search that was abandoned: those of its last `chains` that are valid, and no claim.
pub fn salvage(system: &System, mut chains: Vec<Chain>, options: &Options) -> Outcome {
    let reason = STOPPED.to_owned();
    let open = Proof::stopped();
    let mut outcome = Outcome {
        chains: Vec::new(),
        verdicts: vec![Verdict::Undecided { reason }; system.goals.len()],
        lower_bound: 0,
        minimal: false,
        faults: vec![open.clone(); system.faults.len()],
        hints: vec![open; system.hints.len()],
    };
    if !chains.is_empty() {
        let mut replayer = Replayer::new(system);
        chains.retain(|chain| replayer.replay(chain).accepted);
        adopt(system, &mut replayer, &mut outcome, chains, options);
    }
    outcome
}

/// The objectives that make a suite as good as the outcome's. Undecided goals get `otherwise`.
fn objectives(outcome: &Outcome, otherwise: Objective) -> Vec<Objective> {
    let objective = |verdict: &Verdict| match verdict {
        Verdict::Covered(_) => Objective::Cover,
        Verdict::Violated {
            position: Some(_), ..
        } => Objective::Violate,
        Verdict::Undecided { .. } => otherwise,
        Verdict::Violated { .. } | Verdict::Unreachable { .. } | Verdict::TooDeep { .. } => {
            Objective::Ignore
        }
    };
    outcome.verdicts.iter().map(objective).collect()
}

fn length(chains: &[Chain]) -> usize {
    chains.iter().map(|chain| chain.inputs.len()).sum()
}

/// What the search minimises.
fn cost(chains: &[Chain], options: &Options) -> u128 {
    let per_chain = u128::from(options.reset_cost.unwrap_or(u64::MAX));
    per_chain * chains.len() as u128 + length(chains) as u128
}

/// Replaces the outcome's chains by `chains`, and keeps only those of its claims that are still true.
fn adopt(
    system: &System,
    replayer: &mut Replayer,
    outcome: &mut Outcome,
    chains: Vec<Chain>,
    options: &Options,
) {
    let replays: Vec<Replay> = chains.iter().map(|chain| replayer.replay(chain)).collect();
    assert!(
        replays.iter().all(|replay| replay.accepted),
        "the search resumed a chain that the model cannot run"
    );
    let before = objectives(outcome, Objective::Ignore);
    for (goal, verdict) in outcome.verdicts.iter_mut().enumerate() {
        let (covered, violated) = (covered_at(&replays, goal), violated_at(&replays, goal));
        match (&mut *verdict, covered, violated) {
            (Verdict::Violated { position, .. }, ..) => *position = violated,
            (_, _, Some(place)) => {
                *verdict = Verdict::violated_in(&chains, place, &system.goals[goal])
            }
            (_, Some(place), None) => *verdict = Verdict::Covered(place),
            (Verdict::Covered(_), None, None) => {
                *verdict = Verdict::Undecided {
                    reason: "the search ended before it had fitted this into the chains".into(),
                };
            }
            (_, None, None) => {}
        }
    }
    let after = objectives(outcome, Objective::Ignore);
    let does_as_much = before.iter().zip(&after).all(|(old, new)| old <= new);
    outcome.minimal &= before == after && cost(&chains, options) == cost(&outcome.chains, options);
    outcome.lower_bound = if outcome.minimal {
        length(&chains)
    } else if does_as_much && chains.len() <= outcome.chains.len() {
        outcome.lower_bound.min(length(&chains))
    } else {
        0
    };
    outcome.chains = chains;
}
