//! The explicit-state engine, which works on concrete states.
//!
//! If the reachable states are few, their [graph](space) answers everything exactly. If not, [views](view) of the
//! system's parts give proofs and bounds, and guide a [walk] on the whole system.

mod alphabet;
mod answer;
mod bound;
mod confine;
mod cover;
mod part;
mod probe;
mod rows;
mod selector;
mod space;
mod state_graph;
mod stepper;
mod support;
#[cfg(test)]
mod tests;
pub(crate) mod tour;
mod view;
mod walk;

pub use alphabet::is_wide;
pub use answer::Question;
pub use confine::confine;
pub use cover::Cover;
pub use state_graph::StateGraph;

use crate::search::{Options, Proof};
use crate::system::{Expr, System};
use part::Part;
use selector::Selector;
use space::{Limits, StateSpace};
use view::ViewSet;

/// The limits of the first exploration, within which most systems fit.
const SMALL: Limits = Limits {
    states: 20_000,
    per_depth: 0,
    effort: 60_000_000,
};
/// Limits that are enough for shallow goals beside an endless counter.
const MEDIUM: Limits = Limits {
    states: 300_000,
    per_depth: 0,
    effort: 2_000_000_000,
};
/// The widest limits for a whole system. Beyond them, only the views and the walk are left.
const LARGE: Limits = Limits {
    states: 1_500_000,
    per_depth: 100,
    effort: 5_000_000_000,
};

/// Tries to prove by exploration that each of `bad`, a condition on the state and a valid input, holds after no run of
/// viable steps. A counterexample's last input is the bad one. Without `is_thorough`, only the [`SMALL`] limits are
/// tried.
pub fn exhaust(system: &System, bad: &[Expr], is_thorough: bool, options: &Options) -> Vec<Proof> {
    let mut system = system.clone();
    system.goals.clear();
    let questions: Vec<Question> = bad
        .iter()
        .map(|&when| Question {
            when,
            subject: when,
        })
        .collect();
    let explore = if is_thorough {
        Explicit::new
    } else {
        Explicit::small
    };
    explore(system, questions, options).answers()
}

/// Whether all the system's states can be listed within the [`SMALL`] limits.
pub fn is_small(system: &System, options: &Options) -> bool {
    Explicit::small(system.clone(), Vec::new(), options)
        .whole
        .is_complete()
}

/// Whether the system has few enough variables for views. Finding its parts takes memory that grows with the square of
/// their number.
fn can_split(system: &System) -> bool {
    system.states.len() <= 8192
}

/// What exploring a system has shown. The system's goals must span one step each.
pub struct Explicit {
    system: System,
    options: Options,
    questions: Vec<Question>,
    /// The explored states of the whole system, with a [probe] for each goal and question.
    whole: StateSpace,
    is_deepened: bool,
    /// The views, which are built only if the whole system is not small.
    view_set: Option<ViewSet>,
    selector: Option<Selector>,
    /// For each watch of the views, the question of which it is one case.
    question_of: Vec<usize>,
}

impl Explicit {
    pub fn new(system: System, questions: Vec<Question>, options: &Options) -> Self {
        let mut this = Self::small(system, questions, options);
        if !this.whole.is_complete() && !this.is_answered() && can_split(&this.system) {
            this.split();
        }
        this
    }

    fn small(system: System, questions: Vec<Question>, options: &Options) -> Self {
        let mut this = Self::unexplored(system, questions, options);
        this.grow(SMALL);
        this
    }

    fn unexplored(mut system: System, questions: Vec<Question>, options: &Options) -> Self {
        let goals = system.goals.iter().flat_map(probe::conditions);
        let probes = goals
            .chain(questions.iter().map(|question| question.when))
            .collect();
        let (part, labelling) = (
            Part::whole(&mut system, probes),
            probe::count(system.goals.len()),
        );
        Self {
            whole: StateSpace::new(&mut system, &part, labelling, options),
            system,
            options: options.clone(),
            questions,
            is_deepened: false,
            view_set: None,
            selector: None,
            question_of: Vec::new(),
        }
    }

    /// The system, perhaps rewritten by cases of its selector. The questions' expressions are valid in it.
    pub fn system(&self) -> &System {
        &self.system
    }

    fn grow(&mut self, limits: Limits) {
        self.whole.grow(&self.system.exprs, limits, &self.options);
    }

    /// Whether exploring can end, because there are no goals and more states could not change any answer.
    fn is_answered(&self) -> bool {
        let is_settled = |proof: &Proof| match proof {
            Proof::Holds => true,
            Proof::Fails(counterexample) => counterexample.shortest,
            Proof::Open { .. } => false,
        };
        self.system.goals.is_empty() && self.answers().iter().all(is_settled)
    }

    fn split(&mut self) {
        self.selector =
            selector::untangle(&mut self.system, &mut self.questions, &self.options.stop);
        let cases = answer::cases(&mut self.system.exprs, &self.questions);
        self.question_of = cases.iter().map(|case| case.of).collect();
        let watches = cases.iter().map(|case| case.question).collect();
        let view_set = ViewSet::new(&mut self.system, watches, &self.options);
        let (needs_whole, has_failed) = (view_set.needs_whole, view_set.has_failed);
        self.view_set = Some(view_set);
        if has_failed {
            self.grow(MEDIUM);
        } else if needs_whole {
            self.deepen();
        }
        if let Some(view_set) = self.view_set.as_mut().filter(|_| !self.whole.is_complete()) {
            view_set.add_clusters(&mut self.system, &self.options);
            self.rule_out_across_views();
        }
    }

    /// Tries the open questions against all views together. One that is ruled out becomes the constant false.
    fn rule_out_across_views(&mut self) {
        let answers = self.answers();
        let open: Vec<usize> = (0..answers.len())
            .filter(|&it| matches!(answers[it], Proof::Open { .. }))
            .collect();
        if let Some(view_set) = self.view_set.as_ref().filter(|_| !open.is_empty()) {
            let conditions: Vec<Expr> = open
                .iter()
                .map(|&index| self.questions[index].when)
                .collect();
            let ruled_out = view::rules_out(
                &mut self.system,
                &view_set.views,
                &conditions,
                &self.options,
            );
            for (index, _) in open.into_iter().zip(ruled_out).filter(|&(_, is)| is) {
                self.questions[index].when = Expr::FALSE;
            }
        }
    }

    /// Explores the whole as far as the limits allow, or as far as is of any use.
    fn deepen(&mut self) {
        if !std::mem::replace(&mut self.is_deepened, true) && !self.is_answered() {
            self.grow(MEDIUM);
            // The largest limits are only for deep systems: where states multiply with every step, five times as many
            // reach hardly deeper.
            let is_promising = self.whole.is_exact && self.whole.exact_depth >= 12;
            if is_promising
                && !self.whole.is_complete()
                && !self.is_answered()
                && !self.is_deep_enough()
            {
                self.grow(LARGE);
            }
        }
    }
}
