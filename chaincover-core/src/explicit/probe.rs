//! Numbers the *probes*: the conditions on a step that an exploration watches.
//!
//! Each goal has two probes, its trigger and then its violation. The probes of questions follow those of all goals.

use crate::system::{Expr, Goal};

/// The conditions of a goal's probes, in order.
pub fn conditions(goal: &Goal) -> [Expr; 2] {
    [goal.trigger, goal.violation]
}

/// The probe of the goal at `place` among the watched goals.
pub fn of_goal(place: usize, is_violation: bool) -> usize {
    2 * place + usize::from(is_violation)
}

/// The number of probes that `goals` goals have, which is also the probe of the first question.
pub fn count(goals: usize) -> usize {
    2 * goals
}
