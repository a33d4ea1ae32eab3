//! The files that the models need: those of their entry points, and those that define what they use.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use chaincover_core::ir::{CFunction, CType, Module};

use super::compiler::{Compiled, Settings, translate};
use super::folder::{Folder, absolute, read_text};
use super::{Function, Header, STUBS, Usage, parameters};
use crate::build::c::Clang;
use crate::import::Options;
use crate::import::entries::Entries;
use crate::support::interrupt;

/// The functions that `c_properties!` defines.
const CHECKS: [&str; 3] = ["__CPROVER_assume", "__CPROVER_assert", "assert"];

pub struct Sources {
    pub settings: Settings,
    units: Vec<Compiled>,
    pub functions: Vec<CFunction>,
    pub variables: Vec<Variable>,
    /// The functions that are called but defined nowhere.
    pub missing: Vec<String>,
    /// Whether the code relies on `c_properties!`.
    pub has_checks: bool,
    pub warnings: Vec<String>,
}

pub struct Variable {
    pub name: String,
    pub ty: CType,
    pub starts_as_zero: bool,
    /// No C file defines the variable, so Rust must.
    pub is_missing: bool,
}

impl Sources {
    pub fn gather(
        clang: &Clang,
        folder: &Folder,
        models: &[Entries],
        options: &Options,
        root: &Path,
    ) -> Result<Self> {
        let stubs = root.join(STUBS);
        let mut settings = Settings {
            defines: options.define.clone(),
            ..Settings::default()
        };
        settings.includes.extend(absolute(&stubs));
        for include in &options.include_dir {
            settings.includes.push(absolute(include)?);
        }
        let mut required: Vec<PathBuf> = models
            .iter()
            .flat_map(|model| model.files.clone())
            .collect();
        // Simulink lists the macros that its makefile would define.
        let listed = read_text(&required[0].with_file_name("defines.txt")).unwrap_or_default();
        settings
            .defines
            .splice(..0, listed.split_whitespace().map(str::to_owned));
        for file in &options.source {
            required.push(absolute(file)?);
        }
        loop {
            let mut sources = Self {
                settings,
                units: Vec::new(),
                functions: Vec::new(),
                variables: Vec::new(),
                missing: Vec::new(),
                has_checks: false,
                warnings: Vec::new(),
            };
            for file in &required {
                sources.add(clang, folder, file, &stubs)?;
            }
            sources.add_providers(clang, folder, models, &stubs)?;
            sources.add_parameters(clang, folder, &stubs)?;
            let widths = sources.settings.widths().needed_by(&sources.units)?;
            if widths == sources.settings.widths() {
                sources.describe(clang, models, &stubs)?;
                return Ok(sources);
            }
            settings = sources.settings;
            settings.set_widths(widths);
        }
    }

    fn add(&mut self, clang: &Clang, folder: &Folder, file: &Path, stubs: &Path) -> Result<()> {
        if self.files().all(|known| known != file) {
            let unit = self.settings.compile(clang, folder, file, stubs)?;
            self.units.push(unit);
        }
        Ok(())
    }

    /// Adds the files that define what the models use. A file with `main` is an example or the firmware, and stays out.
    fn add_providers(
        &mut self,
        clang: &Clang,
        folder: &Folder,
        models: &[Entries],
        stubs: &Path,
    ) -> Result<()> {
        let mut tried: BTreeSet<PathBuf> = self.files().cloned().collect();
        loop {
            interrupt::check()?;
            let wanted = self.undefined(models);
            let mut untried = (folder.sources.iter())
                .filter(|source| !source.has_main() && !tried.contains(&source.path));
            let Some(source) = untried.find(|source| {
                // The data file is always added, since its parameters may be reached only through a pointer that the
                // firmware sets.
                let is_data =
                    |model: &Entries| source.path.ends_with(format!("{}_data.c", model.name));
                models.iter().any(is_data)
                    || wanted
                        .iter()
                        .any(|(name, ..)| source.outline.may_define(name))
            }) else {
                return Ok(());
            };
            tried.insert(source.path.clone());
            if let Err(error) = self.add(clang, folder, &source.path, stubs) {
                self.warnings.push(format!(
                    "a file that the model seems to need is left out: {error:#}"
                ));
            }
        }
    }

    fn add_parameters(&mut self, clang: &Clang, folder: &Folder, stubs: &Path) -> Result<()> {
        for ty in parameters::lacking(&self.units) {
            let mut sources = folder.sources.iter();
            let found = sources.find_map(|it| Some((it, parameters::definition(it, &ty)?)));
            let user = (self.units.iter()).find(|unit| unit.tokens.own.contains(&ty));
            let header = user.map(|unit| unit.path.with_extension("h"));
            let (Some((source, values)), Some(header)) = (found, header) else {
                continue;
            };
            let header = header.file_name().unwrap_or_default().to_string_lossy();
            let text = format!("#include \"{header}\"\n\n{values}\n");
            let scratch = tempfile::NamedTempFile::with_suffix(".c")?;
            fs::write(&scratch, &text)?;
            let (name, origin) = (format!("{ty}.c"), source.path.display());
            match self.settings.compile(clang, folder, scratch.path(), stubs) {
                Ok(unit) => {
                    self.warnings.push(format!(
                        "the parameters' values are copied from {origin}; import again when they change"
                    ));
                    let path = name.clone().into();
                    self.units.push(Compiled { path, ..unit });
                    self.settings.headers.insert(name, Header::Parameters(text));
                }
                Err(error) => self.warnings.push(format!(
                    "the parameters' values in {origin} do not compile alone: {error:#}"
                )),
            }
        }
        Ok(())
    }

    /// What the models use and no unit defines, each with whether it is a function, and a unit that declares it.
    fn undefined(&self, models: &[Entries]) -> Vec<(String, bool, usize)> {
        let initialisers = self
            .units
            .iter()
            .flat_map(|unit| unit.outline.initialisers());
        let used = self.usage(
            models
                .iter()
                .flat_map(Entries::functions)
                .chain(initialisers),
        );
        let mut undefined: Vec<(String, bool, usize)> = Vec::new();
        for (index, unit) in self.units.iter().enumerate() {
            for (name, is_function) in unit.ir.lines().filter_map(declared) {
                let is_defined = self.units.iter().any(|unit| unit.module.exports(name));
                let is_known = undefined.iter().any(|known| known.0 == name)
                    || unit.tokens.system.contains(name);
                if used.mentioned.contains(name) && !is_defined && !is_known {
                    undefined.push((name.to_owned(), is_function, index));
                }
            }
        }
        undefined
    }

    fn describe(&mut self, clang: &Clang, models: &[Entries], stubs: &Path) -> Result<()> {
        self.warnings
            .extend(self.settings.widths().caveats(&self.units));
        for unit in &self.units {
            self.functions.extend(unit.module.c_functions());
            for (name, ty) in unit.module.c_variables() {
                if self.variables.iter().all(|known| known.name != name) {
                    let starts_as_zero = starts_as_zero(&unit.ir, &name);
                    self.variables.push(Variable {
                        name,
                        ty,
                        starts_as_zero,
                        is_missing: false,
                    });
                }
            }
        }
        for (name, is_function, unit) in self.undefined(models) {
            if CHECKS.contains(&name.as_str()) {
                self.has_checks = true;
            } else if is_function {
                self.missing.push(name);
            } else {
                // Only a definition has debug information, so one is added to learn the variable's type.
                let defined = format!(
                    "{}\n__typeof__({name}) {name};\n",
                    self.units[unit].preprocessed
                );
                let found = Module::new(translate(clang, &defined)?).c_variables();
                self.warnings.push(format!(
                    "no C file defines the variable `{name}`; the crate does, as zero"
                ));
                let own = found.into_iter().filter(|(own, _)| *own == name);
                self.variables.extend(own.map(|(name, ty)| Variable {
                    name,
                    ty,
                    starts_as_zero: true,
                    is_missing: true,
                }));
            }
        }
        if !self.missing.is_empty() {
            self.warnings.push(format!(
                "the model calls functions that no file defines: {}\n\
                 help: write them in {}, or in Rust as `#[unsafe(no_mangle)] extern \"C\" fn`",
                self.missing.join(", "),
                stubs.join("stubs.c").display()
            ));
        }
        self.warnings.extend(self.settings.stand_ins());
        Ok(())
    }

    /// The path of each source. A source that the import adds has a path relative to [`Header::FOLDER`].
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.units.iter().map(|unit| &unit.path)
    }

    /// The sources and their headers.
    pub fn all_files(&self) -> BTreeSet<PathBuf> {
        let files = self.units.iter().flat_map(|unit| &unit.tokens.files);
        files
            .filter_map(|file| absolute(Path::new(file)).ok())
            .collect()
    }

    pub fn definition(&self, name: &str) -> Option<&Function> {
        self.units
            .iter()
            .find_map(|unit| unit.outline.function(name))
    }

    pub fn usage<'a>(&'a self, roots: impl IntoIterator<Item = &'a String>) -> Usage {
        let functions = self.units.iter().flat_map(|unit| &unit.outline.functions);
        Usage::of(roots, &functions.collect::<Vec<_>>())
    }
}

/// The symbol that a line of IR declares without defining it, and whether that is a function.
fn declared(line: &str) -> Option<(&str, bool)> {
    match line.strip_prefix("declare ") {
        Some(rest) => Some((rest.split_once('@')?.1.split_once('(')?.0, true)),
        None => Some((line.strip_prefix('@')?.split_once(" = external ")?.0, false)),
    }
}

fn starts_as_zero(ir: &str, name: &str) -> bool {
    let start = format!("@{name} = ");
    let line = ir.lines().find(|line| line.starts_with(&start));
    let value = line.and_then(|line| {
        line.split(", align")
            .next()?
            .split(", section")
            .next()?
            .rsplit(' ')
            .next()
    });
    matches!(
        value,
        Some("zeroinitializer" | "0" | "0.000000e+00" | "null")
    )
}
