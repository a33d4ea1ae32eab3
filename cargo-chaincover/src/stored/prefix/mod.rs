//! `--prefix`: a recorded input sequence, read from a CSV file as spreadsheets and `export` save it.

mod columns;
mod number;
mod sheet;
#[cfg(test)]
mod tests;

use std::fs;

use anyhow::{Context, Result, bail, ensure};
use chaincover_core::input::Shape;

use self::columns::Columns;
use self::sheet::Sheet;
use crate::build::compiled::CompiledModel;
use crate::build::harness::FaultKind;
use crate::model::part::Part;
use crate::model::run::Run;
use crate::stored::testfile::{Purpose, Test};
use crate::support::wording;

pub const MISSED: &str = "no stored chain starts with the prefix";

/// The prefix that the settings name, if any. The run has no `initial` value if the file gives none.
pub fn load(model: &CompiledModel) -> Result<Option<Run>> {
    with_recording(model, |run, rows| {
        if run.initial.is_some() == model.entries.parameter.is_some() {
            check_is_possible(model, &run, rows)?;
        }
        Ok(run)
    })
}

/// Whether `tests` have chains, but none that starts with the prefix.
pub fn is_missed(model: &CompiledModel, tests: &[Test]) -> Result<bool> {
    let missed = with_recording(model, |prefix, _| {
        let differs = |run: &Run| {
            !run.steps.starts_with(&prefix.steps)
                || (prefix.initial.is_some() && prefix.initial != run.initial)
        };
        let chains = || tests.iter().filter(|test| test.purpose == Purpose::Chain);
        Ok(chains().next().is_some() && chains().all(|test| differs(&test.run)))
    });
    Ok(missed? == Some(true))
}

/// Runs `work` on the prefix, if there is one. `work` also gets the file's row number for each step.
fn with_recording<T>(
    model: &CompiledModel,
    work: impl FnOnce(Run, &[u64]) -> Result<T>,
) -> Result<Option<T>> {
    let (package, entries) = (model.harness.package, &model.entries);
    let Some(file) = &package.settings.prefix else {
        return Ok(None);
    };
    let file = package.folder().join(file);
    let attempt = || {
        let (run, rows) = parse(
            &fs::read(&file)?,
            &entries.input,
            entries.parameter.as_ref(),
        )?;
        work(run, &rows).map(Some)
    };
    attempt().with_context(|| format!("cannot start `{}` with {}", model.name(), file.display()))
}

/// Reads a CSV file as a run, and the row number of each step. Of several chains, only the first is read.
fn parse(bytes: &[u8], input: &Shape, parameter: Option<&Shape>) -> Result<(Run, Vec<u64>)> {
    let names = Part::new(input, "input").names();
    let sheet = Sheet::new(bytes, |header| Columns::count(header, input))?.with_context(|| {
        format!(
            "no row names a column of the input; those are {}\n\
             help: put these names above the values, or choose another model with `--model`",
            wording::list(names.iter().map(String::as_str))
        )
    })?;
    let inputs = Columns::new(&sheet, input, "input")?;
    let chain = sheet
        .header
        .cells
        .iter()
        .position(|name| name.eq_ignore_ascii_case("chain"));
    let chain = chain.filter(|column| !inputs.uses(*column));
    let values = match &sheet.rows[..] {
        [units, rest @ ..] if sheet.has_units(units) && inputs.read(units).is_err() => rest,
        all => all,
    };
    ensure!(
        !values.is_empty(),
        "no values follow the header in row {}",
        sheet.header.number
    );
    let first = &values[0];
    let (mut run, mut rows) = (Run::default(), Vec::new());
    if let Some(shape) = parameter {
        let columns = Columns::new(&sheet, shape, "init")?;
        if !columns.is_empty() {
            run.initial = Some(columns.read(first)?.into());
        }
    }
    for row in values {
        if chain.is_some_and(|at| !row.cell(at).is_empty() && row.cell(at) != first.cell(at)) {
            break;
        }
        let leaves = inputs.read(row)?;
        let same = run
            .steps
            .last()
            .filter(|last| last[..] == leaves[..])
            .cloned();
        run.steps.push(same.unwrap_or_else(|| leaves.into()));
        rows.push(row.number);
    }
    Ok((run, rows))
}

fn check_is_possible(model: &CompiledModel, run: &Run, rows: &[u64]) -> Result<()> {
    let replay = model.replay(run)?;
    let Some(fault) = replay.fault_before(rows.len()) else {
        return Ok(());
    };
    let row = rows[fault.step];
    if fault.kind == FaultKind::Constraint && !fault.is_panic() {
        bail!(
            "row {row}: the constraint `{}` forbids this input",
            fault.item
        );
    }
    let place = model.harness.package.relative(&fault.location);
    bail!("row {row}: the model panics: {} {place}", fault.message)
}
