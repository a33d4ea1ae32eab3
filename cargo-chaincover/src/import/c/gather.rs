//! Finds the files that the models need: those of their entry points, and those that define what they use.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use chaincover_core::ir::{self, CFunction};

use super::compiler::{Compiled, Settings};
use super::folder::{Folder, Source, absolute, read_text};
use super::sources::{Global, Roots, Sources};
use super::{Comments, Header, STUBS, parameters, prototypes, stand_ins};
use crate::build::c::Clang;
use crate::import::Options;
use crate::import::flow::Phase;
use crate::support::interrupt;

/// The functions that `c_properties!` defines.
const CHECKS: [&str; 3] = ["__CPROVER_assume", "__CPROVER_assert", "assert"];
/// The C library's functions that serve a model as drivers. The test harness needs the real ones, so these get another
/// name.
const OF_THE_HOST: &str = "clock close getchar open pause poll rand random read recv select send sleep time usleep wait write";

/// The symbols that the roots lead to.
#[derive(Default)]
struct Reach {
    units: BTreeSet<usize>,
    /// Each with a unit that declares it.
    undefined: BTreeMap<String, usize>,
}

struct Gatherer<'a> {
    clang: &'a Clang,
    folder: &'a Folder,
    roots: &'a Roots,
    stubs: PathBuf,
    /// The files that use the target's hardware, and their functions, whose types are still the best that is known.
    replaced: &'a mut BTreeMap<PathBuf, Vec<CFunction>>,
    sources: Sources,
}

impl Sources {
    pub fn gather(
        clang: &Clang,
        folder: &Folder,
        mut roots: Roots,
        options: &Options,
        root: &Path,
    ) -> Result<Self> {
        let (stubs, mut settings) = (root.join(STUBS), Settings::default());
        // Simulink lists the macros that its makefile would define.
        let listed = read_text(&roots.files[0].with_file_name("defines.txt")).unwrap_or_default();
        settings.defines.extend(
            listed
                .split_whitespace()
                .map(str::to_owned)
                .chain(options.define.clone()),
        );
        settings.includes.extend(absolute(&stubs));
        for include in &options.include_dir {
            settings.includes.push(absolute(include)?);
        }
        for file in &options.source {
            roots.files.push(absolute(file)?);
        }
        let mut replaced = BTreeMap::new();
        loop {
            let sources = Self {
                settings,
                ..Self::default()
            };
            let mut gatherer = Gatherer {
                clang,
                folder,
                roots: &roots,
                stubs: stubs.clone(),
                replaced: &mut replaced,
                sources,
            };
            roots.files.iter().try_for_each(|file| gatherer.add(file))?;
            gatherer.add_providers()?;
            gatherer.add_parameters()?;
            if !gatherer.adapt()? {
                gatherer.describe()?;
                return Ok(gatherer.sources);
            }
            settings = gatherer.sources.settings;
        }
    }
}

impl Gatherer<'_> {
    fn add(&mut self, file: &Path) -> Result<()> {
        if self.sources.files().all(|known| known != file) {
            let unit = self
                .sources
                .settings
                .compile(self.clang, self.folder, file, &self.stubs)?;
            self.sources.units.push(unit);
        }
        Ok(())
    }

    /// Adds a source that the import writes.
    fn add_text(&mut self, name: &str, text: String) -> Result<()> {
        let (scratch, sources) = (
            tempfile::NamedTempFile::with_suffix(".c")?,
            &mut self.sources,
        );
        fs::write(&scratch, &text)?;
        let mut unit =
            sources
                .settings
                .compile(self.clang, self.folder, scratch.path(), &self.stubs)?;
        unit.files.remove(scratch.path());
        sources.units.push(Compiled {
            path: name.into(),
            ..unit
        });
        sources
            .settings
            .headers
            .insert(name.to_owned(), Header::Text(text));
        Ok(())
    }

    /// Adds the files that define what the models use. A file with `main` is an example or the firmware, and stays out.
    fn add_providers(&mut self) -> Result<()> {
        let (mut tried, mut far) = (
            BTreeSet::from_iter(self.sources.files().chain(self.replaced.keys()).cloned()),
            Vec::<Source>::new(),
        );
        loop {
            interrupt::check()?;
            // A header from outside the folder may have its source beside it.
            for header in self
                .sources
                .all_files()
                .into_iter()
                .filter(|it| !it.starts_with(&self.folder.path))
            {
                let source = header.with_extension("c");
                if source.is_file()
                    && self
                        .folder
                        .sources
                        .iter()
                        .chain(&far)
                        .all(|it| it.path != source)
                {
                    far.extend(Source::read(&source, false));
                }
            }
            let wanted = Vec::from_iter(
                self.reach()
                    .undefined
                    .into_keys()
                    .filter(|it| !stand_ins::is_logging(it)),
            );
            let mut untried = self
                .folder
                .sources
                .iter()
                .chain(&far)
                .filter(|it| !tried.contains(&it.path) && !it.has_main());
            let is_wanted = |source: &&Source| {
                self.is_data(&source.path) || wanted.iter().any(|it| source.index.may_define(it))
            };
            if let Some(path) = untried.find(is_wanted).map(|it| it.path.clone()) {
                if let Err(error) = self.add(&path) {
                    let reason = String::from_iter(
                        format!("{error:#}")
                            .lines()
                            .filter(|it| !it.starts_with("help:"))
                            .take(6)
                            .map(|it| format!("\n{it}")),
                    );
                    self.sources.warnings.push(format!(
                        "{} is left out, so stand-ins serve for what it defines:{reason}",
                        path.display()
                    ));
                }
                tried.insert(path);
            } else if wanted.iter().any(|it| stand_ins::is_non_finite(it))
                && tried.insert(stand_ins::NON_FINITE.0.into())
            {
                self.add_text(stand_ins::NON_FINITE.0, stand_ins::NON_FINITE.1.to_owned())?;
            } else if !self.leave_out_hardware() {
                return Ok(());
            }
        }
    }

    fn is_data(&self, file: &Path) -> bool {
        self.roots.data_files.iter().any(|it| file.ends_with(it))
    }

    /// Drops the files in which the models get to the target's registers, and what only those need. Returns whether
    /// there were any.
    fn leave_out_hardware(&mut self) -> bool {
        let mut flow = self.sources.flow();
        self.roots
            .functions
            .iter()
            .for_each(|it| _ = flow.run(Phase::Step, it, Vec::new()));
        flow.settle();
        let is_given = |file: &PathBuf| {
            self.roots.files.contains(file)
                || file.starts_with(absolute(&self.stubs).unwrap_or(self.stubs.clone()))
        };
        let files = BTreeSet::from_iter(
            flow.hardware
                .iter()
                .map(|it| self.sources.units[it.unit].path.clone())
                .filter(|it| !is_given(it)),
        );
        if files.is_empty() {
            return false;
        }
        let dropped = self
            .sources
            .units
            .extract_if(.., |it| files.contains(&it.path));
        self.replaced
            .extend(dropped.map(|it| (it.path, it.module.c_functions())));
        let (reach, units) = (self.reach(), std::mem::take(&mut self.sources.units));
        let needed = units.into_iter().enumerate().filter(|(index, it)| {
            reach.units.contains(index) || is_given(&it.path) || self.is_data(&it.path)
        });
        self.sources.units = needed.map(|it| it.1).collect();
        true
    }

    fn add_parameters(&mut self) -> Result<()> {
        for (ty, user) in parameters::lacking(&self.sources.units) {
            let mut sources = self.folder.sources.iter();
            let Some((source, values)) =
                sources.find_map(|it| Some((it, parameters::definition(it, &ty)?)))
            else {
                continue;
            };
            let header = user.with_extension("h");
            let header = header.file_name().unwrap_or_default().to_string_lossy();
            let origin = source.path.display();
            let warning = match self.add_text(
                &format!("{ty}.c"),
                format!("#include \"{header}\"\n\n{values}\n"),
            ) {
                Ok(()) => format!(
                    "the parameters' values are copied from {origin}; import again when they change"
                ),
                Err(error) => {
                    format!("the parameters' values in {origin} do not compile alone: {error:#}")
                }
            };
            self.sources.warnings.push(warning);
        }
        Ok(())
    }

    /// Changes the settings where the units show a need. Returns whether they must be compiled again.
    fn adapt(&mut self) -> Result<bool> {
        let (
            reach,
            Sources {
                settings, units, ..
            },
        ) = (self.reach(), &mut self.sources);
        let widths = settings.widths().needed_by(units)?;
        let mut has_changed = widths != settings.widths();
        if has_changed {
            settings.set_widths(widths);
        }
        let is_assembly = |pair: &[String]| matches!(&*pair[0], "asm" | "__asm") && pair[1] == "(";
        if units.iter().any(|it| it.tokens.windows(2).any(is_assembly))
            && settings.prepend(stand_ins::NO_ASSEMBLY)
        {
            has_changed = true;
        }
        for name in OF_THE_HOST.split(' ') {
            let is_called = reach
                .undefined
                .get(name)
                .is_some_and(|&it| units[it].module.declares_function(name));
            has_changed |= is_called
                && settings.prepend(&format!("#define {name}(...) {name}_driver(__VA_ARGS__)"));
        }
        Ok(has_changed)
    }

    fn reach(&self) -> Reach {
        let (units, mut reach, mut seen) = (&self.sources.units, Reach::default(), BTreeSet::new());
        let mut pending = Vec::from_iter(self.roots.functions.iter().map(|it| (0, it.clone())));
        while let Some((user, name)) = pending.pop() {
            let home = match units[user].module.defines(&name) {
                true => Some(user),
                false => units.iter().position(|it| it.module.exports(&name)),
            };
            if let Some(home) = home {
                if seen.insert((home, name.clone())) {
                    reach.units.insert(home);
                    pending.extend(units[home].module.mentions(&name).map(|it| (home, it.0)));
                }
            } else if is_of_the_host(name.trim_end_matches("_driver"))
                || !name.starts_with("llvm.") && !units[user].system_names.contains(&name)
            {
                reach.undefined.entry(name).or_insert(user);
            }
        }
        reach.undefined.retain(|name, _| {
            !self.folder.rust_stubs.contains(name) && !self.roots.functions.contains(name)
        });
        reach
    }

    fn describe(&mut self) -> Result<()> {
        let (mut wanted, sources) = (self.reach().undefined, &mut self.sources);
        for (index, unit) in sources.units.iter().enumerate() {
            sources.functions.extend(unit.module.c_functions());
            for (symbol, variable) in unit.module.c_variables() {
                let starts_as_zero = matches!(unit.module.global(symbol), Some(Ok(ir::Global::Variable { value, .. })) if value.is_zero());
                let private = (!unit.module.exports(symbol)).then(|| (index, symbol.to_owned()));
                let global = Global {
                    variable,
                    private,
                    starts_as_zero,
                    is_missing: false,
                };
                match sources.globals.iter_mut().find(|it| {
                    it.private == global.private && it.variable.name == global.variable.name
                }) {
                    Some(known) => known.starts_as_zero &= starts_as_zero,
                    None => sources.globals.push(global),
                }
            }
            // The user's Rust still names the signals of a stand-in that a stub has since replaced.
            for name in &self.folder.rust_names {
                let driver = name
                    .strip_prefix("stand_in_")
                    .and_then(|it| it.strip_suffix("_calls"));
                wanted.extend(
                    driver
                        .filter(|it| unit.module.declares_function(it))
                        .map(|it| (it.to_owned(), index)),
                );
            }
        }
        sources.has_checks = CHECKS.iter().filter_map(|&it| wanted.remove(it)).count() > 0;
        if !wanted.is_empty() {
            let standard = prototypes::of_the_standard(self.clang)?;
            wanted.retain(|name, _| standard.parameters(name).is_none());
        }
        let mut declared = prototypes::Declared::default();
        for unit in BTreeSet::from_iter(wanted.values()) {
            let names = Vec::from_iter(
                wanted
                    .iter()
                    .filter(|it| it.1 == unit)
                    .map(|it| it.0.as_str()),
            );
            prototypes::describe(self.clang, &sources.units[*unit], &names, &mut declared)?;
        }
        sources.drivers = declared.functions;
        for (name, prototype) in sources.drivers.iter_mut().filter(|it| it.1.is_none()) {
            // Without a prototype, C passes a `float` as a `double`.
            let is_passed_alike = |it: &&CFunction| {
                it.parameters
                    .iter()
                    .all(|it| it.ty.kind != ir::CKind::Float)
            };
            *prototype = self
                .replaced
                .values()
                .flatten()
                .filter(is_passed_alike)
                .find(|it| it.name == *name)
                .cloned();
        }
        let missing = |variable| Global {
            variable,
            private: None,
            starts_as_zero: true,
            is_missing: true,
        };
        sources
            .globals
            .extend(declared.variables.into_iter().map(missing));
        let names = Vec::from_iter(
            self.replaced
                .keys()
                .filter_map(|it| it.file_name()?.to_str()),
        )
        .join(", ");
        let warning = format!(
            "stand-ins take the place of the files that use the target's registers or instructions: {names}"
        );
        sources
            .warnings
            .extend((!names.is_empty()).then_some(warning));
        sources.comments = Comments::new(sources.all_files());
        sources
            .warnings
            .extend(sources.settings.widths().caveats(&sources.units));
        sources.warnings.extend(sources.settings.stand_ins());
        let far = Vec::from_iter(
            sources
                .settings
                .far_includes
                .iter()
                .map(|it| it.display().to_string()),
        );
        sources.warnings.extend((!far.is_empty()).then(|| {
            format!(
                "headers are taken from outside the folder: {}",
                far.join(", ")
            )
        }));
        Ok(())
    }
}

fn is_of_the_host(name: &str) -> bool {
    OF_THE_HOST.split(' ').any(|it| it == name)
}
