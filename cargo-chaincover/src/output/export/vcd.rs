//! `export --format vcd`: a value change dump, as waveform viewers read it.

use std::io::{Result, Write};

use super::{Table, inert};
use crate::model::column::{Column, Number};
use crate::output::trace::Cell;

/// Several chains follow each other in time, and `chain` tells them apart.
pub fn write(table: Table, out: &mut dyn Write) -> Result<()> {
    let nanos = table.period.as_nanos();
    let (unit, ticks) = [("s", 1_000_000_000), ("ms", 1_000_000), ("us", 1000)]
        .into_iter()
        .find(|(_, size)| nanos.is_multiple_of(*size))
        .map_or(("ns", nanos), |(unit, size)| (unit, nanos / size));
    let model = &table.model.description.path;
    writeln!(
        out,
        "$version cargo-chaincover $end\n$timescale 1 {unit} $end"
    )?;
    writeln!(out, "$scope module {} $end", reference(model))?;
    for (index, column) in table.columns.iter().enumerate() {
        let name = reference(&column.name);
        for (variant, bits) in &column.variants {
            let (digits, variant) = (column.digits(*bits), inert(variant));
            writeln!(out, "$comment {name} {digits} is {variant} $end")?;
        }
        let (kind, width) = match column.number {
            Number::Bool | Number::Unsigned => ("wire", column.width),
            Number::Signed => ("integer", column.width),
            Number::Float => ("real", 64),
        };
        writeln!(out, "$var {kind} {width} v{index} {name} $end")?;
    }
    writeln!(
        out,
        "$var integer 32 c chain $end\n$scope module covers $end"
    )?;
    let marks = table.chains.iter().flat_map(|trace| &trace.run.marks);
    let goals = marks.clone().count();
    for (goal, mark) in marks.enumerate() {
        writeln!(
            out,
            "$var wire 1 g{goal} {} $end",
            reference(&mark.property)
        )?;
    }
    writeln!(out, "$upscope $end\n$upscope $end\n$enddefinitions $end")?;

    // The goals are numbered in the order in which they are met.
    let (mut time, mut raised, mut previous) = (0, 0..0, Vec::new());
    for trace in table.chains {
        for (step, row) in trace.rows().enumerate() {
            let mut lines = Vec::from_iter((step == 0).then(|| format!("b{:b} c", trace.index)));
            for (index, (column, cell)) in table.columns.iter().zip(&row).enumerate() {
                if previous.get(index) != Some(cell) {
                    lines.push(format!("{}v{index}", value(column, *cell)));
                }
            }
            let covered = raised.end..raised.end + trace.covered_at(step).count();
            let lowered = if time == 0 {
                covered.end..goals
            } else {
                raised
            };
            lines.extend(lowered.map(|goal| format!("0g{goal}")));
            lines.extend(covered.clone().map(|goal| format!("1g{goal}")));
            if time == 0 {
                writeln!(out, "#0\n$dumpvars\n{}\n$end", lines.join("\n"))?;
            } else if !lines.is_empty() {
                writeln!(out, "#{time}\n{}", lines.join("\n"))?;
            }
            (time, raised, previous) = (time + ticks, covered, row);
        }
    }
    writeln!(out, "#{time}")
}

fn value(column: &Column, cell: Cell) -> String {
    match (column.number, cell) {
        (Number::Float, cell) => format!("r{} ", cell.map_or("NaN".into(), |it| column.digits(it))),
        (Number::Bool, Some(bit)) => bit.to_string(),
        (Number::Bool, None) => "x".to_owned(),
        (_, Some(bits)) => format!("b{bits:b} "),
        (_, None) => "bx ".to_owned(),
    }
}

/// The name of a signal. Square brackets are replaced, since viewers take them for a range of bits.
fn reference(name: &str) -> String {
    inert(name)
        .replace("::", ".")
        .replace('[', "(")
        .replace(']', ")")
}
