//! `export --format json`. Keys may be added; none may change its meaning without a new `format`.

use std::io::{Result, Write};

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::Table;
use crate::model::column::{Column, Number, Role};
use crate::model::run::Mark;
use crate::output::report;
use crate::output::trace::{Cell, Trace};

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    model: &'a str,
    period: f64,
    signals: Vec<Value>,
    chains: Vec<Chain<'a>>,
}

#[derive(Serialize)]
struct Chain<'a> {
    chain: usize,
    #[serde(flatten)]
    run: report::json::Run<'a>,
    expected: Expected<'a>,
    covers: &'a [Mark],
}

/// The expected values, serialised one step at a time, since a chain can have millions of steps.
struct Expected<'a>(&'a [Column], &'a Trace);

impl Serialize for Expected<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        out.collect_seq(self.1.rows().map(|row| {
            let cells = self.0.iter().zip(row).filter(|it| is_expected(it.0));
            let named = cells.map(|(column, cell)| (column.name.clone(), value(column, cell)));
            named.collect::<Map<_, _>>()
        }))
    }
}

fn is_expected(column: &Column) -> bool {
    matches!(column.role, Role::Output | Role::State)
}

fn value(column: &Column, cell: Cell) -> Value {
    match cell {
        None => Value::Null,
        Some(bits) if column.number == Number::Bool => json!(bits != 0),
        Some(bits) => {
            let number = column.digits(bits).parse().ok();
            let number = number.filter(|_| column.variant(bits).is_none());
            number.map_or_else(|| json!(column.text(bits)), Value::Number)
        }
    }
}

pub fn write(table: Table, out: &mut dyn Write) -> Result<()> {
    let signal = |column: &Column| {
        let mut signal =
            json!({"name": column.name, "role": column.role.word(), "type": column.type_name()});
        for (name, bits) in &column.variants {
            signal["variants"][name] = column.digits(*bits).parse().unwrap_or_default();
        }
        signal
    };
    let chains = table.chains.iter().map(|trace| Chain {
        chain: trace.index,
        run: report::json::run(&table.model.entries, &trace.run),
        expected: Expected(table.columns, trace),
        covers: &trace.run.marks,
    });
    let document = Document {
        format: 1,
        model: &table.model.description.path,
        period: table.period.as_secs_f64(),
        signals: table.columns.iter().map(signal).collect(),
        chains: chains.collect(),
    };
    serde_json::to_writer(&mut *out, &document)?;
    writeln!(out)
}
