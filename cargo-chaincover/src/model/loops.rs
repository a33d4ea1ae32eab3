//! Folds the repeats in a run into loops.
//!
//! Runs of one input are folded first, then short patterns, again and again: "hold for 100 ticks, press, 50 times
//! over" becomes two nested loops. Marked and pinned steps stay outside all loops.

use crate::model::run::{Leaves, Mark, Run};

const LONGEST_PATTERN: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub enum Statement<'a> {
    Step(&'a Leaves, &'a [Mark]),
    Loop(usize, Vec<Self>),
}

impl Statement<'_> {
    pub fn steps(&self) -> usize {
        match self {
            Self::Step(..) => 1,
            Self::Loop(times, body) => times * body.iter().map(Self::steps).sum::<usize>(),
        }
    }

    pub fn lines(&self) -> usize {
        match self {
            Self::Step(..) => 1,
            Self::Loop(_, body) => 2 + body.iter().map(Self::lines).sum::<usize>(),
        }
    }
}

pub fn fold(run: &Run) -> Vec<Statement<'_>> {
    // A mark holds its step's number, so a marked statement equals no other and is never folded.
    let mut marks = run.marks.chunk_by(|a, b| a.step == b.step).peekable();
    let steps = run.steps.iter().enumerate().map(|(step, input)| {
        Statement::Step(
            input,
            marks
                .next_if(|here| here[0].step == step)
                .unwrap_or_default(),
        )
    });
    let (steps, mut statements, mut start) = (steps.collect::<Vec<_>>(), Vec::new(), 0);
    for &pinned in run.recording.pinned.range(..steps.len()) {
        statements.extend(fold_all(&steps[start..pinned]));
        statements.push(steps[pinned].clone());
        start = pinned + 1;
    }
    statements.extend(fold_all(&steps[start..]));
    statements
}

fn fold_all<'a>(steps: &[Statement<'a>]) -> Vec<Statement<'a>> {
    let mut statements = fold_once(steps, 1);
    loop {
        let folded = fold_once(&statements, LONGEST_PATTERN);
        if folded.len() == statements.len() {
            return folded;
        }
        statements = folded;
    }
}

/// From left to right, takes the loop that saves the most lines. A loop that would add lines is not taken.
fn fold_once<'a>(mut rest: &[Statement<'a>], longest: usize) -> Vec<Statement<'a>> {
    let mut folded = Vec::new();
    while let Some(first) = rest.first() {
        let loops = (1..=longest.min(rest.len() / 2))
            .rev()
            .filter_map(|period| {
                let body = &rest[..period];
                let repeats = rest[period..]
                    .chunks_exact(period)
                    .take_while(|chunk| *chunk == body)
                    .count();
                let lines = if repeats > 0 {
                    body.iter().map(Statement::lines).sum()
                } else {
                    0
                };
                Some(((lines * repeats).checked_sub(2)?, body, repeats + 1))
            });
        let (statement, used) = match loops.max_by_key(|(saved, ..)| *saved) {
            Some((_, body, times)) => (Statement::Loop(times, body.to_vec()), body.len() * times),
            None => (first.clone(), 1),
        };
        folded.push(statement);
        rest = &rest[used..];
    }
    folded
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One letter per step; a capital is marked.
    fn folded(letters: &str) -> String {
        fn show(statement: &Statement) -> String {
            match statement {
                Statement::Step(input, []) => char::from(input[0] as u8).into(),
                Statement::Step(input, _) => char::from(input[0] as u8).to_ascii_uppercase().into(),
                Statement::Loop(times, body) => {
                    format!("{times}({})", body.iter().map(show).collect::<String>())
                }
            }
        }
        let marked = letters.match_indices(char::is_uppercase);
        let run = Run {
            steps: letters
                .to_lowercase()
                .bytes()
                .map(|letter| [letter.into()].into())
                .collect(),
            marks: marked
                .map(|(step, _)| Mark {
                    step,
                    property: "p".into(),
                })
                .collect(),
            ..Run::default()
        };
        let statements = fold(&run);
        assert_eq!(
            statements.iter().map(Statement::steps).sum::<usize>(),
            letters.len()
        );
        statements.iter().map(show).collect()
    }

    #[test]
    fn repeats_become_loops() {
        assert_eq!(folded("aabccc"), "aab3(c)");
        assert_eq!(folded("xabababa"), "x3(ab)a");
        assert_eq!(folded("aaaAAAaaaa"), "3(a)AAA4(a)");
        assert_eq!(
            folded(&format!("{}b", "a".repeat(100)).repeat(50)),
            "50(100(a)b)"
        );
    }
}
