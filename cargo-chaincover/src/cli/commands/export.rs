//! `export`: writes a model's chains, or the problem that they solve, for other tools.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use chaincover_core::search::Chain;
use chaincover_core::{analysis, bits};

use super::search;
use super::selection::Selection;
use super::survey::Survey;
use crate::build::compiled::CompiledModel;
use crate::cli::args::Export;
use crate::cli::limits::Limits;
use crate::confirm::steps::confirm_steps;
use crate::model::run::Run;
use crate::output::export::{Expect, Format, Table, c, csv, dot, json, rust, vcd};
use crate::output::graph::Tour;
use crate::output::trace::Traces;
use crate::stored::Origin;
use crate::stored::encoded_replay::{self, Replayed};
use crate::stored::testfile::Slot;
use crate::support::shell::Shell;
use crate::support::{destination, wording};

/// Writes the exports. Where the files go is settled before any model is searched.
pub struct Exporter<'a> {
    args: &'a Export,
    is_folder: bool,
    has_several_packages: bool,
}

impl<'a> Exporter<'a> {
    pub fn new(args: &'a Export, surveys: &[Survey], json: bool) -> Result<Self> {
        let (mut models, mut packages) = (Vec::new(), 0);
        for survey in surveys {
            let selection = Selection::new(&survey.package.settings)?;
            let all = survey.models.iter().map(|found| &found.description);
            let before = models.len();
            models.extend(all.filter(|model| selection.has_model(model)));
            packages += usize::from(models.len() > before);
        }
        if args.output.is_none() {
            ensure!(
                models.len() <= 1,
                "standard output takes one model, and there are {}\n\
                 help: choose one with `--model` or `-p`, or name a folder with `--output`",
                wording::list(models.iter().map(|model| model.path.as_str()))
            );
            ensure!(
                !json,
                "`--json` takes standard output\nhelp: name a file for the export with `--output`"
            );
            ensure!(
                args.format != Format::Aiger || !io::stdout().is_terminal(),
                "AIGER is binary\nhelp: name a file with `--output`"
            );
        }
        let names_folder =
            |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(path::is_separator);
        Ok(Self {
            args,
            is_folder: models.len() > 1 || args.output.as_deref().is_some_and(names_folder),
            has_several_packages: packages > 1,
        })
    }

    pub fn run(&self, model: &CompiledModel, limits: &Limits, shell: Shell) -> Result<()> {
        let period = model.harness.package.settings.period()?;
        let (encoded, _) = search::run(model, limits, shell, "Exporting", |options| {
            analysis::encode(
                &model.source(shell),
                analysis::Purpose::Equivalence,
                options,
            )
        })?;
        search::warn(model, &encoded, false, shell);
        let format = self.args.format;
        let write_table = match format {
            Format::Aiger => return self.problem(model, &encoded, shell),
            Format::Dot => return self.graph(model, &encoded, limits, shell),
            Format::Csv => csv::write,
            Format::C => c::write,
            Format::Rust => rust::write,
            Format::Json => json::write,
            Format::Vcd => vcd::write,
        };
        let (chains, runs) = chains(model, &encoded, limits, shell)?;
        let chosen = self.chosen(model, chains.len())?;
        for index in chosen.clone() {
            confirm_steps(model, &encoded, &chains[index])?;
        }
        let mut traces = Traces::new(model, &encoded, &chains, &runs);
        let expect = (self.args.expect).unwrap_or(Expect::default_for(format, &traces.columns));
        traces.keep_columns(|column| expect.keeps(column));
        let table = Table {
            model,
            columns: &traces.columns,
            chains: &traces.chains[chosen],
            period,
        };
        if format == Format::Csv {
            table
                .columns
                .iter()
                .filter_map(csv::legend)
                .for_each(|line| shell.note(line));
        }
        if self.is_folder && chains.len() > 1 && matches!(format, Format::Csv | Format::Vcd) {
            return table.chains.chunks(1).try_for_each(|chains| {
                let (suffix, table) = (format!("_{}", chains[0].index), Table { chains, ..table });
                self.write(model, &suffix, shell, |out| write_table(table, out))
            });
        }
        self.write(model, "", shell, |out| write_table(table, out))
    }

    fn problem(
        &self,
        model: &CompiledModel,
        encoded: &analysis::Model,
        shell: Shell,
    ) -> Result<()> {
        let bytes = bits::aiger(&encoded.system).with_context(|| {
            format!(
                "`{}` has no AIGER form: its goals depend on a function such as `sin`, which has no circuit",
                model.name()
            )
        })?;
        self.write(model, "", shell, |out| out.write_all(&bytes))
    }

    fn graph(
        &self,
        model: &CompiledModel,
        encoded: &analysis::Model,
        limits: &Limits,
        shell: Shell,
    ) -> Result<()> {
        let (_, runs) = chains(model, encoded, limits, shell)?;
        let tour = Tour::new(model, encoded, &runs[self.chosen(model, runs.len())?]);
        self.write(model, "", shell, |out| {
            dot::write(&model.description.path, &tour, out)
        })
    }

    fn chosen(&self, model: &CompiledModel, chains: usize) -> Result<Range<usize>> {
        let Some(index) = self.args.chain else {
            return Ok(0..chains);
        };
        let (name, all) = (model.name(), wording::count(chains, "chain"));
        ensure!(
            index < chains,
            "there is no chain {index}: `{name}` has {all}, counted from 0"
        );
        Ok(index..index + 1)
    }

    fn write(
        &self,
        model: &CompiledModel,
        suffix: &str,
        shell: Shell,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let Some(output) = &self.args.output else {
            return destination::to_stdout(write);
        };
        let mut path = PathBuf::from(output);
        if self.has_several_packages {
            path.push(model.harness.package.name());
        }
        if self.is_folder {
            let (key, extension) = (&model.description.key, self.args.format.extension());
            path.push(format!("{key}_bench{suffix}.{extension}"));
            ensure!(
                self.args.format.may_replace(&path),
                "{} was not written by `export`, so it is left alone\n\
                 help: choose another folder, or give `--output` the name of a file",
                path.display()
            );
        }
        destination::to_file(&path, write)?;
        shell.status("Wrote", path.display());
        Ok(())
    }
}

/// The committed chains, or new ones if there are none, each both as a chain and as a run.
fn chains(
    model: &CompiledModel,
    encoded: &analysis::Model,
    limits: &Limits,
    shell: Shell,
) -> Result<(Vec<Chain>, Vec<Run>)> {
    let slot = Slot::open(model.harness.package, &model.description.key)?;
    let origin = Origin::new(model, &slot, true)?;
    // Outdated tests are an error, since new chains would make the bench differ from them unnoticed.
    let stored = encoded_replay::read(model, &slot, encoded).map_err(|error| {
        anyhow!(
            "the chains in {} are out of date: {error:#}\nhelp: run `cargo chaincover{}` first",
            slot.name,
            model.harness.package.settings.goal_flags()
        )
    })?;
    let replayed = match stored {
        Some(stored) => stored,
        None => {
            shell.note(format_args!(
                "{} holds no chains, so they are searched for",
                slot.name
            ));
            let ((chains, resumed), was_stopped) = search::within_limits(
                model,
                || model,
                limits,
                shell,
                |options| Ok(analysis::chains(encoded, origin.start(encoded), options)),
            )?;
            Origin::check_prefix_led_on(resumed, was_stopped)?;
            Replayed::new(encoded, chains)
        }
    };
    let name = model.name();
    ensure!(
        !replayed.chains.is_empty(),
        "`{name}` has no chain to export\nhelp: `cargo chaincover` says why"
    );
    let properties = model
        .entries
        .properties
        .iter()
        .map(|it| &*it.0.name)
        .enumerate();
    let missed = properties
        .clone()
        .filter(|it| replayed.covered_at(it.0).is_none());
    let violated = properties.filter(|it| replayed.violated_at(it.0).is_some());
    let [missed, violated]: [Vec<_>; 2] = [
        missed.map(|it| it.1).collect(),
        violated.map(|it| it.1).collect(),
    ];
    if !missed.is_empty() {
        shell.warning(format_args!(
            "the chains do not cover {}",
            wording::list(missed)
        ));
    }
    if !violated.is_empty() {
        shell.warning(format_args!(
            "the expected values are the model's, which violates {}",
            wording::list(violated)
        ));
    }
    let runs = replayed.runs(model, encoded);
    Ok((replayed.chains, runs))
}
