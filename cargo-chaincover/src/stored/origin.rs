//! What a search starts from: the stored chains.

use std::collections::HashMap;

use anyhow::Result;
use chaincover_core::analysis;
use chaincover_core::search::{Resumed, Start, Stored};

use crate::model::Model;
use crate::run::{Mark, Run};
use crate::shell::Shell;
use crate::testfile::{Purpose, Slot};

pub struct Origin {
    stored: Vec<Run>,
}

impl Origin {
    /// With `fresh`, the stored file is not even read.
    pub fn new(model: &Model, slot: &Slot, fresh: bool) -> Result<Self> {
        let tests = match fresh {
            true => Vec::new(),
            false => slot.read(&model.entries)?.tests,
        };
        let is_left_out = |mark: &Mark| model.left_out.contains(&mark.property.as_str());
        let is_for_code = |run: &Run| {
            model.probed.is_some() && (run.marks.is_empty() || !run.recording.is_empty())
        };
        let stored = tests
            .into_iter()
            .filter(|test| test.purpose == Purpose::Chain)
            .map(|test| test.run)
            .filter(|run| is_for_code(run) || !run.marks.iter().all(is_left_out));
        Ok(Self {
            stored: stored.collect(),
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
        Start {
            prefix: None,
            stored: stored.collect(),
        }
    }

    pub fn conclude(&self, resumed: Resumed, _was_stopped: bool, shell: Shell) -> Result<()> {
        if resumed.repaired {
            shell.status("Repaired", "the stored chains; `--fresh` starts anew");
        }
        Ok(())
    }
}
