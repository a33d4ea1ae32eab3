//! Runs the entry points that the macros generate.

use super::execute::{Executor, Path, Run};
use super::halt::{Flow, Halt};
use super::memory::Memory;
use super::value::Value;
use crate::entries::Entry;
use crate::ir::Type;
use crate::refusal::Refusal;
use crate::stop::unless_abandoned;
use crate::system::Expr;

pub const LEAF_BYTES: u64 = 16;

/// An entry point is `fn(state: &mut S, leaves: &[u128])`; that of `init` has no state.
pub struct Invocation<'a> {
    pub entry: &'a Entry,
    pub state: Option<u64>,
    pub leaves: &'a [Expr],
    pub is_predicate: bool,
}

impl Executor<'_> {
    /// Returns the memory afterwards and a predicate's result, or `None` if no path returns. The incidents and all else
    /// that was seen are left in `self.run`.
    pub fn run_entry(
        &mut self,
        invocation: &Invocation<'_>,
        memory: &Memory,
        run: Run,
    ) -> Result<Option<(Memory, Expr)>, Refusal> {
        self.run = run;
        let (mut path, height) = (Path::new(memory.clone()), self.objects.stack_height());
        // Unwinding leaves `self.frames` as they were, so the refusal can say where the encoding was stopped.
        let Some(result) = unless_abandoned(|| self.enter(invocation, &mut path)) else {
            return Err(self.stopped());
        };
        for slot in self.objects.pop_to(height) {
            path.memory.release(slot.address, slot.size);
        }
        match result {
            Ok(value) => Ok(Some((
                path.memory,
                value.word().map_or(Expr::TRUE, |word| word.expr),
            ))),
            Err(Halt::Ended) => Ok(None),
            Err(Halt::Refused(refusal)) => Err(*refusal),
            Err(Halt::Because(_, reason)) => Err(Refusal::new(
                format!("`{}` cannot be entered: {reason}", invocation.entry.name),
                "use the same version of the `chaincover` crate as of this tool",
            )),
        }
    }

    fn enter(&mut self, invocation: &Invocation<'_>, path: &mut Path) -> Flow<Value> {
        let count = invocation.leaves.len() as u64;
        let leaves = self.objects.push(count * LEAF_BYTES, LEAF_BYTES)?;
        for (index, &leaf) in (0..).zip(invocation.leaves) {
            let leaf = self.terms.exprs.resize(leaf, 128);
            let cells: Vec<_> = self.terms.split(leaf.into()).collect();
            path.memory
                .write(&self.objects, leaves + index * LEAF_BYTES, &cells);
        }
        let mut arguments: Vec<Value> = invocation
            .state
            .iter()
            .chain([&leaves])
            .map(|&object| self.terms.pointer(object).into())
            .collect();
        arguments.push(self.terms.exprs.constant(64, count.into()).into());
        let function = self.address_of(None, &invocation.entry.symbol.as_str().into())?;
        let routine = self
            .routine(self.terms.exprs.range(function.expr).min as u64)
            .ok_or(Halt::Ended)?;
        self.invoke(
            &routine,
            &arguments,
            &if invocation.is_predicate {
                Type::Int(1)
            } else {
                Type::Void
            },
            path,
        )
    }
}
