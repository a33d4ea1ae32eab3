//! `export`: writes a model's chains, or the problem that they solve, for other tools.

use std::io::{self, IsTerminal, Write};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use chaincover_core::{analysis, bits};

use super::search;
use super::selection::Selection;
use super::survey::Survey;
use crate::args::Export;
use crate::destination;
use crate::export::Format;
use crate::model::Model;
use crate::shell::Shell;
use crate::wording;

/// Settles where the files go, before any work is done.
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

    pub fn run(&self, model: &Model, shell: Shell) -> Result<()> {
        let (encoded, _) = search::run(model, shell, "Exporting", |ir_files, options| {
            analysis::encode(ir_files, &model.entries, options)
        })?;
        let encoded = encoded.context("stopped before there was anything to export")?;
        search::warn(model, &encoded, shell);
        let bytes = bits::aiger(&encoded.system).with_context(|| {
            format!(
                "`{}` has no AIGER form: its goals depend on a function such as `sin`, which has no circuit",
                model.name()
            )
        })?;
        self.write(model, "", shell, |out| out.write_all(&bytes))
    }

    fn write(
        &self,
        model: &Model,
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
            path.push(format!("{key}{suffix}.{extension}"));
        }
        destination::to_file(&path, write)?;
        shell.status("Wrote", path.display());
        Ok(())
    }
}
