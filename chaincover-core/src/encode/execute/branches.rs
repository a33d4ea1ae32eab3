//! Notes when each branch of the IR is taken, so that the [audit](crate::audit) can aim at it.
//!
//! The conditions are noted at the fork, before any merge, so that they lead even to code that a wrong merge has lost.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::{Executor, Path};
use crate::system::Expr;

/// A run takes the branch if all of these hold.
pub type Branch = [Expr; 3];

#[derive(Default)]
pub struct Branches {
    pub taken: Vec<Branch>,
    /// How often each fork has run, by a hash of its call stack.
    visits: FxHashMap<u64, u32>,
}

impl Executor<'_> {
    /// Notes the exits of a fork. In a loop, only the visits whose number is a power of two count, to keep the list
    /// short.
    pub(super) fn note_branches(&mut self, path: &Path, exits: &[(usize, Expr)]) {
        let branches = &mut self.run.branches;
        // The step's branches are noted once, in its own run.
        if exits.len() < 2 || self.run.is_property && self.frames.iter().any(|it| it.is_step) {
            return;
        }
        let mut site = FxHasher::default();
        for frame in &self.frames {
            (&frame.routine.symbol.name, frame.block, frame.debug).hash(&mut site);
        }
        let visits = branches.visits.entry(site.finish()).or_default();
        *visits += 1;
        if visits.is_power_of_two() {
            let taken = |exit: &(usize, Expr)| [path.guard.total(), exit.1, self.run.alive];
            branches.taken.extend(exits.iter().map(taken));
        }
    }
}
