//! Splits a question about several parts of a system into cases, each of which one part may answer.

use super::{BinaryOp, Expr, Exprs, Node, Var};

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
}

/// Splits questions into cases, one of which holds whenever the question does. Each case may then be about one
/// part alone.
pub fn cases(exprs: &mut Exprs, questions: &[Question]) -> Vec<Case> {
    let mut all = Vec::new();
    for (of, &question) in questions.iter().enumerate() {
        let mut add = |when, subject| {
            all.extend((when != Expr::FALSE).then_some(Case {
                of,
                question: Question { when, subject },
            }))
        };
        if question.subject != question.when {
            add(question.when, question.subject);
            continue;
        }
        let (mut pending, mut splits) = (vec![question.when], 0);
        while let Some(when) = pending.pop() {
            splits += 1;
            match exprs.node(when) {
                Node::Binary(BinaryOp::Or, a, b) if splits < MAX_CASES => pending.extend([a, b]),
                Node::Ite(c, a, b) if splits < MAX_CASES && !reads_state(exprs, c) => {
                    let when = exprs.and(c, a);
                    add(when, when);
                    pending.push(b);
                }
                _ => add(when, when),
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
