//! What a search starts from: the stored chains, and the prefix.

use std::collections::HashMap;

use anyhow::{Result, bail};
use chaincover_core::analysis;
use chaincover_core::search::{Prefix, Resumed, Start, Stored};

use crate::build::compiled::CompiledModel;
use crate::model::run::{Mark, Run};
use crate::stored::prefix;
use crate::stored::testfile::{COUNTEREXAMPLE, Purpose, Slot};
use crate::support::shell::Shell;

pub struct Origin {
    stored: Vec<Run>,
    prefix: Option<Run>,
}

impl Origin {
    /// Loads the prefix, and the stored chains that serve this run's goals.
    pub fn new(model: &CompiledModel, slot: &Slot, fresh: bool) -> Result<Self> {
        let is_left_out = |mark: &Mark| model.left_out.contains(&mark.property.as_str());
        let is_for_code = |run: &Run| {
            model.probed.is_some() && (run.marks.is_empty() || !run.recording.is_empty())
        };
        let mut stored = chains(model, slot, fresh)?;
        stored.retain(|run| is_for_code(run) || !run.marks.iter().all(is_left_out));
        let prefix = prefix::load(model)?;
        Ok(Self { stored, prefix })
    }

    /// The stored back-to-back chains. `model` is the first of the two models.
    pub fn of_comparison(model: &CompiledModel, slot: &Slot, fresh: bool) -> Result<Self> {
        Ok(Self {
            stored: chains(model, slot, fresh)?,
            prefix: None,
        })
    }

    pub fn start(&self, encoded: &analysis::Model) -> Start {
        let goals = encoded.system.goals.iter().enumerate();
        let numbers: HashMap<&str, usize> = goals.map(|(at, goal)| (&*goal.name, at)).collect();
        let mark = |mark: &Mark| Some((mark.step, *numbers.get(&*mark.property)?));
        let stored = self.stored.iter().map(|run| Stored {
            chain: run.chain(encoded),
            marks: run.marks.iter().filter_map(mark).collect(),
        });
        let prefix = self.prefix.as_ref().map(|run| {
            let chain = run.chain(encoded);
            Prefix {
                parameters: run.initial.is_some().then_some(chain.parameters),
                inputs: chain.inputs,
            }
        });
        Start {
            prefix,
            stored: stored.collect(),
        }
    }

    /// Fails if the search found no chain that starts with the prefix.
    pub fn check_prefix_led_on(resumed: Resumed, was_stopped: bool) -> Result<()> {
        match (resumed.prefix_failed, was_stopped) {
            (false, _) => Ok(()),
            (true, true) => {
                bail!("the search was stopped before it had a chain that starts with the prefix")
            }
            (true, false) => bail!(
                "found no chain that starts with the prefix and ends in a final state\n\
                 help: shorten the prefix"
            ),
        }
    }

    /// Tells the user what the search made of the prefix and the stored chains.
    pub fn explain(resumed: Resumed, shell: Shell) {
        if resumed.shortest_after_prefix {
            shell.note("no shorter chain that starts with the prefix covers as much");
        }
        if resumed.repaired {
            shell.status("Repaired", "the stored chains; `--fresh` starts anew");
        }
    }
}

/// The chains in the stored file. With `fresh` there are none, and the file is not parsed.
pub fn chains(model: &CompiledModel, slot: &Slot, fresh: bool) -> Result<Vec<Run>> {
    if fresh {
        return Ok(Vec::new());
    }
    let tests = slot.read(&model.entries)?.tests.into_iter();
    let chains = tests.filter(|test| test.purpose == Purpose::Chain && test.name != COUNTEREXAMPLE);
    Ok(chains.map(|test| test.run).collect())
}
