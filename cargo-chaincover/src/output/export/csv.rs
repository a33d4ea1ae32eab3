//! `export --format csv`: a header, and a row of numbers for each step.

use std::io::{Result, Write};

use super::Table;
use crate::model::column::Column;
use crate::support::wording::one_line;

/// Several chains follow each other in time, and a `chain` column tells them apart.
pub fn write(table: Table, out: &mut dyn Write) -> Result<()> {
    let has_several = table.chains.len() > 1;
    write!(out, "time{}", if has_several { ",chain" } else { "" })?;
    for column in table.columns {
        write!(out, ",{}", text(&column.name))?;
    }
    writeln!(out)?;
    let rows = table
        .chains
        .iter()
        .flat_map(|it| it.rows().map(|row| (it.index, row)));
    for (step, (chain, row)) in rows.enumerate() {
        let mut cells = vec![table.time(step)];
        cells.extend(has_several.then(|| chain.to_string()));
        let values = table.columns.iter().zip(row);
        cells.extend(values.map(|(column, cell)| column.digits(cell.unwrap_or(0))));
        writeln!(out, "{}", cells.join(","))?;
    }
    Ok(())
}

/// What the numbers in an enum's column stand for.
pub fn legend(column: &Column) -> Option<String> {
    let variants = column.variants.iter();
    let pairs: Vec<_> = variants
        .map(|(name, bits)| format!("{} {name}", column.digits(*bits)))
        .collect();
    (!pairs.is_empty()).then(|| one_line(&format!("{}: {}", column.name, pairs.join(", ")), 1000))
}

/// Escapes `name` as one cell that no spreadsheet takes for a formula.
fn text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']);
    let name = format!("{}{name}", if is_formula { "'" } else { "" });
    match name.contains([',', ';', '"', '\t', '\r', '\n']) {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name,
    }
}

#[test]
fn names_stay_text() {
    assert_eq!(text("input.keys[1]"), "input.keys[1]");
    assert_eq!(text("=1+1"), "'=1+1");
    assert_eq!(text("@a,\"b\""), "\"'@a,\"\"b\"\"\"");
}
