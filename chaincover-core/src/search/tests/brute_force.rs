//! Holds every engine against a plain search of all runs.

use std::collections::{BTreeMap, VecDeque};

use super::random::Tables;
use crate::search::{Chain, Counterexample, Engine, Options, Outcome, Proof, Verdict, run};

/// All that matters about a run. Goals are bits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    state: usize,
    /// The states and inputs of the last two steps.
    recent: Vec<(usize, usize)>,
    covered: usize,
    violated: usize,
}

impl Tables {
    fn start(&self, start: usize) -> Run {
        Run {
            state: self.starts[start],
            recent: Vec::new(),
            covered: 0,
            violated: 0,
        }
    }

    fn step(&self, run: &Run, input: usize) -> Option<Run> {
        let (mut run, state) = (run.clone(), run.state);
        run.recent.push((state, input));
        for (goal, property) in self.properties.iter().enumerate() {
            let mut steps = property.assumed.iter().rev().zip(run.recent.iter().rev());
            if run.recent.len() >= property.assumed.len()
                && steps.all(|(table, step)| table[step.0][step.1])
            {
                run.covered |= 1 << goal;
                run.violated |= usize::from(property.fails[state][input]) << goal;
            }
        }
        run.recent.drain(..run.recent.len().saturating_sub(2));
        run.state = self.next[state][input];
        (!self.forbidden[state][input] && !self.panics[state][input]).then_some(run)
    }

    fn follow(&self, chain: &Chain, steps: usize) -> Run {
        let start = self.start(chain.parameters[0] as usize);
        let run = chain.inputs[..steps]
            .iter()
            .try_fold(start, |run, input| self.step(&run, input[0] as usize));
        run.expect("every step is viable")
    }

    /// Every run, with the fewest steps that it takes.
    fn runs(&self) -> BTreeMap<Run, usize> {
        let mut runs = BTreeMap::new();
        let mut queue: VecDeque<_> = (0..self.starts.len())
            .map(|start| (self.start(start), 0))
            .collect();
        while let Some((run, steps)) = queue.pop_front() {
            runs.entry(run).or_insert_with_key(|run| {
                queue.extend(
                    (0..self.next[0].len())
                        .filter_map(|input| Some((self.step(run, input)?, steps + 1))),
                );
                steps
            });
        }
        runs
    }

    fn panics_on(&self, state: usize, input: usize) -> bool {
        self.panics[state][input] && !self.forbidden[state][input]
    }
}

/// The fewest steps in which at most 0, 1, 2... of the `chains`, each some goals and a length, cover the `wanted`
/// goals.
fn fewest_steps(chains: &[(usize, usize)], wanted: usize) -> Vec<Option<usize>> {
    let mut best = BTreeMap::from([(0, 0)]);
    let mut fewest = Vec::new();
    for _ in 0..=6 {
        fewest.push(best.get(&wanted).copied());
        for (goals, steps) in best.clone() {
            for (more, length) in chains {
                let known = best.entry((goals | more) & wanted).or_insert(usize::MAX);
                *known = (steps + length).min(*known);
            }
        }
    }
    fewest
}

/// The suite is valid and complete, and every claim about it is true.
pub fn check_outcome(tables: &Tables, outcome: &Outcome) {
    check_suite(tables, &tables.runs(), outcome);
}

fn check_suite(tables: &Tables, runs: &BTreeMap<Run, usize>, outcome: &Outcome) {
    let ends: Vec<(&Run, &usize)> = runs
        .iter()
        .filter(|(run, _)| tables.is_final[run.state])
        .collect();
    let coverable = ends.iter().fold(0, |all, (run, _)| all | run.covered);
    let violable = ends.iter().fold(0, |all, (run, _)| all | run.violated);
    let goals_of = |run: &Run| run.covered & !violable | run.violated;
    let mut met = 0;
    for chain in &outcome.chains {
        let run = tables.follow(chain, chain.inputs.len());
        assert!(tables.is_final[run.state]);
        met |= goals_of(&run);
    }
    assert_eq!(met, coverable);

    let chains: Vec<(usize, usize)> = ends
        .iter()
        .map(|&(run, &steps)| (goals_of(run), steps))
        .collect();
    let fewest = fewest_steps(&chains, coverable);
    let cost =
        |chains: usize, steps: usize| steps + chains * tables.reset_cost.unwrap_or(1000) as usize;
    let least = fewest
        .iter()
        .enumerate()
        .filter_map(|(chains, &steps)| Some(cost(chains, steps?)))
        .min();
    let length = outcome.chains.iter().map(|chain| chain.inputs.len()).sum();
    assert!(Some(outcome.lower_bound) <= fewest[outcome.chains.len().min(6)]);
    assert!(!outcome.minimal || Some(cost(outcome.chains.len(), length)) == least);

    for (goal, verdict) in outcome.verdicts.iter().enumerate() {
        let has = |goals: usize| goals >> goal & 1 == 1;
        let through = |place: &crate::search::Position| {
            let end = place.step + tables.properties[goal].assumed.len();
            [end - 1, end].map(|steps| tables.follow(&outcome.chains[place.chain], steps))
        };
        let shortest = runs
            .iter()
            .filter(|(run, _)| has(run.violated))
            .map(|(_, &steps)| steps)
            .min();
        assert_eq!(
            shortest.is_some(),
            matches!(verdict, Verdict::Violated { .. })
        );
        match verdict {
            Verdict::Covered(place) => {
                assert_eq!(through(place).map(|run| has(run.covered)), [false, true])
            }
            Verdict::Violated {
                position,
                counterexample:
                    Counterexample {
                        run,
                        shortest: is_shortest,
                    },
            } => {
                assert_eq!(position.is_some(), has(violable));
                assert!(position.iter().all(|place| has(through(place)[1].violated)));
                assert!(has(tables.follow(run, run.inputs.len()).violated));
                assert!(*is_shortest && Some(run.inputs.len()) == shortest);
            }
            Verdict::Unreachable { reason } => {
                assert!(!has(coverable));
                assert_eq!(
                    reason.contains("afterwards"),
                    runs.keys().any(|run| has(run.covered)),
                    "{reason}"
                );
            }
            Verdict::Undecided { .. } | Verdict::TooDeep { .. } => panic!("p{goal} is {verdict:?}"),
        }
    }
}

/// `is_bad` is of the state before the last `tail` inputs, and those inputs.
fn check_proof(
    tables: &Tables,
    runs: &BTreeMap<Run, usize>,
    proof: &Proof,
    tail: usize,
    is_bad: impl Fn(usize, usize) -> bool,
) {
    let can_be_bad = |run: &Run| (0..tables.next[0].len()).any(|input| is_bad(run.state, input));
    let shortest = runs
        .iter()
        .filter(|(run, _)| can_be_bad(run))
        .map(|(_, steps)| steps + tail)
        .min();
    let Proof::Fails(Counterexample {
        run,
        shortest: true,
    }) = proof
    else {
        return assert_eq!((proof, shortest), (&Proof::Holds, None));
    };
    let last = run.inputs.last().map_or(0, |input| input[0] as usize);
    assert!(is_bad(
        tables.follow(run, run.inputs.len() - tail).state,
        last
    ));
    assert_eq!(Some(run.inputs.len()), shortest);
}

/// Returns how many suites were proved minimal.
fn check(engine: Engine, seeds: u64) -> u64 {
    let is_minimal = |&seed: &u64| {
        let tables = Tables::random(seed);
        let outcome = run(
            &tables.system(),
            &Options {
                engine,
                reset_cost: tables.reset_cost,
                ..Options::default()
            },
        );
        println!("seed {seed}: {outcome:?}");
        let runs = tables.runs();
        check_suite(&tables, &runs, &outcome);
        check_proof(&tables, &runs, &outcome.faults[0], 1, |state, input| {
            tables.panics_on(state, input)
        });
        check_proof(&tables, &runs, &outcome.hints[0], 0, |state, _| {
            !tables.hinted[state]
        });
        outcome.minimal
    };
    (0..seeds).filter(is_minimal).count() as u64
}

#[test]
fn the_explicit_engine_finds_and_proves_every_optimum() {
    assert_eq!(check(Engine::Explicit, 600), 600);
}

#[test]
fn bmc_claims_nothing_false() {
    assert!(check(Engine::Bmc, 80) >= 64);
}
