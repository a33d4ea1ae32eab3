//! Looks for a suite that is as good as the one just found but close to the stored one, so that the user's diff is
//! small.
//!
//! Three candidates are tried in turn:
//!
//! 1. The stored suite itself.
//! 2. The stored suite, with a new *bridge* for each stretch that no longer leads to its goal.
//! 3. The longest start of the stored suite that can be extended at no extra cost. Bisection finds it, since every
//!    shorter start can be extended too.
//!
//! Both ends of each chain then get as many stored inputs as fit.

use super::extend::{Extender, Objective, count_open, strike};
use super::{Prefix, Stored, cost, length};
use crate::search::{Chain, Outcome};

/// How many stretches may be replaced, each by two searches for one goal.
const MAX_BRIDGES: usize = 12;

/// How many searches the bisection gets if the suite is proved minimal and is not long.
const PROBES_IF_MINIMAL: usize = 6;
/// How many it gets otherwise, when each search is likely to be slow.
const PROBES_OTHERWISE: usize = 2;
const LONG_SUITE: usize = 10_000;

/// How many steps may be replayed to fit one end of a stored chain to a new one.
const FITTING_EFFORT: usize = 200_000;

/// The repaired suite, or `None` if no stored step could be used. The first stored chain must start with `prefix`, and
/// the result does too.
pub fn best(
    extender: &mut Extender,
    stored: &[Stored],
    prefix: &Prefix,
    objectives: &[Objective],
    found: &Outcome,
) -> Option<Vec<Chain>> {
    let mut repair = Repair {
        extender,
        prefix,
        objectives,
        found,
    };
    let chains: Vec<Chain> = stored.iter().map(|it| it.chain.clone()).collect();
    if repair.is_as_good(&chains) || repair.is_stopped() && repair.covers_more(&chains) {
        return Some(chains);
    }
    if found.chains.is_empty() || repair.is_stopped() {
        return None;
    }
    let bridged = repair.bridged(stored);
    let mut suite = (bridged.filter(|chains| repair.is_as_good(chains)))
        .or_else(|| repair.longest_start(&chains))
        .unwrap_or_else(|| found.chains.clone());
    for (index, old) in chains.iter().enumerate().take(suite.len()) {
        repair.fit_ends(&mut suite, index, &old.inputs);
    }
    (suite != found.chains).then_some(suite)
}

struct Repair<'a> {
    extender: &'a mut Extender,
    prefix: &'a Prefix,
    objectives: &'a [Objective],
    found: &'a Outcome,
}

impl Repair<'_> {
    fn is_stopped(&self) -> bool {
        self.extender.options.stop.is_raised()
    }

    /// Whether `chains` are valid, meet every objective, and either cost no more than the found suite or cover a goal
    /// that it left undecided.
    fn is_as_good(&mut self, chains: &[Chain]) -> bool {
        let mut missed = self.objectives.to_vec();
        let undecided = super::objectives(self.found, Objective::Cover);
        let mut left = undecided.clone();
        for chain in chains {
            let replay = self.extender.replayer.replay(chain);
            if !replay.accepted {
                return false;
            }
            strike(&mut missed, &replay);
            strike(&mut left, &replay);
        }
        let does_more = count_open(&undecided) - count_open(&left) > count_open(self.objectives);
        let options = &self.extender.options;
        count_open(&missed) == 0
            && chains.first().is_some_and(|it| self.prefix.starts(it))
            && (does_more || cost(chains, options) <= cost(&self.found.chains, options))
    }

    /// Whether `chains` are valid and cover more goals than the found suite, though perhaps other ones. A stopped
    /// search must not displace such a suite.
    fn covers_more(&mut self, chains: &[Chain]) -> bool {
        let mut left = vec![Objective::Cover; self.objectives.len()];
        let are_valid = chains.iter().all(|chain| {
            let replay = self.extender.replayer.replay(chain);
            strike(&mut left, &replay);
            replay.accepted
        });
        are_valid && left.len() - count_open(&left) > count_open(self.objectives)
    }

    /// Rebuilds each stored chain to pass its old goals in their old order. The last chain goes on to the new goals.
    fn bridged(&mut self, stored: &[Stored]) -> Option<Vec<Chain>> {
        let (mut chains, mut bridges) = (Vec::new(), 0);
        for (index, old) in stored.iter().enumerate() {
            let start = self.through_marks(old, &mut bridges)?;
            let objectives = match index + 1 == stored.len() {
                true => self.objectives.to_vec(),
                false => vec![Objective::Ignore; self.objectives.len()],
            };
            chains = self.extender.suite(&chains, &start, &objectives)?.chains;
        }
        Some(chains)
    }

    fn through_marks(&mut self, old: &Stored, bridges: &mut usize) -> Option<Prefix> {
        let Chain { parameters, inputs } = &old.chain;
        self.extender.replayer.start(parameters)?;
        let mut run = Chain {
            parameters: parameters.clone(),
            inputs: Vec::new(),
        };
        let marks = old.marks.iter();
        let wanted = marks.filter(|(_, goal)| self.objectives[*goal] != Objective::Ignore);
        let end = |&(step, goal): &(usize, usize)| (step + self.extender.spans[goal], goal);
        let mut ends: Vec<(usize, usize)> = wanted.map(end).collect();
        ends.sort_unstable();
        let mut taken = 0;
        for (end, goal) in ends {
            let (end, before) = (end.min(inputs.len()), run.inputs.len());
            run.inputs.extend_from_slice(&inputs[taken..end]);
            taken = end;
            let replay = self.extender.replayer.replay(&run);
            let mut left = self.objectives.to_vec();
            strike(&mut left, &replay);
            if !replay.viable || left[goal] != Objective::Ignore {
                *bridges += 1;
                if *bridges > MAX_BRIDGES || self.is_stopped() {
                    return None;
                }
                let late = run.inputs.len().saturating_sub(self.extender.spans[goal]);
                let late = late.min(replay.viable_steps).max(before);
                run.inputs = self.way_to(&run, [late, before], goal);
            }
        }
        // The stored steps after the last goal are kept if they still lead to a final state.
        let before = run.inputs.len();
        run.inputs.extend_from_slice(&inputs[taken..]);
        if !self.extender.replayer.replay(&run).accepted {
            run.inputs.truncate(before);
        }
        Some(Prefix {
            parameters: Some(run.parameters),
            inputs: run.inputs,
        })
    }

    /// The shortest inputs that follow `run` for one of the two numbers of steps in `exits` and then reach the goal. A
    /// tie goes to the first exit. If neither works, `run` is cut at the second.
    fn way_to(&mut self, run: &Chain, exits: [usize; 2], goal: usize) -> Vec<Vec<u128>> {
        let way = |&steps: &usize| {
            let mut start = run.clone();
            start.inputs.truncate(steps);
            let bridge = self.extender.bridge(&start, goal, self.objectives[goal])?;
            Some([start.inputs, bridge].concat())
        };
        let distinct = &exits[usize::from(exits[0] == exits[1])..];
        let shortest = distinct.iter().filter_map(way).min_by_key(Vec::len);
        shortest.unwrap_or_else(|| run.inputs[..exits[1]].to_vec())
    }

    fn longest_start(&mut self, stored: &[Chain]) -> Option<Vec<Chain>> {
        let cuts = self.cuts(stored);
        let probes = match self.found.minimal && length(&self.found.chains) <= LONG_SUITE {
            true => PROBES_IF_MINIMAL,
            false => PROBES_OTHERWISE,
        };
        let (mut best, mut untried) = (None, &cuts[..]);
        for _ in 0..probes {
            if untried.is_empty() || self.is_stopped() {
                break;
            }
            let middle = untried.len() / 2;
            let (chain, steps) = untried[middle];
            let start = Prefix {
                parameters: Some(stored[chain].parameters.clone()),
                inputs: stored[chain].inputs[..steps].to_vec(),
            };
            match self
                .extender
                .suite(&stored[..chain], &start, self.objectives)
            {
                Some(suite) if self.is_as_good(&suite.chains) => {
                    (best, untried) = (Some(suite.chains), &untried[middle + 1..]);
                }
                _ => untried = &untried[..middle],
            }
        }
        best
    }

    /// The places, as a chain and a number of steps, from which the stored suite might be extended, in order. Places in
    /// a start that the found suite shares are left out, as are those inside a stretch of equal inputs.
    fn cuts(&mut self, stored: &[Chain]) -> Vec<(usize, usize)> {
        let mut cuts = Vec::new();
        let mut room = length(&self.found.chains);
        for (index, chain) in stored.iter().enumerate() {
            let replay = self.extender.replayer.replay(chain);
            let mut steps = 0;
            for stretch in chain.inputs[..replay.viable_steps.min(room)].chunk_by(|a, b| a == b) {
                steps += stretch.len();
                let is_shared = self.found.chains.get(index).is_some_and(|found| {
                    found.parameters == chain.parameters
                        && found.inputs.starts_with(&chain.inputs[..steps])
                });
                if !is_shared || !cuts.is_empty() {
                    cuts.push((index, steps));
                }
            }
            room -= steps;
            if !replay.accepted {
                break;
            }
        }
        cuts
    }

    /// Changes a chain of the suite to start, and then to end, with as many of the `old` inputs as it can.
    fn fit_ends(&mut self, suite: &mut [Chain], index: usize, old: &[Vec<u128>]) {
        let own = suite[index].inputs.clone();
        let most = own.len().min(old.len());
        let counts = (1..=most)
            .rev()
            .filter(|count| own[count - 1] != old[count - 1]);
        let starts = counts.map(|count| [&old[..count], &own[count..]].concat());
        self.take_first_good(suite, index, starts);

        let own = suite[index].inputs.clone();
        let shared = own.iter().zip(old).take_while(|(a, b)| a == b).count();
        let cuts = (1..=most - shared)
            .rev()
            .map(|count| (own.len() - count, old.len() - count));
        let cuts = cuts.filter(|&(ours, theirs)| own[ours] != old[theirs]);
        let endings = cuts.map(|(ours, theirs)| [&own[..ours], &old[theirs..]].concat());
        self.take_first_good(suite, index, endings);
    }

    fn take_first_good(
        &mut self,
        suite: &mut [Chain],
        index: usize,
        candidates: impl Iterator<Item = Vec<Vec<u128>>>,
    ) {
        for inputs in candidates.take(FITTING_EFFORT / length(suite).max(1)) {
            let own = std::mem::replace(&mut suite[index].inputs, inputs);
            if self.is_as_good(suite) {
                return;
            }
            suite[index].inputs = own;
            if self.is_stopped() {
                return;
            }
        }
    }
}
