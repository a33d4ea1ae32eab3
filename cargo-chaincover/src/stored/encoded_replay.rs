//! The chains of the committed tests, in terms of today's encoding.

use anyhow::{Context, Result, ensure};
use chaincover_core::analysis;
use chaincover_core::search::{Chain, Outcome, Position, Replay, Replayer, Verdict};

use crate::build::compiled::CompiledModel;
use crate::model::run::{Mark, Run};
use crate::stored::prefix;
use crate::stored::testfile::{self, Purpose, Slot};

/// Chains, each with its replay on the encoding.
pub struct Replayed {
    pub chains: Vec<Chain>,
    replays: Vec<Replay>,
}

/// The committed chains, or `None` if there are none. Fails if they do not fit today's code or the prefix.
pub fn read(
    model: &CompiledModel,
    slot: &Slot,
    encoded: &analysis::Model,
) -> Result<Option<Replayed>> {
    let Some(text) = &slot.text else {
        return Ok(None);
    };
    ensure!(
        !slot.has_other_features(),
        "they were generated with other features"
    );
    let mut tests = testfile::read(text, &model.entries)?;
    ensure!(!prefix::is_missed(model, &tests)?, prefix::MISSED);
    tests.retain(|test| test.purpose == Purpose::Chain);
    let chains = tests.iter().map(|test| {
        chain_of(&test.run, encoded).with_context(|| {
            format!(
                "`{}` has an input that its type no longer permits",
                test.name
            )
        })
    });
    let replayed = Replayed::new(encoded, chains.collect::<Result<_>>()?);
    for (test, replay) in tests.iter().zip(&replayed.replays) {
        let (name, step) = (&test.name, replay.viable_steps);
        ensure!(
            replay.viable,
            "step {step} of `{name}` panics or is forbidden"
        );
        ensure!(replay.accepted, "`{name}` does not end in a final state");
    }
    Ok((!tests.is_empty()).then_some(replayed))
}

/// `run` as a chain, or `None` if today's types forbid one of its values.
fn chain_of(run: &Run, encoded: &analysis::Model) -> Option<Chain> {
    if let Some((layout, leaves)) = encoded.parameter.as_ref().zip(run.initial.as_ref()) {
        layout.choices_of(leaves)?;
    }
    Some(run.chain(encoded)).filter(|chain| chain.inputs.len() == run.steps.len())
}

impl Replayed {
    pub fn new(encoded: &analysis::Model, chains: Vec<Chain>) -> Self {
        let mut replayer = Replayer::new(&encoded.system);
        let replays = chains.iter().map(|chain| replayer.replay(chain)).collect();
        Self { chains, replays }
    }

    fn first(&self, step: impl Fn(&Replay) -> Option<usize>) -> Option<Position> {
        let mut steps = self.replays.iter().map(step).enumerate();
        steps.find_map(|(chain, step)| Some(Position { chain, step: step? }))
    }

    pub fn violated_at(&self, goal: usize) -> Option<Position> {
        self.first(|replay| replay.violated[goal])
    }

    /// Where the chains first violate `goal` or, if they never do, first cover it.
    pub fn covered_at(&self, goal: usize) -> Option<Position> {
        self.violated_at(goal)
            .or_else(|| self.first(|replay| replay.covered[goal]))
    }

    /// The chains as runs, with a mark for each property that they cover.
    pub fn runs(&self, model: &CompiledModel, encoded: &analysis::Model) -> Vec<Run> {
        let mut runs: Vec<_> = self.chains.iter().map(|it| Run::new(encoded, it)).collect();
        for (goal, (property, _)) in model.entries.properties.iter().enumerate() {
            if let Some(Position { chain, step }) = self.covered_at(goal) {
                let property = property.name.clone();
                runs[chain].marks.push(Mark { step, property });
            }
        }
        runs.iter_mut().for_each(|run| run.marks.sort());
        runs
    }

    /// Puts these chains in place of the search's in `outcome`. Fails, and changes nothing, if they miss a goal that
    /// the search covered, or violate one that it did not.
    pub fn replace(self, outcome: &mut Outcome, encoded: &analysis::Model) -> Result<()> {
        if self.chains == outcome.chains {
            return Ok(());
        }
        let mut verdicts = outcome.verdicts.clone();
        for (goal, verdict) in verdicts.iter_mut().enumerate() {
            let name = &encoded.system.goals[goal].name;
            let (covered, violated) = (self.covered_at(goal), self.violated_at(goal));
            match (&mut *verdict, covered) {
                (Verdict::Violated { position, .. }, _) => *position = violated,
                (_, Some(position)) => {
                    ensure!(violated.is_none(), "`{name}` fails in them");
                    outcome.minimal &= matches!(verdict, Verdict::Covered(_));
                    *verdict = Verdict::Covered(position);
                }
                (other, None) => ensure!(
                    !matches!(other, Verdict::Covered(_)),
                    "they do not cover `{name}`"
                ),
            }
        }
        let size = |chains: &[Chain]| {
            let steps = chains.iter().map(|chain| chain.inputs.len());
            (chains.len(), steps.sum::<usize>())
        };
        let (chains, steps) = size(&self.chains);
        outcome.minimal &= (chains, steps) == size(&outcome.chains);
        outcome.lower_bound = outcome.lower_bound.min(steps);
        (outcome.chains, outcome.verdicts) = (self.chains, verdicts);
        Ok(())
    }
}
