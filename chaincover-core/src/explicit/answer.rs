//! Decides from the explored states whether a run can reach a bad step.

use super::space::StateSpace;
use super::{Explicit, probe};
use crate::search::{Chain, Counterexample, Proof, Replayer};
use crate::system::{BinaryOp, Expr, Exprs, Node, Var};

const MAX_CASES: usize = 4096;

/// The question whether `when` can hold, on a valid input, after a run of viable steps.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub when: Expr,
    /// An expression whose variables show which part of the system the question is about.
    pub subject: Expr,
}

/// One of the ways in which a question can hold.
pub struct Case {
    /// The index of the question.
    pub of: usize,
    pub question: Question,
    /// A condition on the input. The case implies the question only where this holds too.
    pub context: Expr,
}

/// Splits questions into cases, one of which holds whenever the question does. Each case may then be about one
/// part alone.
pub fn cases(exprs: &mut Exprs, questions: &[Question]) -> Vec<Case> {
    let mut all = Vec::new();
    for (of, &question) in questions.iter().enumerate() {
        let mut add = |when, subject, context| {
            all.extend((when != Expr::FALSE).then_some(Case {
                of,
                question: Question { when, subject },
                context,
            }))
        };
        if question.subject != question.when {
            add(question.when, question.subject, Expr::TRUE);
            continue;
        }
        let (mut pending, mut splits) = (vec![(question.when, Expr::TRUE)], 0);
        while let Some((when, context)) = pending.pop() {
            splits += 1;
            match exprs.node(when) {
                Node::Binary(BinaryOp::Or, a, b) if splits < MAX_CASES => {
                    pending.extend([(a, context), (b, context)])
                }
                Node::Ite(c, a, b) if splits < MAX_CASES && !reads_state(exprs, c) => {
                    let when = exprs.and(c, a);
                    add(when, when, context);
                    pending.push((b, exprs.and_not(context, c)));
                }
                _ => add(when, when, context),
            }
        }
    }
    all
}

fn reads_state(exprs: &Exprs, expr: Expr) -> bool {
    exprs
        .support(&[expr])
        .iter()
        .any(|var| matches!(var, Var::State(_)))
}

/// A lower bound on the steps of a run on which the probe holds, or `None` if there is provably no such run.
fn fewest_steps(space: &StateSpace, probe: usize) -> Option<usize> {
    (space.sightings[probe].is_some() || !space.is_complete()).then(|| space.fewest_steps(probe))
}

impl Explicit {
    /// What is known of each question.
    pub fn answers(&self) -> Vec<Proof> {
        // For each case, the views that watch it, and its probe there.
        let mut watchers = vec![Vec::new(); self.question_of.len()];
        for view in self.view_set.iter().flat_map(|view_set| &view_set.views) {
            for (probe, &case) in (probe::count(view.goals.len())..).zip(&view.watches) {
                watchers[case].push((&view.space, probe));
            }
        }
        let mut replayer = None;
        let answer = |index: usize| {
            let cases = self.question_of.partition_point(|&it| it < index)
                ..self.question_of.partition_point(|&it| it <= index);
            self.answer(index, &watchers[cases], &mut replayer)
        };
        (0..self.questions.len()).map(answer).collect()
    }

    fn answer(
        &self,
        index: usize,
        cases: &[Vec<(&StateSpace, usize)>],
        replayer: &mut Option<Replayer>,
    ) -> Proof {
        let (when, probe) = (
            self.questions[index].when,
            probe::count(self.system.goals.len()) + index,
        );
        let of_case = |watchers: &Vec<(&StateSpace, usize)>| {
            watchers.iter().try_fold(1, |most, &(space, probe)| {
                Some(fewest_steps(space, probe)?.max(most))
            })
        };
        let in_views = if self.view_set.is_some() {
            cases.iter().filter_map(of_case).min()
        } else {
            Some(1)
        };
        let (Some(in_whole), Some(in_views), true) = (
            fewest_steps(&self.whole, probe),
            in_views,
            when != Expr::FALSE,
        ) else {
            return Proof::Holds;
        };
        let fewest = in_whole.max(in_views);
        let mut run = self.whole.sightings[probe].map(|sighting| self.whole.run_to(sighting));
        let sighted = cases
            .iter()
            .flatten()
            .filter_map(|&(space, probe)| Some((space, space.sightings[probe]?)));
        for (space, sighting) in sighted {
            if run.as_ref().is_none_or(|run| {
                sighting.depth + 1 < run.inputs.len() && fewest < run.inputs.len()
            }) {
                let replayer = replayer.get_or_insert_with(|| Replayer::new(&self.system));
                run = self
                    .confirmed(space.run_to(sighting), when, replayer)
                    .or(run);
            }
        }
        match run {
            Some(run) => Proof::Fails(Counterexample {
                shortest: run.inputs.len() <= fewest,
                run,
            }),
            None => Proof::Open {
                depth: fewest - 1,
                reason: self.whole.limit.clone(),
            },
        }
    }

    /// Returns a view's run if it also ends with `when` on the whole system.
    fn confirmed(&self, mut run: Chain, when: Expr, replayer: &mut Replayer) -> Option<Chain> {
        run.inputs
            .iter_mut()
            .for_each(|input| input.truncate(self.system.inputs.choices.len()));
        let (last, before) = run.inputs.split_last()?;
        let start = replayer.start(&run.parameters)?;
        let state = before
            .iter()
            .try_fold(start, |state, input| replayer.step(&state, input))?;
        let conditions = [when, self.system.inputs.valid];
        let holds = (self.system.exprs).evaluate(&conditions, |var| var.read(&state, last));
        (holds == [1, 1]).then_some(run)
    }
}
