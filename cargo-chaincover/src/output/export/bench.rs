//! What the C and the Rust test bench share: flat records for `init`, input and output, and rows that repeat.

use super::{Table, inert};
use crate::model::column::{Column, Role};
use crate::output::trace::Trace;
use crate::support::names::{Scope, snake_case};

pub struct Member<'a> {
    pub name: String,
    pub column: &'a Column,
    /// The index of `column` in the table.
    pub index: usize,
}

pub struct Bench<'a> {
    pub init: Vec<Member<'a>>,
    pub input: Vec<Member<'a>>,
    pub output: Vec<Member<'a>>,
}

/// Consecutive steps that have the same input and the same expected values.
pub struct Row {
    pub repeat: u32,
    /// The value of each column. A field of a variant that is not in use is zero.
    pub bits: Vec<u128>,
    /// The properties that the row covers, in characters that are safe in a comment.
    pub covers: String,
}

impl<'a> Bench<'a> {
    /// No member gets one of the `reserved` names.
    pub fn new(table: Table<'a>, reserved: &[&str]) -> Self {
        let has_outputs = table.columns.iter().any(|it| it.role == Role::Output);
        let members = |roles: &[Role]| {
            let mut scope = Scope::with(reserved);
            let columns = table.columns.iter().enumerate();
            let own = columns.filter(|(_, column)| roles.contains(&column.role));
            own.map(|(index, column)| {
                let name = match snake_case(column.field()) {
                    _ if column.role == Role::State && has_outputs => snake_case(&column.name),
                    name if name.is_empty() => "value".to_owned(),
                    name if name.starts_with(|c: char| c.is_ascii_digit()) => {
                        format!("value_{name}")
                    }
                    name => name,
                };
                let name = scope.claim(&name);
                Member {
                    name,
                    column,
                    index,
                }
            })
            .collect()
        };
        Self {
            init: members(&[Role::Init]),
            input: members(&[Role::Input]),
            output: members(&[Role::Output, Role::State]),
        }
    }

    /// A name in capitals for each variant of each enum.
    pub fn constants(&self) -> Vec<(String, &Column, u128)> {
        let (mut scope, mut constants) = (Scope::default(), Vec::new());
        for member in self.init.iter().chain(&self.input).chain(&self.output) {
            let column = member.column;
            for (variant, bits) in &column.variants {
                let name = snake_case(&format!(
                    "{} {} {variant}",
                    column.role.word(),
                    column.field()
                ));
                constants.push((scope.claim(&name.to_uppercase()), column, *bits));
            }
        }
        constants
    }
}

/// Merges equal consecutive steps into rows. A step that covers a property has a row of its own.
pub fn rows(trace: &Trace) -> impl Iterator<Item = Row> {
    let steps = trace.rows().enumerate().map(|(step, cells)| Row {
        repeat: 1,
        bits: cells.into_iter().map(Option::unwrap_or_default).collect(),
        covers: trace
            .covered_at(step)
            .map(inert)
            .collect::<Vec<_>>()
            .join(", "),
    });
    let mut steps = steps.peekable();
    std::iter::from_fn(move || {
        let mut row = steps.next()?;
        let is_same = |next: &Row| next.bits == row.bits && next.covers == row.covers;
        row.repeat += std::iter::from_fn(|| steps.next_if(is_same)).count() as u32;
        Some(row)
    })
}

/// The values of the first step, which hold the argument of `init`.
pub fn initial(trace: &Trace) -> Vec<u128> {
    let first = trace.changes.iter().map(|changes| changes.first()?.1);
    first.map(Option::unwrap_or_default).collect()
}

/// Replaces each `@key@` in `template`. The inserted text is not scanned, so it may contain `@`.
pub fn fill(template: &str, parts: &[(&str, String)]) -> String {
    let pieces = template
        .split('@')
        .enumerate()
        .map(|(index, piece)| match index % 2 {
            0 => piece,
            _ => {
                &parts
                    .iter()
                    .find(|part| part.0 == piece)
                    .expect("the key is given")
                    .1
            }
        });
    pieces.collect()
}
