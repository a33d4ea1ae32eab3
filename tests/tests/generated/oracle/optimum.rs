//! The best suite of a machine, by breadth-first search over states and sets of covered properties.

use std::collections::{BTreeSet, VecDeque};

use super::machine::{Machine, Outcome};

/// For each number of chains, the fewest steps in which at most so many cover all that can be covered.
pub struct Optimum(Vec<Option<usize>>);

impl Optimum {
    /// The fewest chains, and the fewest steps of those.
    pub fn best(&self) -> (usize, usize) {
        let mut suites = self.0.iter().enumerate();
        let best = suites.find_map(|(chains, steps)| Some((chains, (*steps)?)));
        best.expect("a chain for each property would do")
    }

    pub fn steps_with(&self, chains: usize) -> Option<usize> {
        self.0[chains.min(self.0.len() - 1)]
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    state: usize,
    /// A bit for each property.
    covered: usize,
    /// The states and inputs of the last steps, as far back as a property that is still to cover can begin.
    recent: Vec<(usize, usize)>,
}

/// A property that some chain covers.
struct Goal {
    property: usize,
    /// A property that a chain can violate counts only where it is violated.
    must_fail: bool,
}

impl Machine {
    pub fn optimum(&self) -> Optimum {
        let goals: Vec<Goal> = (0..self.spans.len())
            .filter_map(|property| {
                let reach = self.reach(property);
                reach.triggers_in_chain.then_some(Goal {
                    property,
                    must_fail: reach.fails_in_chain,
                })
            })
            .collect();
        let by_one_chain = self.shortest_chains(&goals);
        let everything = by_one_chain.len() - 1;
        let mut by_suite: Vec<Option<usize>> = vec![None; everything + 1];
        by_suite[0] = Some(0);
        let mut steps = vec![by_suite[everything]];
        for _ in &goals {
            for (covered, so_far) in by_suite.clone().into_iter().enumerate() {
                for (added, length) in by_one_chain.iter().enumerate() {
                    if let Some(total) = so_far.zip(*length).map(|(a, b)| a + b) {
                        let known = &mut by_suite[covered | added];
                        *known = Some(known.map_or(total, |known| known.min(total)));
                    }
                }
            }
            steps.push(by_suite[everything]);
        }
        Optimum(steps)
    }

    /// For each set of goals, the length of the shortest chain that covers just those.
    fn shortest_chains(&self, goals: &[Goal]) -> Vec<Option<usize>> {
        let mut lengths: Vec<Option<usize>> = vec![None; 1 << goals.len()];
        let starts = self.starts.iter().map(|&state| Node {
            state,
            covered: 0,
            recent: Vec::new(),
        });
        let mut seen: BTreeSet<Node> = starts.collect();
        let mut queue: VecDeque<_> = seen.iter().map(|node| (node.clone(), 0)).collect();
        while let Some((node, length)) = queue.pop_front() {
            if self.states[node.state].is_final {
                lengths[node.covered].get_or_insert(length);
            }
            for input in 0..self.inputs() {
                if let Some(next) = self.after(&node, input, goals)
                    && !seen.contains(&next)
                {
                    seen.insert(next.clone());
                    queue.push_back((next, length + 1));
                }
            }
        }
        lengths
    }

    fn after(&self, node: &Node, input: usize, goals: &[Goal]) -> Option<Node> {
        let state = self.states[node.state].steps[input].next()?;
        let (mut covered, mut recent) = (node.covered, node.recent.clone());
        recent.push((node.state, input));
        for (bit, goal) in goals.iter().enumerate() {
            if let Some(first) = recent.len().checked_sub(self.spans[goal.property]) {
                covered |= usize::from(self.can_cover(goal, &recent[first..])) << bit;
            }
        }
        // Steps from which no goal can still be covered would only tell nodes apart.
        let is_under_way = |steps: &[(usize, usize)]| {
            goals.iter().enumerate().any(|(bit, goal)| {
                let is_open = covered & (1 << bit) == 0;
                is_open && steps.len() < self.spans[goal.property] && self.can_cover(goal, steps)
            })
        };
        let first = (0..recent.len()).find(|&first| is_under_way(&recent[first..]));
        recent.drain(..first.unwrap_or(recent.len()));
        Some(Node {
            state,
            covered,
            recent,
        })
    }

    /// Whether the goal is covered by `steps`, and as many of any inputs as its span then lacks.
    fn can_cover(&self, goal: &Goal, steps: &[(usize, usize)]) -> bool {
        let beginning = (steps.iter()).fold(0, |tuple, &(_, input)| tuple * self.inputs() + input);
        let endings = self
            .inputs()
            .pow((self.spans[goal.property] - steps.len()) as u32);
        let outcomes = &self.states[steps[0].0].outcomes[goal.property];
        let outcomes = &outcomes[beginning * endings..][..endings];
        outcomes
            .iter()
            .any(|it| matches!(it, Outcome::Panicked { .. }))
            || (!goal.must_fail && outcomes.contains(&Outcome::Held))
    }
}
