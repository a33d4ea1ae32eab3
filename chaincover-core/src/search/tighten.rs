//! Improves a suite that is too long to unroll step by step: joins chains, trims their waits, and solves for them anew.

use super::{Chain, Options, Replayer, Stop};
use crate::chain::Condenser;
use crate::system::System;

/// The operations that replays may spend on a whole suite.
const EFFORT: u64 = 250_000_000;

/// A stretch that is shorter than `1 / SMALL_SHARE` of its chain is not worth the replays to trim it.
const SMALL_SHARE: usize = 500;

/// A chain, and the goals that the suite relies on it to cover.
#[derive(Default)]
struct AssignedChain {
    chain: Chain,
    goals: Vec<usize>,
}

/// Shortens `chains`, which stay valid and cover no less. `bound` is a lower bound on their total length. The system's
/// goals must span one step each.
pub fn tighten(system: &System, chains: &mut Vec<Chain>, bound: usize, options: &Options) {
    let (mut replayer, stop) = (Replayer::new(system), &options.stop);
    let mut is_taken = vec![false; system.goals.len()];
    let with_goals = |chain: Chain| {
        let covered = replayer.replay(&chain).covered;
        let is_own = |&goal: &usize| {
            covered[goal].is_some() && !std::mem::replace(&mut is_taken[goal], true)
        };
        let goals = (0..covered.len()).filter(is_own).collect();
        AssignedChain { chain, goals }
    };
    let mut suite: Vec<AssignedChain> = chains.drain(..).map(with_goals).collect();
    suite.retain(|it| !it.goals.is_empty());
    while join_two(&mut replayer, &mut suite, stop) {}
    for AssignedChain { chain, goals } in &mut suite {
        trim(&mut replayer, chain, goals.clone(), stop);
    }
    if let Some(mut condenser) = (!stop.is_raised())
        .then(|| Condenser::new(system, options))
        .flatten()
    {
        condense(&mut condenser, &mut suite, bound, options);
    }
    chains.extend(suite.into_iter().map(|it| it.chain));
}

/// Appends one chain to another, if it still covers its goals from there. Returns whether it found such a pair.
fn join_two(replayer: &mut Replayer, suite: &mut Vec<AssignedChain>, stop: &Stop) -> bool {
    for first in 0..suite.len() {
        if suite.len() < 2 || replayer.work() > EFFORT || stop.is_raised() {
            break;
        }
        let end = replayer.replay(&suite[first].chain).state;
        let follows = |&second: &usize| {
            let AssignedChain { chain, goals } = &suite[second];
            first != second
                && replayer
                    .replay_from(Some(end.clone()), &chain.inputs)
                    .serves(goals)
        };
        if let Some(second) = (0..suite.len()).find(follows) {
            let AssignedChain { chain, goals } = std::mem::take(&mut suite[second]);
            suite[first].chain.inputs.extend(chain.inputs);
            suite[first].goals.extend(goals);
            suite.remove(second);
            return true;
        }
    }
    false
}

fn condense(
    condenser: &mut Condenser,
    suite: &mut Vec<AssignedChain>,
    bound: usize,
    options: &Options,
) {
    let count = suite.len();
    if count > 1 {
        let goals: Vec<usize> = suite.iter().flat_map(|it| it.goals.clone()).collect();
        let length: usize = suite.iter().map(|it| it.chain.inputs.len()).sum();
        let saved = options.reset_cost.map_or(usize::MAX, |cost| cost as usize);
        let most = length.saturating_add(saved.saturating_mul(count - 1));
        if let Some(chain) = condenser.chain(&goals, bound, most, 1) {
            return *suite = vec![AssignedChain { chain, goals }];
        }
    }
    for AssignedChain { chain, goals } in suite {
        let least = if count == 1 { bound } else { 0 };
        let most = chain.inputs.len() - 1;
        if let Some(shorter) = condenser.chain(goals, least, most, count) {
            *chain = shorter;
        }
    }
}

/// Removes from each stretch of one input the steps that no goal needs, and finds their number by bisection.
fn trim(replayer: &mut Replayer, chain: &mut Chain, mut goals: Vec<usize>, stop: &Stop) {
    let all: Vec<&[u128]> = chain.inputs.iter().map(Vec::as_slice).collect();
    let (mut state, mut rest) = (replayer.start(&chain.parameters), &all[..]);
    let mut kept: Vec<&[u128]> = Vec::new();
    for stretch in all.chunk_by(|a, b| a == b) {
        if replayer.work() > EFFORT || stop.is_raised() {
            break;
        }
        let mut can_lose = |steps: usize| {
            replayer
                .replay_from(state.clone(), &rest[steps..])
                .serves(&goals)
        };
        let mut lost = 0;
        if stretch.len() * SMALL_SHARE >= all.len() {
            if can_lose(stretch.len()) {
                lost = stretch.len();
            } else if stretch.len() > 1 && can_lose(1) {
                let mut too_many = stretch.len();
                lost = 1;
                while lost + 1 < too_many && !stop.is_raised() {
                    let middle = lost.midpoint(too_many);
                    if can_lose(middle) {
                        lost = middle;
                    } else {
                        too_many = middle;
                    }
                }
            }
        }
        let replay = replayer.replay_from(state, &stretch[lost..]);
        goals.retain(|&goal| replay.covered[goal].is_none());
        kept.extend(&stretch[lost..]);
        (state, rest) = (Some(replay.state), &rest[stretch.len()..]);
    }
    if kept.len() + rest.len() < all.len() {
        chain.inputs = kept.iter().chain(rest).map(|it| it.to_vec()).collect();
    }
}
