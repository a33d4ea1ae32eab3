//! `export --format rust`: a `no_std` module with a table of steps and a loop that runs them.

use std::io::{Result, Write};

use chaincover_core::input::Scalar;

use super::bench::{self, Bench, Member};
use super::{Table, inert};
use crate::model::column::{Column, Number};
use crate::model::value::Value;

pub fn write(table: Table, out: &mut dyn Write) -> Result<()> {
    let bench = Bench::new(table, &[]);
    let mut chains = String::new();
    for trace in table.chains {
        let init = record("Init", &bench.init, &bench::initial(trace));
        chains += &format!("    ({}, {init}, &[\n", trace.index);
        for row in bench::rows(trace) {
            let input = record("Input", &bench.input, &row.bits);
            let output = record("Output", &bench.output, &row.bits);
            chains += &format!("        ({}, {input}, {output}),", row.repeat);
            chains += &match row.covers.as_str() {
                "" => "\n".to_owned(),
                covers => format!(" // {covers}\n"),
            };
        }
        chains += "    ]),\n";
    }
    let constants = bench.constants().into_iter().map(|(name, column, bits)| {
        format!(
            "    pub const {name}: {} = {};\n",
            column.type_name(),
            literal(column, bits)
        )
    });
    let comparisons = bench.output.iter().map(|Member { name, column, .. }| {
        let differs = match column.number {
            Number::Float => format!("!close(a.{name}.into(), b.{name}.into())"),
            _ => format!("a.{name} != b.{name}"),
        };
        format!("    if {differs} {{ return Some({:?}); }}\n", column.name)
    });
    let parts = [
        ("model", inert(&table.model.description.path)),
        ("period", table.period.as_nanos().to_string()),
        ("constants", constants.collect()),
        ("init", members(&bench.init)),
        ("input", members(&bench.input)),
        ("output", members(&bench.output)),
        ("chains", chains),
        ("comparisons", comparisons.collect()),
    ];
    let text = bench::fill(include_str!("bench.rs.in"), &parts);
    out.write_all(text.replace(" {\n}\n", " {}\n").as_bytes())
}

fn members(members: &[Member]) -> String {
    let lines = members.iter().map(|Member { name, column, .. }| {
        format!(
            "    /// `{}`\n    pub {name}: {},\n",
            inert(&column.name),
            column.type_name()
        )
    });
    lines.collect()
}

fn record(name: &str, members: &[Member], bits: &[u128]) -> String {
    let field = |it: &Member| format!("{}: {}", it.name, literal(it.column, bits[it.index]));
    match members
        .iter()
        .map(field)
        .collect::<Vec<_>>()
        .join(", ")
        .as_str()
    {
        "" => format!("{name} {{}}"),
        fields => format!("{name} {{ {fields} }}"),
    }
}

fn literal(column: &Column, bits: u128) -> String {
    let scalar = match column.number {
        Number::Bool => Scalar::Bool,
        Number::Unsigned => Scalar::Unsigned(column.width),
        Number::Signed => Scalar::Signed(column.width),
        Number::Float => Scalar::Float(column.width),
    };
    Value::Scalar(scalar, bits).to_string()
}
