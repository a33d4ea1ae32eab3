//! A run's inputs as people read them, with repeats folded.

use chaincover_core::entries::Entries;

use crate::model::loops::{self, Statement};
use crate::model::run::{Mark, Run, total_length};
use crate::model::value::Value;
use crate::support::wording::{count, one_line};

/// Without `-v`, a table is cut off after `MOST_ROWS` rows, and a line after `WIDEST_LINE` characters.
pub const MOST_ROWS: usize = 50;
pub const WIDEST_LINE: usize = 600;

/// The argument of `init`, a step, or some steps that repeat.
pub struct Row<'a> {
    /// Such as `init`, `4` or `5-9`.
    pub label: String,
    pub input: String,
    /// None for `init`.
    pub first_step: Option<usize>,
    pub marks: &'a [Mark],
}

/// The row of `init` and at most `most` further rows. Also returns how many steps are left out.
pub fn rows<'a>(entries: &Entries, run: &'a Run, most: usize) -> (Vec<Row<'a>>, usize) {
    let initial = entries.parameter.as_ref().zip(run.initial.as_ref());
    let mut rows = Vec::from_iter(initial.map(|(shape, leaves)| Row {
        label: "init".to_owned(),
        input: format!("{:#}", Value::new(shape, leaves)),
        first_step: None,
        marks: &[],
    }));
    let mut step = 0;
    for statement in loops::fold(run).iter().take(most) {
        let (label, marks) = match statement {
            Statement::Step(_, marks) => (step.to_string(), *marks),
            Statement::Loop(..) => (format!("{step}-{}", step + statement.steps() - 1), &[][..]),
        };
        rows.push(Row {
            label,
            input: text(entries, statement),
            first_step: Some(step),
            marks,
        });
        step += statement.steps();
    }
    (rows, run.steps.len() - step)
}

/// Such as "6 steps: Open, 5 × Fill", with the inputs cut off at `width`. None for a run with no input at all.
pub fn line(entries: &Entries, run: &Run, width: usize) -> Option<String> {
    let unmarked = run.prefix(run.steps.len());
    let (rows, _) = rows(entries, &unmarked, width);
    let inputs = rows.into_iter().map(|row| match row.first_step {
        None => format!("init {}", row.input),
        Some(_) => row.input,
    });
    let inputs = one_line(&inputs.collect::<Vec<_>>().join(", "), width);
    (!inputs.is_empty()).then(|| format!("{}: {inputs}", count(run.steps.len(), "step")))
}

/// Such as "2 chains, 14 steps".
pub fn size(chains: &[Run]) -> String {
    let steps = total_length(chains);
    format!("{}, {}", count(chains.len(), "chain"), count(steps, "step"))
}

pub fn more(hidden: usize) -> String {
    format!("and {hidden} more; -v lists them")
}

fn text(entries: &Entries, statement: &Statement) -> String {
    match statement {
        Statement::Step(leaves, _) => format!("{:#}", Value::new(&entries.input, leaves)),
        Statement::Loop(times, body) => {
            let body: Vec<_> = body.iter().map(|inner| text(entries, inner)).collect();
            match &body[..] {
                [only] => format!("{times} × {only}"),
                several => format!("{times} × ({})", several.join(", ")),
            }
        }
    }
}
