//! Abstracts a loop of unknown length: whatever it changes gets a free value. The encoding then has every run of the
//! model, and more, so a goal that is dead in it is dead.
//!
//! What the loop changes is found by running rounds until one changes nothing else. That round stands for any round of
//! a real run, so that each goal in the body can be hit. One more stands for the last, and must leave the loop.

use std::collections::BTreeSet;

use super::{Executor, Path};
use crate::encode::halt::{Cause, Flow, halt};
use crate::encode::value::{Value, Word};
use crate::system::{Choice, Var};

#[derive(Default)]
pub(super) struct Havoc {
    bytes: BTreeSet<u64>,
    registers: BTreeSet<u32>,
    /// The path at the start of the round, and how many rounds in a row have changed nothing new.
    start: Option<Path>,
    settled: usize,
}

impl Executor<'_> {
    pub(super) fn havoc_round(&mut self, havoc: &mut Havoc, path: &mut Path) -> Flow<()> {
        if let Some(start) = &havoc.start {
            let known = havoc.bytes.len() + havoc.registers.len();
            havoc
                .bytes
                .extend(path.memory.differences(&start.memory, &self.objects));
            let changed = path
                .registers
                .iter()
                .filter(|(it, value)| start.register(*it) != Some(value));
            havoc.registers.extend(changed.map(|&(it, _)| it));
            let is_settled = havoc.bytes.len() + havoc.registers.len() == known
                && self.keeps_origins(havoc, start, path);
            havoc.settled = if is_settled { havoc.settled + 1 } else { 0 };
        }
        if havoc.settled == 2 {
            return halt(Cause::Rejected, "the last round of a loop goes on");
        }
        let bytes = Vec::from_iter(havoc.bytes.iter().copied());
        for run in bytes.chunk_by(|a, b| a + 1 == *b && !b.is_multiple_of(8)) {
            let mut address = run[0];
            for cells in path
                .memory
                .read(&self.objects, address, run.len() as u64)
                .chunk_by(|a, b| a.is_followed_by(*b))
            {
                let old = self.terms.join(cells);
                let new = self.free(old);
                path.memory.write(
                    &self.objects,
                    address,
                    &Vec::from_iter(self.terms.split(new)),
                );
                address += cells.len() as u64;
            }
        }
        for (_, value) in path
            .registers
            .iter_mut()
            .filter(|it| havoc.registers.contains(&it.0))
        {
            *value = self.free_value(value);
        }
        havoc.start = Some(path.clone());
        Ok(())
    }

    /// A free pointer stays within its objects, so a round must not have moved one to another.
    fn keeps_origins(&mut self, havoc: &Havoc, start: &Path, path: &Path) -> bool {
        let in_memory = havoc.bytes.iter().all(|&byte| {
            let [old, new] = [start, path].map(|it| {
                self.terms
                    .join(&it.memory.read(&self.objects, byte, 1))
                    .origin
            });
            old == new
        });
        in_memory
            && path.registers.iter().all(|(it, new)| {
                start
                    .register(*it)
                    .is_some_and(|old| has_same_origins(old, new))
            })
    }

    fn free(&mut self, like: Word) -> Word {
        let (index, width) = (self.choices.len() as u32, self.terms.exprs.width(like.expr));
        self.choices.push(Choice::any("loop", width));
        Word {
            expr: self.terms.exprs.var(Var::Input { ahead: 0, index }, width),
            ..like
        }
    }

    fn free_value(&mut self, like: &Value) -> Value {
        match like {
            Value::Scalar(word) => self.free(*word).into(),
            Value::Parts(parts) => {
                Value::Parts(parts.iter().map(|it| self.free_value(it)).collect())
            }
        }
    }
}

fn has_same_origins(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Scalar(a), Value::Scalar(b)) => a.origin == b.origin,
        _ => a
            .parts()
            .iter()
            .zip(b.parts())
            .all(|(a, b)| has_same_origins(a, b)),
    }
}
