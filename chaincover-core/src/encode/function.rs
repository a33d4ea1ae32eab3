//! What the encoding says of each annotated function on its own, for the [audit](crate::audit) to test.

use super::execute::{Branch, Executor};
use super::halt::Incident;
use crate::entries::Entry;
use crate::system::Expr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Init,
    Step,
    /// A constraint, a final state or an invariant, which returns a `bool` and changes nothing.
    Predicate,
    /// A property, with the index of its goal.
    Property(usize),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub entry: Entry,
    pub role: Role,
    /// How many steps' inputs the function takes.
    pub inputs: usize,
    /// The condition that the function returns: it does not panic, fail an assumption or meet a gap.
    pub returns: Expr,
    /// The verdict of a predicate.
    pub holds: Expr,
    /// The condition that the function meets a gap or undefined behaviour, where the compiled code may do anything.
    pub is_unknown: Expr,
    pub branches: Vec<Branch>,
}

impl Executor<'_> {
    /// Describes the function that has just run.
    pub fn function(&mut self, entry: &Entry, role: Role, inputs: usize, holds: Expr) -> Function {
        let incidents = &self.run.incidents;
        let is_unknown = |it: &&Incident| it.is_gap() || it.is_undefined();
        let mut branches = std::mem::take(&mut self.run.branches.taken);
        branches.extend(incidents.iter().map(|it| [it.when, Expr::TRUE, Expr::TRUE]));
        Function {
            entry: entry.clone(),
            role,
            inputs,
            returns: self.run.alive,
            holds,
            is_unknown: (self.terms.exprs).any(
                incidents
                    .iter()
                    .filter(is_unknown)
                    .map(|it| it.when)
                    .chain(self.run.abstracted.clone()),
            ),
            branches,
        }
    }
}
