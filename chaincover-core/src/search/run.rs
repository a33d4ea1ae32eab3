//! Drives a whole search: from a system to its best suite, with a verdict on every goal, fault and hint.

use super::engines::{Engines, Suite};
use super::polish::{Purpose, polish};
use super::reasons::{reasons, with_earlier_steps};
use super::{
    Chain, Counterexample, Engine, Options, Outcome, Position, Proof, Replay, Replayer, Verdict,
};
use crate::explicit::Question;
use crate::system::{Expr, System};

/// The most times that the goals are covered. Each pass may reveal violations that the next should aim at, or that no
/// chain can hold.
const MAX_PASSES: usize = 3;

/// Searches for the best suite. A goal that some chain can violate is covered at a step that violates it.
pub fn run(system: &System, options: &Options) -> Outcome {
    let mut machine = system.monitored().sliced();
    let viable = machine.viable();
    let questions = questions(&mut machine, viable);
    let mut driver = Driver {
        engines: Engines::new(machine.clone(), questions.clone(), options),
        replayer: Replayer::new(&machine),
        machine,
        viable,
        options,
    };
    let (mut suite, replays, violating) = driver.best_suite();
    driver.polish_chains(&mut suite.cover.chains, &replays, &violating);
    driver.polish_counterexamples(&questions);
    driver.conclude(system, suite)
}

/// The questions to decide: each goal's violation, then the faults, then the hints.
fn questions(machine: &mut System, viable: Expr) -> Vec<Question> {
    let System {
        exprs,
        goals,
        faults,
        hints,
        ..
    } = machine;
    let violations = goals.iter().map(|goal| Question {
        when: exprs.and(goal.violation, viable),
        subject: goal.trigger,
    });
    let mut questions: Vec<Question> = violations.collect();
    let others = faults
        .iter()
        .map(|fault| fault.when)
        .chain(hints.iter().map(|hint| exprs.not(hint.holds)));
    questions.extend(others.map(|when| Question {
        when,
        subject: when,
    }));
    questions
}

/// The first place at which `hits` has the goal.
fn position(
    replays: &[Replay],
    goal: usize,
    hits: fn(&Replay) -> &[Option<usize>],
) -> Option<Position> {
    let mut chains = replays.iter().enumerate();
    chains.find_map(|(chain, replay)| {
        Some(Position {
            chain,
            step: hits(replay)[goal]?,
        })
    })
}

pub(super) fn covered_at(replays: &[Replay], goal: usize) -> Option<Position> {
    position(replays, goal, |replay| &replay.covered)
}

pub(super) fn violated_at(replays: &[Replay], goal: usize) -> Option<Position> {
    position(replays, goal, |replay| &replay.violated)
}

struct Driver<'a> {
    /// The system, sliced and with goals of one step each.
    machine: System,
    viable: Expr,
    engines: Engines,
    replayer: Replayer,
    options: &'a Options,
}

impl Driver<'_> {
    /// The suite, its replays, and which goals it violates.
    fn best_suite(&mut self) -> (Suite, Vec<Replay>, Vec<bool>) {
        let goals = self.machine.goals.len();
        // Except under `bmc`, proofs come after a first suite, so that a search that hits a time limit still has one.
        let is_bmc = self.options.engine == Engine::Bmc;
        self.engines.settle(|question| is_bmc && question < goals);
        let (mut is_hopeless, mut has_given_up) = (vec![false; goals], false);
        let mut aims = self.aims(&is_hopeless);
        let (mut suite, mut replays) = self.cover(&aims);
        self.engines.settle(|question| !is_bmc || question >= goals);
        for _ in 1..MAX_PASSES {
            let is_met = |goal: usize| violated_at(&replays, goal).is_some();
            for goal in (0..goals).filter(|&goal| aims[goal] && !is_met(goal)) {
                is_hopeless[goal] = true;
                has_given_up |= !suite.cover.unreachable[goal];
            }
            let new_aims = self.aims(&is_hopeless);
            if (0..goals).all(|goal| new_aims[goal] == aims[goal] || is_met(goal)) {
                break;
            }
            let count = |replays: &[Replay]| {
                (0..goals)
                    .filter_map(|goal| covered_at(replays, goal))
                    .count()
            };
            let (new_suite, new_replays) = self.cover(&new_aims);
            if self.options.stop.is_raised() && count(&new_replays) < count(&replays) {
                suite.cover.minimal = false;
                break;
            }
            (suite, replays, aims) = (new_suite, new_replays, new_aims);
        }
        let violating: Vec<bool> = (0..goals)
            .map(|goal| violated_at(&replays, goal).is_some())
            .collect();
        let is_done = |goal: usize| violating[goal] || !aims[goal];
        suite.cover.minimal &= !has_given_up && (0..goals).all(is_done);
        (suite, replays, violating)
    }

    /// The goals to be covered at a step that violates them.
    fn aims(&self, is_hopeless: &[bool]) -> Vec<bool> {
        let proofs = self.engines.proofs.iter().zip(is_hopeless);
        proofs
            .map(|(proof, is_hopeless)| matches!(proof, Proof::Fails(_)) && !is_hopeless)
            .collect()
    }

    fn cover(&mut self, aims: &[bool]) -> (Suite, Vec<Replay>) {
        let suite = self.engines.cover(aims);
        let replays: Vec<Replay> = suite
            .cover
            .chains
            .iter()
            .map(|chain| self.replayer.replay(chain))
            .collect();
        for goal in 0..aims.len() {
            let is_known =
                matches!(&self.engines.proofs[goal], Proof::Fails(known) if known.shortest);
            if let Some(Position { chain, step }) =
                violated_at(&replays, goal).filter(|_| !is_known)
            {
                let Chain { parameters, inputs } = &suite.cover.chains[chain];
                let run = Chain {
                    parameters: parameters.clone(),
                    inputs: inputs[..=step].to_vec(),
                };
                self.engines.learn(
                    goal,
                    Proof::Fails(Counterexample {
                        run,
                        shortest: false,
                    }),
                );
            }
        }
        (suite, replays)
    }

    fn polish_chains(&self, chains: &mut [Chain], replays: &[Replay], violating: &[bool]) {
        let mut purposes: Vec<Purpose> = chains
            .iter()
            .map(|_| Purpose {
                events: Vec::new(),
                is_chain: true,
            })
            .collect();
        for (index, goal) in self.machine.goals.iter().enumerate() {
            let (place, event) = match violating[index] {
                true => (violated_at(replays, index), goal.violation),
                false => (covered_at(replays, index), goal.trigger),
            };
            if let Some(Position { chain, step }) = place {
                purposes[chain].events.push((step, event));
            }
        }
        for (chain, purpose) in chains.iter_mut().zip(&purposes) {
            polish(
                &self.machine,
                self.viable,
                chain,
                purpose,
                &self.options.stop,
            );
        }
    }

    fn polish_counterexamples(&mut self, questions: &[Question]) {
        for (proof, question) in self.engines.proofs.iter_mut().zip(questions) {
            if let Proof::Fails(Counterexample { run, .. }) = proof {
                let purpose = Purpose {
                    events: vec![(run.inputs.len() - 1, question.when)],
                    is_chain: false,
                };
                polish(
                    &self.machine,
                    self.viable,
                    run,
                    &purpose,
                    &self.options.stop,
                );
            }
        }
    }

    /// Reads the verdicts off a replay on the system as it was given, so that no engine has to be trusted.
    fn conclude(mut self, system: &System, Suite { cover, limits }: Suite) -> Outcome {
        let mut replayer = Replayer::new(system);
        let replays: Vec<Replay> = cover
            .chains
            .iter()
            .map(|chain| replayer.replay(chain))
            .collect();
        assert!(
            replays.iter().all(|replay| replay.accepted),
            "the search made a chain that the model cannot run"
        );
        let goals = system.goals.len();
        let mut hints = self.engines.proofs.split_off(goals + system.faults.len());
        let faults = self.engines.proofs.split_off(goals);
        for hint in &mut hints {
            match hint {
                Proof::Fails(counterexample) => _ = counterexample.run.inputs.pop(),
                Proof::Open { depth, .. } => *depth = depth.saturating_sub(1),
                Proof::Holds => {}
            }
        }
        let (mut unreachable, is_fuzzing) = (Vec::new(), self.engines.is_fuzzing);
        let verdict = |(goal, (proof, limit)): (usize, (Proof, String))| {
            let place = covered_at(&replays, goal);
            assert!(
                place.is_some() || !cover.covered[goal],
                "the search lost the goal `{}`",
                system.goals[goal].name
            );
            match (proof, violated_at(&replays, goal), place) {
                (Proof::Fails(counterexample), position, _) => Verdict::Violated {
                    position,
                    counterexample,
                },
                (_, Some(place), _) => {
                    Verdict::violated_in(&cover.chains, place, &system.goals[goal])
                }
                (_, None, Some(place)) => Verdict::Covered(place),
                (_, None, None) => {
                    unreachable.extend(cover.unreachable[goal].then_some(goal));
                    Verdict::Undecided { reason: limit }
                }
            }
        };
        let mut verdicts: Vec<Verdict> = self
            .engines
            .proofs
            .into_iter()
            .zip(limits)
            .enumerate()
            .map(verdict)
            .collect();
        // After fuzzing, structural goals share one reason, since telling reasons apart would take as long again as the
        // proofs did.
        for goal in
            unreachable.extract_if(.., |goal| is_fuzzing && system.goals[*goal].is_structural)
        {
            let reason =
                "no run triggers it, unless on a step that panics or is forbidden".to_owned();
            verdicts[goal] = Verdict::Unreachable { reason };
        }
        for (&goal, reason) in
            unreachable
                .iter()
                .zip(reasons(&self.machine, &unreachable, self.options))
        {
            let reason = with_earlier_steps(reason, system, goal);
            verdicts[goal] = Verdict::Unreachable { reason };
        }
        Outcome {
            chains: cover.chains,
            verdicts,
            lower_bound: cover.lower_bound,
            minimal: cover.minimal,
            faults,
            hints,
        }
    }
}
